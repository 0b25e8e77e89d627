"""Run a strategy written for BSB 3: `casts`, `defaults`, `required`, and `connect()` by itself."""

import copy
import inspect
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from innervate import ConfigurationError, ConnectionStrategy, ConnectivityError, config
from innervate.connectivity import Selection
from innervate.distributions import Distribution
from innervate.exceptions import suggest
from innervate.model import Model
from innervate.placement import PlacementSet


def adapt(cls: type) -> type | None:
    """Return a strategy that stands in for `cls`, if its `connect` takes no arguments."""
    if (
        not issubclass(cls, ConnectionStrategy)
        or len(inspect.signature(cls.connect).parameters) > 1
    ):
        return None
    identity = {key: getattr(cls, key) for key in ("__module__", "__qualname__", "__doc__")}
    return type(cls.__name__, (_Adapter,), {**identity, "legacy_class": cls})


@attrs.frozen
class _LegacyType:
    """An entry of `from_cell_types` or `to_cell_types`. It remembers the cells it selects."""

    name: str
    cells: PlacementSet | None = attrs.field(default=None, eq=False)


@config.node
class _Adapter(ConnectionStrategy):
    """Keeps the user's object apart, so that its keys cannot hide the methods of a strategy."""

    legacy_class: ClassVar[Any]

    keys: dict[str, Any] = config.catch_all()

    @property
    def split(self) -> Literal["none"]:
        return "none"

    def resolve(self, model: Model) -> None:
        cls = self.legacy_class
        values = copy.deepcopy(getattr(cls, "defaults", {})) | self.keys
        for key in ("weight", "delay"):
            if isinstance(given := getattr(self, key), Distribution) and given.name is None:
                values[key] = given.parameters["loc"]
        for key in getattr(cls, "required", ()):
            if key not in values:
                hint = suggest(key, self.keys) if self.keys else ""
                raise ConfigurationError(
                    f"'{key}' is missing. {hint.partition('Choose')[0]}".strip()
                )
        for key, cast in getattr(cls, "casts", {}).items():
            try:
                if key in values:
                    values[key] = cast(values[key])
            except (TypeError, ValueError) as error:
                raise ConfigurationError(f"cannot be converted: {error}", key) from error
        self._legacy: Any = object.__new__(cls)
        # Its keys are set below, so its own __init__ has no options to set first.
        vars(self._legacy)["_has_options"] = True
        self._legacy.__init__()
        vars(self._legacy).update(
            {"allow_self": self.allow_self, "mix_labels": self.mix_labels, **values},
            from_cell_types=[_LegacyType(name) for name in self.presynaptic.cell_types],
            to_cell_types=[_LegacyType(name) for name in self.postsynaptic.cell_types],
        )
        self._legacy.name = self.name
        if hasattr(cls, "validate"):
            self._legacy.validate()

    def connect(self, pre: Selection, post: Selection) -> None:
        legacy = copy.copy(self._legacy)
        vars(legacy).update(
            scaffold=_LegacyScaffold(self, pre, post),
            rng=self.rng,
            from_cell_types=[_LegacyType(cells.name, cells) for cells in pre.placement],
            to_cell_types=[_LegacyType(cells.name, cells) for cells in post.placement],
        )
        legacy.connect()


class _LegacyCells:
    """A placement set whose `identifiers` count through all types, in the model's order."""

    def __init__(self, cells: PlacementSet, first: int) -> None:
        self._cells = cells
        self.positions = cells.load_positions()
        self.identifiers = cells.load_ids().astype(np.int64) + first

    def __len__(self) -> int:
        return len(self._cells)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cells, name)


class _LegacyScaffold:
    def __init__(self, rule: _Adapter, pre: Selection, post: Selection) -> None:
        self._rule, self._pre, self._post = rule, pre, post
        sizes = {cells.name: len(cells) for cells in rule.scaffold.get_placement_sets()}
        self._first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rule.scaffold, name)

    def get_placement_set(self, cell_type: Any) -> _LegacyCells:
        cells = getattr(cell_type, "cells", None)
        if cells is None:
            cells = self._rule.scaffold.get_placement_set(cell_type)
        return _LegacyCells(cells, self._first[cells.name])

    def connect_cells(self, name: Any, matrix: ArrayLike, tag: str | None = None) -> None:
        """Store rows of (pre, post) identifiers. BSB 3 also passes the strategy as the name."""
        rows = np.asarray(matrix) if np.size(matrix) else np.empty((0, 2), np.int64)
        if rows.ndim != 2 or rows.shape[1] != 2 or isinstance(matrix, tuple):
            raise ConnectivityError(
                "connect_cells takes a matrix with a (pre, post) row per synapse. "
                "Make one with np.column_stack."
            )
        tag = tag or (name if isinstance(name, str) else None)
        i, j = (
            self._pooled(self._pre, rows[:, 0], "from"),
            self._pooled(self._post, rows[:, 1], "to"),
        )
        parts = [
            (sources, targets, ids[inner], partners)
            for sources, picked, ids in self._pre.split(i)
            for targets, inner, partners in self._post.split(j[picked])
        ]
        parts = parts if len(parts) == 1 else [part for part in parts if len(part[2])]
        for sources, targets, ids, partners in parts:
            suffix = f"_{sources.name}_to_{targets.name}" if len(parts) > 1 else ""
            self._rule.connect_cells(sources, targets, ids, partners, tag and tag + suffix)

    def _pooled(self, side: Selection, identifiers: Any, word: str) -> Any:
        found = [side.index_of(c.name, identifiers - self._first[c.name]) for c in side.placement]
        pooled = np.max(found, axis=0)
        if (pooled < 0).any():
            raise ConnectivityError(
                f"connect_cells: {identifiers[pooled < 0][0]} is not one of the {word}_cell_types' "
                "cells. Take ids from a placement set's `identifiers`."
            )
        return pooled
