"""What the report says about a connectivity set, measured in one pass over it."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from innervate.connectivity import ConnectivitySet, Synapses

_MOST_DISTANCES = 200_000


@attrs.frozen(eq=False)
class Measures:
    #: Synapses onto each postsynaptic cell, and from each presynaptic one.
    convergence: NDArray[Any]
    divergence: NDArray[Any]
    #: Entry n is the number of pairs joined by n synapses.
    pairs_by_contacts: NDArray[Any]
    #: Soma distances of the connected pairs; of an even sample if there are many.
    distances: NDArray[Any]
    #: The synapses of one pair with a typical number of them, if the set has sites.
    example: Synapses | None


def measure(rows: ConnectivitySet) -> Measures:
    pre, post = (
        each.get_placement_set().load_positions() for each in (rows.pre_type, rows.post_type)
    )
    rng, share = np.random.default_rng(0), _MOST_DISTANCES / max(rows.pairs, 1)
    by_contacts, distances, example = np.zeros(1, np.int64), [np.empty(0)], None
    for block in rows.iter_blocks():
        starts = np.flatnonzero(block.pair_starts())
        contacts = np.diff(starts, append=len(block))
        tally = np.bincount(contacts, minlength=len(by_contacts))
        by_contacts = tally + np.pad(by_contacts, (0, len(tally) - len(by_contacts)))
        sample = starts[rng.random(len(starts)) < share]
        distances.append(np.linalg.norm(pre[block.pre[sample]] - post[block.post[sample]], axis=1))
        if example is None and rows.has_sites:
            distinct = (block.pre[starts] != block.post[starts]) | (rows.pre_type != rows.post_type)
            pair = np.lexsort((np.abs(contacts - len(rows) / rows.pairs), ~distinct))[0]
            example = block.take(np.arange(starts[pair], starts[pair] + contacts[pair]))
    degrees = rows.load_convergence(), rows.load_divergence()
    return Measures(*degrees, by_contacts, np.concatenate(distances), example)
