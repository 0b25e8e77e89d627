"""Run jobs on any executor and hand their results back in order."""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import attrs

from innervate._build.jobs import Job, JobResult
from innervate._build.source import NotSent, Request, StepSource
from innervate._plugins.local import local_modules
from innervate._plugins.registry import Registry
from innervate.exceptions import ConfigurationError, ConnectivityError
from innervate.execution import Engine


@attrs.frozen
class Runner:
    """Keeps a few jobs in flight, so that memory does not grow with their number."""

    executor: Executor | None = None
    workers: int = 1

    def map(self, jobs: Iterable[Job], source: StepSource) -> Iterator[JobResult]:
        if self.executor is None:
            yield from (job.run() for job in jobs)
            return
        flying: deque[tuple[Job, Future[Any]]] = deque()
        try:
            for job in jobs:
                flying.append((job, self._submit(job)))
                if len(flying) > 2 * self.workers:
                    yield self._result(*flying.popleft(), source)
            while flying:
                yield self._result(*flying.popleft(), source)
        finally:
            for _, future in flying:
                future.cancel()

    def _submit(self, job: Job) -> Future[Any]:
        assert self.executor is not None
        if isinstance(self.executor, ThreadPoolExecutor):
            return self.executor.submit(job.run)
        return self.executor.submit(_run_packed, _pack(job))

    def _result(self, job: Job, future: Future[Any], source: StepSource) -> JobResult:
        while isinstance(result := future.result(), Request):
            source.send_from_now_on(result)
            future = self._submit(job)
        return result  # type: ignore[no-any-return]


def _pack(job: Job) -> bytes:
    """Serialise a job, with the code of classes that the worker could not import."""
    import cloudpickle

    modules = local_modules()
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(job))
    except (TypeError, pickle.PicklingError) as error:
        raise ConnectivityError(
            f"the rule cannot be sent to another process ({error}). Use the threads executor."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _run_packed(packed: bytes) -> JobResult | Request:
    try:
        job: Job = pickle.loads(packed)
        return job.run()
    except NotSent as missing:
        request: Request = missing.args[0]
        return request


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_runner(
    executor: str | Executor | None, workers: int, scheduler: str | None, registry: Registry
) -> Iterator[Runner]:
    """Start the named executor, or borrow the given one."""
    if executor is None:
        executor = "dask" if scheduler else "threads"
    if scheduler and (executor == "threads" or isinstance(executor, Executor)):
        raise ConfigurationError("a scheduler address has no use with this executor. Leave it out.")
    if isinstance(executor, Executor):
        yield Runner(executor, workers)
    elif executor == "threads":
        with ThreadPoolExecutor(workers) as pool:
            yield Runner(pool if workers > 1 else None, workers)
    else:
        engine: Any = registry.find(Engine, executor)
        with engine().start(workers, scheduler) as started:
            yield Runner(*started)
