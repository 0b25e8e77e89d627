"""The network file while it is written. docs/file-format.md describes the result."""

from __future__ import annotations

import json
import tempfile
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import attrs
import h5py
import numpy as np

from innervate._data.records import Column, Record, chunk_rows, key_of
from innervate._storage.chunks import Chunked, checksum
from innervate._storage.file import FORMAT, FORMAT_VERSION
from innervate._storage.streams import (
    Extents,
    enlarge_cache,
    open_to_read,
    start_writing_back,
    writing_hdf5,
)

_UNNAMED = "unnamed"
_WRITE_BACK_BYTES = 1 << 25
_TEXT = h5py.h5t.py_create(h5py.string_dtype(), logical=True)
_SCALAR = h5py.h5s.create(h5py.h5s.SCALAR)
_WITH_PARENTS = h5py.h5p.create(h5py.h5p.LINK_CREATE)
_WITH_PARENTS.set_create_intermediate_group(True)


@attrs.define(eq=False)
class Shelved(Chunked):
    """A column that is being written, or has been, and where its chunks lie."""

    shelf: Any = None
    #: The address and size of each chunk.
    extents: list[tuple[int, int]] = attrs.Factory(list)
    name: str = ""


class Shelf:
    """A nameless file of columns, for rows that are only a stage on the way."""

    def __init__(self, folder: Path) -> None:
        self._file = Extents(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115

    def start(self, dtype: np.dtype[Any], width: tuple[int, ...]) -> Shelved:
        """Begin an empty column."""
        extents: list[tuple[int, int]] = []
        return Shelved(
            (0, *width),
            dtype,
            [],
            lambda i: self._file.read(*extents[i]),
            "the work folder",
            self,
            extents,
        )

    def append(self, column: Shelved, more: Chunked, last: bool) -> None:
        """Add chunks to a column, which can be read after the `last` of them."""
        column.extents += map(self._file.append, more.chunks())
        column.checksums += more.checksums
        column.shape = (column.shape[0] + more.shape[0], *column.shape[1:])

    def keep(self, column: Column) -> Shelved:
        """Return a column as one of this shelf's, copying it here if it is not yet."""
        if isinstance(column, Shelved) and column.shelf is self:
            return column
        copy = self.start(column.dtype, column.shape[1:])
        self.append(copy, Chunked.of(column), last=True)
        return copy


class Draft(Shelf):
    """The shelf that becomes the network. Its datasets get their names when the build is done.

    It is read by address and not through HDF5, whose own records a kill leaves broken.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._stack, self._lock = path, ExitStack(), threading.RLock()
        # From 1.10 on, HDF5 keeps a checksum of each of its own structures.
        options = {"libver": ("v110", "v110"), "rdcc_nbytes": 0}
        self._hdf5, self._guard = self._stack.enter_context(writing_hdf5(path, **options))
        enlarge_cache(self._hdf5)
        self._hdf5.attrs["format"], self._hdf5.attrs["format_version"] = FORMAT, FORMAT_VERSION
        self._unnamed = self._hdf5.create_group(_UNNAMED)
        self._file = Extents(open_to_read(path))
        self._open: dict[str, Any] = {}
        self._made = self._written_back = 0
        #: The size of all chunks written.
        self.written = 0

    def append(self, column: Shelved, more: Chunked, last: bool) -> None:
        step, width = chunk_rows(column.dtype, column.shape[1:]), column.shape[1:]
        column.shape = (column.shape[0] + more.shape[0], *width)
        with self._lock:
            if column.name:
                self._open[column.name].set_extent(column.shape)
            else:
                self._create(column, last)
            dataset = self._open[column.name]
            for data, check in zip(more.chunks(), more.checksums, strict=True):
                dataset.write_direct_chunk((len(column.checksums) * step, *[0] * len(width)), data)
                column.checksums.append(check)
                self.written += len(data)
                if self._guard.error:
                    break
            self._guard.check()
            if self.written - self._written_back > _WRITE_BACK_BYTES:
                start_writing_back(self._guard.fileno(), self._written_back)
                self._written_back = self.written
            if last:
                if column.checksums:
                    dataset.chunk_iter(lambda at: column.extents.append((at.byte_offset, at.size)))
                self._open.pop(column.name).close()

    def _create(self, column: Shelved, whole: bool) -> None:
        count, *width = column.shape
        chunk = (min(count, chunk_rows(column.dtype, column.shape[1:])), *width)
        space = h5py.h5s.create_simple(
            column.shape, (count if whole else h5py.h5s.UNLIMITED, *width)
        )
        self._made += 1
        column.name, kind = str(self._made), h5py.h5t.py_create(column.dtype, logical=True)
        self._open[column.name] = h5py.h5d.create(
            self._unnamed.id, column.name.encode(), kind, space, _layout(chunk)
        )

    def store(self, record: Record) -> Record:
        """Return a record whose columns lie in this file."""
        columns: dict[str, Column] = {k: self.keep(v) for k, v in record.columns.items()}
        return attrs.evolve(record, columns=columns)

    def finish(self, manifest: dict[str, Any], records: Mapping[str, Record]) -> None:
        """Name the records' datasets, drop all others, and flush the file to the disk."""
        index = {}
        for key, record in records.items():
            columns = {name: self.keep(each) for name, each in record.columns.items()}
            group = _group(self._hdf5.id, key, meta=json.dumps(record.meta), digest=record.digest)
            for name, column in columns.items():
                group.links.create_hard(
                    key_of(name).encode(), self._unnamed.id, column.name.encode()
                )
            index[key] = {
                "meta": record.meta,
                "digest": record.digest,
                "columns": {k: v.describe() for k, v in columns.items()},
            }
        text = json.dumps({**manifest, "records": list(records), "index": index}).encode()
        self._hdf5["manifest"] = np.frombuffer(text, np.uint8)
        self._hdf5["manifest"].attrs["crc32"] = checksum(text)
        del self._hdf5[_UNNAMED]
        self._stack.close()

    def close(self) -> None:
        """Close the file without another write, which might land on a finished step's chunks."""
        self._guard.error = self._guard.error or OSError("the draft was abandoned")
        with self._lock, suppress(Exception, KeyboardInterrupt):
            self._stack.close()
        self._file.close()


@lru_cache(64)
def _layout(chunk: tuple[int, ...]) -> Any:
    options = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if all(chunk):
        options.set_chunk(chunk)
        options.set_shuffle()
        options.set_deflate(1)
    return options


def _group(file: Any, path: str, **texts: str) -> Any:
    """Make a group with attributes, in a third of the time that h5py's upper layer takes."""
    group = h5py.h5g.create(file, path.encode(), _WITH_PARENTS)
    for name, text in texts.items():
        h5py.h5a.create(group, name.encode(), _TEXT, _SCALAR).write(
            np.array(text, h5py.string_dtype())
        )
    return group
