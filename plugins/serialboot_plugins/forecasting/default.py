"""The default forecaster: an autoregression, with the differences, trend and seasons it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.forecasting.logarithms import Exponential, prefers_logarithms
from serialboot_plugins.forecasting.regressions import deviances, lag_columns, t_ratio
from serialboot_plugins.forecasting.seasons import Seasons, find_seasons
from serialboot_plugins.forecasting.turbulence import FEWEST_JUDGED, warn_if_turbulent
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.linear.prediction import linear_forecaster
from serialboot_plugins.toolkit.moments import standardize

_FEWEST, _FEWEST_TRUSTED = 8, 20
# Between AIC's 2, which picks chance lags, and BIC's, which misses weak ones.
_ORDER_PENALTY = 3.0
_ROWS_PER_COEFFICIENT = 5
_DRIFT_T = 1.65
_TREND_T = 2.5
# The 10% point of the Dickey-Fuller test with a trend.
_LIKELY_TREND = -3.13
# About the 1% point of Breitung's (2002) variance ratio for a random walk.
_LEAST_VARIANCE_RATIO = 0.005
# Several columns get no lag longer than this over their number, since stability costs its cube.
_LARGEST_STATE = 60


@dataclass(frozen=True)
class _Choice:
    """A model of some columns. `level` is "mean", "trend", "drift" or "none"."""

    seasons: Seasons
    differences: tuple[int, ...]
    level: str
    lags: tuple[int, ...]

    def terms(self, start: int, stop: int, n: int) -> Floats:
        times = np.arange(start, stop, dtype=np.float64)
        degree = {"none": 0, "trend": 2}.get(self.level, 1)
        return np.column_stack([np.vander(times / n, degree), self.seasons.terms(times)])


@dataclass(frozen=True)
class DefaultForecaster(sb.Resampler):
    """What `forecast` means by "auto". An `order` or `periods` of `None` is chosen."""

    name = "auto"

    order: int | None = None
    periods: tuple[float, ...] | None = None
    likely_periods: tuple[float, ...] = ()

    def fit_forecast(self, series: Floats, width: None, horizon: int) -> sb.Forecaster:
        names = [sb.describe_column(series, j) for j in range(series[0].size)]
        return _fit(series, horizon, self.order, self.periods, self.likely_periods, names)


def _fit(
    series: Floats,
    horizon: int,
    order: int | None,
    periods: Sequence[float] | None,
    likely_periods: Sequence[float],
    names: Sequence[str],
) -> sb.Forecaster:
    """Choose a model and fit it. An `order` or `periods` of `None` is chosen."""
    n = len(series)
    _check_length(n, series[0].size, order)
    values = series.reshape(n, -1).copy()

    def choose(columns: Floats) -> _Choice:
        scores = standardize(columns)[0]
        return _choose(scores, find_seasons(scores, likely_periods, periods), order)

    def errors(column: Floats) -> Floats:
        return _one_step_errors(column, choose(column[:, None]))

    logged = np.array([prefers_logarithms(column, errors) for column in values.T])
    values[:, logged] = np.log(values[:, logged])
    choice = choose(values)
    for j, column in enumerate(values.T if n >= FEWEST_JUDGED else ()):
        own = _one_step_errors(column, replace(choice, differences=choice.differences[j : j + 1]))
        warn_if_turbulent(own, float(np.ptp(column)), names[j])
    lost = max(choice.differences)
    model = LinearModel(
        choice.terms(lost, n, n),
        choice.terms(n, n + horizon, n),
        np.array(choice.lags, dtype=np.int64),
        intercept=choice.level != "none",
    )
    fitted = linear_forecaster(
        values.reshape(series.shape),
        model,
        _describe(choice, logged, names),
        differences=choice.differences,
        corrected_point=True,
    )
    if not logged.any():
        return fitted
    paths = Exponential(fitted.sampler, logged, values.max(axis=0))
    assert fitted.point is not None
    return sb.Forecaster(paths, paths.restore(fitted.point[None])[0], fitted.model)


def _check_length(n: int, columns: int, order: int | None) -> None:
    if n < _FEWEST:
        raise sb.InputError(
            f"choosing a model takes at least {_FEWEST} observations, got {n}. Collect more, or "
            "name the model: resampler='ar_residual' with width=0 takes them as independent."
        )
    if order is not None and order > (highest := (n - 4) // (2 * columns + 1)):
        raise sb.InputError(
            f"width is {order}, but it is the order of the autoregression, and {n} observations "
            f"allow at most {highest}. Use a lower one, or leave it out."
        )
    if n < _FEWEST_TRUSTED:
        sb.warn(
            f"{n} observations are too few to choose a model or to show the tails of its errors, "
            "so the intervals may be too narrow. Collect more.",
            "few_observations",
        )


def _choose(scores: Floats, seasons: Seasons, order: int | None) -> _Choice:
    levels = [_level(column, seasons) for column in scores.T]
    differences: tuple[int, ...]
    if len(levels) == 1:
        level, differences = levels[0], (int(levels[0] in ("drift", "none")),)
    else:  # The columns share their fixed terms, so a trend is differenced away as well.
        level, differences = "mean", tuple(int(each != "mean") for each in levels)
    if order is not None:
        return _Choice(seasons, differences, level, tuple(range(1, order + 1)))
    changes = _differenced(scores, differences)
    n = len(scores)
    terms = _Choice(seasons, differences, level, ()).terms(n - len(changes), n, n)
    # Wrongly fitting no autocorrelation costs more than a needless lag.
    lowest = 0 if any(differences) else 1
    # In a long series, changing volatility makes chance lags look significant.
    penalty = max(_ORDER_PENALTY, math.log(n / 40))
    lags = _best_lags(changes, terms, seasons.periods, lowest, penalty)
    return _Choice(seasons, differences, level, lags)


def _differenced(values: Floats, differences: Sequence[int]) -> Floats:
    if not any(differences):
        return values
    return np.asarray(values[1:] - values[:-1] * np.array(differences))


def _level(column: Floats, seasons: Seasons) -> str:
    """Dickey-Fuller regressions decide whether the series returns to a mean, a line or neither.

    Missing a unit root makes intervals far too narrow, and a false one only somewhat too wide.
    So the thresholds rise with n, as BIC's do. That for a mean starts near the 10% point.
    """
    n, changes = len(column), np.diff(column)
    if not changes.any():
        return "mean"
    times = np.arange(1.0, n)
    ones, waves = np.ones(n - 1), seasons.terms(times)
    fixed = np.column_stack([ones, waves, times / n, column[:-1]])
    order = len(_best_lags(changes[:, None], fixed, (), 0, math.log(n)))

    def t(lags: int, regressor: Floats, *beside: Floats) -> float:
        past = lag_columns(changes, range(1, lags + 1), lags)
        others = np.column_stack([np.column_stack([waves, *beside])[lags:], past])
        return t_ratio(others, regressor[lags:], changes[lags:])

    last, time = column[:-1], times / n
    # A trend that is left out distorts the seasons too, so with them it needs less evidence.
    sloping = abs(t(order, time, ones, last)) > (_DRIFT_T if seasons.periods else _TREND_T)
    # With too few lags, a wandering level under noise passes for a trend.
    more = max(order, min(n // 40, 4))
    if sloping and t(more, last, ones, time) < -math.sqrt(2 * math.log(n) + 6):
        return "trend"
    # The mean difference understates the evidence for a line that the series may return to.
    if sloping and t(order, last, ones, time) < _LIKELY_TREND:
        return "drift"
    if t(order, last, ones) < -math.sqrt(2 * math.log(max(n / 4, 25))):
        return "mean"
    # Many lags, as for a random cycle, cost the regression its power, but not this ratio.
    if np.mean(column.cumsum() ** 2) / n**2 < _LEAST_VARIANCE_RATIO:
        return "mean"
    return "drift" if abs(t(order, ones)) > _DRIFT_T else "none"


def _best_lags(
    values: Floats,
    terms: Floats,
    periods: Sequence[float],
    lowest: int,
    penalty: float,
) -> tuple[int, ...]:
    """Lags 1 to p, with or without those of a season, which let its pattern change."""
    values = values[:, values.any(axis=0)]
    n, columns = values.shape
    if not columns:
        return ()
    room = (n - terms.shape[1]) // (_ROWS_PER_COEFFICIENT * columns)
    longest = n // 4 if columns == 1 else min(n // 4, _LARGEST_STATE // columns)
    highest = min(int(10 * math.log10(n)), room, longest)
    options: list[tuple[int, ...]] = [()]
    for period in sorted({round(period) for period in periods}):
        if period < longest and len(options[-1]) + 2 <= room:
            options.append(tuple(sorted({*options[-1], period, period + 1})))
    start = max(highest, *options[-1], 0)
    rows, best = n - start, (np.inf, options[0])
    for seasonal in options:
        short = [lag for lag in range(1, highest + 1) if lag not in seasonal]
        fixed = np.column_stack([terms[start:], lag_columns(values, seasonal, start)])
        fits = deviances(fixed, lag_columns(values, short, start), values[start:])[::columns]
        used = fixed.shape[1] + columns * np.arange(len(fits))
        # The small-sample factor of Hurvich and Tsai (1989).
        scores = fits + penalty * columns * used * rows / np.maximum(rows - used - columns - 1, 0.5)
        first = min(lowest, len(short))
        count = first + int(scores[first:].argmin())
        best = min(best, (scores[count], tuple(sorted([*short[:count], *seasonal]))))
    return best[1]


def _one_step_errors(column: Floats, choice: _Choice) -> Floats:
    """The model's residuals at the last times, in the column's units."""
    n, (scores, _, sd) = len(column), standardize(column)
    changes, start = np.diff(scores, choice.differences[0]), max(choice.lags, default=0)
    terms = choice.terms(n - len(changes) + start, n, n)
    regressors = np.column_stack([terms, lag_columns(changes, choice.lags, start)])
    errors = changes[start:] - regressors @ np.linalg.lstsq(regressors, changes[start:])[0]
    return np.asarray(
        errors * sd * math.sqrt(len(errors) / max(1, len(errors) - len(regressors.T)))
    )


def _describe(choice: _Choice, logged: NDArray[np.bool_], names: Sequence[str]) -> str:
    lags = choice.lags
    run = sum(lag == k for k, lag in enumerate(lags, 1))
    several = len(logged) > 1
    model = f"{'A vector' if several else 'An'} autoregression of order {run}"
    if seasonal := lags[run:]:
        model += f" with the seasonal lags {_listed(seasonal)}"
    parts = [model]
    if several:
        if logged.any():
            parts.append(f"on the logarithms of {_listed(np.array(names)[logged])}")
        if changed := [name for name, d in zip(names, choice.differences, strict=True) if d]:
            parts.append(f"with {_listed(changed)} differenced for a unit root or a trend")
    else:
        subject = "the logarithms" if logged[0] else "the series"
        parts[0] += {
            "mean": f" for {subject}, about a constant mean",
            "trend": f" for {subject}, about a linear trend",
            "drift": f" for the differences of {subject} (a unit root), with a drift as its trend",
            "none": f" for the differences of {subject} (a unit root), with no drift",
        }[choice.level]
    if choice.seasons.periods:
        periods = _listed([f"{period:.5g}" for period in choice.seasons.periods])
        parts.append(f"and seasons of period {periods}")
    return ", ".join(parts) + "."


def _listed(items: Sequence[object] | Floats) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last
