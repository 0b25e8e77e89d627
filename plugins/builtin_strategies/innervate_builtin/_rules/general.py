"""Rules that take no account of where cells are."""

from typing import ClassVar, Literal

import numpy as np

from innervate import ConnectionStrategy, config, types
from innervate.connectivity import Extent, Selection
from innervate_builtin._arrays import Ints
from innervate_builtin._pairs import Pairs, same_cells


@config.node
class AllToAll(ConnectionStrategy):
    """Connect each pair independently with probability `affinity`."""

    aliases: ClassVar[tuple[str, ...]] = ("bsb.connectivity.AllToAll",)

    affinity: float = config.attr(type=types.fraction(), default=1, doc="Probability per pair.")

    def estimate(self, pre: Extent, post: Extent) -> float:
        return pre.count * post.count * self.affinity

    def connect(self, pre: Selection, post: Selection) -> None:
        pairs = Pairs.bernoulli(pre, post, self.affinity, self.random)
        self.connect_cells(pre, post, pairs.i, pairs.j)


@config.node
class OneToOne(ConnectionStrategy):
    """Connect the k-th cell of one side to the k-th of the other, up to the smaller side."""

    order: Literal["id", "x", "y", "z"] = config.attr(default="id", doc="What cells are ranked by.")
    bidirectional: bool = config.attr(
        default=False,
        doc="Connect back too: in the same set for one type, else in `<rule>_<post>_to_<pre>`.",
    )

    @property
    def split(self) -> Literal["none"]:
        return "none"

    def estimate(self, pre: Extent, post: Extent) -> float:
        return min(pre.count, post.count) * (1 + self.bidirectional)

    def connect(self, pre: Selection, post: Selection) -> None:
        count = min(len(pre), len(post))
        i, j = self._ranked(pre)[:count], self._ranked(post)[:count]
        apart = pre.keys[i] != post.keys[j]
        if not self.allow_self:
            self.note(
                "{count} cells met themselves; allow_self would connect them.", (~apart).sum()
            )
        self.connect_cells(pre, post, i, j)
        if self.bidirectional:
            self._connect_back(pre, post, i[apart], j[apart])

    def _ranked(self, side: Selection) -> Ints:
        if self.order == "id":
            return np.arange(len(side))
        return np.argsort(side.positions[:, "xyz".index(self.order)], kind="stable")

    def _connect_back(self, pre: Selection, post: Selection, i: Ints, j: Ints) -> None:
        for sources, rows, ids in pre.split(i):
            for targets, inner, partners in post.split(j[rows]):
                same = sources.name == targets.name
                tag = None if same else f"{self.name}_{targets.name}_to_{sources.name}"
                self.connect_cells(targets, sources, partners, ids[inner], tag)


@config.node
class Sparse(ConnectionStrategy):
    """Connect exactly round(`density` x eligible pairs), chosen at random.

    With `equalize`, each source instead gets floor(`density` x its eligible targets).
    """

    density: float = config.attr(type=types.fraction(), default=0.1, doc="Share of the pairs.")
    equalize: bool = config.attr(default=False, doc="Give every source the same out-degree.")

    @property
    def split(self) -> Literal["pre", "post"]:
        return "pre" if self.equalize else "post"

    def estimate(self, pre: Extent, post: Extent) -> float:
        return pre.count * post.count * self.density

    def prepare(self, pre: Selection, post: Selection) -> None:
        other, own = (post, pre) if self.equalize else (pre, post)
        eligible = len(other) - (same_cells(other, own) >= 0) * (not self.allow_self)
        self._degrees: Ints
        if self.equalize:
            # The margin keeps 0.29 x 100 from flooring to 28.
            self._degrees = (self.density * eligible + 1e-9).astype(np.int64)
        else:
            self._degrees = self._share_out(eligible)

    def _share_out(self, eligible: Ints) -> Ints:
        """Draw independent pairs, then add or remove random ones until the total is exact."""
        degrees = self.rng.binomial(eligible, self.density)
        excess = int(degrees.sum()) - round(self.density * int(eligible.sum()))
        pool = np.cumsum(degrees if excess > 0 else eligible - degrees)
        if excess:
            picks = self.rng.choice(pool[-1], abs(excess), replace=False)
            np.subtract.at(degrees, np.searchsorted(pool, picks, "right"), np.sign(excess))
        return np.asarray(degrees)

    def connect(self, pre: Selection, post: Selection) -> None:
        other, own = (post, pre) if self.equalize else (pre, post)
        degrees = self._degrees[own.indices]
        pairs = Pairs.drawn(other, own, degrees, self.random, allow_self=self.allow_self)
        self.connect_cells(
            pre, post, *((pairs.j, pairs.i) if self.equalize else (pairs.i, pairs.j))
        )
