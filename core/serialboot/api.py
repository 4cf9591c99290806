"""The entry points. Each is a few steps on `prepare`."""

import functools
from typing import Any

from serialboot import checks, context, manager, registry
from serialboot.contracts.function import is_function
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.selector import Selector, Width
from serialboot.contracts.statistic import Statistic
from serialboot.engine.planning import plan_run
from serialboot.engine.source import check_amounts
from serialboot.engine.widths import choose_width
from serialboot.engine.workers import Work, Workers
from serialboot.inputs.data import Data
from serialboot.keywords import explain_keywords
from serialboot.report import Report
from serialboot.results.many import Results
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result
from serialboot.run.prepare import (
    ON_FAILURE,
    ResamplerLike,
    Rng,
    StatisticLike,
    StudentizeLike,
    WidthLike,
    prepare,
)


@explain_keywords
def bootstrap(
    data: Any,
    statistic: StatisticLike = "mean",
    *,
    resampler: ResamplerLike = "auto",
    width: WidthLike = "auto",
    n_resamples: int = 9999,
    size: int | None = None,
    rng: Rng = None,
    studentize: StudentizeLike = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    on_failure: str = "raise",
    progress: bool | None = None,
    missing: str = "raise",
    paired: bool | None = None,
) -> Result:
    """Estimate the sampling distribution of a statistic of a time series.

    Args:
        data: A list, an array, a pandas or polars Series or DataFrame, or a tuple of several.
            Time runs along axis 0, and columns are resampled together. Never modified.
        statistic: A name, a statistic object, or a function that returns a number, an array, a
            dict or a named tuple. A function gets the data's own types, with an array in place
            of a list, and one argument for each series of a tuple.
        resampler: A name, a resampler object or a function `(series, size, rng)`. "auto" is the
            best-calibrated choice for the statistic; what it picks may improve between releases.
        width: The scheme's tuning quantity: a number, a selector or its name, or "auto". For
            dated data, a block length may be a duration such as "200D".
        n_resamples: How many replicates to compute.
        size: The length of each resample. Results are rescaled to the data's length.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        studentize: `True` for the built-in standard error of each replicate, a function that
            returns one, a `Studentizer`, `False`, or `None` for what the resampler prefers.
        vectorized: Whether your functions take an array `(resamples, time[, columns])`.
        workers: The number of threads; -1 is all cores. By default, all cores for statistic
            objects and one for a plain function. It never changes the replicates.
        executor: A `concurrent.futures.Executor` or a Dask `Client` that runs the chunks.
        on_failure: When a replicate raises or is not finite, "raise" names it and keeps the
            cause; "omit" counts it, leaves it out and warns. "component" makes NaN of each
            component that is ever not finite, and of an empty column's; the others stand.
        progress: Whether to show a progress bar. By default only long runs on a terminal do.
        missing: "raise" refuses a missing number, "omit" leaves its row out, and "keep" hands
            NaN to your function.
        paired: Whether the series of a tuple are resampled together, row by row. By default they
            are if their lengths are equal. If not, `width` may be a tuple too.

    Returns:
        The replicates, with the intervals, bands and tests that follow from them.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap(sb.datasets.lynx(), resampler="moving_block", width=25, size=500)
        >>> round(result.estimate, 2), round(result.center, 2)
        (1538.02, 1501.76)
    """
    arguments = dict(locals())
    checks.integer("n_resamples", n_resamples, 2)
    if statistic is None:  # `prepare` would take it to mean that none is wanted.
        arguments["statistic"] = "mean"
    return prepare(**arguments).result()


@explain_keywords
def resample(
    data: Any,
    resampler: ResamplerLike = "stationary",
    *,
    width: WidthLike = "auto",
    n_resamples: int = 1,
    size: int | None = None,
    rng: Rng = None,
    missing: str = "raise",
    paired: bool | None = None,
) -> Resamples:
    """Draw resamples lazily: the very ones that `bootstrap` uses with the same arguments.

    A scheme that resamples a statistic's terms gives those of the mean, which are the data.

    Args:
        data: As in `bootstrap`.
        resampler: A name, a resampler object or a function `(series, size, rng)`.
        width: The scheme's tuning quantity: a number, a selector or its name, or "auto".
        n_resamples: How many resamples to draw.
        size: The length of each; by default the data's.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        missing: As in `bootstrap`.
        paired: As in `bootstrap`.

    Returns:
        The resamples, to iterate over or to read as `.values` or `.indices`.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "moving_block", width=4, n_resamples=3).indices.shape
        (3, 9)
    """
    return prepare(**locals(), statistic=None, workers=1).resamples()


