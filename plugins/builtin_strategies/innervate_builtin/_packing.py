"""Pack spheres into a volume at random, without overlap."""

import numpy as np

from innervate.exceptions import PlacementError
from innervate.topology import Volume
from innervate_builtin._arrays import Floats, floats, triple

# Equal spheres dropped at random jam when they fill about 38% of a large volume.
_JAMMED = 0.39
# When fewer than this share of the recent tries find room, the packing has all but jammed.
_LEAST_SUCCESS = 1 / 2000
_LEAST_TRIES = 100_000


def pack(
    volume: Volume,
    count: int,
    radius: float,
    obstacles: list[tuple[Floats, float]],
    rng: np.random.Generator,
) -> Floats:
    """Return `count` centres in `volume` whose spheres touch neither each other nor an obstacle."""
    if not count or not radius:
        return volume.sample(count, rng)
    from innervate_builtin._kernels.packing import BLOCK, add_spheres

    share = count * 4 / 3 * np.pi * radius**3 / volume.volume
    if count > 100 and share * np.prod(volume.size / (volume.size + 2 * radius)) > _JAMMED:
        raise _too_dense(0, count, share)
    near = [
        (centres[Volume(volume.low - r - radius, volume.high + r + radius).contains(centres)], r)
        for centres, r in obstacles
    ]
    groups = [(len(centres), r) for centres, r in near] + [(count, radius)]
    total = sum(n for n, _ in groups)
    width = float(max(2 * radius, 1.4 * (np.prod(volume.size + 2 * radius) / total) ** (1 / 3)))
    shape = np.maximum(1, np.ceil(volume.size / width)).astype(np.int64)
    links = sum(n * int(np.minimum(shape, int(2 * r / width + 1e-6) + 2).prod()) for n, r in groups)
    layout, used = (
        (triple(volume.low), 1 / width, tuple(shape.tolist())),
        np.array([0, shape.prod()]),
    )
    store = (
        np.empty((total, 4)),
        np.zeros((shape.prod() + links // (BLOCK - 2) + 1, BLOCK), np.int32),
    )
    for centres, r in near:
        add_spheres(floats(centres), float(r), False, len(centres), layout, store, used)
    missing, tried, found = count, 0, 0
    while missing:
        offered = floats(volume.sample(min(max(4 * missing, 4096), 1 << 18), rng))
        added = add_spheres(offered, float(radius), True, missing, layout, store, used)
        missing, tried, found = missing - added, tried + len(offered), found + added
        if missing and tried >= _LEAST_TRIES:
            if found < tried * _LEAST_SUCCESS:
                raise _too_dense(count - missing, count, share)
            tried = found = 0
    return store[0][total - count :, :3]


def _too_dense(placed: int, count: int, share: float) -> PlacementError:
    progress = f"only {placed:,} found room" if placed else "they cannot fit"
    return PlacementError(
        f"{count:,} somata would fill {share:.0%} of the volume, and {progress}. Random packing "
        "fills about a third, other types included: lower the density or the radius."
    )
