"""Calls from the user's threads, from forked children, and from a read-only installation."""

import os
import shutil
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import serialboot as sb
from serialboot.engine import threads
from support import ar1
from support.scripts import run_script

X = ar1(300)


def replicates(seed, workers=2):
    options = {"resampler": "stationary", "n_resamples": 2000, "rng": seed, "workers": workers}
    return sb.bootstrap(X, ("mean", "median")[seed % 2], **options).replicates.tobytes()


def test_calls_from_many_threads_give_the_serial_replicates():
    with ThreadPoolExecutor(8) as callers:
        together = list(callers.map(replicates, range(24)))
    assert together == [replicates(seed, workers=1) for seed in range(24)]


@pytest.mark.allows("position_lost")
def test_a_statistic_may_itself_bootstrap_on_threads():
    def inner(x):
        with sb.muted():
            return sb.bootstrap(x, resampler="iid", n_resamples=70, rng=1, workers=2).standard_error

    runs = [
        sb.bootstrap(X, inner, resampler="iid", n_resamples=70, rng=2, workers=workers).replicates
        for workers in (1, 3)
    ]
    np.testing.assert_array_equal(*runs)


def test_helpers_are_muted_with_their_caller():
    both = threading.Barrier(2, timeout=60)

    def task(index):
        both.wait()
        sb.warn("unheard")

    with warnings.catch_warnings(record=True) as heard, sb.muted():
        threads.run_on_threads(task, 2, 2)
    assert heard == []


def test_the_earliest_failure_is_raised_and_stops_the_rest():
    later_failed, started = threading.Event(), []

    def task(index):
        started.append(index)
        if index == 0:
            later_failed.wait(60)
        later_failed.set()
        raise KeyError(index)

    with pytest.raises(KeyError, match="0"):
        threads.run_on_threads(task, 100, 2)
    assert sorted(started) == [0, 1]


def test_first_calls_race_and_outlive_the_main_thread():
    printed = run_script("""
        import os, threading
        import serialboot as sb

        def call():
            threading.main_thread().join()
            result = sb.bootstrap(sb.datasets.nile(), resampler="stationary", rng=1, workers=2)
            os.write(1, f"{result.standard_error}\\n".encode())

        for _ in range(4):
            threading.Thread(target=call).start()
    """)
    expected = sb.bootstrap(sb.datasets.nile(), resampler="stationary", rng=1).standard_error
    assert printed.split() == [str(expected)] * 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_while_other_threads_hold_our_locks_works():
    printed = run_script("""
        import os, signal, threading, time
        import serialboot as sb
        from serialboot import manager
        from serialboot._internal import compiled

        def call():
            options = dict(resampler="moving_block", width=5, rng=1, workers=2)
            return sb.bootstrap(sb.datasets.nile(), **options).standard_error

        def hold(lock, held):
            with lock:
                held.set()
                time.sleep(0.2)

        expected = call()
        for lock in manager.lock, compiled._compiler.lock():
            held = threading.Event()
            threading.Thread(target=hold, args=(lock, held)).start()
            held.wait()
            if (child := os.fork()) == 0:
                signal.alarm(120)
                os._exit(int(call() != expected or sb.kernel(lambda x: x + 1)(1) != 2))
            print(os.waitpid(child, 0)[1], call() == expected)
    """)
    assert printed.split() == ["0", "True"] * 2


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_first_use_where_the_package_is_read_only(home_is_writable, tmp_path):
    package, home = tmp_path / "serialboot", tmp_path / "home"
    shutil.copytree(Path(sb.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    home.mkdir() if home_is_writable else home.touch()
    script = """
        import serialboot as sb
        print(sb.__file__)
        print(sb.resample([1, 5, 2, 4], "circular_block", width=2, rng=1).indices)
    """
    printed = run_script(script, cwd=tmp_path, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR="")
    expected = sb.resample([1, 5, 2, 4], "circular_block", width=2, rng=1).indices
    assert printed.splitlines() == [str(package / "__init__.py"), str(expected)]
    assert bool(list(tmp_path.rglob("*.nbc"))) == home_is_writable


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_first_use_on_a_full_disk(tmp_path):
    script = """
        import resource
        import serialboot as sb
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
        print(sb.resample([1, 5, 2, 4], "circular_block", width=2, rng=1).indices)
    """
    expected = sb.resample([1, 5, 2, 4], "circular_block", width=2, rng=1).indices
    assert run_script(script, NUMBA_CACHE_DIR=tmp_path).strip() == str(expected)
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_threads_of_blas_change_nothing():
    # Dask's workers give BLAS one thread. With more, it splits long dot products.
    script = """
        import numpy as np
        import serialboot as sb
        data = np.random.default_rng(0).normal(size=(40_000, 2))
        for name in "ols", "correlation":
            options = dict(resampler="circular_block", width=5, n_resamples=40, studentize=True)
            print(sb.bootstrap(data, name, rng=1, **options).replicates.tolist())
    """
    one, two = (run_script(script, OPENBLAS_NUM_THREADS=n, OMP_NUM_THREADS=n) for n in (1, 2))
    assert one == two
