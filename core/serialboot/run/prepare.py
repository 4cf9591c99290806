"""`prepare`: every step of a run up to its first draw."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from serialboot import checks, context, registry
from serialboot.arrays import Floats
from serialboot.contracts.attempts import BY_COMPONENT, which_components
from serialboot.contracts.resampler import Resampler
from serialboot.contracts.selector import Selector, Width
from serialboot.contracts.statistic import Statistic, labels_of
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine.forms import adapt, require_length, require_match, require_positions
from serialboot.engine.job import Job
from serialboot.engine.planning import plan_run
from serialboot.engine.seeding import Purpose, lazy_stream
from serialboot.engine.source import check_amounts, open_forecast, open_source
from serialboot.engine.studentizing import choose_studentizer, std_error_on_data
from serialboot.engine.widths import settle_width
from serialboot.engine.workers import Workers
from serialboot.errors import InputError
from serialboot.inputs.data import Data
from serialboot.keywords import explain_keywords
from serialboot.report import Report
from serialboot.run.prepared import Prepared

Rng: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | None"
StatisticLike: TypeAlias = str | Statistic | Callable[..., Any]
ResamplerLike: TypeAlias = str | Resampler | Callable[..., Any]
WidthLike: TypeAlias = float | str | Selector | Width | Callable[[Floats], float] | None
StudentizeLike: TypeAlias = bool | Studentizer | Callable[[Any], Any] | None
ON_FAILURE = ("raise", "omit", "component")


@explain_keywords
@Report.keeps_warnings
def prepare(
    data: Any,
    statistic: StatisticLike | None = "mean",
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
    horizon: int | None = None,
) -> Prepared:
    """Check the data, plan the run, select the width and fit the scheme, but draw nothing yet.

    Build an analysis of your own on it. The keywords that are not listed are those of `bootstrap`.

    Args:
        data: As in `bootstrap`.
        statistic: As in `bootstrap`, or `None` if only the resamples are wanted.
        horizon: Fit the scheme for forecasting, so that it draws future paths of this length.

    Returns:
        The run. `prepare(...).result()` is `bootstrap(...)`.

    Examples:
        How often does a resample of the lynx trappings hold a year of over 6,000?

        >>> import serialboot as sb
        >>> run = sb.prepare(sb.datasets.lynx(), resampler="circular_block", width=20, rng=1)
        >>> peaks = run.map(lambda batch: batch.values.max(axis=1))
        >>> round(float((peaks > 6000).mean()), 1)
        0.9
    """
    count, size = check_amounts(n_resamples, size)
    partial = checks.choice("on_failure", on_failure, ON_FAILURE) == "component"
    seed, asked = checks.seed(rng), registry.resolve(Resampler, resampler)
    labels, drop_empty = asked.accepts_labels, None if statistic is None else partial
    data = Data.of(data, missing=missing, paired=paired, labels=labels, drop_empty=drop_empty)
    given: dict[str, Any] = {"statistic": statistic, "resampler": asked, "width": width}
    given |= {
        "n_resamples": count,
        "size": size,
        "rng": seed,
        "studentize": studentize,
        "vectorized": checks.flag("vectorized", vectorized),
    }
    given = data.container.adapt(given)
    statistic, vectorized, series = given["statistic"], given["vectorized"], data.series
    own_rng = lazy_stream(seed, Purpose.ESTIMATE)
    with context.of_run(data.columns, own_rng):
        # Plan
        planned = plan_run(
            data, statistic, given["resampler"], given["width"], vectorized=vectorized
        )
        scheme, bound = planned.plan.resampler, planned.statistic
        # Match
        rows, computed, estimate = series, bound, np.empty(0)
        if statistic is not None:
            scheme.check_statistic(series, bound)
            require_match(scheme, bound)
            estimate = bound._engine_estimate(series)
            if not partial:
                _require_finite(estimate, bound, data)
            rows, computed = adapt(scheme, planned.plan.statistic or bound, series)
        # Select and fit
        settled = settle_width(planned.plan.width, scheme, series, planned.judged, seed)
        forecaster, studentizer, std_error = None, None, None
        if horizon is None:
            source = open_source(scheme, rows, settled.given, count, size, seed)
        else:
            forecaster, source = open_forecast(scheme, rows, settled.given, count, horizon, seed)
        if statistic is not None:
            require_length(scheme, bound, series, source.size)
            wanted = given["studentize"]
            studentizer = choose_studentizer(wanted, data, planned, source, vectorized=vectorized)
        require_positions(
            data, source, bound, *(studentizer._engine_functions() if studentizer else ())
        )
        if studentizer is not None:
            std_error = std_error_on_data(studentizer, computed, rows, estimate, partial)
    traits = planned.traits if computed is bound else computed.traits
    job = Job(source, computed, traits, estimate.shape, studentizer, on_failure)
    user_code = job.calls_user_code or planned.traits.calls_user_code or scheme.calls_user_code
    return Prepared(
        data=data,
        estimate=estimate,
        forecaster=forecaster,
        _planned=planned,
        _width=settled,
        _job=job,
        _std_error=std_error,
        _workers=Workers.of(workers, executor, progress, user_code=user_code),
        _rng=own_rng,
    )


def _require_finite(estimate: Floats, statistic: Statistic, data: Data) -> None:
    if not np.isfinite(estimate).all():
        which = which_components(estimate, labels_of(statistic.axes(data.columns)))
        skip = "" if data.holes is None else " Or make it skip NaN, or use missing='omit'."
        raise InputError(
            f"{statistic.name} must be finite on the data, but it is not finite{which}. Look for a "
            f"constant column or too few observations. {BY_COMPONENT}.{skip}"
        )
