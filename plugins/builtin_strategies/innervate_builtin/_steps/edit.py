"""Steps that change a connectivity set in place."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from innervate import AfterConnectivityHook, ConfigurationError, config, note, refs, types
from innervate.connectivity import ConnectivitySet, Synapses
from innervate.distributions import Distribution
from innervate.model import Model
from innervate_builtin._arrays import Mask
from innervate_builtin._steps.names import check_set_names


@config.node
class BidirectionalContact(AfterConnectivityHook):
    """Add the mirror of each synapse, as gap junctions need.

    Between two types the mirrors go to a set of their own, `<set>_<post>_to_<pre>`.
    """

    aliases: ClassVar[tuple[str, ...]] = ("bsb.postprocessing.BidirectionalContact",)

    types: list[str] = config.reflist(refs.connectivity_ref, required=True, doc="Sets to mirror.")

    def resolve(self, model: Model) -> None:
        check_set_names(self, "types", model)

    def postprocess(self) -> None:
        for rows in self.scaffold.get_connectivity_sets(*self.types):
            name, pre, post = rows.name, rows.pre_type.name, rows.post_type.name
            if pre != post:
                name = f"{name}_{post}_to_{pre}"
                note(f"'{rows.name}' joins two types, so its mirror is the set '{name}'.")
            mirrors = (
                Synapses(each.post, each.pre, each.post_sites, each.pre_sites, each.properties)
                for each in rows.iter_blocks()
            )
            self.scaffold.add_synapses(name, post, pre, mirrors)


@config.node
class Prune(AfterConnectivityHook):
    """Keep the pairs of cells that have `min_contacts` synapses, and of those a random `fraction`.

    A pair keeps all of its synapses or none. The number of pairs kept is exact, to the nearest.
    """

    makes_sets: ClassVar[bool] = False

    connections: list[str] = config.reflist(refs.connectivity_ref, required=True, doc="The sets.")
    fraction: float | None = config.attr(type=types.fraction(), doc="The share of pairs to keep.")
    min_contacts: int | None = config.attr(type=types.int(min=0), doc="The fewest synapses.")

    def resolve(self, model: Model) -> None:
        if self.fraction is None and self.min_contacts is None:
            raise ConfigurationError("give fraction, min_contacts or both.")
        check_set_names(self, "connections", model)

    def postprocess(self) -> None:
        for rows in self.scaffold.get_connectivity_sets(*self.connections):
            self.scaffold.replace_synapses(rows.name, self._kept(rows))

    def _enough_contacts(self, block: Synapses) -> Mask:
        contacts = np.bincount(np.cumsum(block.pair_starts()) - 1)
        return contacts >= (self.min_contacts or 0)

    def _kept(self, rows: ConnectivitySet) -> Iterator[Synapses]:
        rng = self.random.child(rows.name).generator()
        left = sum(int(self._enough_contacts(block).sum()) for block in rows.iter_blocks())
        wanted = left if self.fraction is None else round(self.fraction * left)
        for block in rows.iter_blocks():
            keep = self._enough_contacts(block)
            if eligible := int(keep.sum()):
                share = round(wanted * eligible / left)
                keep[keep.copy()] = rng.permutation(eligible) < share
                left, wanted = left - eligible, wanted - share
            yield block.take(keep[np.cumsum(block.pair_starts()) - 1])


@config.node
class DuplicateSynapses(AfterConnectivityHook):
    """Repeat each synapse until there are `contacts` copies of it."""

    aliases: ClassVar[tuple[str, ...]] = ("cerebellar_models.connectome.DuplicateSynapses",)
    makes_sets: ClassVar[bool] = False

    conn_strategy: list[str] = config.reflist(
        refs.connectivity_ref, required=True, doc="The rule or set."
    )
    contacts: Distribution = config.attr(
        type=types.distribution(counts=True), required=True, doc="Copies per synapse, in all."
    )

    def resolve(self, model: Model) -> None:
        check_set_names(self, "conn_strategy", model)

    def postprocess(self) -> None:
        for rows in self.scaffold.get_connectivity_sets(*self.conn_strategy):
            self.scaffold.replace_synapses(rows.name, self._repeated(rows))

    def _repeated(self, rows: ConnectivitySet) -> Iterator[Synapses]:
        random = self.random.child(rows.name)
        for block in rows.iter_blocks(int(500_000 / max(1, self.contacts.mean_count))):
            copies = self.contacts.counts(random.uniform(block.pre, block.post, block.ordinals()))
            yield block.take(np.repeat(np.arange(len(block)), copies))
