"""The network as one step sees it, with a trace of what the step read and wrote."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from innervate._data.records import Record, names_in
from innervate.exceptions import ConnectivityError

# Small records that jobs commonly want, sent without being asked for.
_ALWAYS_SENT = ("morphologies/", "types/")


@attrs.frozen
class Pending:
    """A record known only by its digest: its step was reused, but a later one overwrote it."""

    digest: str
    remake: Callable[[], Record]


State = Mapping[str, Record | Pending]


def present(entry: Record | Pending) -> Record:
    return entry.remake() if isinstance(entry, Pending) else entry


class StepSource:
    """Notes each lookup, so that a later build can tell whether the step's inputs changed."""

    def __init__(self, before: State) -> None:
        self._before = before
        self.reads: dict[str, str | None] = {}
        self.listings: dict[str, list[str]] = {}
        self.writes: dict[str, Record] = {}
        self.read_only = False
        self._requested: set[Request] = set()

    def get(self, key: str) -> Record | None:
        if key in self.writes:
            return self.writes[key]
        entry = self._before.get(key)
        self.reads[key] = entry.digest if entry else None
        return present(entry) if entry else None

    def names(self, folder: str) -> list[str]:
        self.listings[folder] = names_in(folder, self._before)
        return list(dict.fromkeys(self.listings[folder] + names_in(folder, self.writes)))

    def put(self, key: str, record: Record) -> None:
        if self.read_only:
            _refuse_write()
        self.writes[key] = record

    def send_from_now_on(self, request: Request) -> None:
        self._requested.add(request)

    def __reduce__(self) -> tuple[Any, ...]:
        keys = [key for key in list(self.reads) if key.startswith(_ALWAYS_SENT)]
        requests = self._requested | {Request("get", key) for key in keys}
        return Shipment, ({each: getattr(self, each.method)(each.key) for each in requests},)


def inputs_unchanged(trace: dict[str, Any], state: State) -> bool:
    """Say whether every lookup in a step's trace would get the same answer from `state`."""
    return all(
        (state[key].digest if key in state else None) == digest
        for key, digest in trace["reads"].items()
    ) and all(names_in(folder, state) == names for folder, names in trace["listings"].items())


@attrs.frozen
class Request:
    """A lookup that a worker could not answer from what it was sent."""

    method: str
    key: str


class NotSent(BaseException):
    """Ends a job so that it can be sent again with more. No `except Exception` swallows it."""


@attrs.frozen
class Shipment:
    """What a worker in another process knows of the network. It needs no shared disk."""

    answers: dict[Request, Any]

    def _answer(self, request: Request) -> Any:
        if request not in self.answers:
            raise NotSent(request)
        return self.answers[request]

    def get(self, key: str) -> Any:
        return self._answer(Request("get", key))

    def names(self, folder: str) -> Any:
        return self._answer(Request("names", folder))

    def put(self, key: str, record: Record) -> None:
        _refuse_write()


def _refuse_write() -> None:
    raise ConnectivityError("a job cannot change cells. Set labels and properties in `prepare`.")
