"""The vocabulary that rules are written in: find candidates, accept some, cap the rest."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from innervate.connectivity import Extent, Selection
from innervate.random import Random
from innervate_builtin._arrays import Floats, Ints, bounds, floats, gather, ints
from innervate_builtin._space import EUCLIDEAN, Keys, Metric, neighbours

_NO_CAP = 2**31 - 1
#: The side of a cube, over the diameter of the ball that has its volume.
CUBE_PER_BALL = 0.806


def choose(
    sizes: ArrayLike, counts: ArrayLike, keys: Keys, random: Random, skips: ArrayLike = -1
) -> tuple[Ints, Ints]:
    """For each key, draw `counts` distinct indices below `sizes`, or all there are, never `skips`.

    Returns the indices, and beside each the position of its key.
    """
    from innervate_builtin._kernels.draws import choose as kernel

    size, skip = (ints(np.broadcast_to(each, len(keys))) for each in (sizes, skips))
    count = ints(np.clip(counts, 0, np.maximum(size - (skip >= 0), 0)))
    out, taken = np.empty(count.sum(), np.int32), np.zeros(size.max(initial=0) // 64 + 1, np.int64)
    kernel(np.uint64(random.key), keys, size, count, skip, taken, out)
    return out, np.repeat(np.arange(len(keys), dtype=np.int32), count)


def lowest(groups: Ints, score: ArrayLike, limits: ArrayLike) -> NDArray[np.bool_]:
    """Mark the rows with the `limits[g]` lowest scores of each group g. Groups must be sorted."""
    from innervate_builtin._kernels.capping import lowest as kernel

    keep = np.zeros(len(groups), np.bool_)
    if len(groups):
        room = _room(limits, groups[-1] + 1 if np.ndim(limits) == 0 else np.size(limits))
        heap = np.empty(min(len(groups), max(0, room.max())), np.int64)
        kernel(ints(groups), floats(np.broadcast_to(score, len(groups))), room, heap, keep)
    return keep


def same_cells(pre: Selection, post: Selection) -> Ints:
    """Return each postsynaptic cell's number on the presynaptic side, or -1."""
    return post.pool(lambda cells: pre.index_of(cells.name, cells.load_ids()))


def _room(cap: ArrayLike | None, cells: Any) -> NDArray[np.int32]:
    capped = np.minimum(np.asarray(_NO_CAP if cap is None else cap, np.float64), _NO_CAP)
    return np.broadcast_to(capped, cells).astype(np.int32)


def _next_shell(a: Floats, b: Floats, inner: float, wanted: float) -> float:
    """Return a radius that takes in about `wanted` more pairs; infinity if that is all of them."""
    pre, post = Extent(len(a), *bounds(a)), Extent(len(b), *bounds(b))
    furthest = float(np.linalg.norm(np.maximum(pre.high - post.low, post.high - pre.low)))
    radius = max(inner * 1.2, furthest / 1000)
    target = pre.pairs_within(post, CUBE_PER_BALL * max(inner, 0)) + wanted
    while radius < furthest and pre.pairs_within(post, CUBE_PER_BALL * radius) < target:
        radius *= 1.3
    return radius if radius < furthest else math.inf


