import functools
import importlib.util
import multiprocessing
import os
import pickle
import sys
import tempfile
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from serialboot_crosscheck import check_coverage, check_papers
from support import ar1, warns
from support.remote import Fatal, Traced, dask_client, jobs_held, note, processes_that, wait_until

X = ar1(200)
BLOCKS = {"resampler": "moving_block", "width": 5, "rng": 1}


def pool(method):
    return ProcessPoolExecutor(2, multiprocessing.get_context(method))


@pytest.fixture(scope="module")
def dask():
    with dask_client(n_workers=2) as client:
        yield client


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.fixture(scope="module")
def fork():
    with pool("fork") as executor:
        yield executor


@pytest.fixture(scope="module")
def spawn():
    with pool("spawn") as executor:
        yield executor


def each(*names):
    return pytest.mark.parametrize("executor", names, indirect=True)


@pytest.fixture
def executor(request):
    return request.getfixturevalue(request.param)


everywhere, on_processes = each("threads", "fork", "spawn", "dask"), each("fork", "spawn", "dask")


def assert_same(executor, data, statistic, **options):
    options = BLOCKS | {"n_resamples": 300} | options
    here = sb.bootstrap(data, statistic, workers=1, **options)
    there = sb.bootstrap(data, statistic, executor=executor, **options)
    assert here.replicates.tobytes() == there.replicates.tobytes()
    assert here.n_failed == there.n_failed
    np.testing.assert_array_equal(here.interval(0.8), there.interval(0.8))


class Watched(Executor):
    """Another executor, with a record of what it was given."""

    def __init__(self, inner):
        self._inner, self._max_workers = inner, 2
        self.futures, self.sizes, self.most_in_flight = [], [], 0

    def submit(self, function, /, *args):
        self.sizes.append(len(pickle.dumps((function, args))))
        in_flight = 1 + sum(not future.done() for future in self.futures)
        self.most_in_flight = max(self.most_in_flight, in_flight)
        self.futures.append(self._inner.submit(function, *args))
        return self.futures[-1]


@everywhere
def test_replicates_are_those_of_a_serial_run(executor):
    assert_same(executor, X, "mean", n_resamples=200_000)
    assert_same(executor, X, "mean", studentize=True)
    assert_same(executor, X, "mean", resampler="auto", width="auto")


@each("fork", "dask")
@pytest.mark.allows("position_lost")
def test_a_lambda_gets_the_callers_type(executor):
    frame = pd.DataFrame({"a": X, "b": X[::-1]})
    assert_same(executor, frame, lambda f: f["a"].iloc[0] - f["b"].iloc[1], n_resamples=70)


@on_processes
def test_a_registered_plugin_runs_on_workers(executor):
    @dataclass(frozen=True)
    class Backwards(sb.Resampler):
        name = "backwards"

        def draw(self, series, width, *, count, size, rng):
            assert not series.flags.writeable
            return sb.Indices((rng.integers(size, size=(count, 1)) - np.arange(size)) % size)

    plugin = SimpleNamespace(serialboot_resamplers=sb.hookimpl(lambda: [Backwards]))
    sb.register(plugin)
    try:
        assert_same(executor, X, lambda x: x[0], resampler="backwards", width=None)
    finally:
        sb.unregister(plugin)


@on_processes
@pytest.mark.allows("position_lost")
def test_a_module_that_workers_lack_travels_with_its_kernels(executor, tmp_path, monkeypatch):
    executor.submit(int).result()  # Forked workers start before the module exists.
    path = tmp_path / "only_here.py"
    path.write_text(
        "import serialboot as sb\n"
        "@sb.kernel\ndef twice(x):\n    return 2 * x\n"
        "@sb.kernel\ndef first(x):\n    return twice(x[0])\n"
        "def statistic(x):\n    return first(x)\n"
    )
    spec = importlib.util.spec_from_file_location("only_here", path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "only_here", module)
    spec.loader.exec_module(module)
    assert_same(executor, X, module.statistic)


@each("fork", "dask")
def test_the_job_is_loaded_once_by_each_worker_and_then_dropped(executor, tmp_path):
    sb.bootstrap(X, resampler=Traced(tmp_path), n_resamples=100, executor=executor)
    drew, loaded = processes_that(tmp_path, "drew"), processes_that(tmp_path, "loaded")
    assert len(drew) == 100
    assert sorted(loaded) == sorted(set(drew))
    assert os.getpid() not in drew
    wait_until(lambda: not executor.submit(jobs_held, time.time()).result())
    assert not jobs_held()


