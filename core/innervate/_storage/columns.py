"""Write a column from pieces of any length. Workers cut them into chunks, compress and hash."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from innervate._data.records import CHUNK_ROWS, Column, chunk_rows, hash_of
from innervate._storage.chunks import Chunked, checksum, compress, in_memory
from innervate._storage.draft import Shelf

_Result = TypeVar("_Result")
# The rows that are encoded at a time, and how many such groups make a task for another process.
_GROUP_ROWS, _REMOTE_GROUPS = 16 * CHUNK_ROWS, 4
#: A column, with a start and a stop.
_Piece = tuple[Column, int, int]


class Workers(Protocol):
    """Runs tasks, perhaps in other processes."""

    @property
    def window(self) -> int:
        """How many tasks to keep in flight."""

    @property
    def is_remote(self) -> bool:
        """Whether a task costs a message."""

    def submit(self, task: Callable[[], _Result], /) -> Callable[[], _Result]:
        """Start a task, and return a function that waits for its result."""


class _Fresh(Chunked):
    """Chunks that have not left this process's memory, and so need no check."""

    def chunks(self) -> Iterator[bytes]:
        return self.unchecked()


@attrs.frozen
class _Encoded:
    column: Chunked
    hashes: bytes
    #: The lowest and highest value in each chunk.
    ranges: list[Any]


def _encode(pieces: list[_Piece], dtype: np.dtype[Any], padded: bool) -> _Encoded:
    left, count = deque(pieces), sum(stop - start for _, start, stop in pieces)
    chunks, hashes, ranges = [], [], []
    # Few and large calls: each lets go of the GIL, and a thread has to wait to get it back.
    while parts := [each[start:stop] for each, start, stop in _take(left, _GROUP_ROWS)]:
        rows = _joined(parts, dtype)
        starts = np.arange(0, len(rows), CHUNK_ROWS)
        extremes = [each.reduceat(rows, starts) for each in (np.minimum, np.maximum)]
        ranges += np.stack(extremes, axis=1).tolist()
        chunks += compress(rows, CHUNK_ROWS if padded else len(rows))
        hashes += [hash_of(rows[start : start + CHUNK_ROWS]) for start in starts]
    column = _Fresh((count, *rows.shape[1:]), dtype, [*map(checksum, chunks)], chunks.__getitem__)
    return _Encoded(column, b"".join(hashes), ranges)


def _joined(parts: list[NDArray[Any]], dtype: np.dtype[Any]) -> NDArray[Any]:
    first = parts[0]
    if len(parts) == 1 and first.dtype == np.int32 and dtype == np.uint32:
        return np.ascontiguousarray(first).view(dtype)
    return np.concatenate(parts, dtype=dtype, casting="unsafe")


def _take(pieces: deque[_Piece], rows: int) -> list[_Piece]:
    """Remove up to so many rows from the front."""
    taken = []
    while rows and pieces:
        column, start, end = pieces.popleft()
        taken.append((column, start, stop := min(end, start + rows)))
        rows -= stop - start
        if stop < end:
            pieces.appendleft((column, stop, end))
    return taken


def _trimmed(column: Column, start: int, stop: int) -> _Piece:
    """Leave out the chunks that a task has no use for."""
    if not isinstance(column, Chunked):
        return column, start, stop
    step = chunk_rows(column.dtype, column.shape[1:])
    skipped = start - start % step
    return column.part(slice(start // step, -(-stop // step))), start - skipped, stop - skipped


class ColumnWriter:
    """Chunks begin at fixed rows, so they and their hashes do not depend on the pieces.

    Only this writer knows at which row a piece lands. It therefore passes pieces on to a second
    task, as they came: arrays from a thread, and from another process the place of their chunks.
    """

    def __init__(
        self, shelf: Shelf, workers: Workers, dtype: np.dtype[Any], width: tuple[int, ...]
    ) -> None:
        self._shelf, self._workers = shelf, workers
        self.column = shelf.start(dtype, width)
        self.hashes = bytearray()
        self.ranges: list[Any] = []
        self._pieces: deque[_Piece] = deque()
        self._flying: deque[Callable[[], _Encoded]] = deque()
        self._waiting = self._sent = 0

    def add(self, piece: Column) -> None:
        if piece.shape[0]:
            self._pieces.append((piece, 0, piece.shape[0]))
        self._waiting += piece.shape[0]
        rows = _GROUP_ROWS * (_REMOTE_GROUPS if self._workers.is_remote else 1)
        while self._waiting > rows:
            self._flying.append(self._workers.submit(self._task(rows)))
            if len(self._flying) > self._workers.window:
                self._append(self._flying.popleft()())

    def send_rest(self) -> None:
        """Start on the last rows, so that several columns can finish side by side."""
        if self._waiting:
            small, task = self._waiting <= CHUNK_ROWS, self._task(self._waiting)
            self._flying.append(task if small else self._workers.submit(task))

    def finish(self) -> None:
        self.send_rest()
        if not self._flying:
            nothing = in_memory(self.column.shape, self.column.dtype, [], [])
            self._shelf.append(self.column, nothing, last=True)
        while self._flying:
            self._append(self._flying.popleft()(), last=not self._flying)

    def _task(self, rows: int) -> Callable[[], _Encoded]:
        self._waiting, self._sent = self._waiting - rows, self._sent + rows
        taken = [_trimmed(*each) for each in _take(self._pieces, rows)]
        return partial(_encode, taken, self.column.dtype, self._sent > CHUNK_ROWS)

    def _append(self, encoded: _Encoded, last: bool = False) -> None:
        self._shelf.append(self.column, encoded.column, last)
        self.hashes += encoded.hashes
        self.ranges += encoded.ranges
