"""What the core adds to the pairs that a strategy chose: sites, signs, weights and delays."""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from innervate._build.sink import Target
from innervate._components.batch import Batch
from innervate._components.connectivity import ConnectionStrategy
from innervate._components.extensions import RuleExtension, SideExtension, is_electrical
from innervate._components.rows import Tally, as_single, without_negative
from innervate._components.values import BySign, Draws, Floats, SynapseValue
from innervate._components.variants import variant_of
from innervate._components.wrapping import Period
from innervate._data.cells import PlacementSet
from innervate._data.connections import ConnectivitySet
from innervate._data.records import Column, Record, Source, key_of
from innervate._data.synapses import SITES, Synapses
from innervate._options.node import extensions_of
from innervate.random import Random


@attrs.frozen(slots=False)
class Completion:
    random: Random
    period: Period
    #: The rule's sets, each with its two types.
    sets: dict[str, tuple[str, str]]

    @cached_property
    def _firsts(self) -> dict[tuple[str, str], str]:
        return {types: name for name, types in reversed(self.sets.items())}

    def of(self, target: Target, rule: ConnectionStrategy, source: Source) -> Filler:
        name, types = target[0], target[1:]
        # Two sets between the same cells would otherwise get the same draws.
        is_first = self._firsts.get(types, name) == name
        random = self.random if is_first else self.random.child("set", name)
        return Filler(variant_of(rule, *types), source, types, random, self.period)


def polarity_of(rule: ConnectionStrategy, source: Source, cell_type: str) -> Record | None:
    """Return what signs the rule's synapses from a cell type, if anything does."""
    return None if is_electrical(rule) else source.get(key_of("properties", cell_type, "polarity"))


