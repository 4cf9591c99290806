"""What only a fresh process can show: its peak memory, and its time from start to end."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds

_MOST_MEGABYTES = 200

_WARM_UP = """
import numpy as np, scipy.signal, serialboot as sb
x = scipy.signal.lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal({n}))
options = dict(resampler={resampler!r}, rng=1, workers={threads})
sb.bootstrap(x[:20_000], n_resamples=99, **options).interval()
"""
# A thread polls the resident size, since the system's own peak includes that of the parent.
_MEMORY = """
import threading, time, psutil
{setup}
process = psutil.Process()
before = peak = process.memory_info().rss
def watch():
    global peak
    while True:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.0005)
threading.Thread(target=watch, daemon=True).start()
kept = {call}
print((max(peak, process.memory_info().rss) - before) / 1e6)
"""
_OURS = """
import serialboot as sb
print(sb.bootstrap(sb.datasets.lynx(), resampler={resampler!r}, width={width!r}, rng=1).interval())
"""
_ARCH = """
import numpy as np
from arch.bootstrap import StationaryBootstrap
print(StationaryBootstrap(20, np.array({lynx}), seed=1).conf_int(np.mean, 9999))
"""


def _python(script: str, **variables: str) -> str:
    # pip compiles an installed package to bytecode, so an editable one may keep its own too.
    command = [sys.executable, "-c", script]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    return subprocess.run(
        command, env=environment, check=True, capture_output=True, text=True
    ).stdout


def megabytes_added(setup: str, call: str) -> float:
    """What the expression `call` adds to a fresh process at its peak, once `setup` has run."""
    return float(_python(_MEMORY.format(setup=setup, call=call)))


def peak_memory(bench: Bench) -> Iterator[Row]:
    n, count = bench.scaled(1_000_000), bench.scaled(10_000)
    for resampler in bench.settings.pick(("moving_block", "stationary", "auto"), ("auto",)):
        setup = _WARM_UP.format(n=n, resampler=resampler, threads=bench.threads)
        call = f"sb.bootstrap(x, n_resamples={count}, **options).interval()"
        what = f"mean, {resampler}, n = {n:,}, {count:,} resamples: MB added"
        yield bench.judge(what, megabytes_added(setup, call), most=_MOST_MEGABYTES)


def startup(bench: Bench) -> Iterator[Row]:
    scripts = {
        "stationary": _OURS.format(resampler="stationary", width=20),
        "default": _OURS.format(resampler="auto", width="auto"),
    }
    if not bench.settings.quick:
        for name, script in scripts.items():
            with tempfile.TemporaryDirectory() as empty:
                started = time.perf_counter()
                _python(script, NUMBA_CACHE_DIR=empty)
                what = f"lynx mean, {name}, first run after installing: seconds"
                yield bench.judge(what, time.perf_counter() - started)
            _python(script)
    if not bench.has("arch"):
        yield Row.skipped("whole process", "it needs arch: pip install arch")
        return
    with_arch = {"arch": _ARCH.format(lynx=sb.datasets.lynx().tolist())}
    calls = {name: functools.partial(_python, text) for name, text in (scripts | with_arch).items()}
    seconds = bench.seconds(calls, budget=10)
    for name in scripts:
        what = f"lynx mean, {name}, whole process: share of arch's time"
        detail = milliseconds({"serialboot": seconds[name], "arch": seconds["arch"]})
        yield bench.judge(what, seconds[name] / seconds["arch"], closeness=detail)
