"""Placement sets: the cells of one type, or a view of some of them."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from innervate._data.morphology import MorphologySet, morphology_in
from innervate._data.records import Record, Source, key_of, narrowest
from innervate._data.spatial import Spatial
from innervate._data.synapses import Ids
from innervate._data.tiles import Tiles
from innervate.exceptions import PlacementError, UnknownNameError, suggest
from innervate.random import Random

_AT_ONCE = 1 << 17


class CellType:
    """A cell type of a network, with what the model says about it."""

    def __init__(self, source: Source, name: str) -> None:
        self._source = source
        self.name = name

    @property
    def spatial(self) -> Spatial:
        """The type's `spatial` section: radius, geometry and so on."""
        return Spatial(**self._meta["spatial"])

    @property
    def entity(self) -> bool:
        """Whether the cells have no volume."""
        return bool(self._meta["entity"])

    @property
    def _meta(self) -> dict[str, Any]:
        return find(self._source, "cell type", "types", self.name).meta

    def get_placement_set(self) -> PlacementSet:
        """Return every cell of the type."""
        return PlacementSet(self._source, self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CellType) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<CellType {self.name}>"


def find(source: Source, what: str, *names: str) -> Record:
    """Return a record, or raise an error that lists its neighbours."""
    record = source.get(key_of(*names))
    if record is None:
        others = source.names(key_of(*names[:-1]))
        raise UnknownNameError(f"no {what} '{names[-1]}'. {suggest(names[-1], others)}")
    return record


def checked_ids(values: ArrayLike, count: int, what: str) -> Ids:
    """Return `values` as integers from 0 to `count` - 1, or raise ValueError."""
    ids = whole_numbers(values, what)
    # Seen as unsigned, a negative id is larger than any that the type can hold.
    most = min(count - 1, np.iinfo(ids.dtype).max)
    if ids.size and int(ids.view(ids.dtype.str.replace("i", "u")).max()) > most:
        wrong = ids.min() if ids.min() < 0 else ids.max()
        raise ValueError(f"id {wrong} is out of range for the {count} cells of {what}")
    return ids


def checked_fractions(values: ArrayLike, count: int) -> NDArray[Any]:
    shares = np.asarray(values)
    if shares.shape not in ((), (count,)) or not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError(f"each of the {count} sites needs a fraction from 0 to 1")
    return np.broadcast_to(shares, count)


def whole_numbers(values: ArrayLike, what: str) -> Ids:
    array = np.asarray(values)
    if array.dtype.kind == "i":
        return array
    if array.dtype.kind not in "uf" or not (np.isfinite(array).all() and (array % 1 == 0).all()):
        raise ValueError(f"the ids and sites of {what} must be whole numbers")
    return array.astype(np.int64)