@attrs.frozen(eq=False)
class Pairs:
    """Candidate pairs: cell `i` of `pre` with cell `j` of `post`, ordered by `j`.

    Each method returns fewer pairs, or a value per pair. To treat presynaptic cells as these
    treat postsynaptic ones, pass the two sides swapped.
    """

    pre: Selection
    post: Selection
    i: Ints = attrs.field(converter=ints)
    j: Ints = attrs.field(converter=ints)

    def __len__(self) -> int:
        return len(self.i)

    @classmethod
    def within(
        cls,
        pre: Selection,
        post: Selection,
        radius: float = math.inf,
        *,
        box: ArrayLike = math.inf,
        metric: Metric = EUCLIDEAN,
    ) -> Pairs:
        """Return every pair within `radius`, and within `box` on each axis."""
        return cls(
            pre, post, *neighbours(pre.positions, post.positions, radius, box=box, metric=metric)
        )

    @classmethod
    def bernoulli(
        cls, pre: Selection, post: Selection, probability: float, random: Random
    ) -> Pairs:
        """Return each pair with `probability`, at a cost that follows the result.

        The draw depends on which cells `pre` holds, so the rule must declare no reach.
        """
        from innervate_builtin._kernels.draws import bernoulli

        keys = post.keys if probability > 0 else post.keys[:0]
        arguments = (np.uint64(random.key), keys, len(pre), float(probability))
        return cls(pre, post, *gather(bernoulli, len(keys), (np.int32, np.int32), *arguments))

    @classmethod
    def drawn(
        cls, pre: Selection, post: Selection, counts: ArrayLike, random: Random, *, allow_self: bool
    ) -> Pairs:
        """Give each postsynaptic cell `counts` distinct random partners, or all there are.

        The draw depends on which cells `pre` holds, so the rule must declare no reach.
        """
        skips = -1 if allow_self else same_cells(pre, post)
        return cls(pre, post, *choose(len(pre), counts, post.keys, random, skips))

    @classmethod
    def nearest(
        cls,
        pre: Selection,
        post: Selection,
        random: Random,
        *,
        convergence: ArrayLike | None = None,
        divergence: ArrayLike | None = None,
        radius: float = math.inf,
        allow_self: bool = False,
    ) -> Pairs:
        """Return what `cap` by distance keeps of all pairs within `radius`, without listing them.

        It works outward shell by shell, among the cells that still have room.
        """
        outputs = np.minimum(_room(divergence, len(pre)), len(post))
        inputs = np.minimum(_room(convergence, len(post)), len(pre))
        inner, taken = -1.0, [np.empty(0, np.int64)]
        while inner < radius and outputs.any() and inputs.any():
            sources, targets = np.flatnonzero(outputs), np.flatnonzero(inputs)
            a, b = pre.positions[sources], post.positions[targets]
            outer = min(radius, _next_shell(a, b, inner, min(outputs.sum(), inputs.sum())))
            i, j = neighbours(a, b, outer * (1 + 1e-9))
            pairs = cls(pre, post, sources[i], targets[j])
            pairs = pairs if allow_self else pairs.without_self()
            apart = pairs.distances()
            shell = (apart > inner) & (apart <= outer)
            pairs = pairs.where(shell).cap(
                apart[shell], random, convergence=inputs, divergence=outputs
            )
            outputs -= np.bincount(pairs.i, minlength=len(pre))
            inputs -= np.bincount(pairs.j, minlength=len(post))
            inner, taken = outer, [*taken, pairs.codes]
        return cls.from_codes(pre, post, np.concatenate(taken))

    @classmethod
    def from_codes(cls, pre: Selection, post: Selection, codes: Ints) -> Pairs:
        """Return the pairs with these `codes`, in order."""
        ordered = np.sort(codes)
        return cls(pre, post, ordered & 0xFFFFFFFF, ordered >> 32)

    @property
    def codes(self) -> NDArray[np.int64]:
        """One number per pair, for joining and comparing sets of pairs."""
        return self.j.astype(np.int64) << 32 | self.i

    def where(self, mask: ArrayLike) -> Pairs:
        """Keep the marked pairs."""
        rows = np.flatnonzero(mask)
        return Pairs(self.pre, self.post, self.i.take(rows), self.j.take(rows))

    def without_self(self) -> Pairs:
        """Drop the pairs of a cell with itself. Do so before capping, or they use up room."""
        return self.where(self.i != same_cells(self.pre, self.post).take(self.j))

    def offsets(self, axis: int) -> Floats:
        """Return the presynaptic soma's coordinate less the postsynaptic one's."""
        return np.asarray(
            self.pre.positions[:, axis][self.i] - self.post.positions[:, axis][self.j]
        )

    def distances(self, metric: Metric = EUCLIDEAN) -> Floats:
        """Return the distance between the somata."""
        return metric.between(self.pre.positions, self.post.positions, self.i, self.j)

    def uniform(self, random: Random) -> Floats:
        """Return a number between 0 and 1 that depends only on `random` and the two cells."""
        from innervate_builtin._kernels.draws import pair_uniform

        out = np.empty(len(self))
        pair_uniform(np.uint64(random.key), self.pre.keys, self.post.keys, self.i, self.j, out)
        return out

    def accept(self, probability: ArrayLike, random: Random) -> Pairs:
        """Keep each pair with a probability: one for all, or one each."""
        return self.where(self.uniform(random.child("accept")) < np.asarray(probability))

    def lowest(self, count: ArrayLike, score: ArrayLike) -> Pairs:
        """Keep each postsynaptic cell's `count` pairs of lowest score, such as distance."""
        return self.where(lowest(self.j, score, count))

    def sample(self, count: ArrayLike, random: Random) -> Pairs:
        """Keep `count` random pairs of each postsynaptic cell, or all that it has."""
        return self.lowest(count, self.uniform(random.child("sample")))

    def one_per(self, kinds: Ints, score: ArrayLike) -> Pairs:
        """Keep each postsynaptic cell's lowest-scoring pair of each kind.

        `kinds` gives a number from 0 for each presynaptic cell.
        """
        from innervate_builtin._kernels.capping import lowest_of_kind

        keep, holders = np.zeros(len(self), np.bool_), np.full(kinds.max(initial=0) + 1, -1)
        lowest_of_kind(self.j, ints(kinds).take(self.i), floats(score), holders, keep)
        return self.where(keep)

    def cap(
        self,
        score: ArrayLike,
        random: Random,
        *,
        convergence: ArrayLike | None = None,
        divergence: ArrayLike | None = None,
    ) -> Pairs:
        """Take pairs by rising score while both cells have room. Ties are broken at random.

        A cap on the side that is not cut into jobs needs a rule whose `split` is "none".
        """
        from innervate_builtin._kernels.capping import greedy

        keep = np.zeros(len(self), np.bool_)
        rooms = _room(divergence, len(self.pre)), _room(convergence, len(self.post))
        greedy(self._ranked(score, random), self.i, self.j, *rooms, keep)
        return self.where(keep)

    def take_turns(
        self,
        score: ArrayLike,
        random: Random,
        *,
        convergence: ArrayLike | None = None,
        divergence: ArrayLike | None = None,
    ) -> Pairs:
        """As `cap`, but presynaptic cells take one pair each per round, in a random order."""
        from innervate_builtin._kernels.capping import take_turns

        ranked = self._ranked(score, random)
        order = ranked[np.argsort(self.i[ranked], kind="stable")]
        counts, keep = np.bincount(self.i, minlength=len(self.pre)), np.zeros(len(self), np.bool_)
        turns, stops = np.argsort(random.child("turns").bits(self.pre.keys)), np.cumsum(counts)
        rooms = _room(divergence, len(self.pre)), _room(convergence, len(self.post))
        take_turns(turns, stops - counts, stops, order, self.j, *rooms, keep)
        return self.where(keep)

    def _ranked(self, score: ArrayLike, random: Random) -> NDArray[np.intp]:
        scores = np.broadcast_to(score, len(self))
        order = np.argsort(scores)
        if (np.diff(scores[order]) == 0).any():
            return np.lexsort((self.uniform(random.child("ties")), scores))
        return order
