"""`bootstrap_each` beside tsbootstrap's panel."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_crosscheck.speed.peers import tsbootstrap_on

_LENGTH, _RESAMPLES, _WIDTH = 200, 999, 20
_NAMED = ("moving_block", "stationary")


def against_panel(bench: Bench) -> Iterator[Row]:
    series = _series(bench, [_LENGTH] * bench.scaled(2_000))
    for scheme in _NAMED:
        yield _race(bench, f"{len(series):,} series of {_LENGTH}", series, scheme)


def everyday_panels(bench: Bench) -> Iterator[Row]:
    equal = _series(bench, [_LENGTH] * bench.scaled(200, 4))
    yield _race(bench, f"{len(equal)} series of {_LENGTH}", equal, "auto")
    unequal = _series(bench, [150 + k % 100 for k in range(bench.scaled(1_000, 4))])
    for scheme in _NAMED:
        yield _race(bench, f"{len(unequal):,} series of 150 to 249", unequal, scheme)
    calls = {name: _ours(bench, equal, "moving_block", name) for name in ("median", "mean")}
    seconds = bench.warm_seconds(1, **calls)
    what = f"{len(equal)} series of {_LENGTH}, moving_block: median, times the mean's cost"
    yield bench.judge(what, seconds["median"] / seconds["mean"], closeness=milliseconds(seconds))


def _series(bench: Bench, lengths: list[int]) -> list[sb.Floats]:
    return np.split(bench.series(sum(lengths)), np.cumsum(lengths)[:-1])


def _race(bench: Bench, name: str, series: list[sb.Floats], scheme: str) -> Row:
    what, ours = f"{name}, {scheme}: times as fast", _ours(bench, series, scheme)
    spread = np.mean([result.standard_error for result in ours().values()])
    if not bench.has("tsbootstrap"):
        return Row.skipped(what, "only tsbootstrap can do the job")
    theirs = _panel(bench, series, scheme)
    other = np.std(theirs().statistics, axis=0).mean()
    # The default does more: it allows for the memory that plain blocks miss.
    if scheme != "auto" and not np.isclose(other, spread, rtol=0.05):
        return Row.check(what, False, closeness=f"the standard errors differ: {spread}, {other}")
    seconds = bench.seconds({"serialboot": ours, "tsbootstrap": theirs}, budget=2)
    ratio = seconds["tsbootstrap"] / seconds["serialboot"]
    return bench.judge(what, ratio, reference="tsbootstrap", closeness=milliseconds(seconds))


def _ours(
    bench: Bench, series: list[sb.Floats], scheme: str, statistic: str = "mean"
) -> Callable[[], sb.Results]:
    return functools.partial(
        sb.bootstrap_each,
        series,
        statistic,
        resampler=scheme,
        width="auto" if scheme == "auto" else _WIDTH,
        n_resamples=bench.scaled(_RESAMPLES),
        rng=1,
        workers=bench.threads,
        progress=False,
    )


def _panel(bench: Bench, series: list[sb.Floats], scheme: str) -> Any:
    ts = tsbootstrap_on(bench.threads)
    return functools.partial(
        ts.bootstrap_reduce_panel,
        series,
        method=ts.StationaryBlock(avg_block_length=_WIDTH)
        if scheme == "stationary"
        else ts.MovingBlock(block_length=_WIDTH),
        statistic="mean",
        n_bootstraps=bench.scaled(_RESAMPLES),
        random_state=1,
        backend="compiled",
    )