def test_tasks_are_small_few_at_a_time_and_leave_no_file(fork, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    watched = Watched(fork)
    assert_same(watched, ar1(50_000), "mean", n_resamples=3000)
    assert len(watched.sizes) > 8
    assert max(watched.sizes) < 1000
    assert watched.most_in_flight <= 4
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("fault", ["no folder", "other file"])
def test_workers_that_cannot_read_the_file_get_the_job_in_a_task(fault, monkeypatch):
    if fault == "no folder":
        monkeypatch.setattr(tempfile, "tempdir", os.devnull)
    else:
        monkeypatch.setattr("pathlib.Path.write_bytes", lambda path, _: path.write_text("other"))
    with pool("fork") as own:  # Such workers keep the job for a minute.
        assert_same(watched := Watched(own), ar1(50_000), "mean", n_resamples=3000)
    carrying = sum(size > 400_000 for size in watched.sizes)
    assert 1 <= carrying < len(watched.sizes) / 2


@everywhere
def test_an_exception_arrives_with_its_type_cause_and_replicate(executor):
    class Odd(Exception):
        def __init__(self, value, limit):
            super().__init__(f"{value} is above {limit}")
            self.value = value

    def picky(x):
        if x.mean() > X.mean() + 0.25:
            raise Odd(x.mean(), 0.25) from KeyError("root")
        return x.mean()

    errors = []
    for where in None, executor:
        with pytest.raises(sb.ReplicateError) as caught:
            sb.bootstrap(X, picky, n_resamples=2000, executor=where, **BLOCKS)
        errors.append(caught.value)
    here, there = errors
    assert str(there) == str(here)
    assert type(there.__cause__) is Odd
    assert there.__cause__.value == here.__cause__.value
    assert repr(there.__cause__.__cause__) == "KeyError('root')"
    if not isinstance(executor, ThreadPoolExecutor):
        assert "in picky" in there.__cause__.__notes__[0]
    with warns("failed_replicates"):
        assert_same(executor, X, picky, on_failure="omit")


@everywhere
def test_a_warning_on_a_worker_reaches_the_caller_unless_muted(executor):
    def doubtful(x):
        if not np.array_equal(x, X):
            sb.warn("a doubt")
        return x.mean()

    with warns("other", mentions="a doubt") as heard:
        sb.bootstrap(X, doubtful, n_resamples=99, executor=executor, **BLOCKS)
    assert [warning.filename for warning in heard] == [__file__]
    with sb.muted():
        sb.bootstrap(X, doubtful, n_resamples=99, executor=executor, **BLOCKS)


def test_an_exception_that_does_not_pickle_arrives_as_text(fork):
    def locked(x):
        if x[0] != X[0]:
            raise ValueError("held", threading.Lock())
        return 0.0

    with pytest.raises(sb.ReplicateError, match=r"ValueError\('held', <unlocked"):
        sb.bootstrap(X, locked, executor=fork, **BLOCKS)


@everywhere
def test_a_samplers_exception_arrives(executor):
    class Faulty(sb.Resampler):
        name = "faulty"

        def draw(self, series, width, *, count, size, rng):
            return sb.Indices(np.full((count, size), len(series)))

    with pytest.raises(sb.PluginError, match=r"'faulty' returned indices .* out of range"):
        sb.bootstrap(X, resampler=Faulty(), executor=executor)


@each("threads", "fork", "dask")
def test_a_failure_stops_a_running_chunk(executor, tmp_path):
    options = BLOCKS | {"n_resamples": 64}  # Two chunks, one for each worker.
    first = sb.resample(X, **options)[0]

    def statistic(x):
        if np.array_equal(x, first):
            wait_until(lambda: processes_that(tmp_path, "began"))
            raise ZeroDivisionError
        if not np.array_equal(x, X):
            note(tmp_path, "began")
            wait_until(lambda: not jobs_held())
            note(tmp_path, "ended")
        return x.mean()

    with pytest.raises(sb.ReplicateError, match=r"replicate 0 .*ZeroDivisionError"):
        sb.bootstrap(X, statistic, executor=executor, **options)
    wait_until(lambda: processes_that(tmp_path, "ended"))
    assert_same(executor, X, "mean")
    assert len(processes_that(tmp_path, "began")) == 1


def test_a_failure_starts_no_more_chunks(fork):
    watched = Watched(fork)
    with pytest.raises(sb.ReplicateError, match="replicate 0 "):
        sb.bootstrap(
            X, lambda x: 1 // int((x == X).all()), n_resamples=10**6, executor=watched, **BLOCKS
        )
    # Of 153 chunks, four were in flight, each at first without the job.
    assert len(watched.futures) <= 8


def test_a_killed_worker_of_a_pool_changes_nothing(tmp_path):
    with pool("fork") as executor:
        for _ in range(2):  # The second call finds the pool broken from the start.
            with warns("broken_executor"):
                assert_same(executor, X, Fatal(tmp_path, 400, os.getpid()), n_resamples=2000)
    assert (tmp_path / "killed").exists()


def test_a_killed_worker_of_a_cluster_changes_nothing(dask, tmp_path):
    assert_same(dask, X, Fatal(tmp_path, 400, os.getpid()), n_resamples=2000)
    assert (tmp_path / "killed").exists()
    dask.wait_for_workers(2)
    names = dask.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    assert not [name for name in names if name.startswith("serialboot")]


def test_dasks_own_executor_is_one_like_any_other(dask):
    assert_same(dask.get_executor(), X, lambda x: x[0])


@everywhere
def test_several_threads_share_one_executor(executor):
    with ThreadPoolExecutor(3) as callers:
        list(callers.map(lambda seed: assert_same(executor, X, "mean", rng=seed), range(6)))


@functools.cache
def studies(executor):
    few = {"peers": (), "statistics": "mean", "processes": "ar_0.5", "lengths": 50, "quick": True}
    cells = check_coverage("circular_block", executor=executor, **few)
    return cells, check_papers(only="arch_acf", quick=True, executor=executor)


@each("fork", "dask")
def test_the_studies_give_the_same_rows(executor):
    cells, rows = studies(None)
    assert {row.verdict for row in rows} <= {"passed", "inconclusive", "reported"}
    assert repr(studies(executor)) == repr((cells, rows))


def test_only_threads_can_do_without_pickling(threads, fork):
    lock = threading.Lock()

    def guarded(x):
        with lock:
            return x.mean()

    assert_same(threads, X, guarded)
    with pytest.raises(sb.InputTypeError, match=r"must pickle.*lock.*workers="):
        sb.bootstrap(X, guarded, executor=fork, **BLOCKS)


def test_a_pool_that_is_shut_gets_our_own_error():
    for shut in ThreadPoolExecutor(1), pool("fork"):
        shut.shutdown()
        with pytest.raises(sb.InputError, match="make a new one"):
            sb.bootstrap(X, executor=shut, **BLOCKS)
        with pytest.raises(sb.InputError, match="make a new one"):
            sb.bootstrap_each([X, X], executor=shut, **BLOCKS)


def test_a_pool_that_is_shut_during_the_run_gets_our_own_error():
    def shut(x):
        if threading.current_thread() is not threading.main_thread():
            executor.shutdown(wait=False, cancel_futures=True)
        return x[0]

    with ThreadPoolExecutor(1) as executor, pytest.raises(sb.InputError, match="shut down"):
        sb.bootstrap(ar1(5000), shut, executor=executor, **BLOCKS)


def test_a_closed_client_gets_our_own_error(dask):
    with type(dask)(dask.cluster, set_as_default=False) as client:
        executors = client, client.get_executor()
    for closed in executors:
        with pytest.raises(sb.InputError, match="make a new one"):
            sb.bootstrap(X, executor=closed, **BLOCKS)


def sorted_by_polars(x):
    return pl.Series(x).sort()[-1]


@each("fork")
def test_polars_stays_out_of_a_forked_pool_and_runs_on_a_spawned_one(executor, spawn):
    def imports_it(x):
        import polars

        return polars.Series(x).max()

    options = BLOCKS | {"n_resamples": 20}
    expected = sb.bootstrap(X, np.max, executor=executor, **options).replicates
    frame, of_frame = pl.DataFrame({"a": X}), lambda frame: frame["a"].max()
    uses = (frame, of_frame), (X, sorted_by_polars), (X, lambda x: sorted_by_polars(x))
    for data, statistic in (*uses, (X, imports_it)):
        with warns("fork_after_polars", mentions=r"get_context\('spawn'\)"):
            result = sb.bootstrap(data, statistic, executor=executor, **options)
        np.testing.assert_array_equal(result.replicates, expected)
    result = sb.bootstrap(frame, of_frame, executor=spawn, **options)
    np.testing.assert_array_equal(result.replicates, expected)
    assert sb.bootstrap(frame, "mean", executor=executor, **options).warnings == ()


def test_a_job_that_a_worker_cannot_load_is_explained(fork):
    class Unloadable:
        def __call__(self, x):
            return x.mean()

        def __reduce__(self):
            return importlib.import_module, ("no_such_package",)

    with pytest.raises(sb.InputError, match=r"could not load.*no_such_package.*Install"):
        sb.bootstrap(X, Unloadable(), executor=fork, **BLOCKS)


@pytest.mark.parametrize("wrong", [4, "dask", ProcessPoolExecutor])
def test_anything_else_is_refused(wrong):
    with pytest.raises(sb.InputTypeError, match="executor must be"):
        sb.bootstrap(X, executor=wrong, **BLOCKS)