class Filler:
    """Every draw is keyed on the two cells and the synapse's number between them."""

    def __init__(
        self,
        rule: ConnectionStrategy,
        source: Source,
        types: tuple[str, str],
        random: Random,
        period: Period,
    ) -> None:
        self._rule = rule
        self._source = source
        self._random = random
        self._period = period
        self._cells = [PlacementSet(source, name) for name in types]
        sides = (rule.presynaptic, rule.postsynaptic)
        self._labels = [
            side.point_labels(name) if rule.draws_sites else []
            for side, name in zip(sides, types, strict=True)
        ]
        self._polarity = polarity_of(rule, source, types[0])
        signed = rule.excitatory_ratio is not None or (
            self._polarity and self._polarity.load("values").any()
        )
        wanted = {"weight": signed or rule.weight is not None, "delay": rule.delay is not None}
        #: The properties that it gives every row, as empty columns.
        self.properties: dict[str, Column] = {
            name: np.empty(0, np.float32) for name in wanted if wanted[name]
        }
        self._extensions = extensions_of(rule, RuleExtension)
        for each in self._extensions:
            self.properties |= dict.fromkeys(each.property_names, np.empty(0))
        self._placers = [extensions_of(side, SideExtension) for side in sides]
        extended = any(self._placers) or any(
            getattr(type(each), method) is not getattr(RuleExtension, method)
            for each in self._extensions
            for method in ("expand", "values")
        )
        self.has_work = bool(self.properties or any(self._labels) or extended)
        self._dealer: _SignDealer | None = None

    def deal_signs(self, rows: ConnectivitySet, random: Random) -> None:
        """Work out from a whole set how many signs of each kind its `excitatory_ratio` takes."""
        outputs, polarity = rows.load_divergence(), self._cells[0].load_polarity()
        free, fixed = (int(outputs[polarity == each].sum()) for each in (0, 1))
        wanted = int((self._rule.excitatory_ratio or 0) * len(rows) + 0.5) - fixed
        self._dealer = _SignDealer(free, min(max(wanted, 0), free), random.generator())

    def fill(self, block: Synapses, tally: Tally) -> Synapses:
        """Complete rows in stored order, which hold all the synapses of their pairs."""
        batch = Batch(
            self._rule, self._cells[0], self._cells[1], block, self._random, self._period, tally
        )
        for extension in self._extensions:
            batch = batch.with_rows(extension.expand(batch))
        for side, placers in enumerate(self._placers):
            for placer in placers:
                batch = batch.with_rows(placer.place(batch, side))
        if not len(batch):
            return batch.rows
        batch = batch.with_rows(self._own_columns(batch, tally))
        columns = batch.rows.columns
        for extension in self._extensions:
            columns |= extension.values(batch)
        return Synapses.from_columns(batch.rows.pre, batch.rows.post, columns)

    def _own_columns(self, batch: Batch, tally: Tally) -> Synapses:
        def draws(name: str) -> Draws:
            return Draws(
                len(block),
                lambda: self._random.child(name).uniform(batch.keys),
                lambda: distances(name == "weight"),
                lambda value: value.of(batch.with_rows(filled()), name),
            )

        def filled() -> Synapses:
            return Synapses.from_columns(block.pre, block.post, columns)

        block, columns = batch.rows, batch.rows.columns
        distances = cache(lambda for_weight: self._distances(batch, for_weight))
        for side, name in enumerate(SITES):
            if self._labels[side] and (name not in columns or columns[name].min() < 0):
                columns[name] = self._sites(block, side, draws(name).quantiles())
        if "weight" in self.properties:
            columns["weight"] = self._weights(block, draws("weight"), tally)
        if self._rule.delay is not None:
            tally("its `delay` replaced the delays that its strategy gave.", "delay" in columns)
            columns["delay"] = without_negative(
                as_single("delay", draws("delay").of(self._rule.delay)), tally
            )
        return filled()

    def _distances(self, batch: Batch, for_weight: bool) -> Floats:
        plain = type(self._rule).soma_distances is ConnectionStrategy.soma_distances
        measure = self._rule.weight_distances if for_weight else self._rule.soma_distances
        return measure(*batch.positions(wrapped=plain))

    def _sites(self, block: Synapses, side: int, quantiles: Floats) -> NDArray[Any]:
        sites = block.column(SITES[side], np.empty((0, 2), np.int32)).copy()
        lacking = np.flatnonzero(sites[:, 0] < 0)
        for shape, group in (
            self._cells[side].load_morphologies().groups((block.pre, block.post)[side][lacking])
        ):
            choices, rows = shape.sites[shape.site_rows(self._labels[side])], lacking[group]
            sites[rows] = choices[(quantiles[rows] * len(choices)).astype(np.intp)]
        return sites

    def _weights(self, block: Synapses, draws: Draws, tally: Tally) -> NDArray[Any]:
        weight, given = self._rule.weight, block.properties.get("weight")
        signs = self._signs(block, given)
        if isinstance(weight, BySign):
            values = np.where(signs < 0, draws.of(weight.inhibitory), draws.of(weight.excitatory))
        elif weight is not None:
            values = draws.of(weight)
        else:
            values = np.ones(len(block)) if given is None else given
        if weight is not None and given is not None:
            tally(
                "its `weight` replaced the weights that its strategy gave.",
                bool((np.abs(given) != 1).any()),
            )
        stored = as_single("weight", values)
        if not signs.any():
            return stored
        self._tally_folds(stored, signs, tally)
        if len(signs) == 1:
            return np.asarray(np.abs(stored) * signs[0])
        return np.where(signs == 0, stored, np.abs(stored) * signs)

    def _signs(self, block: Synapses, given: Floats | None) -> NDArray[np.int8]:
        """Return +1, -1 or 0 for each row, or just once if it is plain that all have the same."""
        if not (self._polarity or self._dealer) and given is None:
            return np.zeros(1, np.int8)
        signs = np.zeros(len(block), np.int8)
        if self._polarity:
            polarity = self._polarity.load("values")
            if len(polarity) < len(block) and (polarity.min() > 0 or polarity.max() < 0):
                return np.full(1, np.sign(polarity[0]), np.int8)
            polarity = polarity.take(block.pre)
            signs += (polarity > 0).astype(np.int8) - (polarity < 0)
        free = signs == 0
        if self._dealer:
            signs[free] = self._dealer.take(int(free.sum()))
        elif given is not None:
            signs[free] = np.sign(given[free])
        return signs

    def _tally_folds(self, values: NDArray[Any], signs: NDArray[np.int8], tally: Tally) -> None:
        """Count the values on the unexpected side of 0, whose magnitude alone is kept."""
        weight = self._rule.weight
        # An inhibitory weight may be written as a magnitude or with its sign.
        own = weight.inhibitory if isinstance(weight, BySign) else weight
        if own is None:
            negative = bool(((values < 0) & (signs < 0)).any())
        elif isinstance(own, SynapseValue):
            negative = own.is_negative
        else:
            middle = Draws(1, lambda: np.full(1, 0.5), lambda: np.zeros(1), lambda _: np.zeros(1))
            negative = middle.of(own)[0] < 0
        if len(signs) == 1:  # Broadcasting over Booleans is slow.
            against = values > 0 if negative and signs[0] < 0 else values < 0
        else:
            against = (values < 0) & (signs > 0)
            against |= (values > 0 if negative else values < 0) & (signs < 0)
        tally(
            "{count} weights lay on the other side of 0, and were folded over to their synapse's "
            "sign.",
            int(np.count_nonzero(against)),
        )


class _SignDealer:
    """Deals `total` signs in random order, exactly `positive` of them +1, a hand at a time."""

    def __init__(self, total: int, positive: int, rng: np.random.Generator) -> None:
        self._total, self._positive, self._rng = total, positive, rng
        self._share = positive / max(total, 1)

    def take(self, count: int) -> NDArray[np.int8]:
        if count > self._total:  # An extension has added rows since they were counted.
            self._total, self._positive = count, round(count * self._share)
        positive = round(count * self._positive / self._total) if count else 0
        self._total -= count
        self._positive -= positive
        return np.where(self._rng.permutation(count) < positive, 1, -1).astype(np.int8)
