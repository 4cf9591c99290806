"""Prediction intervals that allow for the error of the fit as well as for future noise."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.default import default_forecaster
from serialboot_plugins.forecasting.engine import draw_paths
from serialboot_plugins.forecasting.named import fit_scheme
from serialboot_plugins.forecasting.reading import read_series
from serialboot_plugins.forecasting.result import Forecast
from serialboot_plugins.times.future import (
    as_array,
    calendar_periods,
    future_times,
    observed_times,
)

_LONGEST_HORIZON = 1_000_000
# On fewer numbers than this, threads only wait for one another.
_LEAST_THREADED_WORK = 2**20


def forecast(
    data: Any,
    horizon: int,
    *,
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
        resampler: A scheme that defines `fit_forecast`, or its name. "auto" is a bias-corrected
            autoregression with the logarithms, differences, trend and seasons that the data
            call for, or a Markov chain for labels. What it picks may improve between releases.
        width: The scheme's tuning quantity, as in `sb.bootstrap`. For "auto", the order.
        n_resamples: How many paths to draw.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        period: For "auto", the length of the seasonal cycle in steps, or several; 1 for none.
            By default it is found from the data.
        workers: The most threads to use; a small job takes one. It never changes the paths.
        executor: A `concurrent.futures.Executor` or a Dask `Client` that runs the chunks.
        progress: Whether to show a progress bar. By default only long runs on a terminal do.

    Returns:
        A `Forecast`, with `point`, `paths`, `interval`, `band`, `to_frame` and `plot`.

    Examples:
        >>> import serialboot as sb
        >>> ahead = forecast(sb.datasets.nile(), 5, resampler="ar_residual", width=1, rng=1)
        >>> ahead.point.round()
        array([826., 869., 891., 902., 908.])
        >>> low, high = ahead.interval(0.9)
        >>> bool((low < ahead.point).all() and (ahead.point < high).all())
        True
    """
    horizon = sb.checks.integer("horizon", horizon, 1, _LONGEST_HORIZON)
    count, seed = sb.checks.integer("n_resamples", n_resamples, 2), sb.checks.seed(rng)
    scheme = sb.get_resampler(resampler)
    series, names, labels = read_series(data, labels=scheme.accepts_labels or scheme.name == "auto")
    if labels is not None and scheme.name == "auto":
        scheme = sb.get_resampler("markov_chain")
    sb.require_memory(
        40 * count * horizon * series[0].size,
        f"{count:,} paths of {horizon:,} steps",
        "Lower n_resamples or horizon.",
    )
    times = observed_times(data)
    shown: float | None
    if scheme.name == "auto":
        order = _check_order(width)
        periods, likely = _check_periods(period, len(series)), calendar_periods(times)
        fitted, shown = default_forecaster(series, horizon, order, periods, likely, names), order
    elif period is not None:
        raise sb.InputError(
            f"period is {period!r}, but only resampler='auto' takes it here. Leave one of them "
            "out, or use sb.get_resampler('trend_residual', period=...)."
        )
    else:
        fitted, shown = fit_scheme(scheme, series, width, horizon, seed)
    work = count * fitted.sampler.footprint(horizon) * series[0].size
    if workers is not None:
        sb.checks.integer("workers", workers, -1)
    if workers != 0 and (
        work < _LEAST_THREADED_WORK or (workers is None and scheme.calls_user_code)
    ):
        workers = 1
    options = {"workers": workers, "executor": executor, "progress": progress}
    paths = draw_paths(
        fitted.sampler, series, horizon, scheme.name, n_resamples=count, rng=seed, **options
    )
    if labels is None:
        point = _point(fitted, paths, scheme.name)
        _warn_if_degenerate(series, paths)
        if getattr(data, "ndim", 0) > 2:
            point = point.reshape(horizon, *data.shape[1:])
            paths = paths.reshape(count, *point.shape)
    else:
        codes = paths.astype(np.intp)
        point = labels[[np.bincount(step).argmax() for step in codes.T]]
        paths, series = labels[codes], labels[series.astype(np.intp)]
    return Forecast(
        point=point,
        paths=paths,
        times=future_times(times, horizon),
        data=sb.Table(series, names, None if times is None else as_array(times)),
        resampler=scheme.name,
        width=shown,
        reason=fitted.model,
        seed=seed,
    )


def _check_order(width: object) -> int | None:
    if width is None or (isinstance(width, str) and width == "auto"):
        return None
    if isinstance(width, str | sb.Selector | sb.Width):
        raise sb.InputError(
            f"width is {width!r}, but resampler='auto' takes only a number, the order of its "
            "autoregression. For a selector of the order, use resampler='ar_residual'."
        )
    return sb.checks.integer("width", width, 0)


def _check_periods(period: object, n: int) -> list[float] | None:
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
    return periods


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
