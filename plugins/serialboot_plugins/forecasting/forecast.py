"""Prediction intervals that allow for the error of the fit as well as for future noise."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.default import DefaultForecaster, DefaultPaths
from serialboot_plugins.forecasting.exog import Effects, read_regressors, warn_of_dummies
from serialboot_plugins.forecasting.result import Forecast
from serialboot_plugins.times.spacing import EVEN

_LONGEST_HORIZON = 1_000_000
# On fewer numbers than this, threads only wait for one another.
_LEAST_THREADED_WORK = 2**20


@sb.Report.keeps_warnings
def forecast(
    data: Any,
    horizon: int,
    *,
    exog: Any = None,
    future_exog: Any = None,
    resampler: str | sb.Resampler = "auto",
    width: Any = "auto",
    n_resamples: int = 1999,
    rng: Any = None,
    period: float | Sequence[float] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Forecast:
    """Simulate the next values of a series, for prediction intervals and bands.

    The model is refitted to every resample, and each refit draws one path from the observed end
    (Pascual, Romo and Ruiz 2004). The paths therefore hold the error of the fit and future noise.

    Args:
        data: One series or several columns, as `sb.bootstrap` takes them, evenly spaced and with
            nothing missing. A time index, a date column or `Table.times` gives future dates.
        horizon: How many steps ahead.
        exog: Regressors, such as a price or a holiday, with a row for each observation.
        future_exog: Their values at each step ahead, which are taken as known.
        resampler: A scheme that defines `fit_forecast`, or its name. "auto" draws each path from
            one of many models of the level, trend and seasons, by the weight that the data give
            it. Labels get a Markov chain. What "auto" does may improve between releases.
        width: The scheme's tuning quantity, as in `sb.bootstrap`. For "auto", the order.
        n_resamples: How many paths to draw.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        period: For "auto", the length of the seasonal cycle in steps, or several; 1 for none.
            By default it is found from the data.
        workers: The most threads to use; a small job takes one. It never changes the paths.
        executor: A `concurrent.futures.Executor` or a Dask `Client` that runs the chunks.
        progress: Whether to show a progress bar. By default only long runs on a terminal do.

    Returns:
        A `Forecast`, with `point`, `paths`, `interval`, `quantile`, `band` and `plot`.

    Examples:
        How low might the Nile's flow be in each of the next three years?

        >>> import serialboot as sb
        >>> ahead = forecast(sb.datasets.nile(), 3, resampler="ar_residual", width=1, rng=1)
        >>> ahead.point.round(), ahead.quantile(0.05).round(-1)
        (array([826., 869., 891.]), array([600., 600., 610.]))
    """
    horizon = sb.checks.integer("horizon", horizon, 1, _LONGEST_HORIZON)
    count = sb.checks.integer("n_resamples", n_resamples, 2)
    scheme = sb.get_resampler(resampler)
    by_default = scheme == sb.get_resampler("auto")
    checked = sb.Data.of(data, labels=by_default or scheme.accepts_labels)
    series, times = checked.series, checked.times or EVEN
    if by_default and checked.labels is not None:
        scheme, by_default = sb.get_resampler("markov_chain"), False
    _check_data(checked, scheme)
    sb.require_memory(
        40 * count * horizon * series[0].size,
        f"{count:,} paths of {horizon:,} steps",
        "Lower n_resamples or horizon.",
    )
    regressors, order, effects = read_regressors(exog, future_exog, checked, horizon), None, None
    if by_default:
        order, periods = _check_order(width), _check_periods(period, len(series))
        scheme, width = DefaultForecaster(regressors, order, periods, times.calendar_periods), None
    else:
        _check_scheme(scheme, period)
        if regressors.size:
            effects = Effects.of(series, regressors, times.calendar_periods)
            series = sb.as_series(series - effects.values[:-horizon])

    if workers is not None:
        sb.checks.integer("workers", workers, -1)
    if workers != 0 and count * (len(series) + horizon) * series[0].size < _LEAST_THREADED_WORK:
        workers = 1
    # A forecast counts rows, even under a scheme that can follow uneven times.
    rows = dataclasses.replace(checked, series=series, times=None)
    options = {"rng": rng, "workers": workers, "executor": executor, "progress": progress}
    run = _prepare(rows, scheme, width=width, horizon=horizon, n_resamples=count, **options)
    fitted, paths = run.forecaster, run.map(_values)
    assert fitted is not None
    reason = fitted.model
    if isinstance(fitted.sampler, DefaultPaths):
        reason = fitted.sampler.report_limits(paths) + reason
    if regressors.size:
        reason = f"The regressors' effects are fitted by generalized least squares. {reason}"

    if checked.labels is None:
        point = _point(fitted, paths, scheme.name)
        if effects is not None:
            point, paths = point + effects.values[-horizon:], effects.refit(paths, run.seed)
        _warn_if_degenerate(checked.series, paths)
        point, paths = checked.container.as_plain(point[None])[0], checked.container.as_plain(paths)
    else:
        point = checked.labels[[np.bincount(step).argmax() for step in paths.astype(np.intp).T]]
        paths = checked.decode(paths)
    names = checked.columns or ((checked.name,) if checked.name else ())
    return Forecast(
        point=point,
        paths=paths,
        times=times.future(horizon),
        data=sb.Table(checked.decode(checked.series), names, times.observed),
        resampler=scheme.name,
        width=run.width if order is None else order,
        reason=reason,
        seed=run.seed,
    )


def _values(batch: sb.Batch) -> Floats:
    return batch.values


def _check_data(data: sb.Data, scheme: sb.Resampler) -> None:
    data.container.require_one_series()
    if data.labels is None or data.series.ndim > 1:
        data.require_numbers("forecast")
    elif not scheme.accepts_labels:
        raise sb.InputTypeError(
            f"the data are labels such as {data.labels[0]!r}, which this resampler cannot "
            "forecast. Convert them to numbers, or use resampler='markov_chain'."
        )
    warn_of_dummies(data)
    times = data.times or EVEN
    times.warn_if_uneven()
    if gaps := times.gaps:
        sb.warn(
            f"rows inside the series were left out at {gaps} gap{'s' * (gaps > 1)}, so the model "
            "takes distant times for neighbours and any seasons are shifted. Fill those rows.",
            "gaps_joined",
        )


def _check_scheme(scheme: sb.Resampler, period: object) -> None:
    def forecasts(kind: type[sb.Resampler]) -> bool:
        return kind.fit_forecast is not sb.Resampler.fit_forecast

    if period is not None:
        raise sb.InputError(
            f"period is {period!r}, but only resampler='auto' takes it here. Leave one of them "
            "out, or use sb.get_resampler('trend_residual', period=...)."
        )
    if not forecasts(type(scheme)):
        able = [name for name, found in sb.registered(sb.Resampler).items() if forecasts(found[0])]
        raise sb.InputError(
            f"resampler {scheme.name!r} has no model of what follows the last observation, so it "
            f"cannot forecast. Use 'auto' or one of: {', '.join(sorted(able))}."
        )


def _prepare(data: sb.Data, scheme: sb.Resampler, **options: Any) -> sb.Prepared:
    """A scheme's remedies for a unit root suit a confidence interval, so they are replaced."""
    with sb.muted() as heard:
        run = sb.prepare(data, None, resampler=scheme, **options)
    for warning in heard:
        if warning.code != "unit_root":
            sb.warn(warning)
    if any(warning.code == "unit_root" for warning in heard):
        fixed = "trend" if scheme.traits.keeps_positions else "mean"
        sb.warn(
            f"the data look nonstationary, as under a unit root, but {scheme.name!r} assumes that "
            f"they return to a fixed {fixed}. Use resampler='auto', which allows for unit roots "
            "and trends.",
            "unit_root",
        )
    return run