@explain_keywords
@Report.keeps_warnings
def select_width(
    data: Any,
    resampler: str | Resampler,
    selector: str | Selector = "auto",
    *,
    statistic: StatisticLike = "mean",
    rng: Rng = None,
    missing: str = "raise",
) -> Width:
    """Choose a resampler's width: the one that `bootstrap` would use with the same `rng`.

    Args:
        data: As in `bootstrap`.
        resampler: The scheme whose width is wanted.
        selector: A selector or its name; "auto" is the scheme's own.
        statistic: The statistic that the width should suit.
        rng: The seed of a selector that simulates.
        missing: As in `bootstrap`.

    Returns:
        The width, with the selector's workings. Pass it as `width`.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "circular_block", "politis_white")
        >>> width.value, round(width.raw, 3)
        (14, 14.118)
    """
    if not isinstance(selector, str):
        registry.resolve(Selector, selector)
    named = None if isinstance(statistic, str) and statistic == "mean" else statistic
    asked = registry.resolve(Resampler, resampler)
    checked = Data.of(data, missing=missing, labels=asked.accepts_labels)
    checked.container.require_one_series()
    with context.of_run(checked.columns, None):
        planned = plan_run(checked, named, asked, selector)
        scheme, width = planned.plan.resampler, planned.plan.width
        return choose_width(width, scheme, checked.series, planned.judged, checks.seed(rng))


@explain_keywords
def bootstrap_each(
    data: Any,
    statistic: StatisticLike = "mean",
    *,
    by: Any = None,
    resampler: ResamplerLike = "auto",
    width: WidthLike = "auto",
    n_resamples: int = 9999,
    size: int | None = None,
    rng: Rng = None,
    studentize: StudentizeLike = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    on_failure: str = "raise",
    progress: bool | None = None,
    missing: str = "raise",
    paired: bool | None = None,
) -> Results:
    """Run `bootstrap` on each of many series, with its own width and its own random stream.

    A series that fails is named in `Results.errors`, and the rest still run. Warnings are grouped
    by kind. The keywords that are not listed here are those of `bootstrap`.

    Args:
        data: A list or mapping of series of any lengths, an array or frame with a series in each
            column, or a long frame.
        statistic: As in `bootstrap`.
        by: For a long frame: the column or index level that names each row's series, a list of
            those, or a label for each row. Rows keep their order.

    Returns:
        A mapping from each key, column or position to its `Result`. That equals
        `bootstrap(series, ..., rng=result.seed)`, whatever the workers or the executor.

    Examples:
        >>> import serialboot as sb
        >>> series = {"lynx": sb.datasets.lynx(), "sunspots": sb.datasets.sunspots()}
        >>> results = sb.bootstrap_each(series, resampler="stationary", rng=1)
        >>> {key: round(result.estimate) for key, result in results.items()}
        {'lynx': 1538, 'sunspots': 49}
    """
    options = dict(locals())
    for name in "data", "by", "workers", "executor", "progress":
        del options[name]
    count, size = check_amounts(n_resamples, size)
    checks.integer("n_resamples", count, 2)
    checks.choice("missing", missing, ("raise", "omit", "keep"))
    checks.choice("on_failure", on_failure, ON_FAILURE)
    checks.flag("vectorized", vectorized)
    scheme = registry.resolve(Resampler, resampler)
    user_code = is_function(statistic) or callable(studentize) or scheme.calls_user_code
    if not is_function(statistic):
        statistic = registry.resolve(Statistic, statistic)
        user_code |= statistic.traits.calls_user_code
    options.update(statistic=statistic, resampler=scheme, n_resamples=count, rng=checks.seed(rng))
    deliver = functools.partial(
        _deliver, Workers.of(workers, executor, progress, user_code=user_code)
    )
    results: Results = manager.ask(
        "serialboot_each", "run many series", data=data, by=by, options=options, deliver=deliver
    )
    results._announce()
    return results


def _deliver(workers: Workers, job: Work, n_series: int) -> list[Any]:
    outcomes: dict[int, Any] = {}
    workers.run(job, outcomes.__setitem__, n_series, "series")
    return list(outcomes.values())
