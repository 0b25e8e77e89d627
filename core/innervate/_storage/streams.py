"""Files as HDF5 and several threads need them."""

from __future__ import annotations

import os
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py


def open_to_read(path: Path) -> IO[bytes]:
    """Open a file in a way that lets a rebuild move it aside, which Windows forbids by default."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        share_all = 7
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, share_all, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        return os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb", buffering=0)
    return path.open("rb", buffering=0)


def start_writing_back(descriptor: int, start: int) -> None:
    """Have the disk begin on a file's end, so that little is left for the final `fsync`."""
    if hasattr(os, "posix_fadvise"):
        # Linux starts to write the changed pages, and keeps those in its cache.
        with suppress(OSError):
            os.posix_fadvise(descriptor, start, 0, os.POSIX_FADV_DONTNEED)


class Extents:
    """Reads and appends runs of bytes, from any thread."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._lock = stream, threading.Lock()
        self.close = weakref.finalize(self, stream.close)

    def read(self, address: int, size: int) -> bytes:
        with self._lock:
            self._stream.seek(address)
            return self._stream.read(size)

    def append(self, data: bytes) -> tuple[int, int]:
        with self._lock:
            return self._stream.seek(0, os.SEEK_END), self._stream.write(data)


class FirstError:
    """Holds back a failed write until HDF5 has returned: it does not recover from one itself."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.error: BaseException | None = None
        #: Where the stream stands, if that is known.
        self._position: int | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """HDF5 seeks before each write, which would empty the buffer for each chunk."""
        if (offset, whence) != (self._position, os.SEEK_SET):
            self._position = self._guarded("seek", offset, whence)
        return self._position or 0

    def write(self, data: Any) -> int:
        before, size = self._position, self._guarded("write", data)
        self._position = None if before is None else before + size
        return int(size)

    def __getattr__(self, name: str) -> Any:
        getattr(self._stream, name)  # h5py asks which methods there are.
        return partial(self._guarded, name)

    def _guarded(self, method: str, *arguments: Any) -> Any:
        self._position = None
        try:
            return 0 if self.error else getattr(self._stream, method)(*arguments)
        except (OSError, KeyboardInterrupt) as error:
            self.error = error
            return 0

    def check(self) -> None:
        """Hand all that was written to the system, and raise the error if there was one."""
        self.flush()
        if self.error:
            raise self.error


@contextmanager
def writing_hdf5(path: Path, **options: Any) -> Iterator[tuple[Any, FirstError]]:
    # Through a Python file a full disk is a plain OSError, and HDF5 takes no lock of its own.
    with path.open("w+b", buffering=1 << 18) as stream:
        guard = FirstError(stream)
        try:
            with h5py.File(guard, "w", **options) as file:
                yield file, guard
        except Exception:
            guard.check()  # What HDF5 makes of the writes that it lost is beside the point.
            raise
        guard.check()
        os.fsync(stream.fileno())


def enlarge_cache(file: Any) -> None:
    """Let HDF5 keep more of its own structures. With thousands of sets it would reread them."""
    settings = file.id.get_mdc_config()
    settings.set_initial_size = True
    settings.initial_size = settings.min_size = settings.max_size = 12 << 20
    file.id.set_mdc_config(settings)
