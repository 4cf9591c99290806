"""The contract of `Resampler.fit_forecast`."""

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance import common
from serialboot_crosscheck.conformance.common import identical, sent
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.independence import require_independent
from serialboot_crosscheck.conformance.subject import refusal_allowed, require

_PATHS = 50
_HORIZON = 6
# Under a weaker dependence, the next value hardly shows where the series ended.
_MIN_CORRELATION = 0.25
# A planted ending has this many rows.
_ENDING = 8


def forecasts(fitted: Fitted) -> str | None:
    """future paths have the right shape, repeat from a seed, and start from the observed end"""
    if type(fitted.subject.plugin).fit_forecast is sb.Resampler.fit_forecast:
        return "it does not forecast"
    if (forecaster := _check_paths(fitted)) is None:
        return "it declines to forecast these series"
    drawn = np.array(
        [
            _paths(fitted, forecaster.sampler, fitted.series, _HORIZON, 12, f"call {k}")
            for k in range(8)
        ]
    )
    # After a state that was seen once, a finite chain has one future.
    if np.ptp(drawn, axis=(0, 1)).any():
        require_independent(drawn, "future paths")
    resampled = _autocorrelations(fitted.draw(_PATHS).values)
    ahead = _autocorrelations(np.concatenate(drawn))
    for column in np.flatnonzero(resampled > _MIN_CORRELATION)[:2]:
        _require_start_from_the_end(fitted, column, resampled[column])
        require(
            not ahead[column] + 0.1 < resampled[column] / 2,
            f"gives future paths with the autocorrelation {ahead[column]:.2f}, where its resamples "
            f"have {resampled[column]:.2f}. Carry each step's noise into the next steps.",
        )
    return None


def _check_paths(fitted: Fitted) -> sb.Forecaster | None:
    common.leaves_input(fitted.series, lambda series: _fit(fitted, series, 1))
    for horizon in (1, _HORIZON):
        if (forecaster := _fit(fitted, fitted.series, horizon)) is None:
            return None
        shape, point = (horizon, *fitted.series.shape[1:]), forecaster.point
        point = np.zeros(shape) if point is None else np.asarray(point)
        require(
            point.shape == shape and np.isfinite(point).all(),
            f"gives a point forecast of shape {point.shape} at the horizon {horizon}. It must "
            f"be finite numbers of shape {shape}, or None for the paths' mean.",
        )
        copy = sent("the sampler of its forecaster", forecaster.sampler)
        before = cloudpickle.dumps(forecaster.sampler)
        first = _paths(fitted, forecaster.sampler, fitted.series, horizon, 2)
        again = _fit(fitted, fitted.series, horizon)
        assert again is not None
        samplers = (copy, again.sampler)
        require(
            all(identical(_paths(fitted, s, fitted.series, horizon, 2), first) for s in samplers),
            "gives other future paths from the same seed. Take all randomness from the rng "
            "argument of draw, and keep all else in the sampler's attributes.",
        )
        require(
            cloudpickle.dumps(forecaster.sampler) == before,
            "has a forecaster whose sampler changes when it draws, though threads share it. Do "
            "that work in fit_forecast.",
        )
    return forecaster


def _autocorrelations(drawn: Floats) -> Floats:
    """Each column's, about each step's own mean, so that a fixed trend plays no part."""
    noise = np.atleast_3d(drawn - drawn.mean(axis=0))
    earlier, later = noise[:, :-1], noise[:, 1:]
    with np.errstate(all="ignore"):
        sizes = np.sqrt((earlier**2).sum(axis=(0, 1)) * (later**2).sum(axis=(0, 1)))
        return np.asarray((earlier * later).sum(axis=(0, 1)) / sizes)


def _require_start_from_the_end(fitted: Fitted, column: int, correlation: float) -> None:
    """End the series on a high stretch and on a low one. The next values should differ likewise."""
    if len(fitted.series) < 5 * _ENDING:
        return
    ends = _with_high_and_low_endings(fitted.series, column)
    fits = [fit for series in ends if (fit := _fit(fitted, series, 1)) is not None]
    if len(fits) < 2:
        return
    expected = correlation * np.ravel(ends[0][-1] - ends[1][-1])[column]
    points = [np.nan if fit.point is None else np.ravel(fit.point)[column] for fit in fits]
    # A few paths settle most cases. A doubt gets many.
    for count in (_PATHS, 16 * _PATHS):
        high, low = (
            _paths(fitted, fit.sampler, series, 1, count, stream).reshape(count, -1)[:, column]
            for fit, series, stream in zip(fits, ends, ("high", "low"), strict=True)
        )
        gap, spread = high.mean() - low.mean(), np.sqrt(high.var() + low.var())
        std_error = spread / np.sqrt(count)
        strays = abs(points[0] - points[1] - gap) > 0.75 * spread + abs(expected) / 10
        if gap > 4 * std_error and gap > expected / 8 and not strays:
            return
    require(
        np.ptp(high) or np.ptp(low),
        "gives one future path many times over. Draw each of the count rows afresh.",
    )
    require(
        gap + 2 * std_error > expected / 3,
        f"forecasts {high.mean():.3g} after a high last value and {low.mean():.3g} after a low "
        f"one, where its resamples' autocorrelation implies a gap of {expected:.3g}. Start every "
        "path from the observed end, not from a resample's.",
    )
    require(
        not strays,
        f"gives the point forecasts {points[0]:.3g} and {points[1]:.3g} after a high and a low "
        f"last value, where its paths average {high.mean():.3g} and {low.mean():.3g}. The point's "
        "first row is the step after the last observation.",
    )


def _with_high_and_low_endings(series: Floats, column: int) -> list[Floats]:
    """Both end on the same two stretches, in either order, so that a fit hardly differs.

    The stretches are copies, so that a scheme that looks for a similar past finds one.
    """
    head = series[: -2 * _ENDING]
    values = head.reshape(len(head), -1)[_ENDING - 1 :, column]
    sums = values[:-1] + values[1:]
    high, low = (head[start : start + _ENDING] for start in (sums.argmax(), sums.argmin()))
    return [sb.as_series(np.concatenate([head, *ending])) for ending in ((low, high), (high, low))]


def _fit(fitted: Fitted, series: Floats, horizon: int) -> sb.Forecaster | None:
    forecaster = None
    with refusal_allowed():
        if fitted.width is not None:
            fitted.scheme.check_width(series, fitted.width)
        forecaster = fitted.scheme.fit_forecast(series, fitted.width, horizon)
    require(
        forecaster is None
        or (isinstance(forecaster, sb.Forecaster) and isinstance(forecaster.sampler, sb.Sampler)),
        f"returns a {type(forecaster).__name__} from fit_forecast. Return an sb.Forecaster that "
        "holds an sb.Sampler.",
    )
    return forecaster


def _paths(
    fitted: Fitted, sampler: sb.Sampler, series: Floats, horizon: int, count: int, stream: str = ""
) -> Floats:
    drawn = sampler.draw(count=count, size=horizon, rng=fitted.subject.rng(stream))
    name = fitted.scheme.name
    return np.array(sb.Batch(drawn, series, count=count, size=horizon, source=name).values)
