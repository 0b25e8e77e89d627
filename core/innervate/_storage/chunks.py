"""Columns in compressed chunks, as HDF5's shuffle and deflate filters store them."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any

import attrs
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from innervate._data.records import Column, Record, chunk_rows, slabs
from innervate.exceptions import StorageError

checksum: Callable[[bytes], int] = isal_zlib.crc32
_ZLIB_HEADER = b"\x78\x01"
_STORED_BLOCK = 0xFFFF


def compress(rows: NDArray[Any], size: int) -> list[bytes]:
    """Return chunks of `size` rows. HDF5 wants the last as long as the others, so it is padded."""
    if not rows.size:
        return []
    if missing := -len(rows) % size:
        rows = np.concatenate(
            [rows, np.zeros((missing, *rows.shape[1:]), rows.dtype)], dtype=rows.dtype
        )
    chunks = _shuffle(np.ascontiguousarray(rows).reshape(len(rows) // size, -1))
    # The first chunk shows for the others how many low bytes are noise.
    noisy = len(list(takewhile(_is_noise, chunks[0, :-1]))) if len(chunks) > 1 else 0
    return [_deflate(planes, noisy) for planes in chunks]


def _shuffle(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Turn values by (chunk, place) into bytes by (chunk, byte, place)."""
    width, data = values.itemsize, values.view(np.uint8)
    planes = np.empty((len(values), width, values.shape[1]), np.uint8)
    word = math.gcd(width, 8)
    # Cutting a word down to its first byte vectorises, which picking single bytes does not.
    for byte in range(width):
        planes[:, byte, :-1] = data[:, byte : byte - width].view(f"<u{word}")[:, :: width // word]
    planes[:, :, -1] = data[:, -width:]
    return planes


def _is_noise(plane: NDArray[np.uint8]) -> bool:
    return len(isal_zlib.compress(plane.data, 1)) > 0.98 * len(plane)


def _deflate(planes: NDArray[np.uint8], noisy: int) -> bytes:
    """Return a zlib stream whose first planes are in stored blocks (RFC 1950 and 1951)."""
    if not noisy:
        return isal_zlib.compress(planes.data, 1)
    plain = planes[:noisy].reshape(-1).data
    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    for start in range(0, len(plain), _STORED_BLOCK):
        block = plain[start : start + _STORED_BLOCK]
        parts += [struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block]
    rest = isal_zlib.compress(planes[noisy:].data, 1, wbits=-15)
    return b"".join([*parts, rest, struct.pack(">I", isal_zlib.adler32(planes.data))])


def damaged(where: object, cause: object) -> StorageError:
    return StorageError(f"{where}: truncated or damaged ({cause}). Copy or build it again.")


@attrs.define(eq=False)
class Chunked:
    """A column whose chunks `fetch` gives by number. Each is checked whenever it is read."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    checksums: list[int]
    fetch: Callable[[int], bytes]
    where: str = "a block of rows"
    _last: tuple[int, Any] = attrs.field(init=False, default=(-1, None))

    @classmethod
    def of(cls, column: Column) -> Chunked:
        """Return a column in chunks, compressing it into memory if it is not so already."""
        if isinstance(column, Chunked):
            return column
        size = min(column.shape[0], chunk_rows(column.dtype, column.shape[1:]))
        chunks = [data for slab in slabs(column, 16) for data in compress(slab, size)]
        return in_memory(column.shape, column.dtype, chunks, list(map(checksum, chunks)))

    def chunk(self, index: int) -> bytes:
        data = self.fetch(index)
        if checksum(data) != self.checksums[index]:
            raise damaged(self.where, f"chunk {index} fails its checksum")
        return data

    def chunks(self) -> Iterator[bytes]:
        return map(self.chunk, range(len(self.checksums)))

    def unchecked(self) -> Iterator[bytes]:
        """Yield the chunks as they are, for whoever checks them later or has no need to."""
        return map(self.fetch, range(len(self.checksums)))

    def part(self, chunks: slice) -> Chunked:
        """Return a run of chunks as a column of its own, without reading them."""
        step, (count, *width) = chunk_rows(self.dtype, self.shape[1:]), self.shape
        shape = min(count, chunks.stop * step) - chunks.start * step, *width
        return Chunked(
            shape, self.dtype, self.checksums[chunks], lambda at: self.fetch(chunks.start + at)
        )

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        start, stop, _ = rows.indices(self.shape[0])
        out = np.empty((max(0, stop - start), *self.shape[1:]), self.dtype)
        step, width = chunk_rows(self.dtype, self.shape[1:]), math.prod(self.shape[1:])
        values = out.reshape(-1).view(np.uint8).reshape(-1, self.dtype.itemsize)
        for index in range(start // step, -(-stop // step)) if out.size else ():
            first, last = max(start, index * step), min(stop, (index + 1) * step)
            target = values[(first - start) * width : (last - start) * width]
            for byte, plane in enumerate(
                self._planes(index, keep=last < min(self.shape[0], (index + 1) * step))
            ):
                target[:, byte] = plane[(first - index * step) * width :][: len(target)]
        return out

    def _planes(self, index: int, keep: bool) -> Any:
        """Inflate a chunk. One that is not read to its end is kept for the next read."""
        kept, planes = self._last
        if kept != index:
            data = isal_zlib.decompress(self.chunk(index))
            planes = np.frombuffer(data, np.uint8).reshape(self.dtype.itemsize, -1)
            self._last = (index, planes) if keep else (-1, None)
        return planes

    def __reduce__(self) -> tuple[Any, ...]:
        return in_memory, (self.shape, self.dtype, list(self.unchecked()), self.checksums)

    def describe(self) -> dict[str, Any]:
        """Return all that is needed, besides the chunks, to read and check the column."""
        checksums = np.array(self.checksums, ">u4").tobytes().hex()
        return {"shape": self.shape, "dtype": self.dtype.str, "crc32": checksums}


def in_memory(
    shape: tuple[int, ...], dtype: np.dtype[Any], chunks: list[bytes], checksums: list[int]
) -> Chunked:
    return Chunked(shape, dtype, checksums, chunks.__getitem__)


def compressed(record: Record) -> Record:
    """Return a record in the form in which it is stored and sent."""
    columns: dict[str, Column] = {name: Chunked.of(each) for name, each in record.columns.items()}
    return Record(record.meta, columns, record.digest)


def described(entry: dict[str, Any], fetch: Callable[[str, int], bytes], where: str) -> Record:
    """Return the record of an entry in a manifest or a journal."""
    columns: dict[str, Column] = {
        name: Chunked(
            tuple(each["shape"]),
            np.dtype(each["dtype"]),
            np.frombuffer(bytes.fromhex(each["crc32"]), ">u4").tolist(),
            partial(fetch, name),
            f"{where}/{name}",
        )
        for name, each in entry["columns"].items()
    }
    return Record(entry["meta"], columns, entry["digest"])
