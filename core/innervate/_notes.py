"""Notes: what a user should know but need not act on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("innervate")
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def note(text: str) -> None:
    """Tell the user something. During a build it is said once, and stored in the network."""
    collectors = _collectors.get()
    if not any(text in notes for notes in collectors):
        log.warning(text)
    for notes in collectors:
        if text not in notes:
            notes.append(text)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the notes made inside the block."""
    notes: list[str] = []
    token = _collectors.set((*_collectors.get(), notes))
    try:
        yield notes
    finally:
        _collectors.reset(token)
