"""A hemitype and an after-connectivity step about the cells with the most synapses."""

import numpy as np

from innervate import AfterConnectivityHook, Hemitype, config, hookimpl, refs, types


@config.node
class Hubs(Hemitype):
    """The `count` cells with the most outputs in another set."""

    of = config.ref(refs.connectivity_ref, required=True, doc="The set to count in.")
    count = config.attr(type=types.int(min=0), default=10, doc="How many cells to take.")

    def select(self, cells):
        outputs = self.scaffold.get_connectivity_set(self.of).load_divergence()
        return np.argsort(-outputs[cells.load_ids()], kind="stable")[: self.count]


@config.node
class CapInputs(AfterConnectivityHook):
    """Thin a set at random until no cell has more than `most` inputs."""

    of = config.ref(refs.connectivity_ref, required=True, doc="The set to thin.")
    most = config.attr(type=types.int(min=0), required=True, doc="Inputs per cell.")

    def postprocess(self):
        blocks = self.scaffold.get_connectivity_set(self.of).iter_blocks()
        self.scaffold.replace_synapses(self.of, map(self.thin, blocks))

    def thin(self, block):
        # A block holds whole cells' inputs, ordered by cell.
        shuffled = np.lexsort((self.rng.random(len(block)), block.post))
        rank = np.arange(len(block)) - np.searchsorted(block.post, block.post)
        return block.take(shuffled[rank < self.most])


@hookimpl
def innervate_hemitypes():
    return {"hubs": Hubs}


@hookimpl
def innervate_after_connectivity():
    return [CapInputs]
