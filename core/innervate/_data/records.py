"""Records: the unit in which a network is stored, compared and sent to workers."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, Protocol
from urllib.parse import quote, unquote

import attrs
import numpy as np
from numpy.typing import NDArray

_SLAB_BYTES = 8 << 20


class Column(Protocol):
    """An array in memory, in a raw file or in HDF5, read by slices of rows."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


@attrs.define(eq=False)
class Record:
    """Named columns with a little JSON about them, and a hash of both."""

    meta: dict[str, Any]
    columns: dict[str, Column]
    digest: str
    #: Whatever readers derive from the record and want to keep.
    cache: dict[str, Any] = attrs.Factory(dict)

    @classmethod
    def of(cls, meta: dict[str, Any], /, **columns: Column) -> Record:
        return cls(meta, columns, digest_of(meta, columns))

    def load(self, name: str) -> NDArray[Any]:
        """Return a whole column, read once and shared, hence read-only."""
        if name not in self.cache:
            array = self.columns[name][:]
            array.flags.writeable = False
            self.cache[name] = array
        loaded: NDArray[Any] = self.cache[name]
        return loaded

    def __reduce__(self) -> tuple[Any, ...]:
        return Record, (self.meta, {k: v[:] for k, v in self.columns.items()}, self.digest)


class Source(Protocol):
    """Records by key: a stored network, a build under way, or what a worker was sent."""

    def get(self, key: str) -> Record | None: ...

    def names(self, folder: str) -> list[str]: ...

    def put(self, key: str, record: Record) -> None: ...


def key_of(*names: str) -> str:
    """Join names into a key, which is also the record's path in the network file."""
    return "/".join(quote(name, safe="").replace(".", "%2E") for name in names)


def names_in(folder: str, keys: Mapping[str, object]) -> list[str]:
    """Return the names directly below `folder`."""
    return [unquote(key.rpartition("/")[2]) for key in keys if key.rpartition("/")[0] == folder]


def slabs(column: Column) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield a column in pieces of bounded size, each with its first row."""
    row_bytes = column.dtype.itemsize * int(np.prod(column.shape[1:]))
    step = max(1, _SLAB_BYTES // max(1, row_bytes))
    for start in range(0, column.shape[0], step):
        yield start, column[start : start + step]


def digest_of(
    meta: dict[str, Any], columns: Mapping[str, Column], hashes: Mapping[str, str] | None = None
) -> str:
    """Hash a record. `hashes` has the columns that were hashed while they were written."""
    content = {
        name: [column.dtype.str, column.shape, (hashes or {}).get(name) or _hash(column)]
        for name, column in columns.items()
    }
    return hashlib.sha256(json.dumps([meta, content], sort_keys=True).encode()).hexdigest()[:32]


def _hash(column: Column) -> str:
    hasher = hashlib.sha256()
    for _, slab in slabs(column):
        hasher.update(np.ascontiguousarray(slab).view(np.uint8).data)
    return hasher.hexdigest()


def narrowest(largest: int) -> np.dtype[Any]:
    """Return the smallest unsigned type that holds 0 to `largest`."""
    return np.min_scalar_type(max(0, int(largest)))
