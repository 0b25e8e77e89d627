"""The network file. docs/file-format.md describes what is written here."""

from __future__ import annotations

import json
import os
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import h5py
import numpy as np
from numpy.typing import NDArray

from innervate._data.records import Column, Record, key_of, names_in, slabs
from innervate.exceptions import StorageError

FORMAT = "innervate-network"
FORMAT_VERSION = 1
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_network(path: Path, manifest: dict[str, Any], records: Mapping[str, Record]) -> None:
    """Write a complete network and flush it to the disk."""
    # Through a Python file a full disk is a plain OSError, and HDF5 takes no lock of its own.
    with path.open("w+b") as stream:
        guard = _FirstError(stream)
        with h5py.File(guard, "w") as file:
            file.attrs["format"], file.attrs["format_version"] = FORMAT, FORMAT_VERSION
            text = json.dumps({**manifest, "records": list(records)}).encode()
            file["manifest"] = np.frombuffer(text, np.uint8)
            for key, record in records.items():
                group = file.create_group(key)
                group.attrs["meta"], group.attrs["digest"] = json.dumps(record.meta), record.digest
                for name, column in record.columns.items():
                    dataset = group.create_dataset(key_of(name), column.shape, column.dtype)
                    for start, slab in slabs(column):
                        dataset[start : start + len(slab)] = slab
                        guard.check()
        guard.check()
        stream.flush()
        os.fsync(stream.fileno())


class _FirstError:
    """Holds back a failed write until HDF5 has returned: it does not recover from one itself."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._error: BaseException | None = None

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._stream, name)

        def guarded(*arguments: Any) -> Any:
            try:
                return 0 if self._error else method(*arguments)
            except (OSError, KeyboardInterrupt) as error:
                self._error = error
                return 0

        return guarded

    def check(self) -> None:
        if self._error:
            raise self._error


class NetworkFile:
    """A stored network, open for reading. It stays whole even if a rebuild replaces the path."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._records: dict[str, Record] = {}
        try:
            stream = path.open("rb")
        except OSError as error:
            raise StorageError(f"{path}: cannot be opened: {error.strerror}.") from error
        handles: list[Any] = [stream]
        self.close = weakref.finalize(self, _close, handles)
        try:
            with self.reading():
                if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                    raise StorageError(f"{path}: not an Innervate network, nor any HDF5 file.")
                self._file = h5py.File(stream, "r")
                handles.insert(0, self._file)
                self._check_format()
                self.manifest: dict[str, Any] = json.loads(self._own("manifest")[:].tobytes())
                self.keys = dict.fromkeys(self.manifest["records"])
        except StorageError:
            self.close()
            raise

    def _check_format(self) -> None:
        if str(self._file.attrs.get("format")) != FORMAT:
            raise StorageError(
                f"{self.path}: an HDF5 file, but not an Innervate network. "
                "For a BSB network, build its model file instead."
            )
        self.version = int(self._file.attrs["format_version"])
        if self.version > FORMAT_VERSION:
            raise StorageError(
                f"{self.path}: has format version {self.version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade Innervate."
            )

    @contextmanager
    def reading(self) -> Iterator[None]:
        if not self.close.alive:
            raise StorageError(f"{self.path}: the network was closed. Open it again.")
        try:
            yield
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            raise StorageError(
                f"{self.path}: truncated or damaged ({error}). Copy or build it again."
            ) from error

    def _own(self, path: str) -> Any:
        """Return an object, unless it would have HDF5 open some other file."""
        found = self._file
        for name in path.split("/"):
            if not isinstance(found.get(name, getlink=True), h5py.HardLink):
                raise KeyError(f"'{path}' is missing")
            found = found[name]
        if isinstance(found, h5py.Dataset) and (found.external or found.is_virtual):
            raise KeyError(f"'{path}' points outside the file")
        return found

    def get(self, key: str) -> Record | None:
        if key in self.keys and key not in self._records:
            with self.reading():
                group = self._own(key)
                columns: dict[str, Column] = {
                    unquote(name): _StoredColumn(self, self._own(f"{key}/{name}")) for name in group
                }
                meta, digest = json.loads(group.attrs["meta"]), str(group.attrs["digest"])
            self._records[key] = Record(meta, columns, digest)
        return self._records.get(key)

    def names(self, folder: str) -> list[str]:
        return names_in(folder, self.keys)

    def put(self, key: str, record: Record) -> None:
        raise StorageError(f"{self.path}: a stored network is read-only. Change it in the model.")


def _close(handles: list[Any]) -> None:
    for handle in handles:
        handle.close()


class _StoredColumn:
    def __init__(self, owner: NetworkFile, dataset: Any) -> None:
        self._owner, self._dataset = owner, dataset
        self.shape: tuple[int, ...] = dataset.shape
        self.dtype: np.dtype[Any] = dataset.dtype

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        with self._owner.reading():
            return np.asarray(self._dataset[rows])
