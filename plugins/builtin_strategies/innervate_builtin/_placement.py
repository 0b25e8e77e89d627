"""Placement strategies, and the ways to hand out morphologies and rotations."""

from typing import ClassVar

import numpy as np

from innervate import ConfigurationError, config, types
from innervate.model import Model
from innervate.placement import (
    MorphologyDistributor,
    PlacementRequest,
    PlacementStrategy,
    RotationDistributor,
)
from innervate.topology import Volume
from innervate_builtin._arrays import Floats, Ints, expand
from innervate_builtin._packing import pack

# The jitter of an array, as a share of the distance between neighbours in a row.
_JITTER = 0.1


@config.node
class _InLayers(PlacementStrategy):
    height_range: list[float] = config.attr(
        type=types.list(types.fraction(), 2),
        default=[0, 1],
        doc="Keep to this part of each partition's height. A density counts only that part.",
    )

    def __init__(self, **options: object) -> None:
        if self.height_range[0] >= self.height_range[1]:
            raise ConfigurationError("give the lower fraction first.", "height_range")

    def restrict(self, volume: Volume, up: int) -> Volume:
        return volume.between(up, *self.height_range)


@config.node
class RandomPlacement(_InLayers):
    """Uniform in the partitions. Somata may overlap."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.RandomPlacement", "bsb.placement.Entities")

    def place(self, request: PlacementRequest) -> Floats:
        return np.concatenate([volume.sample(n, request.rng) for volume, n in request.shares])


@config.node
class ParticlePlacement(_InLayers):
    """Uniform in the partitions, with no soma overlapping any other, of whatever type.

    Larger somata go first. Each tries random spots until one is free, which can fill about a
    third of a volume; a denser packing is an error.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.ParticlePlacement",)
    avoids_others: ClassVar[bool] = True

    def resolve(self, model: Model) -> None:
        for name in self.cell_types:
            if model.cell_types[name].spatial.radius is None and not model.cell_types[name].entity:
                raise ConfigurationError(
                    f"'{name}' needs spatial.radius, to keep its somata apart."
                )

    def place(self, request: PlacementRequest) -> Floats:
        placed: list[Floats] = []
        for volume, count in request.shares:
            obstacles = [*request.obstacles, *((each, request.radius) for each in placed)]
            placed.append(pack(volume, count, request.radius, obstacles, request.rng))
        return np.concatenate(placed)


@config.node
class ParallelArrayPlacement(_InLayers):
    """Slanted rows, as of Purkinje cells.

    Rows lie `spacing_x` apart, their cells evenly spaced along the other horizontal axis. Each
    cell is shifted in x by that coordinate times tan(`angle`) and wrapped round, with a slight
    jitter and a random height.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.ParallelArrayPlacement",)

    spacing_x: float = config.attr(
        type=types.positive(), required=True, doc="Distance between rows, in um."
    )
    angle: float = config.attr(default=0, doc="The slant of the rows, in degrees.")

    def resolve(self, model: Model) -> None:
        if self.angle % 180 == 90:
            raise ConfigurationError("at a right angle the rows have no slope. Change it.", "angle")
        if model.network.up_axis == 0:
            raise ConfigurationError("rows are spaced along x, so network.up_axis must be y or z.")
        volumes = [volume for name in self.partitions for volume in model.volumes_of(name)]
        if any(type(volume) is not Volume for volume in volumes):
            raise ConfigurationError("rows need layers or boxes.", "partitions")

    def place(self, request: PlacementRequest) -> Floats:
        return np.concatenate([self._rows(volume, n, request) for volume, n in request.shares])

    def _rows(self, volume: Volume, count: int, request: PlacementRequest) -> Floats:
        along = 3 - request.up
        width, length = volume.size[0], volume.size[along]
        rows = int(max(1, min(count, width // self.spacing_x)))
        per_row = np.diff(np.arange(rows + 1) * count // rows)
        row, rank = expand(per_row)
        step = length / per_row[row]
        jitter = request.rng.uniform(-_JITTER, _JITTER, (2, count)) * np.minimum(
            step, self.spacing_x
        )
        depth = (rank + 0.5) * step
        x = (row + 0.5) * self.spacing_x + depth * np.tan(np.radians(self.angle))
        positions = volume.sample(count, request.rng)
        positions[:, 0] = volume.low[0] + (x + jitter[0]) % width
        positions[:, along] = volume.low[along] + depth + jitter[1]
        return positions


@config.node
class FixedPositions(PlacementStrategy):
    """The listed positions, with ids in the order given."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.FixedPositions",)
    keeps_order: ClassVar[bool] = True

    positions: list[list[float]] = config.list(
        type=types.vector(), required=True, doc="One [x, y, z] per cell, in um."
    )

    def count(self, cell_type: str) -> int:
        return len(self.positions)

    def place(self, request: PlacementRequest) -> Floats:
        return np.array(self.positions)


@config.node
class RandomMorphologies(MorphologyDistributor):
    """Each cell takes one of its type's morphologies at random."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.RandomMorphologies",)
    is_default: ClassVar[bool] = True

    def distribute(self, positions: Floats, choices: int, rng: np.random.Generator) -> Ints:
        return rng.integers(choices, size=len(positions))


@config.node
class RoundRobinMorphologies(MorphologyDistributor):
    """Cells take their type's morphologies in turn, by id."""

    aliases: ClassVar[tuple[str, ...]] = ("round_robin", "bsb.placement.RoundRobinMorphologies")

    def distribute(self, positions: Floats, choices: int, rng: np.random.Generator) -> Ints:
        return np.arange(len(positions)) % choices


@config.node
class NoRotations(RotationDistributor):
    """Cells keep the orientation of their morphology."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.ExplicitNoRotations",)
    is_default: ClassVar[bool] = True

    def distribute(self, positions: Floats, up: int, rng: np.random.Generator) -> None:
        return None


@config.node
class RandomRotations(RotationDistributor):
    """Every orientation is equally likely."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.placement.RandomRotations",)

    def distribute(self, positions: Floats, up: int, rng: np.random.Generator) -> Floats:
        from scipy.spatial.transform import Rotation

        if not len(positions):
            return np.empty((0, 3, 3))
        return np.asarray(Rotation.from_quat(rng.normal(size=(len(positions), 4))).as_matrix())
