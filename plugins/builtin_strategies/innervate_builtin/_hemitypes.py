"""Kinds of hemitype: further ways to choose the cells on one side of any rule."""

from typing import Literal

import numpy as np

from innervate import ConfigurationError, Hemitype, config, refs, types
from innervate.model import Model
from innervate.placement import PlacementSet
from innervate_builtin._arrays import Ints, Mask


@config.node
class InRegion(Hemitype):
    """The cells whose soma lies in named partitions, a box or a ball; in all that are given."""

    within: list[str] = config.reflist(refs.regional_ref, doc="Partitions or regions.")
    low: list[float] | None = config.attr(type=types.vector(), doc="A box's lowest corner, in um.")
    high: list[float] | None = config.attr(type=types.vector(), doc="Its highest corner, in um.")
    center: list[float] | None = config.attr(type=types.vector(), doc="A ball's centre, in um.")
    radius: float | None = config.attr(type=types.float(min=0), doc="Its radius, in um.")

    def resolve(self, model: Model) -> None:
        if (self.center is None) != (self.radius is None):
            raise ConfigurationError("center and radius go together.")
        if not (self.within or self.low or self.high or self.center):
            raise ConfigurationError("say where: within, low and high, or center and radius.")
        self._volumes = [volume for name in self.within for volume in model.volumes_of(name)]

    def select(self, cells: PlacementSet) -> Mask:
        positions = cells.load_positions()
        inside = ((positions >= (self.low or -np.inf)) & (positions <= (self.high or np.inf))).all(
            1
        )
        if self.center is not None:
            inside &= np.linalg.norm(positions - self.center, axis=1) <= self.radius
        if self._volumes:
            inside &= np.any([volume.contains(positions) for volume in self._volumes], axis=0)
        return np.asarray(inside)


@config.node
class RandomSample(Hemitype):
    """A random sample of each type's cells."""

    fraction: float | None = config.attr(type=types.fraction(), doc="The share to take.")
    count: int | None = config.attr(type=types.int(min=0), doc="Or the number to take.")

    def __init__(self, **options: object) -> None:
        if (self.fraction is None) == (self.count is None):
            raise ConfigurationError("give either fraction or count.")

    def select(self, cells: PlacementSet) -> Ints:
        count = (
            self.count if self.count is not None else int((self.fraction or 0) * len(cells) + 0.5)
        )
        if count > len(cells):
            raise ConfigurationError(f"count is {count}, but there are {len(cells)} {cells.name}.")
        return np.argsort(self.random.bits(cells.keys))[:count]


@config.node
class Connected(Hemitype):
    """The cells that take part in other connectivity sets."""

    sets: list[str] = config.reflist(refs.connectivity_ref, required=True, doc="Sets or rules.")
    side: Literal["pre", "post", "either"] = config.attr(
        default="either", doc="The side of those sets that a cell must be on."
    )
    invert: bool = config.attr(default=False, doc="Take the cells that do not take part.")

    def resolve(self, model: Model) -> None:
        if not self.sets:
            raise ConfigurationError("name at least one set.", "sets")

    def select(self, cells: PlacementSet) -> Mask:
        taking_part = np.zeros(len(cells), np.bool_)
        for rows in self.scaffold.get_connectivity_sets(*self.sets):
            if self.side != "post" and rows.pre_type.name == cells.name:
                taking_part |= rows.load_divergence()[cells.load_ids()] > 0
            if self.side != "pre" and rows.post_type.name == cells.name:
                taking_part |= rows.load_convergence()[cells.load_ids()] > 0
        return taking_part ^ self.invert
