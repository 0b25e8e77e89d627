"""Write a connectivity set from blocks of rows, in memory that does not grow with the set."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from innervate._data.cells import PlacementSet
from innervate._data.connections import BLOCK_ROWS, ZONE_ROWS, ConnectivitySet
from innervate._data.records import Column, Record, Source, digest_of, narrowest
from innervate._data.synapses import SITES, Synapses, absent_value
from innervate._storage.columns import FileColumn

_BUCKETS = 4096
_SORT_ROWS = 4 * BLOCK_ROWS


class SetWriter:
    """Streams blocks to disk while they arrive in stored order, and sorts them there if not."""

    def __init__(self, source: Source, pre: str, post: str, folder: Path) -> None:
        self.types = (pre, post)
        self._source = source
        self._cells = PlacementSet(source, pre), PlacementSet(source, post)
        self._folder = folder
        self._ordered = _OrderedWriter(*self._cells, folder)
        self._sorter: _Sorter | None = None

    def add(self, block: Synapses) -> None:
        """Take a block that is itself in stored order."""
        if not len(block):
            return
        if self._sorter is None and not self._ordered.continues_with(block):
            self._sorter = _Sorter(len(self._cells[1]), self._folder)
            written = self._ordered.finish()
            for earlier in ConnectivitySet(self._source, "", written).iter_blocks():
                self._sorter.add(earlier)
            discard(written)
        (self._sorter or self._ordered).add(block)

    def finish(self) -> Record:
        if self._sorter is not None:
            self._ordered = _OrderedWriter(*self._cells, self._folder)
            for block in self._sorter.drain():
                self._ordered.add(block)
        return self._ordered.finish()


def discard(record: Record) -> None:
    """Delete the files of a record that was only a stage on the way."""
    for column in record.columns.values():
        if isinstance(column, FileColumn):
            column.path.unlink()


def set_record(meta: dict[str, Any], columns: dict[str, Column]) -> Record:
    """Make the record of a set whose column files were all written in this process."""
    columns = dict(sorted(columns.items()))
    hashes = {k: v.hasher.hexdigest() for k, v in columns.items() if isinstance(v, FileColumn)}
    return Record(meta, columns, digest_of(meta, columns, hashes))


class _Table:
    """Optional columns on disk. One that appears late is filled in for the rows before it."""

    def __init__(self, folder: Path, dtypes: dict[str, np.dtype[Any]]) -> None:
        self.columns: dict[str, FileColumn] = {}
        self.rows = 0
        self._folder = folder
        self._dtypes = dtypes

    def add(self, block: Synapses) -> None:
        for name, values in block.columns.items():
            if name not in self.columns and (name not in SITES or (values >= 0).any()):
                self._start(name, values)
        for name, column in self.columns.items():
            column.append(block.column(name, column))
        self.rows += len(block)

    def _start(self, name: str, values: NDArray[Any]) -> None:
        dtype = self._dtypes.get(name, values.dtype)
        column = self.columns[name] = FileColumn.create(self._folder, dtype, values.shape[1:])
        for start in range(0, self.rows, BLOCK_ROWS):
            shape = (min(BLOCK_ROWS, self.rows - start), *values.shape[1:])
            column.append(np.full(shape, absent_value(name)))


def site_type(cells: PlacementSet) -> np.dtype[Any]:
    shapes = cells.load_morphologies().morphologies if cells.has_morphologies else []
    return np.min_scalar_type(-1 - max((int(shape.sites.max()) for shape in shapes), default=0))


class _OrderedWriter:
    def __init__(self, pre: PlacementSet, post: PlacementSet, folder: Path) -> None:
        self._meta: dict[str, Any] = {"pre": pre.name, "post": post.name, "pairs": 0}
        self._pre = FileColumn.create(folder, narrowest(len(pre) - 1))
        self._table = _Table(folder, {"pre_sites": site_type(pre), "post_sites": site_type(post)})
        self._counts = np.zeros(len(post), np.int64)
        self._zones: list[list[int]] = []
        self._last = (-1, -1)

    def continues_with(self, block: Synapses) -> bool:
        return (block.post[0], block.pre[0]) >= self._last

    def add(self, block: Synapses) -> None:
        first, last = int(block.post[0]), int(block.post[-1])
        edges = np.searchsorted(block.post, np.arange(first, last + 2, dtype=block.post.dtype))
        self._counts[first : last + 1] += np.diff(edges)
        continued = (first, int(block.pre[0])) == self._last
        self._meta["pairs"] += block.count_pairs() - continued
        self._last = (last, int(block.pre[-1]))
        self._extend_zones(block.pre)
        self._pre.append(block.pre)
        self._table.add(block)

    def _extend_zones(self, pre: NDArray[Any]) -> None:
        room = -self._table.rows % ZONE_ROWS
        starts = np.unique([0, *range(room, len(pre), ZONE_ROWS)])
        lows, highs = np.minimum.reduceat(pre, starts), np.maximum.reduceat(pre, starts)
        zones = np.column_stack([lows, highs]).tolist()
        if room:
            low, high = self._zones.pop()
            zones[0] = [min(low, zones[0][0]), max(high, zones[0][1])]
        self._zones += zones

    def finish(self) -> Record:
        columns: dict[str, Column] = {
            "counts": self._counts.astype(narrowest(self._counts.max(initial=0))),
            "pre": self._pre,
            "pre_ranges": np.array(self._zones, self._pre.dtype).reshape(-1, 2),
        }
        return set_record(self._meta, {**columns, **self._table.columns})


class _Sorter:
    """An external sort. Each sorted run on disk knows where its buckets of cells begin."""

    def __init__(self, cells: int, folder: Path) -> None:
        self._edges = np.unique(np.linspace(0, cells, _BUCKETS + 1).astype(np.int32))
        self._pre, self._post = (FileColumn.create(folder, np.int32) for _ in range(2))
        self._table = _Table(folder, {name: np.dtype(np.int32) for name in SITES})
        self._runs: list[NDArray[np.int64]] = []
        self._waiting: list[Synapses] = []
        self._waiting_rows = 0

    def add(self, block: Synapses) -> None:
        self._waiting.append(block)
        self._waiting_rows += len(block)
        if self._waiting_rows >= BLOCK_ROWS:
            self._spill()

    def _spill(self) -> None:
        run = Synapses.concatenate(self._waiting).sorted()
        self._runs.append(self._table.rows + np.searchsorted(run.post, self._edges))
        self._pre.append(run.pre)
        self._post.append(run.post)
        self._table.add(run)
        self._waiting, self._waiting_rows = [], 0

    def drain(self) -> Iterator[Synapses]:
        self._spill()
        rows_before = np.sum([run - run[0] for run in self._runs], axis=0)
        cuts = np.flatnonzero(np.diff(rows_before // _SORT_ROWS)) + 1
        bounds = np.unique([0, *cuts, len(self._edges) - 1])
        for first, last in itertools.pairwise(bounds):
            pieces = [
                self._read(run[first], run[last]) for run in self._runs if run[last] > run[first]
            ]
            if pieces:
                yield Synapses.concatenate(pieces).sorted()
        for column in (self._pre, self._post, *self._table.columns.values()):
            column.path.unlink()

    def _read(self, start: int, stop: int) -> Synapses:
        columns = {name: column[start:stop] for name, column in self._table.columns.items()}
        return Synapses.from_columns(self._pre[start:stop], self._post[start:stop], columns)
