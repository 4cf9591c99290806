"""`forecast` beside tsbootstrap's forecast intervals, which refit nothing."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

from serialboot import Floats
from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.speed.bench import Bench, milliseconds
from serialboot_plugins import forecast

_HORIZON = 12
_MODELS: dict[str, dict[str, Any]] = {
    "AR(1)": {"resampler": "ar_residual", "width": 1},
    "the default, which weighs many models": {},
}


def against_tsbootstrap(bench: Bench) -> Iterator[Row]:
    try:
        if "tsbootstrap" not in bench.peers:
            raise MissingReferenceError("its only peer is tsbootstrap. Add that to --peers.")
        found = versions(["tsbootstrap"])
    except MissingReferenceError as error:
        yield Row.skipped("forecast: times as fast", str(error))
        return
    from tsbootstrap import AR
    from tsbootstrap.uq.forecast import forecast_intervals

    count = bench.scaled(999)

    def ours(x: Floats, **model: Any) -> Any:
        options: dict[str, Any] = {"n_resamples": count, "rng": 1, "workers": bench.threads}
        return forecast(x, _HORIZON, progress=False, **options, **model).interval()

    def theirs(x: Floats) -> Any:
        options = {"horizon": _HORIZON, "alpha": 0.05, "n_bootstraps": count, "random_state": 1}
        return forecast_intervals(x, model=AR(order=1), **options)

    for n, (label, model) in itertools.product((200, 2_000), _MODELS.items()):
        x = bench.series(n)
        seconds = bench.warm_seconds(
            serialboot=functools.partial(ours, x, **model), tsbootstrap=functools.partial(theirs, x)
        )
        what = f"forecast of {_HORIZON} steps by {label}, n = {n:,}, {count} paths: times as fast"
        ratio = seconds["tsbootstrap"] / seconds["serialboot"]
        yield bench.judge(what, ratio, closeness=milliseconds(seconds), versions=found)
