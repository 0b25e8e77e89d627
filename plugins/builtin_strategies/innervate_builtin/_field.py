"""Values on a grid of voxels, and reading them from NRRD files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from innervate import ConfigurationError
from innervate_builtin._arrays import Floats, Ints, Mask

_UM_PER_UNIT = {"": 1.0, "um": 1.0, "micron": 1.0, "microns": 1.0, "nm": 1e-3, "mm": 1e3, "cm": 1e4}


@attrs.frozen(eq=False)
class VoxelField:
    """Values by voxel, with any components on a last axis.

    Voxel (i, j, k) starts at `corner + (i, j, k) @ edges`, and its sides are the rows of `edges`.
    """

    values: NDArray[Any]
    corner: Floats
    edges: Floats

    @classmethod
    def from_nrrd(
        cls, path: Path, voxel_size: float | None = None, default_size: float | None = None
    ) -> VoxelField:
        """Read a volume of numbers or vectors. `voxel_size` overrides the header's directions.

        As the format specifies, `space origin` is the centre of the first voxel.
        """
        import nrrd

        try:
            values, header = nrrd.read(str(path))
        except Exception as error:  # The reader lets the errors of zlib, NumPy and more through.
            raise ConfigurationError(f"{path}: not a readable NRRD file: {error}") from error
        steps = _steps(header)
        if values.ndim == 4:
            components = _component_axis(header, steps, values.shape)
            values = np.moveaxis(values, components, -1)
            steps = np.delete(steps, components, axis=0) if len(steps) == 4 else steps
        if values.ndim not in (3, 4):
            raise ConfigurationError(f"{path}: has {values.ndim} dimensions; a volume has 3.")
        unit = (
            str((header.get("space units") or header.get("units") or [""])[-1]).strip('"').lower()
        )
        if unit not in _UM_PER_UNIT:
            raise ConfigurationError(f"{path}: unknown unit '{unit}'. Use um, mm, cm or nm.")
        edges = steps * _UM_PER_UNIT[unit]
        usable = edges.shape == (3, 3) and np.isfinite(edges).all() and np.linalg.det(edges)
        if voxel_size and usable:
            edges *= voxel_size / np.linalg.norm(edges, axis=1, keepdims=True)
        elif not usable and (voxel_size or default_size):
            edges = np.eye(3) * (voxel_size or default_size or 0)
        elif not usable:
            raise ConfigurationError(f"{path}: its header gives no voxel size. Set voxel_size.")
        corner = np.zeros(3)
        if header.get("space origin") is not None:
            corner = np.asarray(header["space origin"]) * _UM_PER_UNIT[unit] - edges.sum(axis=0) / 2
        return cls(values, corner, edges)

    def voxels_of(self, positions: Floats) -> tuple[Ints, Mask]:
        """Return each position's voxel, and whether it is on the grid at all (else voxel 0)."""
        inverse = np.linalg.inv(self.edges)
        index = np.floor(((positions - self.corner)[:, :, None] * inverse).sum(axis=1))
        inside = ((index >= 0) & (index < self.values.shape[:3])).all(axis=1)
        return np.where(inside[:, None], index, 0).astype(np.intp), np.asarray(inside)

    def at(self, positions: Floats) -> Floats:
        """Return the value at each position; NaN off the grid."""
        voxels, inside = self.voxels_of(positions)
        values: Floats = self.values[tuple(voxels.T)].astype(np.float64)
        values[~inside] = np.nan
        return values


def _steps(header: dict[str, Any]) -> Floats:
    """Return a step in space for each axis of the file; NaN for one that is not spatial."""
    if "space directions" in header:
        rows = [[np.nan] * 3 if row is None else row for row in header["space directions"]]
        return np.array(rows, np.float64)
    spacings = np.asarray(header.get("spacings", []), np.float64)
    spatial = np.isfinite(spacings)
    steps = np.full((len(spacings), 3), np.nan)
    if spatial.sum() == 3:
        steps[spatial] = np.diag(spacings[spatial])
    return steps


def _component_axis(header: dict[str, Any], steps: Floats, shape: tuple[int, ...]) -> int:
    kinds = [kind not in ("domain", "space") for kind in header.get("kinds", [])]
    for marks in ([bool(np.isnan(step).any()) for step in steps], kinds):
        if len(marks) == 4 and sum(marks) == 1:
            return int(marks.index(True))
    return 0 if shape[0] <= 4 else 3
