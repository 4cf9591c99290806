"""Prediction intervals that allow for the error of the fit as well as for future noise."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.default import default_forecaster
from serialboot_plugins.forecasting.engine import draw_paths
from serialboot_plugins.forecasting.result import Forecast
from serialboot_plugins.forecasting.times import (
    as_array,
    calendar_periods,
    future_times,
    observed_times,
)
from serialboot_plugins.toolkit.stationarity import StationaryResampler, unit_root_warning

_LONGEST_HORIZON = 1_000_000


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
            call for; what it picks may improve between releases.
        width: The scheme's tuning quantity, as in `sb.bootstrap`. For "auto", the order.
        n_resamples: How many paths to draw.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        period: For "auto", the length of the seasonal cycle in steps, or several; 1 for none.
            By default it is found from the data.
        workers: The number of threads. It never changes the paths.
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
    series, names, labels = _read(data, scheme)
    sb.require_memory(
        40 * count * horizon * series[0].size,
        f"{count:,} paths of {horizon:,} steps",
        "Lower n_resamples or horizon.",
    )
    times = observed_times(data)
    if scheme.name == "auto":
        shown = _check_order(width)
        periods, likely = _check_periods(period, len(series)), calendar_periods(times)
        fitted = default_forecaster(series, horizon, shown, periods, likely, names)
    elif period is not None:
        raise sb.InputError(
            f"period is {period!r}, but only resampler='auto' takes it here. Leave one of them "
            "out, or use sb.get_resampler('trend_residual', period=...)."
        )
    else:
        fitted, shown = _fit_scheme(scheme, series, width, horizon, seed)
    workers = 1 if workers is None and scheme.calls_user_code else workers
    options = {"workers": workers, "executor": executor, "progress": progress}
    paths = draw_paths(
        fitted.sampler, series, horizon, scheme.name, n_resamples=count, rng=seed, **options
    )
    if labels is None:
        point = _point(fitted, paths, scheme.name)
        _warn_if_degenerate(series, paths)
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


@dataclass(frozen=True)
class _Reader(sb.Resampler):
    """A scheme with no checks of its own, for which `sb.resample` reads names and labels."""

    accepts_labels = True

    def draw(
        self, series: Floats, width: None, *, count: int, size: int, rng: np.random.Generator
    ) -> sb.Indices:
        return sb.Indices(np.zeros((count, size), np.int64))


def _read(data: Any, scheme: sb.Resampler) -> tuple[Floats, tuple[str, ...], NDArray[Any] | None]:
    """The series and its names and, if it holds codes, the labels that they stand for."""
    series = None
    with contextlib.suppress(*([sb.InputTypeError] if scheme.accepts_labels else [])):
        series = sb.as_series(data)
    with sb.muted():
        table = sb.resample(data, _Reader(), rng=0).data
    if series is not None:
        return series, table.columns, None
    codes = {label: code for code, label in enumerate(dict.fromkeys(table.values))}
    series = sb.as_series([codes[label] for label in table.values])
    return series, table.columns, np.fromiter(codes, object, len(codes))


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


def _fit_scheme(
    scheme: sb.Resampler, series: Floats, width: Any, horizon: int, seed: int
) -> tuple[sb.Forecaster, float | None]:
    """Check, plan, choose the width and fit, as `sb.bootstrap` does."""
    name = scheme.name
    if not _forecasts(type(scheme)):
        raise _cannot_forecast(name)
    stationary = isinstance(scheme, StationaryResampler) and not scheme.traits.integrated
    # The usual warning of a unit root offers remedies that suit only a confidence interval.
    with sb.muted() if stationary else contextlib.nullcontext():
        scheme.check(series)
    if stationary and unit_root_warning(series):
        sb.warn(
            f"the data look nonstationary, as with a trend or a unit root, but {name!r} assumes "
            "that they return to a fixed mean. Use resampler='auto', which allows for both."
        )
    plan = scheme.plan(series, sb.get_statistic("mean"), width)
    fitted_width, shown = _settle_width(plan.resampler, series, plan.width, seed)
    fitted = plan.resampler.fit_forecast(series, fitted_width, horizon)
    if fitted is None:
        raise _cannot_forecast(name)
    if not isinstance(fitted, sb.Forecaster) or not isinstance(fitted.sampler, sb.Sampler):
        raise sb.PluginError(
            f"fit_forecast of resampler {name!r} must return an sb.Forecaster with an sb.Sampler"
        )
    return fitted, shown


def _settle_width(
    scheme: sb.Resampler, series: Floats, width: Any, seed: int
) -> tuple[Any, float | None]:
    """What `fit_forecast` receives, and the number to report."""
    if scheme.width_kind is None:
        if not (width is None or (isinstance(width, str) and width == "auto")):
            raise sb.InputError(f"width is {width!r}, but {scheme.name!r} has none. Leave it out.")
        return None, None
    if isinstance(width, str | sb.Selector | type):
        with sb.muted():  # It checks the data again.
            width = sb.select_width(series, scheme, width, rng=seed)  # type: ignore[arg-type]
    if isinstance(width, sb.Width):
        if (kind := width.chosen_for[1].width_kind) != scheme.width_kind:
            raise sb.InputError(
                f"width was chosen as a {kind}, but {scheme.name!r} needs its {scheme.width_kind}. "
                "Select it for that resampler.".replace("_", " ")
            )
        value = scheme.check_width(series, width.value)
        return (width.selection.rule if scheme.accepts_rule else None) or value, value
    if callable(width) and scheme.accepts_rule:
        return width, None
    value = scheme.check_width(series, width)
    return value, value


def _forecasts(kind: type[sb.Resampler]) -> bool:
    return kind.fit_forecast is not sb.Resampler.fit_forecast


def _cannot_forecast(name: str) -> sb.InputError:
    able = [each for each, found in sb.registered(sb.Resampler).items() if _forecasts(found[0])]
    return sb.InputError(
        f"resampler {name!r} has no model of what follows the last observation, so it cannot "
        f"forecast. Use 'auto' or one of: {', '.join(sorted(set(able) - {name}))}."
    )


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
            "exactly, so every path is the same and its intervals are points"
        )
