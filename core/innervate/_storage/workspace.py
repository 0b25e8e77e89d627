"""The folder beside the output where a build keeps its lock and its finished steps."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from innervate._data.records import Column, Record, digest_of, slabs
from innervate._storage.columns import FileColumn
from innervate._storage.file import NetworkFile, write_network
from innervate.exceptions import StorageError

_STEP = "step.json"


class Workspace:
    """Owns one output for the length of a build. The output changes only in `publish`."""

    def __init__(self, output: Path, force: bool) -> None:
        self.output = output
        self.folder = output.with_name(f".{output.name}.partial")
        #: The network that is about to be replaced, if there is one of ours.
        self.previous: NetworkFile | None = None
        if output.exists() and not output.is_file():
            raise StorageError(f"{output}: not a regular file. Name the network file with -o.")
        if output.exists() and output.stat().st_size:
            try:
                self.previous = NetworkFile(output)
            except StorageError as error:
                if not force:
                    raise StorageError(
                        f"{error} It was left alone: choose another output, or pass --force."
                    ) from error

    def new_step_folder(self) -> Path:
        folder = self.folder / uuid.uuid4().hex
        folder.mkdir(parents=True)
        return folder

    def save_step(self, folder: Path, trace: dict[str, Any], records: Mapping[str, Record]) -> None:
        """Keep a finished step. Its description appears last, and all at once."""
        described = {
            key: [record.meta, {k: _on_disk(v, folder) for k, v in record.columns.items()}]
            for key, record in records.items()
        }
        draft = folder / "draft.json"
        draft.write_text(json.dumps({"trace": trace, "records": described}))
        draft.replace(folder / _STEP)

    def saved_steps(self) -> Iterator[tuple[dict[str, Any], list[Record]]]:
        """Yield, oldest first, the steps that earlier builds finished but never published.

        Their digests are worked out afresh, so one that a power cut damaged matches nothing.
        """
        folders = [each for each in self.folder.glob("*") if each.is_dir()]
        for folder in sorted(folders, key=lambda each: each.stat().st_mtime_ns):
            try:
                saved = json.loads((folder / _STEP).read_text())
                records = [_from_disk(folder, *each) for each in saved["records"].values()]
            except (OSError, ValueError):
                shutil.rmtree(folder)
            else:
                yield saved["trace"], records

    def publish(self, manifest: dict[str, Any], records: Mapping[str, Record]) -> None:
        """Assemble the network beside the output, then put it in place in one rename."""
        self.folder.mkdir(exist_ok=True)
        draft = self.folder / "network.h5"
        try:
            write_network(draft, manifest, records)
            if self.previous:
                self.previous.close()
                shutil.copymode(self.output, draft)
            draft.replace(self.output)
        finally:
            draft.unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def _tidy(self) -> None:
        """Drop the steps that did not finish, and the folder if that leaves nothing."""
        if self.previous:
            self.previous.close()
        for folder in self.folder.glob("*"):
            if not (folder / _STEP).exists():
                shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            self.folder.rmdir()


@contextmanager
def claim(output: Path, force: bool) -> Iterator[Workspace]:
    """Lock an output, so that a second build to it is refused. The lock dies with the process."""
    output = Path(os.path.realpath(output))
    lock_path = output.with_name(f".{output.name}.lock")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(lock_path, timeout=0):
            workspace = Workspace(output, force)
            try:
                yield workspace
            finally:
                workspace._tidy()
                with suppress(OSError):
                    lock_path.unlink()
    except filelock.Timeout as error:
        raise StorageError(
            f"{output}: another build is writing to it. Wait for it, or choose another output."
        ) from error
    except OSError as error:
        raise StorageError(
            f"{output}: cannot be written: {error.strerror or error}. Any earlier network there is "
            "whole, and the next build continues from the last finished step."
        ) from error


def _on_disk(column: Column, folder: Path) -> list[Any]:
    if not (isinstance(column, FileColumn) and column.path.parent == folder):
        copy = FileColumn.create(folder, column.dtype, column.shape[1:])
        for _, slab in slabs(column):
            copy.append(slab)
        column = copy
    return [column.path.name, column.dtype.str, column.shape]


def _from_disk(folder: Path, meta: dict[str, Any], described: dict[str, list[Any]]) -> Record:
    columns: dict[str, Column] = {
        name: FileColumn(folder / file, dtype, tuple(shape))
        for name, (file, dtype, shape) in described.items()
    }
    return Record(meta, columns, digest_of(meta, columns))
