"""Keep the best few of many candidates."""

from typing import Any

from innervate_builtin._kernels import inlined, kernel


@inlined
def _worse(score: Any, a: int, b: int) -> Any:
    return score[a] > score[b] or (score[a] == score[b] and a > b)


@kernel
def lowest(groups: Any, score: Any, limits: Any, heap: Any, keep: Any) -> None:
    """Mark the `limits[g]` lowest scores in each run of group g, by a heap of the best so far."""
    row = 0
    while row < len(groups):
        group, size = groups[row], 0
        limit = limits[group]
        while row < len(groups) and groups[row] == group:
            if size < limit:
                at = size
                while at > 0 and _worse(score, row, heap[(at - 1) // 2]):
                    heap[at] = heap[(at - 1) // 2]
                    at = (at - 1) // 2
                heap[at] = row
                size += 1
            elif size and score[row] < score[heap[0]]:
                at = 0
                while 2 * at + 1 < size:
                    child = 2 * at + 1
                    child += child + 1 < size and _worse(score, heap[child + 1], heap[child])
                    if not _worse(score, heap[child], row):
                        break
                    heap[at] = heap[child]
                    at = child
                heap[at] = row
            row += 1
        for at in range(size):
            keep[heap[at]] = True


@kernel
def lowest_of_kind(groups: Any, kinds: Any, score: Any, holders: Any, keep: Any) -> None:
    """Mark the lowest score of each kind in each run of a group. `holders` starts at -1."""
    first = 0
    for row in range(len(groups)):
        if groups[row] != groups[first]:
            first = row
        holder = holders[kinds[row]]
        if holder < first or score[row] < score[holder]:
            if holder >= first:
                keep[holder] = False
            holders[kinds[row]], keep[row] = row, True


@kernel
def greedy(order: Any, i: Any, j: Any, room_i: Any, room_j: Any, keep: Any) -> None:
    """Mark pairs in the given order for as long as both cells have room."""
    for row in order:
        if room_i[i[row]] > 0 and room_j[j[row]] > 0:
            room_i[i[row]] -= 1
            room_j[j[row]] -= 1
            keep[row] = True


@kernel
def take_turns(
    turns: Any, cursors: Any, stops: Any, order: Any, j: Any, room_i: Any, room_j: Any, keep: Any
) -> None:
    """Let the cells in `turns` each take their next free partner, round after round."""
    playing = len(turns)
    while playing:
        still = 0
        for turn in range(playing):
            cell = turns[turn]
            while cursors[cell] < stops[cell] and room_j[j[order[cursors[cell]]]] <= 0:
                cursors[cell] += 1
            if cursors[cell] < stops[cell] and room_i[cell] > 0:
                row = order[cursors[cell]]
                keep[row] = True
                room_i[cell] -= 1
                room_j[j[row]] -= 1
                cursors[cell] += 1
                turns[still] = cell
                still += 1
        playing = still
