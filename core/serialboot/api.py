"""The three entry points."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from serialboot import checks, context, registry
from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.selector import Selector, Width
from serialboot.contracts.statistic import Statistic, evaluate
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine.center import find_center
from serialboot.engine.diagnostics import diagnose
from serialboot.engine.forms import adapt, require_length, require_match
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.engine.seeding import Purpose, lazy_stream
from serialboot.engine.setup import fit_apart, fit_scheme, plan_run, require_positions
from serialboot.engine.source import check_amounts
from serialboot.engine.studentizing import std_error_method, std_error_on_data
from serialboot.engine.threads import thread_count
from serialboot.engine.widths import choose_width
from serialboot.errors import InputError
from serialboot.inputs.data import check_data
from serialboot.keywords import explain_keywords
from serialboot.results.assemble import assemble
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result

Rng: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"
StatisticLike: TypeAlias = str | Statistic | Callable[..., Any]
ResamplerLike: TypeAlias = str | Resampler | Callable[..., Any]
WidthLike: TypeAlias = float | str | Selector | Width | Callable[[Floats], float] | None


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
    studentize: bool | Studentizer | Callable[[Any], Any] | None = None,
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
        width: The scheme's tuning quantity: a number, a selector or its name, or "auto".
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
            cause; "omit" counts it, leaves it out and warns.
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
    count, size = check_amounts(n_resamples, size)
    checks.integer("n_resamples", count, 2)
    stop_early = checks.choice("on_failure", on_failure, ("raise", "omit")) == "raise"
    show_progress = None if progress is None else checks.flag("progress", progress)
    vectorized, seed = checks.flag("vectorized", vectorized), checks.seed(rng)
    asked = registry.resolve(Resampler, resampler)
    checked = check_data(data, missing=missing, paired=paired, labels=asked.accepts_labels)
    with (
        context.setting(context.column_names, checked.columns),
        context.setting(context.chunk_rng, lazy_stream(seed, Purpose.ESTIMATE)),
    ):
        # Plan
        setup = plan_run(checked, statistic, asked, width, vectorized=vectorized)
        setup = fit_apart(setup, size, seed) if checked.parts else setup
        scheme, bound, series = setup.plan.resampler, setup.statistic, checked.series
        # Match
        scheme.check_statistic(series, bound)
        require_match(scheme, bound)
        estimate = bound.estimate if isinstance(bound, Function) else evaluate(bound, series)
        rows, computed = adapt(scheme, bound, series)
        # Select and fit
        fitted = fit_scheme(setup, rows, count, size, seed)
        require_length(scheme, bound, series, fitted.source.size)
        method = std_error_method(studentize, setup, fitted.source, vectorized=vectorized)
        require_positions(checked, fitted.source, bound, method)
        std_error = std_error_on_data(method, computed, rows, estimate.shape)
        # Draw, compute and deliver
        fast_path = computed.fast_path(rows) if method is None else None
        job = Job(fitted.source, computed, estimate.shape, method, stop_early, fast_path)
        user_code = bound.calls_user_code or scheme.calls_user_code or isinstance(method, Function)
        threads = thread_count(workers, calls_user_code=user_code)
        found = compute_replicates(
            job, workers=threads, executor=executor, show_progress=show_progress
        )
        # Centre and infer
        center = find_center(job, bound, estimate, found.values, threads)
        diagnose(setup, fitted, job, estimate, found.values, center[0])
        result = assemble(
            setup, fitted, job, found, (estimate, std_error), center, (threads, executor)
        )
        setup.asked.check_result(series, bound, result)
        if scheme is not setup.asked:
            scheme.check_result(series, bound, result)
    return result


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
    count, size = check_amounts(n_resamples, size)
    seed, asked = checks.seed(rng), registry.resolve(Resampler, resampler)
    checked = check_data(data, missing=missing, paired=paired, labels=asked.accepts_labels)
    with context.setting(context.column_names, checked.columns):
        setup = plan_run(checked, None, asked, width)
        setup = fit_apart(setup, size, seed) if checked.parts else setup
        fitted = fit_scheme(setup, checked.series, count, size, seed)
    require_positions(checked, fitted.source)
    return Resamples(fitted.source, checked, fitted.width, (fitted.fit_width,))


@explain_keywords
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
    checked = check_data(data, missing=missing, labels=asked.accepts_labels)
    if checked.parts:
        raise InputError("the series differ in length. Select a width for each by itself.")
    with context.setting(context.column_names, checked.columns):
        setup = plan_run(checked, named, asked, selector)
        scheme, width = setup.plan.resampler, setup.plan.width
        return choose_width(width, scheme, checked.series, setup.judged, checks.seed(rng))
