"""The contract of `Resampler.fit_forecast`."""

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance import common
from serialboot_crosscheck.conformance.common import identical, sent
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import Subject, refusal_allowed, require

_PATHS = 30
# Under a weaker dependence, the next value hardly shows where the series ended.
_LEAST_CORRELATION = 0.2
_LEAST_T = 2.0


def forecasts(subject: Subject) -> str | None:
    """future paths have the right shape, repeat from a seed, and start from the observed end"""
    if type(subject.plugin).fit_forecast is sb.Resampler.fit_forecast:
        return "it does not forecast"
    examples = subject.each(lambda series: Fitted.of(subject, series), _check_paths)
    if not (served := [fitted for fitted in examples if fitted is not None]):
        return "it declines to forecast these series"
    # On one example a sound scheme may know nothing of the last state, as a finite chain does not.
    verdicts = {_starts_from_the_end(fitted) for fitted in served}
    require(
        True in verdicts or False not in verdicts,
        "forecasts no higher after a high last value than after a low one, though its resamples "
        "are autocorrelated. Start every path from the observed end, not from a resample's.",
    )
    return None


def _check_paths(fitted: Fitted) -> Fitted | None:
    common.leaves_input(fitted.series, lambda series: _fit(fitted, series, 1))
    for horizon in (1, 3):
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
    return fitted


def _starts_from_the_end(fitted: Fitted) -> bool | None:
    """Cut the series at a high value and at a low one. The next values should differ likewise."""
    series, half = fitted.series, len(fitted.series) // 2
    drawn = np.atleast_3d(fitted.values())[:, :, 0]
    drawn = drawn - drawn.mean(axis=1, keepdims=True)
    if (drawn[:, 1:] * drawn[:, :-1]).sum() <= _LEAST_CORRELATION * (drawn**2).sum():
        return None
    late = series.reshape(len(series), -1)[half:, 0]
    firsts = []
    for end in (late.argmax(), late.argmin()):
        part = sb.as_series(series[: half + end + 1])
        if (forecaster := _fit(fitted, part, 1)) is None:
            return None
        firsts.append(_paths(fitted, forecaster.sampler, part, 1, _PATHS).reshape(_PATHS, -1)[:, 0])
    high, low = firsts
    require(
        np.ptp(high) or np.ptp(low),
        "gives one future path many times over. Draw each of the count rows afresh.",
    )
    return bool((high - low).mean() > _LEAST_T * np.sqrt((high.var() + low.var()) / _PATHS))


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


def _paths(fitted: Fitted, sampler: sb.Sampler, series: Floats, horizon: int, count: int) -> Floats:
    drawn = sampler.draw(count=count, size=horizon, rng=fitted.subject.rng(str(len(series))))
    name = fitted.scheme.name
    return np.array(sb.Batch(drawn, series, count=count, size=horizon, source=name).values)
