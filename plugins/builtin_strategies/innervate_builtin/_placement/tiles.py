"""Pack a box tile by tile, on the workers.

A border is a plane at which the chance of room changes: a tile's face, or the end of another
population. Somata that simply tried random spots would crowd where that chance is high. So each
draws a home, uniformly, and then tries only spots that lie to the borders as its home does.
"""

import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from innervate.placement import PlacementRequest
from innervate.topology import Volume
from innervate_builtin._arrays import Floats, Ints, Mask
from innervate_builtin._placement.grid import Grid
from innervate_builtin._placement.obstacles import (
    Obstacles,
    Somata,
    filled,
    grown,
    widest_contact,
    within,
)

# A tile with this many somata, obstacles included, stays in a processor's cache.
_SOMATA_PER_TILE = 16_000
# In distances at which two somata touch: how far a border is felt, and the least side of a tile.
_REACH, _LEAST_SIDE = 1.5, 12
# Obstacles have borders if they bar this share of their box, and are at least so many.
_FELT, _POPULATION = 0.01, 20
# So many tiles from all over the box go first. If they all jam, the packing is given up.
_SCOUTS = 12
_FEW_TRIES, _MANY_TRIES = 4000, 20_000
# The steps of an additive sequence that covers a cube, and each of its sides, evenly.
_EVEN_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)


@attrs.frozen(eq=False)
class Tile:
    """A worker's job."""

    box: Volume
    count: int
    radius: float
    obstacles: list[Somata]
    #: For each axis, rows of (coordinate, reach).
    borders: Floats
    #: The variance of a count, as a share of what independent positions would give.
    variance: float
    #: Whether somata keep their distance to the borders.
    flat: bool
    seed: int


@attrs.frozen
class _Counted:
    """Tiles that are made one by one. Their number lets them go to a worker several at a time."""

    tiles: Iterator[Tile]
    count: int

    def __iter__(self) -> Iterator[Tile]:
        return self.tiles

    def __len__(self) -> int:
        return self.count


class Tiling:
    """A box cut into tiles. Those of one colour do not touch, so they are filled at once."""

    def __init__(
        self,
        box: Volume,
        count: int,
        obstacles: list[Obstacles],
        request: PlacementRequest,
        flat: bool = True,
    ) -> None:
        self._flat = flat
        self._request, self._obstacles, radius = request, obstacles, request.radius
        self._borders = [
            _borders(each.box, radius + each.radius) for each in obstacles if _is_felt(each, radius)
        ]
        # The compressibility of hard spheres, by Percus and Yevick.
        share = filled(count, radius, box)
        self._variance = (1 - min(share, 1)) ** 4 / (1 + 2 * share) ** 2
        somata = count + sum(each.count_near(box, radius) for each in obstacles)
        # Tiles get equal shares, so no single obstacle may take up much of one.
        least_side = _LEAST_SIDE * widest_contact(obstacles, radius)
        shape = _shape(box.size, somata / _SOMATA_PER_TILE, least_side)
        cuts = [np.linspace(*each) for each in zip(box.low, box.high, shape + 1, strict=True)]
        self._lows = np.array(list(itertools.product(*(each[:-1] for each in cuts))))
        self._highs = np.array(list(itertools.product(*(each[1:] for each in cuts))))
        self._colours = np.array(list(np.ndindex(*shape))) % 2 @ [4, 2, 1]

    def fill(self, out: Floats) -> tuple[int, int]:
        """Write centres to `out`. Return how many found room, and how many left their place."""
        has_room = np.ones(len(self._colours), np.bool_)
        placed, strayed = self._sweep(out, self._obstacles, has_room)
        strayed += len(out) - placed
        while placed < len(out) and has_room.any():
            earlier = Obstacles(out[:placed], self._request.radius)
            placed += self._sweep(out[placed:], [*self._obstacles, earlier], has_room)[0]
        return placed, strayed

    def _sweep(self, out: Floats, obstacles: list[Obstacles], has_room: Mask) -> tuple[int, int]:
        """Share the somata among the tiles that have room, and unmark those that jam."""
        rng, counts = self._request.rng, np.zeros(len(has_room), np.int64)
        counts[has_room] = _counts(len(out), int(has_room.sum()), self._variance, rng)
        placed = strayed = 0
        for colour in np.unique(self._colours[counts > 0]):
            numbers = _scouts_first(np.flatnonzero((self._colours == colour) & (counts > 0)))
            tiles = self._tiles(numbers, counts, obstacles, int(rng.integers(2**62)))
            results, rims = self._request.map(fill_tile, _Counted(tiles, len(numbers))), []
            for number, (centres, rim, strays) in zip(numbers, results, strict=True):
                out[placed : placed + len(centres)] = centres
                rims.append(out[placed : placed + rim])
                placed, strayed = placed + len(centres), strayed + strays
                has_room[number] = len(centres) == counts[number]
                if not colour and len(rims) == _SCOUTS and not has_room[numbers[:_SCOUTS]].any():
                    has_room[:] = False
                    return 0, 0
            obstacles = [*obstacles, Obstacles(np.concatenate(rims), self._request.radius)]
        return placed, strayed

    def _tiles(
        self, numbers: Ints, counts: Ints, obstacles: list[Obstacles], seed: int
    ) -> Iterator[Tile]:
        radius = self._request.radius
        for number in numbers.tolist():
            box = Volume(self._lows[number], self._highs[number])
            near = [each.near(box, radius) for each in obstacles]
            borders = np.concatenate([_borders(box, 2 * radius), *self._borders], axis=1)
            yield Tile(
                box,
                int(counts[number]),
                radius,
                near,
                borders,
                self._variance,
                self._flat,
                seed + number,
            )


