"""Raw column files: what a step's results are streamed to before the network is assembled."""

from __future__ import annotations

import hashlib
import uuid
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class FileColumn:
    """An array in a headerless file, grown at its end and hashed on the way."""

    def __init__(self, path: Path, dtype: DTypeLike, shape: tuple[int, ...]) -> None:
        self.path = path
        self.dtype = np.dtype(dtype)
        self.shape = shape
        self.hasher = hashlib.sha256()

    @classmethod
    def create(cls, folder: Path, dtype: DTypeLike, width: tuple[int, ...] = ()) -> FileColumn:
        """Start an empty column under a name of its own in `folder`."""
        path = folder / f"{uuid.uuid4().hex}.bin"
        path.touch()
        return cls(path, dtype, (0, *width))

    def append(self, rows: NDArray[Any]) -> None:
        data = np.ascontiguousarray(rows, self.dtype).reshape(-1).view(np.uint8).data
        with self.path.open("ab") as file:
            file.write(data)
        self.hasher.update(data)
        self.shape = (self.shape[0] + len(rows), *self.shape[1:])

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        # Read rather than mapped, so that streaming a large set leaves no pages resident.
        start, stop, _ = rows.indices(self.shape[0])
        width, count = int(np.prod(self.shape[1:])), max(0, stop - start)
        offset = start * width * self.dtype.itemsize
        flat = np.fromfile(self.path, self.dtype, count * width, offset=offset)
        return flat.reshape(count, *self.shape[1:])
