"""Random sequential addition of spheres."""

from typing import Any

from innervate_builtin._kernels import inlined, kernel


@inlined
def _cell(x: float, axis: int, layout: Any) -> int:
    origin, width, shape = layout
    return int(min(max((x - origin[axis]) / width, 0.0), shape[axis] - 1.0))


@inlined
def _overlaps(cell: int, x: float, y: float, z: float, radius: float, store: Any) -> bool:
    spheres, heads, links = store
    link = heads[cell]
    while link >= 0:
        other = links[link, 0]
        dx, dy, dz = spheres[other, 0] - x, spheres[other, 1] - y, spheres[other, 2] - z
        if dx * dx + dy * dy + dz * dz < (spheres[other, 3] + radius) ** 2:
            return True
        link = links[link, 1]
    return False


@kernel
def add_spheres(
    offered: Any, radius: float, checked: bool, wanted: int, layout: Any, store: Any, used: Any
) -> int:
    """Add up to `wanted` spheres, if `checked` only those that overlap none. Return how many.

    A sphere is linked into every grid cell that its box touches. `used` counts spheres and links.
    """
    spheres, heads, links = store
    shape, added = layout[2], 0
    for row in range(len(offered)):
        if added == wanted:
            break
        x, y, z = offered[row, 0], offered[row, 1], offered[row, 2]
        own = (_cell(x, 0, layout) * shape[1] + _cell(y, 1, layout)) * shape[2] + _cell(
            z, 2, layout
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
                            links[used[1], 0], links[used[1], 1] = used[0], heads[cell]
                            heads[cell] = used[1]
                            used[1] += 1
                        elif free and cell != own:
                            free = not _overlaps(cell, x, y, z, radius, store)
        if free:
            sphere = used[0]
            spheres[sphere, 0], spheres[sphere, 1], spheres[sphere, 2] = x, y, z
            spheres[sphere, 3] = radius
            used[0] += 1
            added += 1
    return added
