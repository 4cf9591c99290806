"""`bootstrap_each` beside tsbootstrap's panel."""

import functools
import importlib.util
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds

_SERIES, _LENGTH, _RESAMPLES, _WIDTH = 2_000, 200, 1_000, 20


def against_panel(bench: Bench) -> Iterator[Row]:
    many, count = bench.scaled(_SERIES), bench.scaled(_RESAMPLES)
    series = list(bench.series(many * _LENGTH).reshape(many, _LENGTH))
    for scheme in "moving_block", "stationary":
        what = f"{many:,} series of {_LENGTH}, {scheme}: times as fast"
        options: dict[str, Any] = {"resampler": scheme, "n_resamples": count, "rng": 1}
        ours = functools.partial(
            sb.bootstrap_each,
            series,
            width=_WIDTH,
            workers=bench.threads,
            progress=False,
            **options,
        )
        spread = np.mean([result.standard_error for result in ours().values()])
        if "tsbootstrap" not in bench.peers or not importlib.util.find_spec("tsbootstrap"):
            yield Row.skipped(what, "only tsbootstrap can do the job")
            continue
        theirs = _panel(series, scheme, count, bench.threads)
        if not np.isclose(other := np.std(theirs().statistics, axis=0).mean(), spread, rtol=0.05):
            yield Row.check(what, False, closeness=f"the standard errors differ: {spread}, {other}")
            continue
        seconds = bench.seconds({"serialboot": ours, "tsbootstrap": theirs}, budget=3)
        ratio = seconds["tsbootstrap"] / seconds["serialboot"]
        yield bench.judge(what, ratio, 5, reference="tsbootstrap", closeness=milliseconds(seconds))


def _panel(series: list[sb.Floats], scheme: str, count: int, threads: int) -> Any:
    import numba
    import tsbootstrap as ts

    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    fixed = scheme == "moving_block"
    return functools.partial(
        ts.bootstrap_reduce_panel,
        series,
        method=ts.MovingBlock(block_length=_WIDTH)
        if fixed
        else ts.StationaryBlock(avg_block_length=_WIDTH),
        statistic="mean",
        n_bootstraps=count,
        random_state=1,
        backend="compiled",
    )
