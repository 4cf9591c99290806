import io
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import serialboot as sb
from serialboot.engine import progress
from serialboot_tools import cli
from support import ar1

X = ar1(50)
RUN = {"resampler": "moving_block", "width": 5, "n_resamples": 1200, "rng": 1}


@pytest.fixture(autouse=True)
def ctrl_c_is_heeded():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def watch(monkeypatch, *, terminal, long, **options):
    """What a run writes to standard error."""
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1 if long else 1e9)
    sb.bootstrap(X, **RUN | options)
    return stream.getvalue()


def test_a_long_run_on_a_terminal_shows_a_bar_and_wipes_it(monkeypatch, capsys):
    shown = watch(monkeypatch, terminal=True, long=True)
    assert "of 1,200 resamples" in shown
    assert not shown.rstrip("\r").rpartition("\r")[2].strip()
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("terminal", "long", "asked"), [(False, True, None), (True, False, None), (True, True, False)]
)
def test_other_runs_are_silent(monkeypatch, terminal, long, asked):
    assert watch(monkeypatch, terminal=terminal, long=long, progress=asked) == ""


@pytest.mark.parametrize("statistic", ["mean", "median", lambda x: x[0]])
def test_a_bar_that_was_asked_for_counts_every_resample_once(monkeypatch, statistic):
    options = {"statistic": statistic, "progress": True, "workers": 2}
    with ThreadPoolExecutor(2) as pool:
        for where in ({}, {"executor": pool, "workers": None}):
            shown = watch(monkeypatch, terminal=False, long=False, **options | where)
            assert "1,200 of 1,200 resamples" in shown.rpartition("\r")[2]


def test_a_program_without_standard_error_runs(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert len(sb.bootstrap(X, **RUN).replicates) == 1200


@pytest.mark.parametrize("on_failure", ["raise", "omit"])
def test_ctrl_c_is_no_failed_replicate(on_failure):
    calls = []

    def statistic(x):
        calls.append(None)
        if len(calls) == 20:
            signal.raise_signal(signal.SIGINT)
        return x[0]

    with pytest.raises(KeyboardInterrupt):
        sb.bootstrap(X, statistic, on_failure=on_failure, **RUN)
    assert len(calls) == 20


def test_ctrl_c_does_not_wait_for_a_busy_thread():
    busy, released, waits = threading.Event(), threading.Event(), []
    calls = iter(range(10**6))

    def statistic(x):
        if threading.current_thread() is not threading.main_thread():
            busy.set()
            waits.append(released.wait(60))
        elif next(calls) == 20:
            busy.wait(60)
            signal.raise_signal(signal.SIGINT)
        return x[0]

    with pytest.raises(KeyboardInterrupt):
        sb.bootstrap(X, statistic, workers=2, **RUN)
    assert busy.is_set()
    assert not waits
    released.set()


def test_a_thread_is_told_to_drop_its_chunk_once_the_run_has_ended():
    with progress.Progress(10, show=False) as counter:
        counter.tick(1)
    with pytest.raises(progress.Abandoned):
        counter.tick(1)


def test_the_command_ends_on_ctrl_c_with_one_line(monkeypatch, capsys):
    monkeypatch.setattr(progress.Progress, "tick", lambda *_: signal.raise_signal(signal.SIGINT))
    assert cli.main(["run", "lynx", "--resampler", "iid", "--workers", "1"]) == 130
    assert capsys.readouterr() == ("", "serialboot: interrupted\n")


@sb.kernel
def _two_arrays_slowly(steps):
    value = 0.5
    for _ in range(steps):
        value = np.cos(value)
    return np.full(1, value), np.zeros(1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer on CPU time")
def test_ctrl_c_inside_a_kernel_stays_an_interrupt():
    _two_arrays_slowly(1)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(map(_two_arrays_slowly, [10**7] * 100))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
