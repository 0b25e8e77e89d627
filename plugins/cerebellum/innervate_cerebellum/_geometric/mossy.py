"""Mossy fibres and their glomeruli."""

from typing import ClassVar, Literal

import numpy as np

from innervate import ConnectivityError, config
from innervate.connectivity import Extent, Selection
from innervate_cerebellum._circuits import Ints
from innervate_cerebellum._geometric.base import Floats, GeometricRule, bsb_names

_CLUSTER = np.array([60.0, 20.0])
_RELATIVE_SD = 3 / 20


@config.node
class ConnectomeMossyGlomerulus(GeometricRule):
    """Each glomerulus gets exactly one mossy fibre.

    A fibre's glomeruli cluster in about 60 um of x by 20 um of z. Their number is normal around
    the mean, which at the usual ratio gives 20 with a standard deviation of 3.
    """

    aliases: ClassVar[tuple[str, ...]] = bsb_names("MossyGlomerulus")
    gives_fibres: ClassVar[bool] = True

    @property
    def split(self) -> Literal["none"]:
        return "none"

    def estimate(self, pre: Extent, post: Extent) -> float:
        return post.count

    def connect(self, pre: Selection, post: Selection) -> None:
        if len(post) and not len(pre):
            raise ConnectivityError("there are glomeruli but no mossy fibre. Place at least one.")
        if not len(post):
            return
        plane = [self.axis("x"), self.axis("z")]
        fibres, glomeruli = (side.positions[:, plane] / _CLUSTER for side in (pre, post))
        # In these units a cluster is 1 by 1. Where the tiles that share out the plane are
        # smaller, jitter makes up the missing variance and lets clusters interleave.
        tile_area = np.ptp(glomeruli, axis=0).prod() / len(pre)
        glomeruli += self.rng.normal(0, np.sqrt(max(1 - tile_area, 0) / 12), glomeruli.shape)
        shares = np.cumsum(self.rng.normal(1, _RELATIVE_SD, len(pre)).clip(0.1))
        quotas = np.diff(np.rint(shares * len(post) / shares[-1]).astype(np.int64), prepend=0)
        self.connect_cells(pre, post, _tile(fibres, quotas, glomeruli), np.arange(len(post)))


def _tile(fibres: Floats, quotas: Ints, glomeruli: Floats) -> Ints:
    """Return each glomerulus's fibre, by halving both along the longer side until one is left."""
    owners = np.empty(len(glomeruli), np.int64)
    pending = [(np.arange(len(fibres)), np.arange(len(glomeruli)))]
    while pending:
        some, theirs = pending.pop()
        if len(some) == 1 or not len(theirs):
            owners[theirs] = some[0]
            continue
        axis = np.ptp(glomeruli[theirs], axis=0).argmax()
        some = some[np.argsort(fibres[some, axis], kind="stable")]
        theirs = theirs[np.argsort(glomeruli[theirs, axis], kind="stable")]
        half = len(some) // 2
        cut = quotas[some[:half]].sum()
        pending += [(some[:half], theirs[:cut]), (some[half:], theirs[cut:])]
    return owners
