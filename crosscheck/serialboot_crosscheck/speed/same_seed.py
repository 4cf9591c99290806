"""`serialboot_plugins.tsboot` beside R's `tsboot`, which gives the same replicates."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot_crosscheck import r
from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_plugins import tsboot

# Surrogates keep the mean, so they are timed on the median.
_STATISTICS = {"fixed": "mean", "geom": "mean", "scramble": "median"}


def against_r(bench: Bench) -> Iterator[Row]:
    try:
        versions = r.versions("boot")
    except MissingReferenceError as error:
        yield Row.skipped("tsboot: times as fast as R", str(error))
        return
    x, count = bench.series(bench.scaled(1000)), bench.scaled(1999)
    for sim, statistic in _STATISTICS.items():
        call: dict[str, Any] = {"R": count, "l": 20, "sim": sim, "seed": 1}
        code = f"boot::tsboot(x, {statistic}, R, l, sim)$t"
        ours = functools.partial(tsboot, x, statistic, workers=bench.threads, **call)
        theirs = functools.partial(r.evaluate, code, x=x, **call)
        what = f"tsboot, {sim}, {statistic}, n = {len(x):,}, R = {count:,}: times as fast as R"
        fields: dict[str, Any] = {"reference": f'tsboot(sim = "{sim}")', "versions": versions}
        if not np.allclose(ours().replicates, theirs().ravel(), rtol=0, atol=1e-10):
            yield Row.check(what, False, closeness="the replicates differ", **fields)
            continue
        seconds = bench.seconds({"serialboot": ours, "R": theirs})
        ratio = seconds["R"] / seconds["serialboot"]
        yield bench.judge(what, ratio, closeness=milliseconds(seconds), **fields)
