"""Pairs of segments that come close, found by descending two trees of boxes together."""

from typing import Any

from innervate_builtin._kernels import inlined, kernel
from innervate_builtin._kernels.frames import box, frame, overlaps, point


@inlined
def _dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _clamped(numerator: float, denominator: float) -> float:
    return min(max(numerator / denominator, 0.0), 1.0) if denominator > 0 else 0.0


@inlined
def _squared_gap(p: Any, q: Any, segments: Any, row: int) -> Any:
    """Return the squared distance between the segment from p to q and one in the table."""
    x, y, z = segments[row, 0], segments[row, 1], segments[row, 2]
    u, w = (q[0] - p[0], q[1] - p[1], q[2] - p[2]), (p[0] - x, p[1] - y, p[2] - z)
    v = (segments[row, 3] - x, segments[row, 4] - y, segments[row, 5] - z)
    uu, uv, vv, uw, vw = _dot(u, u), _dot(u, v), _dot(v, v), _dot(u, w), _dot(v, w)
    # From the nearest points of the two lines, one clamped step on each segment settles it.
    s = _clamped(uv * vw - vv * uw, uu * vv - uv * uv)
    t = _clamped(uv * s + vw, vv)
    s = _clamped(uv * t - uw, uu)
    gap = (w[0] + s * u[0] - t * v[0], w[1] + s * u[1] - t * v[1], w[2] + s * u[2] - t * v[2])
    return _dot(gap, gap)


@kernel
def touches(
    start: int,
    out_pair: Any,
    out_pre: Any,
    out_post: Any,
    pairs: Any,
    pre: Any,
    post: Any,
    stack: Any,
) -> Any:
    """List the segments no further apart than their radii, in column 6, plus `distance`."""
    i, j, distance = pairs
    (pre_cells, (pre_nodes, pre_starts, pre_segments)) = pre
    (post_cells, (post_nodes, post_starts, post_segments)) = post
    pre_leaves, post_leaves, count = len(pre_starts) - 1, len(post_starts) - 1, 0
    for pair in range(start, len(i)):
        m, before, depth = frame(post_cells, j[pair], pre_cells, i[pair]), count, 1
        stack[0, 0] = stack[0, 1] = 1
        while depth:
            depth -= 1
            a, b = stack[depth, 0], stack[depth, 1]
            centre, half = box(m, pre_nodes, a)
            while overlaps(centre, half, post_nodes, b, distance + 1e-9):
                pre_size = half[0] + half[1] + half[2]
                post_size = post_nodes[b, 3] + post_nodes[b, 4] + post_nodes[b, 5]
                if b < post_leaves and (a >= pre_leaves or post_size >= pre_size):
                    b *= 2
                    stack[depth, 0], stack[depth, 1] = a, b + 1
                    depth += 1
                elif a < pre_leaves:
                    a *= 2
                    stack[depth, 0], stack[depth, 1] = a + 1, b
                    depth += 1
                    centre, half = box(m, pre_nodes, a)
                else:
                    for own in range(pre_starts[a - pre_leaves], pre_starts[a - pre_leaves + 1]):
                        p, q = point(m, pre_segments, own, 0), point(m, pre_segments, own, 3)
                        for other in range(
                            post_starts[b - post_leaves], post_starts[b - post_leaves + 1]
                        ):
                            if count == len(out_pair):
                                return pair, before
                            limit = distance + pre_segments[own, 6] + post_segments[other, 6]
                            out_pair[count], out_pre[count], out_post[count] = pair, own, other
                            count += _squared_gap(p, q, post_segments, other) <= limit * limit
                    break
    return len(i), count
