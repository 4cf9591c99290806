"""The same job on serialboot and on each peer, as a multiple of the fastest peer's speed."""

import dataclasses
import importlib.util
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_crosscheck.speed.peers import PEERS, Call, Task, ours

_GRID = ((200, 999), (200, 10_000), (2_000, 999), (2_000, 10_000))


def lag_one_autocorrelation(x: Floats) -> float:
    centred = x - x.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def _ten_autocorrelations(x: Floats) -> Floats:
    centred = x - x.mean()
    products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, 11)])
    return np.asarray(products / (centred @ centred))


def _reversibility(x: Floats) -> float:
    return np.count_nonzero(x[1:] > x[:-1]) / (len(x) - 1)


def _column_means(x: Any) -> Any:
    return x.mean(axis=0)


def _correlation(x: Floats) -> float:
    first, second = x[:, 0] - x[:, 0].mean(), x[:, 1] - x[:, 1].mean()
    return float(first @ second / math.sqrt((first @ first) * (second @ second)))


def published_grid(bench: Bench) -> dict[str, Task]:
    """The lengths, resamples and schemes of tsbootstrap's own benchmark."""
    return {
        f"mean, {scheme}, n = {n:,}, {count:,} resamples": Task(
            bench.series(n), "mean", np.mean, scheme, width, bench.scaled(count), bench.threads
        )
        for n, count in _GRID
        for scheme, width in (("moving_block", 20), ("stationary", 20), ("iid", None))
    }


def models(bench: Bench) -> dict[str, Task]:
    x, count = bench.series(2_000), bench.scaled(10_000)
    three = np.column_stack([bench.series(2_000, str(k)) for k in range(3)])
    return {
        "mean, AR(2) residuals": Task(x, "mean", np.mean, "ar_residual", 2, count, bench.threads),
        "means, VAR(1) of three columns": Task(
            three, "mean", _column_means, "ar_residual", 1, count, bench.threads
        ),
    }


def _tasks(bench: Bench) -> Iterator[tuple[str, Task]]:
    x, long = bench.series(2_000), bench.series(bench.scaled(100_000))
    columns = np.column_stack([bench.series(2_000, str(k)) for k in range(5)])
    small = Task(x, "mean", np.mean, "moving_block", 20, bench.scaled(10_000), bench.threads)
    large = dataclasses.replace(small, data=long, width=100, count=bench.scaled(2_000))

    def like(statistic: Any, function: Any, data: Any = x, **changes: Any) -> Task:
        return dataclasses.replace(
            small, statistic=statistic, function=function, data=data, **changes
        )

    yield from (published_grid(bench) | models(bench)).items()
    yield "mean, moving_block, large", large
    yield "mean, stationary, large", dataclasses.replace(large, resampler="stationary")
    yield "median, moving blocks", like("median", np.median)
    plain = lag_one_autocorrelation
    yield "plain function, stationary", like(plain, plain, resampler="stationary")
    yield "variance, moving blocks", like("variance", np.var)
    yield "lag-1 autocorrelation, moving blocks", like("autocorrelation", plain)
    ten = sb.get_statistic("autocorrelation", lags=10)
    yield "ten autocorrelations, moving blocks", like(ten, _ten_autocorrelations)
    yield "lag reversibility, moving blocks", like("lag_reversibility", _reversibility)
    yield "means of five columns, moving blocks", like("mean", _column_means, columns)
    pair = columns[:, :2].copy()
    yield "correlation of two columns, moving blocks", like("correlation", _correlation, pair)
    if importlib.util.find_spec("pandas"):
        import pandas as pd

        dates = pd.date_range("2000-01-01", periods=len(x))
        inputs = {"Series": pd.Series(x, dates), "DataFrame": pd.DataFrame(columns, dates)}
        for kind, data in inputs.items():
            task = like("mean", _column_means, data, count=bench.scaled(2_000))
            yield f"mean of a {kind}, moving blocks", task
            own = dataclasses.replace(task, statistic=_column_means)
            yield f"plain function of a {kind}, moving blocks", own


def against_peers(bench: Bench) -> Iterator[Row]:
    found: dict[str, str] = {}
    present = []
    for peer in bench.peers:
        try:
            found |= versions([PEERS[peer][0]])
            present.append(peer)
        except MissingReferenceError as error:
            yield Row.skipped(f"speed of {peer}", str(error))
    for name, task in _tasks(bench):
        calls = {peer: call for peer in present if (call := PEERS[peer][1](task))}
        for row in race(bench, name, task, calls):
            yield dataclasses.replace(row, versions=found)
    if "arch" in present:
        yield dataclasses.replace(_default_call(bench), versions=found)


def race(bench: Bench, name: str, task: Task, peers: Mapping[str, Call]) -> Iterator[Row]:
    what = f"{name}: times as fast"
    if not peers:
        yield Row.skipped(what, "no peer in this run can do the job")
        return
    calls = {"serialboot": ours(task), **peers}
    # The warm-up also shows that every side does the same job.
    spreads = {side: float(np.std(call(), axis=0).sum()) for side, call in calls.items()}
    if math.log(max(spreads.values()) / min(spreads.values())) > 0.05 + 6 / math.sqrt(task.count):
        yield Row.check(what, False, closeness=f"the standard errors differ: {spreads}")
        return
    if alone := task.statistic is lag_one_autocorrelation:
        calls["the function alone"] = lambda: [task.function(task.data) for _ in range(task.count)]
    seconds = bench.seconds(calls)
    fastest, detail = min(peers, key=seconds.__getitem__), milliseconds(seconds)
    ratio = seconds[fastest] / seconds["serialboot"]
    yield bench.judge(what, ratio, reference=fastest, closeness=detail)
    if alone:
        overhead = seconds["serialboot"] / seconds["the function alone"]
        yield bench.judge(f"{name}: times the function alone", overhead)


def _default_call(bench: Bench) -> Row:
    from arch.bootstrap import StationaryBootstrap, optimal_block_length

    x, count = bench.series(2_000), bench.scaled(9_999)

    def with_arch() -> Any:
        width = float(optimal_block_length(x)["stationary"].iloc[0])
        return StationaryBootstrap(width, x, seed=1).conf_int(np.mean, count)

    def default() -> Any:
        return sb.bootstrap(x, n_resamples=count, rng=1, workers=bench.threads).interval()

    default()
    seconds = bench.seconds({"serialboot": default, "arch": with_arch})
    what, ratio = (
        "default interval for the mean: times as fast",
        seconds["arch"] / seconds["serialboot"],
    )
    return bench.judge(what, ratio, reference="arch", closeness=milliseconds(seconds))
