"""The calls that people make most, beside tsbootstrap's compiled code."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed import many_series, races
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_crosscheck.speed.peers import PEERS, Task, tsbootstrap_on

_FEW_COLUMNS, _MANY_COLUMNS, _ROWS = 10, 100, 500


def everyday_calls(bench: Bench) -> Iterator[Row]:
    if bench.has("tsbootstrap"):
        for n, count in (200, 999), (200, 9_999), (2_000, 9_999):
            yield _default_interval(bench, n, bench.scaled(count))
        small = Task(
            bench.series(211), "mean", np.mean, "moving_block", 20, bench.scaled(999), bench.threads
        )
        tasks = {"mean, moving_block, n = 211, 999 resamples": small}
        for name, task in (tasks | races.published_grid(bench) | races.models(bench)).items():
            if call := PEERS["tsbootstrap"][1](task):
                yield from races.race(bench, name, task, {"tsbootstrap": call})
    else:
        yield Row.skipped("one series: times as fast", "it needs tsbootstrap")
    yield from many_series.everyday_panels(bench)
    yield _trend_of_columns(bench)


def _default_interval(bench: Bench, n: int, count: int) -> Row:
    ts, x = tsbootstrap_on(bench.threads), bench.series(n)

    def ours() -> Any:
        return sb.bootstrap(x, n_resamples=count, rng=1, workers=bench.threads).interval()

    def theirs() -> Any:
        options = {"n_bootstraps": count, "random_state": 1, "backend": "compiled"}
        return ts.conf_int(x, "mean", method=ts.StationaryBlock(), **options)

    seconds = bench.warm_seconds(serialboot=ours, tsbootstrap=theirs)
    what = f"default interval for the mean, n = {n:,}, {count:,} resamples: times as fast"
    ratio = seconds["tsbootstrap"] / seconds["serialboot"]
    return bench.judge(what, ratio, reference="tsbootstrap", closeness=milliseconds(seconds))


def _trend_of_columns(bench: Bench) -> Row:
    few, many = bench.settings.pick((_FEW_COLUMNS, _MANY_COLUMNS), (2, 4))
    table = np.column_stack([bench.series(bench.scaled(_ROWS), str(k)) for k in range(many)])
    options: dict[str, Any] = {"n_resamples": bench.scaled(999), "workers": bench.threads}

    def run(data: sb.Floats) -> sb.Result:
        return sb.bootstrap(data, "trend", rng=1, progress=False, **options)

    seconds = bench.warm_seconds(few=lambda: run(table[:, :few]), many=lambda: run(table))
    what = f"default trend of {many} columns: times the cost of {few}"
    return bench.judge(what, seconds["many"] / seconds["few"], closeness=milliseconds(seconds))
