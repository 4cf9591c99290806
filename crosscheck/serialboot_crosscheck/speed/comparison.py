"""The tests that compare models, beside arch's, on 100 models of 1,000 losses."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.processes.losses import equal_losses
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_plugins import model_confidence_set, spa_test, stepm


def against_arch(bench: Bench) -> Iterator[Row]:
    if "arch" not in bench.peers:
        yield Row.skipped("comparing models", "it needs arch among --peers")
        return
    try:
        found = versions(["arch"])
    except MissingReferenceError as error:
        yield Row.skipped("comparing models", str(error))
        return
    for what, ours, theirs in _jobs(bench):
        ours()
        seconds = bench.seconds({"serialboot": ours, "arch": theirs})
        yield bench.judge(
            f"{what}: times as fast",
            seconds["arch"] / seconds["serialboot"],
            reference="arch",
            closeness=milliseconds(seconds),
            versions=found,
        )


def _jobs(bench: Bench) -> Iterator[tuple[str, Callable[[], Any], Callable[[], Any]]]:
    from arch.bootstrap import MCS, SPA, StepM

    n, models, count = bench.scaled(1000), bench.scaled(100, 5), bench.scaled(1000)
    losses = equal_losses(bench.settings.rng(), n, models + 1, 0.6)
    pair, table = (losses[:, 0], losses[:, 1:]), (losses[:, 1:],)
    # Each of our calls, its data and options, arch's class and options.
    jobs: dict[str, tuple[Any, ...]] = {
        "spa_test": (spa_test, pair, {}, SPA, {}),
        "reality check": (spa_test, pair, {"studentize": False}, SPA, {"studentize": False}),
        "stepm": (stepm, pair, {}, StepM, {}),
        "confidence set by range": (model_confidence_set, table, {}, MCS, {"size": 0.1}),
        "confidence set by max": (
            model_confidence_set,
            table,
            {"method": "max"},
            MCS,
            {"size": 0.1, "method": "max"},
        ),
    }
    for name, (function, data, options, peer, peer_options) in jobs.items():
        ours = functools.partial(
            function, *data, n_resamples=count, rng=1, workers=bench.threads, **options
        )
        theirs = functools.partial(_compute, peer, data, {"reps": count, "seed": 1, **peer_options})
        # These are arch's own defaults, so that both sides do the same job.
        same = functools.partial(ours, resampler="stationary", width=math.isqrt(n))
        same = functools.partial(same, studentize=False) if peer is MCS else same
        yield f"{name}, stationary", same, theirs
        yield f"{name}, default resampler and width", ours, theirs


def _compute(peer: Any, data: tuple[Any, ...], options: dict[str, Any]) -> None:
    peer(*data, **options).compute()