class PlacementSet:
    """The cells of one type, or a view of some. Cells are numbered from 0 within the view."""

    def __init__(
        self,
        source: Source,
        name: str,
        ids: Ids | None = None,
        morphology_labels: Iterable[str] = (),
    ) -> None:
        self._source = source
        self._ids = ids
        self.name = name
        #: The labels by which the rule's hemitype selects points; empty for all points.
        self.morphology_labels = tuple(morphology_labels)
        self._meta = self._record.meta

    def __len__(self) -> int:
        return int(self._meta["count"]) if self._ids is None else len(self._ids)

    def __repr__(self) -> str:
        return f"<PlacementSet {self.name}: {len(self):,} cells>"

    def __getstate__(self) -> dict[str, Any]:
        """A worker looks the cells up for itself, and keeps them from job to job."""
        return {
            key: each
            for key, each in vars(self).items()
            if key not in ("keys", "_record", "_tiles")
        }

    @cached_property
    def _record(self) -> Record:
        return find(self._source, "cell type", "cells", self.name)

    @property
    def cell_type(self) -> CellType:
        """The type of these cells."""
        return CellType(self._source, self.name)

    @property
    def tag(self) -> str:
        """The name, under BSB's word for it."""
        return self.name

    @cached_property
    def keys(self) -> NDArray[np.uint64]:
        """A key per cell for `Random`, the same in every view and distinct across types."""
        return self._keys_of(self.load_ids())

    def _keys_of(self, ids: Ids) -> NDArray[np.uint64]:
        return ids.astype(np.uint64) + _first_key(self.name)

    def load_ids(self, cells: Ids | None = None) -> Ids:
        """Return, in a new array, the whole type's ids for `cells` or for all in the view."""
        if cells is None:
            return np.arange(len(self), dtype=np.int32) if self._ids is None else self._ids.copy()
        ids = self._ids
        if ids is None or (len(ids) and ids[-1] - ids[0] == len(ids) - 1):
            return np.add(cells, 0 if ids is None else ids[0], dtype=np.int32)
        if np.ndim(cells) != 1 or len(cells) <= _AT_ONCE:
            return ids.take(cells)
        # NumPy widens the indices first, which costs little while they fit in the cache. Only if
        # it need not check them does it write straight to `out`.
        found = np.empty(len(cells), ids.dtype)
        for start in range(0, len(cells), _AT_ONCE):
            some = np.asarray(cells[start : start + _AT_ONCE])
            fits = some.dtype == np.int32 and some.view(np.uint32).max() < len(ids)
            ids.take(some, out=found[start : start + _AT_ONCE], mode="clip" if fits else "raise")
        return found

    def load_positions(self) -> NDArray[np.float64]:
        """Return the (n, 3) soma positions in micrometres."""
        positions = self._in_view(self._record.load("positions"))
        return positions.copy() if self._ids is None else positions

    @cached_property
    def _tiles(self) -> Tiles:
        if self._ids is not None:
            return Tiles(self.load_positions())
        if "tiles" not in self._record.cache:
            self._record.cache["tiles"] = Tiles(self._record.load("positions"))
        tiles: Tiles = self._record.cache["tiles"]
        return tiles

    def load_rotations(self) -> NDArray[np.float64]:
        """Return an (n, 3, 3) matrix per cell: a point p lies at position + matrix @ p."""
        if not self.is_rotated:
            return np.broadcast_to(np.eye(3), (len(self), 3, 3))
        return self._in_view(self._record.load("rotations")).copy()

    @property
    def is_rotated(self) -> bool:
        """Whether the type's cells were given rotations."""
        return "rotations" in self._record.columns

    @property
    def has_morphologies(self) -> bool:
        """Whether the type's cells have morphologies."""
        return bool(self._meta["morphologies"])

    def load_morphologies(self) -> MorphologySet:
        """Return the type's morphologies and which one each cell has."""
        if not self.has_morphologies:
            raise UnknownNameError(
                f"cell type '{self.name}' has no morphology. Name one in its spatial.morphologies."
            )
        shapes = [
            morphology_in(find(self._source, "morphology", "morphologies", name), name)
            for name in self._meta["morphologies"]
        ]
        if "morphology" not in self._record.columns:
            return MorphologySet(shapes, np.zeros(len(self), np.uint8))
        return MorphologySet(shapes, self._in_view(self._record.load("morphology")))

    def locate(
        self, locations: ArrayLike, fractions: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Turn rows of (cell, branch, point) into coordinates. A branch of -1 gives the soma.

        `fractions` moves each site that share of the way to the next point of its branch.
        """
        cells, offsets = self._at_sites("points", (3,), locations, fractions)
        ids = self.load_ids(cells)
        if self.is_rotated:
            offsets = np.einsum("nij,nj->ni", self._record.load("rotations")[ids], offsets)
        return np.asarray(self._record.load("positions")[ids] + offsets)

    def path_distances(
        self, locations: ArrayLike, fractions: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Return how far the sites, as `locate` takes them, are from the soma along the tree."""
        return self._at_sites("path_distances", (), locations, fractions)[1]

    def _at_sites(
        self, array: str, width: tuple[int, ...], locations: ArrayLike, fractions: ArrayLike | None
    ) -> tuple[Ids, NDArray[np.float64]]:
        """Return the cells, and an array of their morphologies interpolated at the sites."""
        rows = whole_numbers(locations, self.name).reshape(-1, 3)
        cells, found = checked_ids(rows[:, 0], len(self), self.name), np.zeros((len(rows), *width))
        shares = None if fractions is None else checked_fractions(fractions, len(rows))
        if (sited := np.flatnonzero(rows[:, 1] >= 0)).size:
            for morphology, group in self.load_morphologies().groups(cells[sited]):
                own, values = sited[group], getattr(morphology, array)
                share = None if shares is None else shares[own]
                found[own] = values[at := morphology.rows(rows[own, 1:], share)]
                if share is not None:
                    found[own] += (share * (values[at + (share > 0)] - values[at]).T).T
        return cells, found

    def subset(
        self, cells: ArrayLike, morphology_labels: Iterable[str] | None = None
    ) -> PlacementSet:
        """Return a view of the cells given by ids or by a mask, in id order."""
        picked = np.flatnonzero(self._as_mask(cells)) if np.ndim(cells) != 1 else np.asarray(cells)
        if picked.dtype == np.bool_ or (picked[1:] <= picked[:-1]).any():
            picked = np.flatnonzero(self._as_mask(picked))
        picked = checked_ids(picked, len(self), self.name).astype(np.int32, copy=False)
        view = copy.copy(self)
        if len(picked) < len(self):
            view._ids = self.load_ids(picked)
        if morphology_labels is not None:
            view.morphology_labels = tuple(morphology_labels)
        return view

    def get_all_labels(self) -> list[str]:
        """Return the labels given to the type's cells."""
        return self._source.names(key_of("labels", self.name))

    def get_label_mask(self, labels: str | Iterable[str]) -> NDArray[np.bool_]:
        """Mark the cells that have any of `labels`."""
        mask = np.zeros(self._meta["count"], np.bool_)
        for label in [labels] if isinstance(labels, str) else labels:
            if record := self._source.get(key_of("labels", self.name, label)):
                mask[record.load("ids")] = True
        return self._in_view(mask)

    def get_labelled(self, labels: str | Iterable[str]) -> Ids:
        """Return the cells that have any of `labels`."""
        return np.flatnonzero(self.get_label_mask(labels))

    def label(self, labels: str | Iterable[str], cells: ArrayLike) -> None:
        """Add labels to the cells given by ids or by a mask. For steps of a build."""
        ids = self.load_ids(np.flatnonzero(self._as_mask(cells)))
        for label in [labels] if isinstance(labels, str) else labels:
            key = key_of("labels", self.name, _named(label, "label"))
            merged = np.union1d(ids, old.load("ids")) if (old := self._source.get(key)) else ids
            self._source.put(key, Record.of({}, ids=merged.astype(narrowest(self._meta["count"]))))

    @property
    def properties(self) -> list[str]:
        """The names of the per-cell properties."""
        return self._source.names(key_of("properties", self.name))

    def load_property(self, name: str) -> NDArray[Any]:
        """Return a value per cell."""
        record = find(self._source, f"{self.name} property", "properties", self.name, name)
        return self._in_view(record.load("values")).copy()

    def load_polarity(self) -> NDArray[np.int8]:
        """Return +1 for each excitatory cell, -1 for each inhibitory one, 0 for neither."""
        record = self._source.get(key_of("properties", self.name, "polarity"))
        if record is None:
            return np.zeros(len(self), np.int8)
        values = self._in_view(record.load("values"))
        return (values > 0).astype(np.int8) - (values < 0)

    def set_property(self, name: str, values: ArrayLike) -> None:
        """Store a number or vector per cell; cells outside the view keep theirs, or get NaN."""
        array = np.array(values, order="C")
        if array.dtype.kind not in "biuf" or array.shape[:1] != (len(self),):
            raise PlacementError(f"'{name}' needs a number for each of {len(self)} cells.")
        key = key_of("properties", self.name, _named(name, "property"))
        if self._ids is not None:
            old, shape = self._source.get(key), (self._meta["count"], *array.shape[1:])
            whole = old.load("values").astype(np.float64) if old else np.full(shape, np.nan)
            whole[self._ids] = array
            array = whole
        self._source.put(key, Record.of({}, values=array))

    def _in_view(self, column: NDArray[Any]) -> NDArray[Any]:
        return column if self._ids is None else column.take(self._ids, axis=0)

    def _as_mask(self, cells: ArrayLike) -> NDArray[np.bool_]:
        given = np.asarray(cells)
        if given.dtype == np.bool_:
            if given.shape != (len(self),):
                raise ValueError(
                    f"a mask of {self.name} needs {len(self)} values, not {given.size}"
                )
            return given
        mask = np.zeros(len(self), np.bool_)
        mask[checked_ids(given, len(self), self.name)] = True
        return mask


@cache
def _first_key(cell_type: str) -> np.uint64:
    return np.uint64(Random(0).child(cell_type).key)


def _named(name: object, what: str) -> str:
    if not isinstance(name, str) or not name:
        raise PlacementError(f"a {what} needs a name in text, got {name!r}.")
    return name
