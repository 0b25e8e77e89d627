"""Hemitypes: which cells, and which of their points, are on one side of a rule."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from innervate import config, refs, types
from innervate._data.cells import PlacementSet
from innervate._data.contents import Contents
from innervate._model.options import Shaped
from innervate.exceptions import ConfigurationError, suggest
from innervate.random import Random

if TYPE_CHECKING:
    from innervate.model import Model

_PerType = list[str] | dict[str, list[str]]
_PER_TYPE = Shaped((types.list(str), types.dict(types.list(str), keys=refs.cell_type_ref)))


@config.node
class Hemitype(config.Component):
    """One side of a rule: the cells of some types. A subclass narrows them in `select`.

    There it may use `self.scaffold`, the network so far, and the seeded `self.rng` and
    `self.random`.
    """

    family: ClassVar[str] = "hemitype"
    selector: ClassVar[str] = "kind"
    is_default: ClassVar[bool] = True

    cell_types: list[str] = config.reflist(
        refs.cell_type_ref, required=True, doc="The types on this side."
    )
    labels: list[str] = config.list(doc="Take only the cells with any of these labels.")
    with_label: _PerType = config.attr(
        type=_PER_TYPE,
        default=[],
        doc="Connect label by label, paired with the other side's. A list, or a list per type.",
    )
    morphology_labels: _PerType = config.attr(
        type=_PER_TYPE,
        default=[],
        doc="Put synapses on the points with any of these labels. A list, or a list per type.",
    )

    if TYPE_CHECKING:
        scaffold: ClassVar[Contents]
        rng: ClassVar[np.random.Generator]
        random: ClassVar[Random]

    def select(self, cells: PlacementSet) -> ArrayLike:
        """Return a mask or the ids of the cells to keep, out of those that the labels allow."""
        return np.ones(len(cells), np.bool_)

    def point_labels(self, cell_type: str) -> list[str]:
        """Return the `morphology_labels` that hold for one type."""
        return for_type(self.morphology_labels, cell_type) if cell_type in self.cell_types else []


def for_type(labels: _PerType, cell_type: str) -> list[str]:
    return labels.get(cell_type, []) if isinstance(labels, dict) else labels


def label_count(side: Hemitype) -> int:
    """Return how many labels the side pairs up; a single label or none counts as one."""
    counts = {len(for_type(side.with_label, name)) for name in side.cell_types} - {0, 1}
    if len(counts) > 1:
        raise ConfigurationError("its types list different numbers of labels.", "with_label")
    return max(counts, default=1)


def check_hemitype(side: Hemitype, model: Model) -> None:
    if not side.cell_types:
        raise ConfigurationError("name at least one cell type.", "cell_types")
    for key in ("with_label", "morphology_labels"):
        given = getattr(side, key)
        if isinstance(given, dict) and (extra := set(given) - set(side.cell_types)):
            raise ConfigurationError(f"'{min(extra)}' is not in this side's cell_types.", key)
    label_count(side)
    shapes = {
        name: [model.morphologies[each] for each in model.cell_types[name].spatial.morphologies]
        for name in side.cell_types
    }
    for name, own in shapes.items():
        wanted = side.point_labels(name)
        if wanted and not own:
            raise ConfigurationError(
                f"'{name}' has no morphology to select '{wanted[0]}' on. "
                "Give it one in spatial.morphologies, or remove the labels.",
                "morphology_labels",
            )
        # One list for several types may hold labels that only some of them have.
        shared = shapes.values() if isinstance(side.morphology_labels, list) else [own]
        known = {label for each in shared for shape in each for label in shape.labels}
        for shape in own:
            missing = set(wanted) - (known if set(wanted) & set(shape.labels) else set())
            if missing:
                raise ConfigurationError(
                    f"no point of '{shape.name}' is labelled '{min(missing)}'. "
                    f"{suggest(min(missing), shape.labels)}",
                    "morphology_labels",
                )
