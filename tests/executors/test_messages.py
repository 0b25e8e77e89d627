"""What passes between the main process and workers elsewhere, and how often a job is run."""

import os
import pickle
import sys
import threading
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import innervate
from innervate._build import jobs, spool
from innervate._storage import columns, sets
from innervate.exceptions import StorageError
from support import build, digests, model, rows, rule, write_swc


class Pipe(Executor):
    """Runs tasks one at a time, pickled both ways. `after` sees the work folder after each."""

    def __init__(self, after=lambda files: None):
        self.bytes = 0
        self._lock, self._after = threading.Lock(), after

    def _carry(self, value):
        self.bytes += len(data := pickle.dumps(value))
        return pickle.loads(data)

    def submit(self, function, /, *arguments):
        with self._lock:
            (future := Future()).set_result(self._carry(function(*self._carry(arguments))))
            self._after(list(Path().glob(".*.partial/*.spool")))
        return future


def weighted(count=1000):
    return model({"a": count, "b": count}, {"r": rule("AllToAll", weight="uniform(0, 1)")})


def on(executor, source):
    return innervate.build(source, "n.h5", seed=1, workers=2, executor=executor, fresh=True)


@pytest.fixture
def calls(monkeypatch):
    """The first target of each call of a rule's `connect`."""
    seen, call = [], jobs.Job.call

    def counted(job, method, *rest):
        if method == "connect":
            seen.append(int(job.cells.post.indices[0]))
        return call(job, method, *rest)

    monkeypatch.setattr(jobs.Job, "call", counted)
    return seen


@pytest.mark.parametrize("types", [{}, {"a": {"polarity": "inhibitory"}}])
def test_a_job_is_run_once(calls, types):
    on(Pipe(), model({"a": 400, "b": 400}, {"r": rule("AllToAll")}, types=types))
    assert len(calls) == len(set(calls)) > 1


def test_a_job_is_not_run_again_for_each_morphology(calls):
    names = [f"m{number}" for number in range(30)]
    points = [(1, 0, 0, 0, 1, -1), (3, 0, 5, 0, 1, 1), (3, 0, 9, 0, 1, 2)]
    source = model(
        {"a": 400, "b": 400},
        {"r": rule("AllToAll", post={"cell_types": ["b"], "morphology_labels": ["dendrites"]})},
        types={"b": {"spatial": {"morphologies": names}}},
        morphologies=[write_swc(Path(f"{name}.swc"), points) for name in names],
    )
    found = digests(on(Pipe(), source))
    assert len(calls) <= 2 * len(set(calls))
    assert found == digests(build(source))


def test_rows_pass_through_no_pipe_and_their_files_go_when_they_are_written(monkeypatch):
    monkeypatch.setattr(sets, "_HELD_ROWS", 1000)
    monkeypatch.setattr(columns, "_GROUP_ROWS", 1 << 16)
    monkeypatch.setattr(columns, "_REMOTE_GROUPS", 1)
    lying = []
    pipe = Pipe(lambda files: lying.append({each.name for each in files}))
    on(pipe, weighted(2000))
    assert pipe.bytes < 0.1 * Path("n.h5").stat().st_size
    assert max(map(len, lying)) < 0.5 * len(set().union(*lying))
    assert [each.name for each in Path().iterdir()] == ["n.h5"]


@pytest.mark.skipif(sys.platform != "linux", reason="open files are listed in /proc")
def test_files_that_wait_are_not_held_open():
    def count(files):
        waiting.append(len(files))
        opened.append(sum(os.path.realpath(fd).endswith(".spool") for fd in descriptors.iterdir()))

    waiting, opened, descriptors = [], [], Path("/proc/self/fd")
    source = model({"a": 100, "b": 300_000}, {"r": rule("FixedIndegree", indegree=5)})
    innervate.build(source, "n.h5", seed=1, workers=8, executor=Pipe(count))
    assert max(opened) < max(waiting) / 2


@settings(max_examples=6)
@given(st.integers(300, 900), st.integers(1, 3), st.integers(1, 3), st.sampled_from([None, 60]))
def test_rows_are_the_same_however_tasks_cut_across_blocks(
    monkeypatch, count, chunks, groups, chunk_size
):
    expected = build(source := weighted(count))
    monkeypatch.setattr(sets, "_HELD_ROWS", 1000)
    monkeypatch.setattr(columns, "_GROUP_ROWS", chunks << 16)
    monkeypatch.setattr(columns, "_REMOTE_GROUPS", groups)
    source["network"]["chunk_size"] = chunk_size
    found = on(Pipe(), source)
    assert digests(found) == digests(expected)
    assert np.array_equal(rows(found).properties["weight"], rows(expected).properties["weight"])


def test_workers_whose_files_the_main_process_cannot_see_answer_through_the_pipe():
    def hide(files):
        for path in files:
            if not spool.Spool.at(path)._owned:
                path.unlink(missing_ok=True)

    assert digests(on(pipe := Pipe(hide), weighted())) == digests(build(weighted()))
    assert pipe.bytes > Path("n.h5").stat().st_size


def test_a_full_work_folder_makes_messages_go_through_the_pipe(monkeypatch):
    monkeypatch.setattr(spool.Spool, "new", lambda folder: spool.Spool.at(folder / "no" / "room"))
    assert digests(on(pipe := Pipe(), weighted())) == digests(build(weighted()))
    assert pipe.bytes > Path("n.h5").stat().st_size


def test_damaged_rows_in_the_work_folder_end_the_build_and_leave_the_earlier_network():
    def damage(files):
        for path in files:
            if (size := path.stat().st_size) > 100_000:
                with path.open("r+b") as file:
                    file.seek(size // 2)
                    file.write(b"damage")

    before = digests(on(Pipe(), weighted()))
    with pytest.raises(StorageError, match="damaged during the build"):
        on(Pipe(damage), weighted())
    assert digests(innervate.from_storage("n.h5")) == before
