"""Run tasks on any executor, and hand their results and notes back in order."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice
from operator import length_hint
from pathlib import Path
from typing import Any, TypeVar

import attrs

from innervate._build.shipping import Courier
from innervate._build.source import StepSource
from innervate._build.watching import stray, watching
from innervate._options.blame import explain, is_out_of_room
from innervate._options.notes import collecting, note
from innervate._plugins.registry import Registry
from innervate.exceptions import ConfigurationError, InnervateError
from innervate.execution import Engine

_Result = TypeVar("_Result")
# A message to another process costs as much as a small job, so each carries about this much work.
_BATCH_SECONDS = 0.15
# The jobs in each of the first messages, when nobody knows yet how long they take.
_FIRST_BATCH = 4
_thread = threading.local()


class _TaskError(InnervateError):
    """Becomes the kind of error that suits the step, once it is blamed on it."""


def _reporting(
    task: Callable[[], Any], watched: frozenset[str] | None
) -> tuple[Any, list[str], bool]:
    """Return a task's result, its notes, and whether it read what no fingerprint covers."""
    with collecting() as notes, watching(watched) as strayed:
        try:
            return task(), list(notes), bool(strayed)
        except (Exception, SystemExit) as error:
            if isinstance(error, InnervateError) or is_out_of_room(error):
                raise
            # Described here: the traceback does not survive the trip from another process.
            raise _TaskError(explain(error)) from error


def _occupied(call: Callable[..., Any], *arguments: Any) -> Any:
    _thread.occupied = True
    try:
        return call(*arguments)
    finally:
        _thread.occupied = False


@attrs.frozen
class Runner:
    """Keeps a few tasks in flight, so that memory does not grow with their number."""

    #: Runs tasks, or with a `courier`, waits for them. None runs them in the caller's thread.
    threads: Executor | None = None
    workers: int = 1
    courier: Courier | None = None
    #: Whether the workers were there before the build, and so may hold older code.
    borrowed: bool = False
    #: The step whose network the tasks see, and the files that they may read unremarked.
    source: StepSource | None = None
    watched: frozenset[str] | None = None
    stopped: threading.Event = attrs.Factory(threading.Event)

    @property
    def window(self) -> int:
        return 2 * self.workers if self.threads else 0

    @property
    def is_remote(self) -> bool:
        return self.courier is not None

    def here(self) -> Runner:
        """Return a runner that uses no worker."""
        return attrs.evolve(self, threads=None, courier=None)

    def submit(self, task: Callable[[], _Result], /) -> Callable[[], _Result]:
        """Start a task, and return a function that waits for its result."""
        if self.stopped.is_set():
            raise CancelledError
        # A task that asks for a pending record must not wait on the pool that it occupies.
        if self.threads is None or getattr(_thread, "occupied", False):
            result = task()
            return lambda: result
        return partial(_result, self.threads.submit(_occupied, self._run, task))

    def _run(self, task: Callable[[], Any]) -> Any:
        if self.stopped.is_set():
            raise CancelledError
        reporting = partial(_reporting, task, self.watched)
        return self.courier.deliver(reporting, self.source) if self.courier else reporting()

    def map(self, function: Callable[[Any], _Result], items: Iterable[Any]) -> Iterator[_Result]:
        flying: deque[Callable[[], tuple[list[_Result], float]]] = deque()
        most = max(length_hint(items) // self.window, 1) if self.courier else 1
        rest, size = iter(items), min(most, _FIRST_BATCH)
        while (batch := list(islice(rest, size))) or flying:
            if batch:
                flying.append(self.submit(partial(_each, function, batch)))
            if len(flying) > self.window or not batch:
                results, seconds = flying.popleft()()
                size = min(most, 1 + int(len(results) * _BATCH_SECONDS / max(seconds, 1e-6)))
                yield from results


def _each(function: Callable[[Any], _Result], items: list[Any]) -> tuple[list[_Result], float]:
    start = time.perf_counter()
    return [function(item) for item in items], time.perf_counter() - start


def _result(future: Future[Any]) -> Any:
    result, notes, strayed = future.result()
    for text in notes:
        note(text)
    if strayed:
        stray()
    return result


@contextmanager
def start_executor(
    executor: str | Executor | None, workers: int, scheduler: str | None, registry: Registry
) -> Iterator[tuple[Executor | None, int]]:
    """Start the named executor, or borrow the given one. None stands for this process's threads."""
    if executor is None:
        executor = "dask" if scheduler else "threads"
    if scheduler and (executor == "threads" or isinstance(executor, Executor)):
        raise ConfigurationError("a scheduler address has no use with this executor. Leave it out.")
    if isinstance(executor, Executor) or executor == "threads":
        yield executor if isinstance(executor, Executor) else None, workers
    else:
        engine: Any = registry.find(Engine, executor)
        with engine().start(workers, scheduler) as started:
            yield started


@contextmanager
def running_on(
    executor: Executor | None, workers: int, borrowed: bool, folder: Path, folders: list[Path]
) -> Iterator[Runner]:
    if isinstance(executor, ThreadPoolExecutor):
        yield Runner(executor, workers)
        return
    with ThreadPoolExecutor(2 * workers if executor else workers) as threads:
        courier = Courier(executor, folder, folders) if executor else None
        runner = Runner(threads if courier or workers > 1 else None, workers, courier, borrowed)
        try:
            yield runner
        finally:
            runner.stopped.set()
