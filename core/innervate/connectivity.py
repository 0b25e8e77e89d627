"""The base classes for connecting cells."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from innervate import config, refs, types
from innervate._data.cells import CellType, PlacementSet
from innervate._data.connections import ConnectivitySet
from innervate._data.selection import Selection
from innervate._data.synapses import Synapses
from innervate._model import values
from innervate._model.hemitype import Hemitype
from innervate._model.options import Custom, Either, Shaped
from innervate._model.values import Decay

if TYPE_CHECKING:
    from innervate._build.sink import Sink
    from innervate._data.contents import Contents
    from innervate.model import Model
    from innervate.random import Random

__all__ = [
    "ConnectionStrategy",
    "ConnectivitySet",
    "Decay",
    "Extent",
    "Hemitype",
    "Selection",
    "Synapses",
]

_Side = Selection | PlacementSet | CellType | str


def _switched_off(value: Any) -> None:
    if value is not None:
        raise ValueError(value)


_NAMES = Either((Custom(_switched_off, "null"), types.list(str)))
_NAMING = Shaped((types.list(str), types.dict(types.dict(_NAMES))))


@attrs.frozen(eq=False)
class Extent:
    """One side of a rule before it is placed: a number of cells, taken as uniform in a box."""

    count: int
    low: NDArray[np.float64]
    high: NDArray[np.float64]

    def pairs_within(self, other: Extent, reach: ArrayLike) -> float:
        """Return the expected number of pairs no further apart than `reach` on each axis."""
        # A little thickness keeps the formula for two uniform intervals finite on a flat side.
        a, b = self.low - 5e-4, self.high + 5e-4
        c, d = other.low - 5e-4, other.high + 5e-4
        limit = np.minimum(np.asarray(reach, np.float64), np.maximum(b - c, d - a))

        def below(t: NDArray[np.float64]) -> NDArray[np.float64]:
            ramps = np.maximum([t - a + d, t - b + d, t - a + c, t - b + c], 0) ** 2
            return np.asarray((ramps[0] - ramps[1] - ramps[2] + ramps[3]) / (2 * (b - a) * (d - c)))

        return self.count * other.count * float((below(limit) - below(-limit)).clip(0, 1).prod())


@config.node
class ConnectionStrategy(config.Component, abc.ABC):
    """A connection rule. Implement `connect`; the other methods are optional.

    While it runs, a strategy has `self.scaffold` (the network so far), `self.rng` (a NumPy
    generator seeded per job) and `self.random` (draws keyed on cells, which also keep the result
    independent of how the rule is cut into jobs).
    """

    family: ClassVar[str] = "connection strategy"

    presynaptic: Hemitype = config.attr(type=Hemitype, required=True, doc="The sending side.")
    postsynaptic: Hemitype = config.attr(type=Hemitype, required=True, doc="The receiving side.")
    allow_self: bool = config.attr(default=False, doc="Whether a cell may connect to itself.")
    mix_labels: bool = config.attr(
        default=False, doc="Connect every combination of the two sides' `with_label`."
    )
    output_naming: list[str] | dict[str, dict[str, list[str] | None]] | None = config.attr(
        type=_NAMING, doc="A name, a list of tags, or {PRE: {POST: name, names or null}}."
    )
    depends_on: list[str] = config.reflist(refs.connectivity_ref, doc="Rules to run first.")
    weight: values.Value | values.BySign | None = config.attr(
        type=values.WEIGHT, doc="The magnitude of each synapse."
    )
    delay: values.Value | None = config.attr(type=values.DELAY, doc="In ms.")
    excitatory_ratio: float | None = config.attr(
        type=types.fraction(),
        doc="Sign the synapses of unpolarised cells to bring each set near this share.",
    )

    if TYPE_CHECKING:
        scaffold: ClassVar[Contents]
        rng: ClassVar[np.random.Generator]
        random: ClassVar[Random]
        _sink: ClassVar[Sink]

    @abc.abstractmethod
    def connect(self, pre: Selection, post: Selection) -> None:
        """Choose pairs among one job's cells, and pass them to `connect_cells`."""

    @property
    def split(self) -> Literal["post", "pre", "none"]:
        """The side that is cut into jobs, or "none" for a rule that must see every cell."""
        return "post"

    @property
    def draws_sites(self) -> bool:
        """Whether a synapse left without a site gets a random one of its `morphology_labels`."""
        return True

    def reach(self) -> ArrayLike | None:
        """Return how far apart two connected somata can be, as one distance or one per axis.

        A job is then offered only the cells in reach. With None it sees the whole other side.
        """
        return None

    def prepare(self, pre: Selection, post: Selection) -> None:
        """Look at all of the rule's cells once, before its jobs. Keep the results on `self`."""

    def reads(self, model: Model) -> Sequence[str]:
        """Return the rules or sets to wait for, besides those that the options name."""
        return ()

    def output_tags(self, pre: str, post: str) -> Sequence[str]:
        """Return the strategy's own names for its sets between two types, if it has any."""
        return ()

    def estimate(self, pre: Extent, post: Extent) -> float | None:
        """Return the number of synapses to expect, which sizes jobs and feeds `check`."""
        return None

    def soma_distances(
        self, pre: NDArray[np.float64], post: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Return the soma distances that `weight` and `delay` are functions of."""
        return np.asarray(np.sqrt(((pre - post) ** 2).sum(axis=1)))

    def connect_cells(
        self,
        pre_set: _Side,
        post_set: _Side,
        src_locs: ArrayLike,
        dest_locs: ArrayLike,
        tag: str | None = None,
        **properties: ArrayLike,
    ) -> None:
        """Add a synapse per row of the locations: cell ids, or rows of (cell, branch, point).

        Each side is the job's selection, one of its placement sets, or a cell type; ids count
        within it. `tag` picks the set. Further keywords give a property per synapse.
        """
        self._sink.add(pre_set, post_set, src_locs, dest_locs, tag, properties)

    def note(self, text: str, count: int = 1) -> None:
        """Tell the user something. `{count}` in the text becomes the sum over all jobs."""
        self._sink.notes[text] += int(count)
