"""Jobs without a peer: how time grows with the data, and falls with threads."""

import functools
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import serialboot as sb
import serialboot_plugins
from serialboot._internal.limits import usable_cores
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_crosscheck.speed.markov_baseline import direct_loop

_OPTIONS: dict[str, dict[str, Any]] = {
    "seasonal_block": {"period": 10},
    "arma_residual": {"order": (1, 1)},
}
# For the schemes that cannot serve the mean, by their name or by what they produce.
_STATISTICS = {
    "pairs": "kernel_regression",
    "periodogram": "spectral_density",
    "phase_scramble": "lag_reversibility",
}
# Ten times the data may cost a logarithm more, and no longer fits the processor's cache.
_MOST_GROWTH = 30


def two_threads(bench: Bench) -> Iterator[Row]:
    if usable_cores() < 2:
        yield Row.skipped("two threads", "this process may use one core only")
        return
    x = bench.series(2_000)
    for statistic, resampler, width, count in (
        ("mean", "stationary", 20, 500_000),
        ("median", "moving_block", 20, 50_000),
        ("autocorrelation", "moving_block", 20, 50_000),
        ("mean", "ar_residual", 2, 50_000),
        ("mean", "markov_local", "auto", 2_000),
    ):
        options: dict[str, Any] = {"resampler": resampler, "width": width, "rng": 1}
        run = functools.partial(
            sb.bootstrap, x, statistic, n_resamples=bench.scaled(count), **options
        )
        seconds = bench.warm_seconds(
            2,
            one_thread=functools.partial(run, workers=1),
            two_threads=functools.partial(run, workers=2),
        )
        what = f"{statistic}, {resampler}: times as fast on two threads"
        gain = seconds["one thread"] / seconds["two threads"]
        yield bench.judge(what, gain, closeness=milliseconds(seconds))


def markov_steps(bench: Bench) -> Iterator[Row]:
    scheme = sb.get_resampler("markov_local", order=2)
    short, long = (bench.series(bench.scaled(n)) for n in (10_000, 100_000))
    widths = [sb.select_width(x, scheme).value for x in (short, long)]
    steps, direct_steps = bench.scaled(2_000_000), bench.scaled(5_000)

    def walk(x: sb.Floats, width: float) -> Any:
        return sb.resample(x, scheme, width=width, n_resamples=steps // len(x), rng=1).indices

    seconds = bench.warm_seconds(
        2,
        short=functools.partial(walk, short, widths[0]),
        long=functools.partial(walk, long, widths[1]),
        direct=functools.partial(direct_loop, short, widths[0], 2, direct_steps, 1),
    )
    ours, later = 1e6 * seconds["short"] / steps, 1e6 * seconds["long"] / steps
    direct = 1e6 * seconds["direct"] / direct_steps
    what = f"markov_local, order 2, n = {len(short):,}: times as fast as a direct loop"
    yield bench.judge(what, direct / ours, closeness=f"{ours:.2g} and {direct:.0f} µs a step")
    what = "markov_local: cost of a step at ten times the data"
    yield bench.judge(what, later / ours, closeness=f"{later:.2g} µs a step")


def density(bench: Bench) -> Iterator[Row]:
    x, grid = bench.series(bench.scaled(400, 60)), np.linspace(-4, 4, 200)
    seconds = bench.warm_seconds(ours=lambda: serialboot_plugins.marginal_density(x, rng=1)(grid))
    yield bench.judge(f"marginal_density, n = {len(x)}: seconds", seconds["ours"])


def every_resampler(bench: Bench) -> Iterator[Row]:
    """Each registered scheme, choosing its own width, on a series and on one ten times as long."""
    short, long = (bench.series(bench.scaled(n)) for n in (10_000, 100_000))
    for name in sb.available().resamplers:
        what = f"{name}: cost at ten times the data"
        try:
            scheme = sb.get_resampler(name, **_OPTIONS.get(name, {}))
            calls = [_run(bench, scheme, x) for x in (short, long)]
            calls[0]()
            peak = _peak_megabytes(calls[1])
        except sb.SerialbootError as error:
            yield Row.skipped(what, f"it cannot run as it is on an AR(1) series: {error}")
            continue
        labels = [f"n = {len(x):,} in" for x in (short, long)]
        seconds = bench.seconds(dict(zip(labels, calls, strict=True)), budget=1)
        growth, detail = seconds[labels[1]] / seconds[labels[0]], milliseconds(seconds)
        yield bench.judge(
            what, growth, most=_MOST_GROWTH, closeness=f"{detail}, peak {peak:.0f} MB"
        )


def _run(bench: Bench, scheme: sb.Resampler, x: sb.Floats) -> Callable[[], Any]:
    return functools.partial(
        sb.bootstrap,
        np.sign(x) if scheme.accepts_labels else x,
        _STATISTICS.get(scheme.name) or _STATISTICS.get(scheme.produces, "mean"),
        resampler=scheme,
        n_resamples=bench.scaled(200, 10),
        rng=1,
        workers=bench.threads,
        progress=False,
    )


def _peak_megabytes(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def default_call(bench: Bench) -> Iterator[Row]:
    def run(x: sb.Floats, statistic: Any = "mean") -> Callable[[], Any]:
        options: dict[str, Any] = {"n_resamples": bench.scaled(9_999), "workers": bench.threads}
        return lambda: sb.bootstrap(x, statistic, rng=1, progress=False, **options).interval()

    x, lags = bench.series(2_000), sb.get_statistic("autocorrelation", lags=20)
    seconds = bench.warm_seconds(lags=run(x, lags), mean=run(x))
    what = "default for 20 autocorrelations: times the default mean"
    ratio = seconds["lags"] / seconds["mean"]
    yield bench.judge(what, ratio, closeness=milliseconds(seconds))

    short, long = (bench.series(bench.scaled(n)) for n in (10**6, 10**7))
    seconds = bench.warm_seconds(4, shorter=run(short), longer=run(long))
    what = f"default mean of {len(long):,} observations: times the cost of a tenth"
    ratio = seconds["longer"] / seconds["shorter"]
    yield bench.judge(what, ratio, most=_MOST_GROWTH, closeness=milliseconds(seconds))
