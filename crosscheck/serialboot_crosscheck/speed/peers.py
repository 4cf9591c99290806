"""One bootstrap job, put to each library in its own fastest way."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck import r

Call = Callable[[], Any]


@dataclass(frozen=True)
class Task:
    """A job. Each side's call returns the replicates.

    Attributes:
        statistic: What serialboot gets.
        function: The same statistic, for a peer that has none built in.
    """

    data: Any
    statistic: Any
    function: Callable[[Any], Any]
    resampler: str
    width: int | None
    count: int
    threads: int

    @property
    def is_plain_mean(self) -> bool:
        return self.statistic == "mean" and np.ndim(self.data) == 1


def ours(task: Task) -> Call:
    # A plain function holds the GIL, so no side can give it threads.
    workers = task.threads if isinstance(task.statistic, str | sb.Statistic) else None
    return lambda: (
        sb.bootstrap(
            task.data,
            task.statistic,
            resampler=task.resampler,
            width=task.width,
            n_resamples=task.count,
            rng=1,
            workers=workers,
            progress=False,
        ).replicates
    )


def _arch(task: Task) -> Call | None:
    from arch import bootstrap

    schemes = {
        "moving_block": bootstrap.MovingBlockBootstrap,
        "stationary": bootstrap.StationaryBootstrap,
    }
    if task.resampler == "iid":
        return lambda: bootstrap.IIDBootstrap(task.data, seed=1).apply(task.function, task.count)
    if (scheme := schemes.get(task.resampler)) is None:
        return None
    return lambda: scheme(task.width, task.data, seed=1).apply(task.function, task.count)


def tsbootstrap_on(threads: int) -> Any:
    """The module, with that many threads for its compiled code."""
    import numba
    import tsbootstrap

    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    return tsbootstrap


def _tsbootstrap(task: Task) -> Call | None:
    ts = tsbootstrap_on(task.threads)
    if not isinstance(task.data, np.ndarray):
        return None  # It would hand the function an array, which is another job.
    model = ts.AR if task.data.ndim == 1 else ts.VAR
    method = {
        "iid": ts.IID,
        "moving_block": lambda: ts.MovingBlock(block_length=task.width),
        "stationary": lambda: ts.StationaryBlock(avg_block_length=task.width),
        "ar_residual": lambda: ts.ResidualBootstrap(model=model(order=task.width)),
    }[task.resampler]()
    reducers = {"mean": "mean", "variance": "var", "median": ("quantile", 0.5)}
    options: dict[str, Any] = {"statistic": lambda values, indices: task.function(values)}
    if isinstance(task.statistic, str) and task.statistic in reducers:
        options = {"statistic": reducers[task.statistic], "backend": "compiled"}
    run = functools.partial(ts.bootstrap_reduce, method=method, random_state=1, **options)
    return lambda: run(task.data, n_bootstraps=task.count).statistics


def _in_r(code: str, task: Task) -> Call | None:
    # R takes many seconds on large jobs, where it is never the fastest.
    blocks = task.resampler in ("moving_block", "stationary")
    if not (task.is_plain_mean and blocks and isinstance(task.data, np.ndarray)):
        return None
    if len(task.data) * task.count > 10**7:
        return None
    fixed = task.resampler == "moving_block"
    return lambda: r.evaluate(
        code, x=task.data, b=task.width, count=task.count, fixed=fixed, seed=1
    )


_TSBOOT = "boot::tsboot(x, mean, count, b, if (fixed) 'fixed' else 'geom', endcorr = !fixed)$t"
_TSERIES = (
    "tseries::tsbootstrap(x, count, mean, b = b, type = if (fixed) 'block' else 'stationary')"
    "$statistic"
)

# Each peer's requirement, and its call for a task: `None` if it cannot do that task.
PEERS: dict[str, tuple[str, Callable[[Task], Call | None]]] = {
    "tsbootstrap": ("tsbootstrap", _tsbootstrap),
    "arch": ("arch", _arch),
    "tseries": ("R:tseries", functools.partial(_in_r, _TSERIES)),
    "tsboot": ("R:boot", functools.partial(_in_r, _TSBOOT)),
}
