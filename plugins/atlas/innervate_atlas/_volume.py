"""A volume made of voxels."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from innervate import ConfigurationError
from innervate.exceptions import suggest
from innervate.topology import Volume
from innervate_builtin import VoxelField

Floats = NDArray[np.float64]


@attrs.frozen(eq=False, slots=False)
class VoxelVolume(Volume):
    """The voxels where `mask` holds. Each density, and `weights`, has a value for each of them."""

    mask: VoxelField
    densities: dict[str, Floats]
    weights: Floats | None = None

    @classmethod
    def of(
        cls, mask: VoxelField, densities: dict[str, Floats], weights: Floats | None = None
    ) -> Self:
        corners = mask.corner + np.argwhere(mask.values) @ mask.edges
        reach = np.array(list(itertools.product((0, 1), repeat=3))) @ mask.edges
        if not len(corners):
            raise ConfigurationError(
                "the mask selects no voxel. Check mask_value and height_range."
            )
        low, high = corners.min(axis=0) + reach.min(axis=0), corners.max(axis=0) + reach.max(axis=0)
        return cls(low, high, mask, densities, weights)

    @cached_property
    def _voxels(self) -> NDArray[Any]:
        return np.argwhere(self.mask.values).astype(np.int32)

    @cached_property
    def _running_weights(self) -> Floats:
        return np.cumsum(np.ones(len(self._voxels)) if self.weights is None else self.weights)

    @property
    def _voxel_volume(self) -> float:
        return float(abs(np.linalg.det(self.mask.edges)))

    @property
    def volume(self) -> float:
        return len(self._voxels) * self._voxel_volume

    def footprint(self, up: int) -> float:
        """Count the columns of voxels along the grid's most upright axis."""
        edges = self.mask.edges
        axis = int((np.abs(edges[:, up]) / np.linalg.norm(edges, axis=1)).argmax())
        area = abs(np.cross(*np.delete(edges, axis, axis=0))[up])
        return float(self.mask.values.any(axis=axis).sum() * area)

    def contains(self, positions: Floats) -> NDArray[np.bool_]:
        return np.asarray(self.mask.at(positions) == 1)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        totals = self._running_weights
        voxels = self._voxels[np.searchsorted(totals, rng.random(count) * totals[-1], "right")]
        inside = (voxels + rng.random((count, 3)))[:, :, None]
        return np.asarray(self.mask.corner + (inside * self.mask.edges).sum(axis=1))

    def shifted(self, offset: Floats) -> Self:
        mask = attrs.evolve(self.mask, corner=self.mask.corner + offset)
        return attrs.evolve(super().shifted(offset), mask=mask)

    def between(self, axis: int, start: float, stop: float) -> Self:
        """Keep the voxels whose centres lie in that part of the bounding box."""
        if (start, stop) == (0, 1):
            return self
        centres = (self.mask.corner + (self._voxels + 0.5) @ self.mask.edges)[:, axis]
        share = (centres - self.low[axis]) / self.size[axis]
        kept, values = (share >= start) & (share < stop), self.mask.values.copy()
        values[self.mask.values] = kept
        densities = {name: each[kept] for name, each in self.densities.items()}
        return self.of(attrs.evolve(self.mask, values=values), densities)

    def weighted(self, density_key: str) -> tuple[Volume, float]:
        if density_key not in self.densities:
            raise ConfigurationError(
                f"no density '{density_key}' here. {suggest(density_key, self.densities)}"
            )
        density = self.densities[density_key]
        if not (np.isfinite(density) & (density >= 0)).all():
            raise ConfigurationError(
                f"the density '{density_key}' is negative or NaN inside the mask."
            )
        return attrs.evolve(self, weights=density), float(density.sum()) * self._voxel_volume