def _check_order(width: object) -> int | None:
    if width is None or (isinstance(width, str) and width == "auto"):
        return None
    if isinstance(width, str | sb.Selector | sb.Width):
        raise sb.InputError(
            f"width is {width!r}, but resampler='auto' takes only a number, the order of its "
            "autoregression. For a selector of the order, use resampler='ar_residual'."
        )
    return sb.checks.integer("width", width, 0)


def _check_periods(period: object, n: int) -> tuple[float, ...] | None:
    if period is None:
        return None
    given = period if np.iterable(period) and not isinstance(period, str) else [period]
    periods = sorted({sb.checks.number("period", each, 1) for each in given} - {1.0})
    for each in periods:
        if not 2 <= each <= n / 2:
            raise sb.InputError(
                f"period is {each:g}, but it must be from 2 to {n / 2:g}, so that the {n} "
                "observations hold two cycles. Leave it out, or pass period=1 for no seasons."
            )
    return tuple(periods)


def _point(fitted: sb.Forecaster, paths: Floats, name: str) -> Floats:
    if fitted.point is None:
        return np.asarray(paths[0] + (paths - paths[0]).mean(axis=0))
    point = np.array(fitted.point, dtype=np.float64)
    if point.shape != paths.shape[1:] or not np.isfinite(point).all():
        raise sb.PluginError(
            f"the point forecast of resampler {name!r} must be finite numbers of shape "
            f"{paths.shape[1:]}, got shape {point.shape}"
        )
    return point


def _warn_if_degenerate(series: Floats, paths: Floats) -> None:
    spread = np.atleast_1d(np.ptp(paths, axis=0).max(axis=0))
    if (exact := spread <= 1e-6 * np.ptp(series, axis=0)).any():
        sb.warn(
            f"{sb.describe_column(series, int(exact.argmax()))} is constant or follows the model "
            "exactly, so every path is the same and its intervals are points",
            "equal_replicates",
        )