def fill_tile(tile: Tile) -> tuple[Floats, int, int]:
    """Return the centres, how many at their head can touch another tile's, and how many strayed."""
    from innervate_builtin._kernels.packing import find_windows

    rng = np.random.default_rng(tile.seed)
    grid = Grid(tile.box, tile.count, tile.radius, tile.obstacles, rng)
    homes = _homes(tile, rng)
    # A soma at an edge keeps its distance to both faces if it can, and else to the nearer one.
    for held, tries in ((2, _FEW_TRIES), (1, _MANY_TRIES)) if tile.flat else ():
        lows, highs = np.empty((2, *homes.shape))
        find_windows(homes, tile.borders, held, lows, highs)
        homes = homes[~grid.add(lows, highs, tries)]
    lows, highs = (np.tile(corner, (len(homes), 1)) for corner in (tile.box.low, tile.box.high))
    strayed = int(grid.add(lows, highs, _MANY_TRIES).sum())
    inner = within(grid.centres, grown(tile.box, -2 * tile.radius))
    order = np.argsort(inner, kind="stable")
    return grid.centres.take(order, axis=0), int((~inner).sum()), strayed


def _homes(tile: Tile, rng: np.random.Generator) -> Floats:
    """Return uniform points that spread as evenly as packed somata, to overload no border."""
    shares = _EVEN_STEPS[:, None] * np.arange(tile.count) + rng.random((3, 1))
    shares -= np.floor(shares)
    # Drawing a share f anew adds variance twice: f (1 - f) by what goes, and f by what comes.
    anew = np.flatnonzero(rng.random(tile.count) > np.sqrt(1 - tile.variance))
    shares[:, anew] = rng.random((3, len(anew)))
    return np.ascontiguousarray((tile.box.low[:, None] + shares * tile.box.size[:, None]).T)


def _counts(total: int, tiles: int, variance: float, rng: np.random.Generator) -> Ints:
    """Split `total` over equal tiles, with that share of a multinomial's variance."""
    each, odd = divmod(total - int(total * variance), tiles)
    drawn = rng.multinomial(int(total * variance), np.full(tiles, 1 / tiles))
    return np.asarray(each + (rng.permutation(tiles) < odd) + drawn)


def _scouts_first(numbers: Ints) -> Ints:
    """Move a few tiles to the front. The rest keep their order, which keeps runs compact."""
    scouts = np.linspace(0, len(numbers) - 1, _SCOUTS).astype(np.intp)
    return np.concatenate([numbers[np.unique(scouts)], np.delete(numbers, scouts)])


def _shape(size: Floats, tiles: float, least_side: float) -> Ints:
    """Return the tiles along each axis: about `tiles` in all, and near to cubes."""
    shape = np.ones(3, np.int64)
    for done, axis in enumerate(np.argsort(size, kind="stable")):
        if size[axis]:
            side = (np.sort(size)[done:].prod() * shape.prod() / tiles) ** (1 / (3 - done))
            shape[axis] = max(1, min(round(size[axis] / side), size[axis] // least_side))
    return shape


def _is_felt(obstacles: Obstacles, radius: float) -> bool:
    count = len(obstacles.centres)
    return count >= _POPULATION and filled(count, obstacles.radius + radius, obstacles.box) > _FELT


def _borders(box: Volume, contact: float) -> Floats:
    faces = np.column_stack([box.low, box.high])
    return np.stack([faces, np.full((3, 2), _REACH * contact)], axis=2)
