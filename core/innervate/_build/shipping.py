"""Run a task in another process, which knows only what it is sent and needs no shared disk.

A task that looks up something it was not sent ends, and is sent again with it.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import Any, TypeVar

import attrs

from innervate._build import parcels
from innervate._build.parcels import Parcel
from innervate._build.spool import Message, NotSent, Spool
from innervate._data.records import Record, key_of, names_by_folder
from innervate._plugins.local import forget_unless_current, importing_from
from innervate._storage.chunks import compressed
from innervate.exceptions import ConnectivityError

_Result = TypeVar("_Result")
READ_ONLY = "a job cannot change cells. Set labels and properties in `prepare`."
_shipment: ContextVar[_Shipment] = ContextVar("shipment")


@attrs.define
class _Shipment:
    """What goes with a task."""

    read_only: bool
    records: dict[str, Parcel[Record] | None]
    listings: dict[str, list[str]]
    attached: dict[str, Any]
    #: Where the modules beside the model lie.
    folders: list[Path]
    writes: dict[str, Record] = attrs.Factory(dict)


class ShippedSource:
    """The network as a worker in another process sees it."""

    def get(self, key: str) -> Record | None:
        shipment = _shipment.get()
        if key in shipment.writes:
            return shipment.writes[key]
        if key not in shipment.records:
            raise NotSent("get", key)
        return found.open() if (found := shipment.records[key]) else None

    def names(self, folder: str) -> list[str]:
        shipment = _shipment.get()
        if folder not in shipment.listings:
            raise NotSent("names", folder)
        written = names_by_folder(shipment.writes).get(folder, [])
        return list(dict.fromkeys(shipment.listings[folder] + written))

    def put(self, key: str, record: Record) -> None:
        if _shipment.get().read_only:
            raise ConnectivityError(READ_ONLY)
        _shipment.get().writes[key] = record


@attrs.frozen
class _Answer:
    """A task's result and writes. The size of its spool shows whether the main process sees it."""

    message: Message
    spool: Spool | None
    size: int

    def claim(self) -> bool:
        """Take over its spool, and say whether all of that can be seen from here."""
        if not (self.spool and self.size):
            return True
        with suppress(OSError):
            return self.spool.own().path.stat().st_size >= self.size
        return False


def _receive(shipment: Message, task: Message, folder: Path | None) -> _Answer | tuple[str, str]:
    """On a worker: return the answer, or what the task lacks."""
    if folder and not folder.is_dir():
        return "disk", ""
    try:
        spool = Spool.new(folder) if folder else None
        return copy_context().run(_run, shipment.open(), task, spool)
    except NotSent as missing:
        return missing.args


def _run(shipment: _Shipment, task: Message, spool: Spool | None) -> _Answer:
    _shipment.set(shipment)
    parcels.attached.set(shipment.attached)
    if shipment.folders:
        forget_unless_current(shipment.folders)
    with importing_from(shipment.folders):
        result = task.open()()
    parcels.outgoing.set(spool)
    writes = {key: compressed(each) for key, each in shipment.writes.items()}
    return _Answer(Message.of((result, writes), spool), spool, spool.size if spool else 0)


class Courier:
    """Takes tasks to an executor's workers and brings their results back."""

    def __init__(self, executor: Executor, folder: Path, folders: list[Path]) -> None:
        self._executor, self._folder, self._folders = executor, folder, folders
        #: The work folder, for as long as every worker has been able to see it.
        self._shared: Path | None = folder
        self._wrapped: dict[str, Parcel[Record]] = {}

    def deliver(self, task: Callable[[], _Result], source: Any) -> _Result:
        """Run a task to its end. It sees, and may write to, `source` if there is one."""
        attached: dict[str, Any] = {}
        while isinstance(answer := copy_context().run(self._send, task, source, attached), tuple):
            lack, key = answer
            if lack == "disk":
                self._shared = None
            elif lack == "parcel":
                attached[key] = parcels.on_offer[key].data()
            else:
                for each in _read_together(key, source):
                    getattr(source, lack)(each)
        result: _Result
        result, writes = answer.message.open()
        for key, record in writes.items():
            source.put(key, record)
        return result

    def _send(self, task: Any, source: Any, attached: dict[str, Any]) -> _Answer | tuple[str, str]:
        keys, folders = (
            ([*source.reads, *source.writes], [*source.listings]) if source else ([], [])
        )
        records = {key: self._parcel(key, source.get(key)) for key in keys}
        listings = {folder: source.names(folder) for folder in folders}
        shipment = _Shipment(
            not source or source.read_only, records, listings, attached, self._folders
        )
        # Parcels outlive the task. They are set aside even without a shared disk, since a worker
        # may have them already.
        parcels.outgoing.set(Spool.new(self._folder).own())
        spool = Spool.new(shared).own() if (shared := self._shared) else None
        sent, work = (Message.of(each, spool) for each in (shipment, task))
        answer = self._executor.submit(_receive, sent, work, shared).result()
        return answer if isinstance(answer, tuple) or answer.claim() else ("disk", "")

    def _parcel(self, key: str, record: Record | None) -> Parcel[Record] | None:
        # A morphology takes its name from its key, so equal records under two keys stay apart.
        token = f"{key} {record and record.digest}"
        return self._wrapped.setdefault(token, Parcel(record, token=token)) if record else None


def _read_together(key: str, source: Any) -> list[str]:
    """Return a key, with the other morphologies of its cell type, which the task will want next."""
    if key.startswith("morphologies/"):
        types = [each for each in list(source.reads) if each.startswith("cells/")]
        for cells in filter(None, map(source.get, types)):
            shapes = [key_of("morphologies", name) for name in cells.meta["morphologies"]]
            if key in shapes:
                return shapes
    return [key]
