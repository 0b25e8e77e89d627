"""Random sequential addition of spheres."""

from typing import Any

import numpy as np

from innervate_builtin._kernels import inlined, kernel, prefetch

#: A block of a cell's list: its length, the block before it, then sphere numbers.
BLOCK = 16
_AHEAD = 4


@inlined
def _cell(x: float, axis: int, layout: Any) -> int:
    origin, per_um, shape = layout
    return int(min(max((x - origin[axis]) * per_um, 0.0), shape[axis] - 1.0))


@inlined
def _overlaps(block: int, x: float, y: float, z: float, radius: float, store: Any) -> bool:
    # With no branch on each sphere, the processor fetches a whole block's spheres at once.
    spheres, blocks = store
    hit = False
    while True:
        for slot in range(2, 2 + blocks[block, 0]):
            other = np.uint32(blocks[block, slot])
            dx, dy, dz = spheres[other, 0] - x, spheres[other, 1] - y, spheres[other, 2] - z
            hit |= dx * dx + dy * dy + dz * dz < (spheres[other, 3] + radius) ** 2
        block = blocks[block, 1]
        if hit or block == 0:
            return hit


@inlined
def _link(cell: int, blocks: Any, used: Any) -> None:
    if blocks[cell, 0] == BLOCK - 2:
        for slot in range(BLOCK):
            blocks[used[1], slot] = blocks[cell, slot]
        blocks[cell, 0], blocks[cell, 1] = 0, used[1]
        used[1] += 1
    blocks[cell, 2 + blocks[cell, 0]] = used[0]
    blocks[cell, 0] += 1


@inlined
def _own_cell(offered: Any, row: int, layout: Any) -> int:
    a, b = _cell(offered[row, 0], 0, layout), _cell(offered[row, 1], 1, layout)
    return int((a * layout[2][1] + b) * layout[2][2] + _cell(offered[row, 2], 2, layout))


@inlined
def _fetch_ahead(offered: Any, row: int, layout: Any, store: Any) -> None:
    """Start loading what later offers will need. Random spots otherwise wait on the cache."""
    spheres, blocks = store
    if row + 2 * _AHEAD < len(offered):
        prefetch(blocks, _own_cell(offered, row + 2 * _AHEAD, layout))
        soon = _own_cell(offered, row + _AHEAD, layout)
        for slot in range(2, BLOCK):
            prefetch(spheres, blocks[soon, slot])


@kernel
def add_spheres(
    offered: Any, radius: float, checked: bool, wanted: int, layout: Any, store: Any, used: Any
) -> int:
    """Add up to `wanted` spheres, if `checked` only those that overlap none. Return how many.

    A sphere is listed in every grid cell that its box touches. `used` counts spheres and blocks.
    """
    spheres, blocks = store
    shape, added = layout[2], 0
    for row in range(len(offered)):
        if added == wanted:
            break
        _fetch_ahead(offered, row, layout, store)
        x, y, z, own = (
            offered[row, 0],
            offered[row, 1],
            offered[row, 2],
            _own_cell(offered, row, layout),
        )
        free = not (checked and _overlaps(own, x, y, z, radius, store))
        for linking in range(0 if checked else 1, 2):
            if not free:
                break
            for a in range(_cell(x - radius, 0, layout), _cell(x + radius, 0, layout) + 1):
                for b in range(_cell(y - radius, 1, layout), _cell(y + radius, 1, layout) + 1):
                    for c in range(_cell(z - radius, 2, layout), _cell(z + radius, 2, layout) + 1):
                        cell = (a * shape[1] + b) * shape[2] + c
                        if linking:
                            _link(cell, blocks, used)
                        elif free and cell != own:
                            free = not _overlaps(cell, x, y, z, radius, store)
        if free:
            sphere = used[0]
            spheres[sphere, 0], spheres[sphere, 1], spheres[sphere, 2] = x, y, z
            spheres[sphere, 3] = radius
            used[0] += 1
            added += 1
    return added
