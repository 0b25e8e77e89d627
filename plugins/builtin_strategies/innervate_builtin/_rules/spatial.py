"""What every rule by soma distance shares: which axes count, and which wrap round."""

import math
from typing import Any

import numpy as np

from innervate import ConfigurationError, ConnectionStrategy, config, types
from innervate.connectivity import Extent
from innervate.model import Model
from innervate_builtin._arrays import Floats
from innervate_builtin._space import Metric

_AXES = types.in_(["xyz", "xy", "xz", "yz", "x", "y", "z"])
#: The share of its bounding box that a ball fills, by dimension.
_BALL = {1: 1.0, 2: math.pi / 4, 3: math.pi / 6}


@config.node
class SpatialRule(ConnectionStrategy):
    """A rule that measures soma distance by `self.metric`."""

    axes: str = config.attr(type=_AXES, default="xyz", doc="Measure in this plane or on this axis.")
    periodic: bool | str = config.attr(
        type=types.or_(_AXES, bool),
        default=False,
        doc="The axes that wrap round at the network's extent; true for all that are measured.",
    )

    def resolve(self, model: Model) -> None:
        wrapped = self.axes if self.periodic is True else self.periodic or ""
        period = model.network.size * [axis in wrapped for axis in "xyz"]
        cells = model.extent_of(*self.presynaptic.cell_types, *self.postsynaptic.cell_types)
        for axis, span, length in zip("xyz", cells.high - cells.low, period, strict=True):
            if length and span > length * (1 + 1e-9):
                raise ConfigurationError(
                    f"the cells span {span:g} um along {axis}, but it wraps at network.{axis} = "
                    f"{length:g}. Make that the size of the tissue.",
                    "periodic",
                )
        self.metric = Metric(tuple(map("xyz".index, self.axes)), tuple(period.tolist()))

    def soma_distances(self, pre: Floats, post: Floats) -> Floats:
        rows = np.arange(len(pre))
        return Metric(period=self.metric.period).between(pre, post, rows, rows)

    def expected_pairs(self, pre: Extent, post: Extent, radius: float, law: Any = None) -> float:
        """Return about how many pairs lie within `radius`, each counted by `law(distance)`."""
        edges = np.linspace(0, radius, 17)
        side = _BALL[len(self.metric.axes)] ** (1 / len(self.metric.axes))
        inside = [pre.pairs_within(post, self.metric.box(edge * side)) for edge in edges[1:]]
        weights = law((edges[1:] + edges[:-1]) / 2) if law else 1
        return float((np.diff([0, *inside]) * weights).sum())
