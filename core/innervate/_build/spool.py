"""Messages between processes, whose bulk goes through the work folder if both sides see it.

That costs a fraction of a pipe, and lets the main process pass columns on without reading them.
"""

from __future__ import annotations

import io
import pickle
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary, finalize

import attrs
import cloudpickle

from innervate._plugins.local import local_modules
from innervate._storage.chunks import Chunked, checksum
from innervate.exceptions import ConnectivityError, StorageError

# Up to so many bytes go in the message itself.
_SMALL = 1 << 15
_CHUNKS_PER_READ = 16
_Extents = list[tuple[int, int]]
_spools: WeakValueDictionary[Path, Spool] = WeakValueDictionary()
#: Held while anything is pickled, since cloudpickle's settings are global.
packing = threading.RLock()


class NotSent(BaseException):
    """Ends a task so that it can be sent again with more. No `except Exception` swallows it."""


class Spool:
    """The file that goes with one message. It is made only if something is put in it."""

    def __init__(self, path: Path) -> None:
        self.path, self.size = path, 0
        self._owned = False

    @staticmethod
    def at(path: Path) -> Spool:
        """Return this process's one object for a file."""
        return _spools.setdefault(path, Spool(path))

    @staticmethod
    def new(folder: Path) -> Spool:
        return Spool.at(folder / f"{uuid.uuid4().hex}.spool")

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool.at, (self.path,)

    def own(self) -> Spool:
        """In the main process: have the file removed once nothing refers to it."""
        self._owned = True
        finalize(self, _remove, self.path)
        return self

    def put(self, *pieces: Any) -> _Extents | None:
        """Return each piece's address and size, or None if they are better sent another way."""
        if sum(map(len, pieces)) > _SMALL:
            with suppress(OSError), self.path.open("ab", buffering=1 << 18) as file:
                extents = [(file.tell(), file.write(each)) for each in pieces]
                file.flush()
                self.size = file.tell()
                return extents
        return None

    def keep(self, data: Any) -> Stretch | None:
        extents = self.put(data)
        return Stretch(self, *extents[0], checksum(data)) if extents else None

    def read(self, extents: _Extents, checks: list[int]) -> list[bytes]:
        """Return pieces that lie end to end, in one read."""
        start, end = extents[0][0], sum(extents[-1])
        # Thousands of spools may wait at once, so none is kept open.
        with suppress(OSError), self.path.open("rb") as file:
            file.seek(start)
            data = file.read(end - start)
            pieces = [data[at - start : at - start + size] for at, size in extents]
            if list(map(checksum, pieces)) == checks:
                return pieces
        if self._owned:
            raise StorageError(f"{self.path.parent}: a file was lost or damaged during the build.")
        raise NotSent("disk", "")


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@attrs.frozen
class Stretch:
    """Bytes in a spool."""

    spool: Spool
    address: int
    size: int
    check: int

    def read(self) -> bytes:
        return self.spool.read([(self.address, self.size)], [self.check])[0]


class Spooled(Chunked):
    """A column in a spool, which is read only by whoever needs its rows."""

    def __init__(
        self, shape: Any, dtype: Any, checks: list[int], spool: Spool, extents: _Extents
    ) -> None:
        def fetch(index: int) -> bytes:
            return spool.read([extents[index]], [checks[index]])[0]

        super().__init__(shape, dtype, checks, fetch)
        self.spool, self.extents = spool, extents

    def chunks(self) -> Iterator[bytes]:
        for start in range(0, len(self.extents), _CHUNKS_PER_READ):
            some = slice(start, start + _CHUNKS_PER_READ)
            yield from self.spool.read(self.extents[some], self.checksums[some])

    def part(self, chunks: slice) -> Chunked:
        part = super().part(chunks)
        return Spooled(part.shape, part.dtype, part.checksums, self.spool, self.extents[chunks])


@attrs.frozen
class Message:
    """A pickled value, with the content of its large arrays set aside."""

    head: Stretch | bytes
    arrays: list[Stretch]

    @classmethod
    def of(cls, value: Any, spool: Spool | None) -> Message:
        """Without a spool, the message holds everything itself."""
        arrays: list[Stretch] = []
        with _with_local_code():
            _Packer(file := io.BytesIO(), spool, arrays).dump(value)
        head = file.getvalue()
        return cls((spool and spool.keep(head)) or head, arrays)

    def open(self) -> Any:
        head = self.head if isinstance(self.head, bytes) else self.head.read()
        return pickle.loads(head, buffers=(bytearray(each.read()) for each in self.arrays))


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, spool: Spool | None, arrays: list[Stretch]) -> None:
        def stays(buffer: pickle.PickleBuffer) -> bool:
            if stretch := spool and spool.keep(buffer.raw()):
                arrays.append(stretch)
            return not stretch

        super().__init__(file, pickle.HIGHEST_PROTOCOL, stays)
        self._spool = spool

    def reducer_override(self, value: Any) -> Any:
        if self._spool and isinstance(value, Chunked):
            described = value.shape, value.dtype, value.checksums
            if isinstance(value, Spooled):
                return Spooled, (*described, value.spool, value.extents)
            if extents := self._spool.put(*value.unchecked()):
                return Spooled, (*described, self._spool, extents)
        return super().reducer_override(value)


@contextmanager
def _with_local_code() -> Iterator[None]:
    """Have the code of classes that a worker could not import go with them."""
    with packing:
        # A parcel is packed in the middle of packing its task.
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [each for each in local_modules() if each.__name__ not in registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        except (TypeError, pickle.PicklingError) as error:
            raise ConnectivityError(
                f"the rule cannot be sent to another process ({error}). Use the threads executor."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
