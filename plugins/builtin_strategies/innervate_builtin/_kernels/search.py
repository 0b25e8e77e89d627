"""Searches over a uniform grid of points."""

import math
from typing import Any

import numpy as np

from innervate_builtin._kernels import inlined, kernel
from innervate_builtin._kernels.draws import draw, stream, unit


@inlined
def _span(x: float, reach: float, axis: int, layout: Any) -> tuple[int, int]:
    """Return the cells near x on an axis, from first to one past the last, not yet wrapped."""
    origin, width, shape, period = layout
    if shape[axis] == 1:
        return 0, 1
    first = (x - reach - origin[axis]) / width[axis]
    last = (x + reach - origin[axis]) / width[axis]
    if period[axis] == 0:
        first, last = min(max(first, 0.0), shape[axis]), max(min(last, shape[axis] - 1.0), -1.0)
    elif last - first >= shape[axis] - 1:
        return 0, shape[axis]
    return math.floor(first), math.floor(last) + 1


@inlined
def _wrap(cell: int, cells: int) -> int:
    return cell + cells if cell < 0 else cell - cells if cell >= cells else cell


@inlined
def _apart(a: float, b: float, period: float) -> float:
    gap = abs(a - b)
    return min(gap, (period if period > 0 else math.inf) - gap)


@kernel
def within(
    start: int, i: Any, j: Any, points: Any, grid: Any, shape_of_reach: Any, thinning: Any
) -> Any:
    """Pair each of `points` with the grid's points inside a box and a radius."""
    layout, starts, order, members = grid
    _, _, shape, period = layout
    box, counted, radius = shape_of_reach
    keep, seed, keys, member_keys = thinning
    count = 0
    for cell in range(start, len(points)):
        x, y, z, before = points[cell, 0], points[cell, 1], points[cell, 2], count
        state = stream(seed, keys[cell]) if keep < 1 else seed
        first_b, stop_b = _span(y, box[1], 1, layout)
        first_c, stop_c = _span(z, box[2], 2, layout)
        for a in range(*_span(x, box[0], 0, layout)):
            for b in range(first_b, stop_b):
                row, c = (_wrap(a, shape[0]) * shape[1] + _wrap(b, shape[1])) * shape[2], first_c
                while c < stop_c:
                    # Cells along the last axis lie side by side in memory, up to where they wrap.
                    wrapped = _wrap(c, shape[2])
                    run = min(stop_c - c, shape[2] - wrapped)
                    low, high = starts[row + wrapped], starts[row + wrapped + run]
                    c += run
                    if count + high - low > len(i):
                        return cell, before
                    # Unsigned indices spare Numba's test for counting from the end.
                    for member in range(np.uint64(low), np.uint64(high)):
                        dx = _apart(members[member, 0], x, period[0])
                        dy = _apart(members[member, 1], y, period[1])
                        dz = _apart(members[member, 2], z, period[2])
                        square = dx * dx * counted[0] + dy * dy * counted[1] + dz * dz * counted[2]
                        hit = (dx <= box[0]) & (dy <= box[1]) & (dz <= box[2])
                        hit &= square <= radius * radius
                        if keep < 1:
                            hit &= unit(stream(state, member_keys[member])) < keep
                        i[np.uint64(count)], j[np.uint64(count)] = cell, order[member]
                        count += hit
    return len(points), count


@kernel
def group_by(j: Any, i: Any, cursors: Any, out: Any) -> None:
    """The scatter of a counting sort: `cursors` holds where each value of j starts."""
    for row in range(len(j)):
        group = np.uint32(j[row])
        out[np.uint64(cursors[group])] = i[row]
        cursors[group] += 1


@kernel
def distances(a: Any, b: Any, i: Any, j: Any, counted: Any, period: Any, out: Any) -> None:
    for row in range(len(i)):
        square = 0.0
        for axis in range(3):
            square += _apart(a[i[row], axis], b[j[row], axis], period[axis]) ** 2 * counted[axis]
        out[row] = math.sqrt(square)


@inlined
def _gap_to_cell(x: float, cell: int, axis: int, layout: Any, counted: Any) -> float:
    origin, width, _, period = layout
    centre = origin[axis] + (cell + 0.5) * width[axis]
    return float(max(_apart(x, centre, period[axis]) - width[axis] / 2, 0.0) ** 2 * counted[axis])


@kernel
def propose(
    start: int, i: Any, j: Any, apart: Any, chance: Any, points: Any, grid: Any, law: Any, keys: Any
) -> Any:
    """Draw the pairs whose uniform number, `chance`, falls under a bound on their probability.

    The members of a grid cell share the bound for its nearest face, so the walk jumps from one
    success to the next without looking at those between. The tables go by squared distance.
    """
    layout, starts, order, members = grid
    _, _, shape, period = layout
    seed, box, counted, radius, ceilings, hazards, bounds = law
    per_square, count = (len(bounds) - 1) / max(radius * radius, 1e-300), 0
    for cell in range(start, len(points)):
        x, y, z, before = points[cell, 0], points[cell, 1], points[cell, 2], count
        state, u = draw(stream(seed, keys[cell]))
        budget = -math.log(u)
        first_b, stop_b = _span(y, box[1], 1, layout)
        first_c, stop_c = _span(z, box[2], 2, layout)
        for unwrapped_a in range(*_span(x, box[0], 0, layout)):
            a = _wrap(unwrapped_a, shape[0])
            gap_a = _gap_to_cell(x, a, 0, layout, counted)
            for unwrapped_b in range(first_b, stop_b):
                b = _wrap(unwrapped_b, shape[1])
                gap_b = gap_a + _gap_to_cell(y, b, 1, layout, counted)
                for unwrapped_c in range(first_c, stop_c if gap_b <= radius * radius else first_c):
                    c = _wrap(unwrapped_c, shape[2])
                    gap = gap_b + _gap_to_cell(z, c, 2, layout, counted)
                    if gap > radius * radius:
                        continue
                    level, at = int(gap * per_square), (a * shape[1] + b) * shape[2] + c
                    member, stop, hazard = starts[at], starts[at + 1], hazards[level]
                    while budget < hazard * (stop - member):
                        member = min(member + int(budget / hazard), stop - 1)
                        square = (
                            _apart(members[member, 0], x, period[0]) ** 2 * counted[0]
                            + _apart(members[member, 1], y, period[1]) ** 2 * counted[1]
                            + _apart(members[member, 2], z, period[2]) ** 2 * counted[2]
                        )
                        if count == len(i):
                            return cell, before
                        state, u = draw(state)
                        u *= ceilings[level]
                        i[count], j[count] = order[member], cell
                        apart[count], chance[count] = math.sqrt(square), u
                        bound = bounds[int(min(square * per_square, len(bounds) - 1.0))]
                        count += (square <= radius * radius) & (u < bound)
                        state, u = draw(state)
                        budget = -math.log(u)
                        member += 1
                    budget -= hazard * (stop - member)
    return len(points), count
