"""Ctrl-C stops every entry point, with its threads and its executor's tasks."""

import contextlib
import inspect
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import serialboot as sb
import serialboot_plugins as sp
from support import ar1
from support.remote import note, processes_that, wait_until

X, LOSSES = ar1(60), ar1(60, columns=3)
# A run that went on would draw this often. One that stops draws for about a tenth of a second.
RESAMPLES, MOST_DRAWS = 2000, 500

pytestmark = pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning")


@pytest.fixture(autouse=True)
def ctrl_c_is_heeded():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@dataclass(frozen=True)
class Pressing(sb.Sampler):
    """Draws in chunks of one. After a few, the first worker that draws presses Ctrl-C."""

    folder: Path
    caller: int

    def footprint(self, size):
        return 2**19

    def draw(self, *, count, size, rng):
        note(self.folder, "drew")
        if len(processes_that(self.folder, "drew")) > 4:
            with contextlib.suppress(FileExistsError):
                (self.folder / "pressed").touch(exist_ok=False)
                os.kill(self.caller, signal.SIGINT)
        time.sleep(0.01)
        return sb.Indices(rng.integers(len(X), size=(count, size)))


@dataclass(frozen=True)
class Interrupted(sb.Resampler):
    name = "interrupted"

    sampler: Pressing

    def fit(self, series, width):
        return self.sampler

    def fit_forecast(self, series, width, horizon):
        return sb.Forecaster(self.sampler, np.zeros(horizon))


CALLS = {
    "bootstrap": lambda **given: sb.bootstrap(X, np.median, **given),
    "bootstrap_each": lambda **given: sb.bootstrap_each([X, X, X], **given),
    "prepare": lambda **given: sb.prepare(X, **given).replicates(),
    "forecast": lambda **given: sp.forecast(X, 2, **given),
    "spa_test": lambda **given: sp.spa_test(X, LOSSES, **given),
    "stepm": lambda **given: sp.stepm(X, LOSSES, **given),
    "model_confidence_set": lambda **given: sp.model_confidence_set(LOSSES, **given),
    "null_test": lambda **given: sp.null_test(X, np.median, **given),
    "break_test": lambda **given: sp.break_test(X, **given),
}


def threads_at_work():
    others = set(sys._current_frames()) - {threading.get_ident()}
    frames = [frame for ident, frame in sys._current_frames().items() if ident in others]
    for frame in frames:
        if frame.f_globals["__name__"].startswith("serialboot."):
            return True
        frames += [frame.f_back] * (frame.f_back is not None)
    return False


@pytest.mark.parametrize("where", ["workers", "threads", "processes"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_run_stops_everywhere(call, where, tmp_path):
    scheme = Interrupted(Pressing(tmp_path, os.getpid()))
    with contextlib.ExitStack() as stack:
        given = {"workers": 2}
        if where == "threads":
            given = {"executor": stack.enter_context(ThreadPoolExecutor(2))}
        if where == "processes":
            pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
            given = {"executor": stack.enter_context(pool)}
        with pytest.raises(KeyboardInterrupt):
            call(resampler=scheme, n_resamples=RESAMPLES, rng=1, **given)
    wait_until(lambda: not threads_at_work())
    assert len(processes_that(tmp_path, "drew")) < MOST_DRAWS


def test_every_function_that_takes_a_resampler_and_workers_is_tried():
    public = {name: getattr(module, name) for module in (sb, sp) for name in module.__all__}
    parallel = {
        name
        for name, function in public.items()
        if inspect.isfunction(function)
        and {"resampler", "workers"} <= set(inspect.signature(function).parameters)
    }
    assert parallel - {"supremum_test"} <= set(CALLS)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_ctrl_c_that_the_compiler_swallows_is_raised_again(monkeypatch):
    from numba.core import compiler

    class Swallows:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def compile_extra(*args, real=compiler.compile_extra, **options):
        Swallows()
        return real(*args, **options)

    monkeypatch.setattr(compiler, "compile_extra", compile_extra)
    with pytest.raises(KeyboardInterrupt):
        sb.kernel(eval("lambda x: x"))(1)  # Without a file, it is never cached.
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
