"""Neurolucida ASC and H5, through MorphIO."""

import re
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from innervate import config
from innervate.exceptions import MorphologyError
from innervate.morphologies import Morphology, MorphologyReader
from innervate.text import read_text

_SOMA = 1


@config.node
class MorphIOReader(MorphologyReader):
    """Reads Neurolucida ASC and H5. The soma is the first branch, and each neurite a root."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.morphologies.MorphIOParser",)
    suffixes: ClassVar[tuple[str, ...]] = (".asc", ".h5")

    def read(self, path: Path | None) -> Morphology:
        assert path is not None
        cell = _load(path)
        points, diameters = cell.soma.points.tolist(), cell.soma.diameters.tolist()
        parents, labels = list(range(-1, len(points) - 1)), [self.labels_of(_SOMA)] * len(points)
        last_rows: dict[int, int] = {}
        for section in cell.iter():
            parent = -1 if section.is_root else last_rows[section.parent.id]
            own = list(zip(section.points.tolist(), section.diameters.tolist(), strict=True))
            # A section repeats its parent's last point, which `from_tree` would copy again.
            repeats = parent >= 0 and len(own) > 1 and own[0][0] == points[parent]
            for point, diameter in own[repeats:]:
                points.append(point)
                diameters.append(diameter)
                parents.append(parent)
                labels.append(self.labels_of(int(section.type)))
                parent = len(points) - 1
            last_rows[section.id] = parent
        if not points or not np.isfinite(points).all() or not (np.array(diameters) >= 0).all():
            raise MorphologyError(f"{path}: needs points, with finite positions and diameters.")
        radii = np.array(diameters) / 2
        return Morphology.from_tree(
            points, radii, parents, labels, skip_boundary_labels=self.skip_boundary_labels
        )


def _load(path: Path) -> Any:
    import morphio

    quiet, suffix = morphio.WarningHandlerCollector(), path.suffix.lower()
    try:
        if suffix == ".h5":
            return morphio.Morphology(str(path), warning_handler=quiet)
        return morphio.Morphology(read_text(path), suffix[1:], warning_handler=quiet)
    except (morphio.MorphioError, RuntimeError, ValueError) as error:
        reason = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", str(error)).split())
        raise MorphologyError(f"{path}: {reason.replace('$STRING$:', 'line ')}") from error
