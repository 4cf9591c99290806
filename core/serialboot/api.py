"""The three entry points."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from serialboot import checks, registry
from serialboot.adapters.function import Function, as_statistic
from serialboot.arrays import Floats
from serialboot.contracts.resampler import ExhaustiveSampler, Plan, Resampler
from serialboot.contracts.selector import Selector, Width
from serialboot.contracts.statistic import Statistic, evaluate
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine import diagnostics
from serialboot.engine.center import find_center
from serialboot.engine.forms import adapt, on_terms, require_length, require_match
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.engine.source import check_amounts, open_source
from serialboot.engine.studentizing import error_method, error_on_data
from serialboot.engine.threads import thread_count
from serialboot.engine.widths import choose_width, settle_width
from serialboot.inputs.data import Data, check_data
from serialboot.limits import require_room_for_data
from serialboot.results.display import describe_subject
from serialboot.results.distribution import Distribution
from serialboot.results.jackknife import Jackknife
from serialboot.results.resamples import Resamples
from serialboot.results.result import Result

Rng: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"
StatisticLike: TypeAlias = str | Statistic | Callable[[Any], Any]
WidthLike: TypeAlias = float | str | Selector | Width | Callable[[Floats], float] | None


def bootstrap(
    data: Any,
    statistic: StatisticLike = "mean",
    *,
    resampler: str | Resampler = "auto",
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
) -> Result:
    """Estimate the sampling distribution of a statistic of a time series.

    Args:
        data: A list, an array, or a pandas or polars Series or DataFrame. Time runs along axis 0,
            and columns are resampled together. Never modified.
        statistic: A name, a statistic object, or a function of one series that returns a number
            or an array. A function gets the data's own type, with an array in place of a list.
        resampler: A name or a resampler object. "auto" is the best-calibrated choice for the
            statistic; what it picks may improve between releases.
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
    checked, bound, plan = _plan(data, statistic, resampler, width, vectorized=vectorized)
    scheme, series = plan.resampler, checked.series
    scheme.check_statistic(series, bound)
    require_match(scheme, bound)
    estimate = bound.estimate if isinstance(bound, Function) else evaluate(bound, series)

    fitted_width, shown_width, selector = settle_width(plan.width, scheme, series, bound, seed)
    rows, computed = adapt(scheme, bound, series)
    source = open_source(scheme, rows, fitted_width, count, size, seed)
    rescale = source.sampler.rescale(len(rows), source.size) if source.like_series else 1.0
    require_length(scheme, bound, series, source.size)
    method = error_method(studentize, plan, source, checked, vectorized=vectorized)
    error = error_on_data(method, computed, rows, estimate.shape)
    fast_path = computed.fast_path(rows) if method is None else None
    job = Job(source, computed, estimate.shape, method, stop_early, fast_path)
    user_code = bound.calls_user_code or scheme.calls_user_code or isinstance(method, Function)
    threads = thread_count(workers, calls_user_code=user_code)
    found = compute_replicates(job, workers=threads, executor=executor, show_progress=show_progress)

    center, center_method = find_center(job, bound, estimate, found.values, threads)
    flat = found.values.reshape(len(found.values), -1)
    flat.flags.writeable = False
    bounds = np.array(
        [np.broadcast_to(end, estimate.shape).ravel() for end in bound.parameter_range(series)],
        dtype=float,
    )
    distribution = Distribution(
        estimate.ravel(),
        flat,
        np.ravel(center),
        rescale,
        source.sampler.rescale_pivot(len(rows), source.size),
        None if error is None else error.ravel(),
        None if found.errors is None else found.errors.reshape(flat.shape),
        source.widening(len(flat)),
        source.sampler.degrees_of_freedom,
        bounds if np.isfinite(bounds).any() else None,
    )
    diagnostics.warn_if_degenerate(series, found.values, linear=bound.linear)
    if selector is None:
        diagnostics.warn_if_too_wide(scheme, shown_width, len(rows))
    if isinstance(bound, Function) and source.size != len(series):
        diagnostics.warn_if_tied_to_length(bound.name, distribution, len(series), source.size)
    span = scheme.dependence_span(len(series), shown_width)
    usual = "basic" if method is None else "studentized"
    result = Result(
        distribution,
        Jackknife(bound, series, span),
        estimate.shape,
        _bias_from_center=center_method != "average" or computed.linear,
        _exhaustive=isinstance(source.sampler, ExhaustiveSampler) and source.sampler.complete,
        _transform=plan.transform,
        _convention=plan.convention,
        _subject=describe_subject(bound, checked),
        _blocks_of_terms=len(rows) / span if on_terms(scheme) else None,
        statistic=bound.name,
        resampler=scheme.name,
        width=shown_width,
        selector=selector,
        method=plan.interval if plan.interval and plan.studentize == bool(method) else usual,
        reason=plan.reason,
        center_method=center_method,
        n=len(series),
        size=source.size,
        n_resamples=source.count,
        n_failed=found.n_failed,
        seed=seed,
        name=checked.name,
        axes=bound.axes(checked.columns),
    )
    scheme.check_result(series, bound, result)
    return result


def resample(
    data: Any,
    resampler: str | Resampler = "stationary",
    *,
    width: WidthLike = "auto",
    n_resamples: int = 1,
    size: int | None = None,
    rng: Rng = None,
) -> Resamples:
    """Draw resamples lazily: the very ones that `bootstrap` uses with the same arguments.

    A scheme that resamples a statistic's terms gives those of the mean, which are the data.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "moving_block", width=4, n_resamples=3).indices.shape
        (3, 9)
    """
    count, size = check_amounts(n_resamples, size)
    seed = checks.seed(rng)
    checked, mean, plan = _plan(data, None, resampler, width)
    fitted_width, shown_width, _ = settle_width(
        plan.width, plan.resampler, checked.series, mean, seed
    )
    source = open_source(plan.resampler, checked.series, fitted_width, count, size, seed)
    return Resamples(source, checked, shown_width)


def select_width(
    data: Any,
    resampler: str | Resampler,
    selector: str | Selector = "auto",
    *,
    statistic: StatisticLike = "mean",
    rng: Rng = None,
) -> Width:
    """Choose a resampler's width: the one that `bootstrap` would use with the same `rng`.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "circular_block", "politis_white")
        >>> width.value, round(width.raw, 3)
        (14, 14.118)
    """
    if not isinstance(selector, str):
        registry.resolve(Selector, selector)
    named = None if isinstance(statistic, str) and statistic == "mean" else statistic
    checked, bound, plan = _plan(data, named, resampler, selector)
    return choose_width(plan.width, plan.resampler, checked.series, bound, checks.seed(rng))


def _plan(
    data: Any, statistic: Any, resampler: object, width: object, *, vectorized: bool = False
) -> tuple[Data, Statistic, Plan]:
    """Check the inputs and ask the resampler for its plan. No statistic means the mean."""
    scheme = registry.resolve(Resampler, resampler)
    checked = check_data(data, labels=scheme.accepts_labels)
    require_room_for_data(checked.series.size, choose_width=isinstance(width, str | Selector))
    judged = checked if statistic is not None else dataclasses.replace(checked, labels=None)
    bound = as_statistic("mean" if statistic is None else statistic, judged, vectorized=vectorized)
    scheme.check(checked.series)
    return checked, bound, scheme.plan(checked.series, bound, width)
