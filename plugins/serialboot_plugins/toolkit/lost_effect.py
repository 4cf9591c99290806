"""Notice a statistic of where values lie in time, which resampling has moved."""

import bisect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.autoregression import choose_order
from serialboot_plugins.toolkit.moments import lagged_products, standardize, to_rows
from serialboot_plugins.toolkit.studentizers import Autoregressive

_FEWEST_JUDGED, _MOST_REPLICATES = 16, 1000
# In the replicates' standard deviations, which the lost effect itself inflates.
_FAR, _NOTICEABLE = 1.0, 0.3
# In the standard errors that the residuals give.
_CLEAR_EFFECT = 3.0
_ROTATIONS, _LONGEST_END = 6, 24
_LOST = "which resampling destroys, so the interval and p-values are wrong."

# The statistic's components on one series, in the replicates' standard deviations from their mean.
Probe = Callable[[Floats], Floats]


def warn_if_effect_destroyed(
    series: Floats,
    statistic: sb.Statistic,
    result: Any,
    times: Floats | None = None,
    *,
    forecasts: bool = True,
) -> None:
    """Warn if a function measures a slope, a step or the series' end, which the resamples lack.

    It is computed on a few altered copies of the data. If it fails on one, nothing is said.

    Args:
        series: The data.
        statistic: The statistic, as bound to them.
        result: The finished run.
        times: The data's times, if they are uneven.
        forecasts: Whether to warn of a function of the series' end too.
    """
    # No other built-in statistic knows the time.
    by_position = statistic.calls_user_code or statistic.name in ("trend", "smooth_trend")
    few = min(len(series), len(result.replicates)) < _FEWEST_JUDGED
    if not by_position or few or result.size != len(series):
        return
    estimate = np.ravel(result.estimate)
    _, mean, spread = standardize(result.replicates[:_MOST_REPLICATES].reshape(-1, len(estimate)))
    if not spread.any():
        return
    spread[spread == 0] = np.inf

    def probe(values: Floats) -> Floats:
        found = statistic.compute(values.reshape(1, *series.shape))
        return np.asarray((found.ravel() - mean) / spread)

    columns, gaps = series.reshape(len(series), -1), (estimate - mean) / spread
    try:
        with np.errstate(all="ignore"), sb.muted():
            may_forecast = statistic.calls_user_code and forecasts
            finding = _forecast(columns, probe, gaps) if may_forecast else None
            code = "position_lost" if finding is None else "depends_on_end"
            finding = finding or _lost_effect(columns, probe, gaps, times)
    except Exception:  # The probes are our own, so a failure on one is not the user's.
        return
    if finding and not statistic.calls_user_code:
        finding = f"measures an effect of time, {_LOST} Leave resampler out."
    if finding and "breaks=" in finding and times is None and result.n_missing:
        finding += " Add to the break any rows that were left out between the first and it."
    if finding:
        sb.warn(f"{statistic.name} {finding}", code)


def _forecast(columns: Floats, probe: Probe, gaps: Floats) -> str | None:
    """Rotate the series. If only the new ending moves the statistic, it is a forecast."""
    n, moved = len(columns), []
    end = min(max(3, n // 8), _LONGEST_END)
    # Unevenly spaced, so that they do not all fall in one season.
    shifts = (n * (np.arange(1, _ROTATIONS + 1) * 0.618 % 1)).astype(int)
    for shift in shifts:
        moved.append(probe(np.roll(columns, shift, axis=0)))
        if len(moved) == 2 and np.abs(moved - gaps).max() < 1e-6:  # Order plays no part.
            return None
    if (spread := np.std([gaps, *moved], axis=0)).max() < _NOTICEABLE:
        return None
    kept = [probe(np.vstack([np.roll(columns, s, axis=0)[:-end], columns[-end:]])) for s in shifts]
    by_end = (spread > _NOTICEABLE) & (np.std([gaps, *kept], axis=0) < spread / 3)
    # A contrast of the end with the rest is no forecast: it ignores the series' level.
    if not by_end.any() or np.abs(probe(columns + _heights(columns)) - gaps)[by_end].max() < 1e-6:
        return None
    return (
        f"depends mostly on the last {end} observations or fewer, as a forecast does. Each "
        "resample has another ending, so the interval is not one for what follows these data. "
        "Use serialboot_plugins.forecast(data, horizon=1).interval()."
    )


def _lost_effect(columns: Floats, probe: Probe, gaps: Floats, times: Floats | None) -> str | None:
    """Find a clear effect in the data whose removal takes the estimate to the replicates."""
    component = int(np.abs(gaps).argmax())
    if abs(gap := gaps[component]) < _FAR:
        return None
    time = np.arange(len(columns), dtype=np.float64) if times is None else times
    found = _effects(columns, time, lambda values: abs(probe(values)[component] - gap))
    return next((words for rest, words in found if abs(probe(rest)[component] / gap) < 0.5), None)


def _effects(
    columns: Floats, time: Floats, response: Callable[[Floats], float]
) -> Iterator[tuple[Floats, str]]:
    """Each clear effect: the data without it, and the warning."""
    n, (scores, mean, sd) = len(columns), standardize(columns)
    split = _split(columns, response)
    if split is None and (rest := _without(scores, time)) is not None:
        remedy = (
            "For a slope use sb.bootstrap(data, 'trend'). Or keep the trend in place with "
            "resampler='trend_residual'."
        )
        yield mean + sd * rest, f"measures a trend, {_LOST} {remedy}"

    def after(position: int) -> Floats:
        return (np.arange(n) >= position).astype(np.float64)[:, None]

    # The statistic responds most to a step at the place where it looks for one.
    heights = _heights(columns)
    at = split or _peak(lambda k: response(columns + after(k) * heights), n)
    if (rest := _without(scores, after(at))) is not None:
        start = f"{np.floor(time[at] * 1e6) / 1e6:.15g}"
        scheme = f"sb.get_resampler('trend_residual', degree=0, breaks=[{start}])"
        remedy = f"Keep it in place with resampler={scheme}."
        yield mean + sd * rest, f"measures a change of level at position {at}, {_LOST} {remedy}"
    at = split or _peak(lambda k: response(columns + after(k) * (columns - mean)), n)
    parts = [standardize(part) for part in (scores[:at], scores[at:])]
    sizes = np.vstack([np.abs(deviations) * unit for deviations, _, unit in parts])
    if _without(sizes, after(at)) is not None:
        alike = np.vstack([level + deviations for deviations, level, _ in parts])
        remedy = "Keep it in place with resampler='local_block'."
        yield mean + sd * alike, f"measures a change of variance, {_LOST} {remedy}"


def _heights(columns: Floats) -> Floats:
    """A step for each column. They are unequal, so that they do not cancel in a difference."""
    return standardize(columns)[2] * np.linspace(1, 2, columns.shape[1])


def _without(scores: Floats, regressor: Floats) -> Floats | None:
    """The columns less the regressor's effect, if that is clear in any of them."""
    n, unit = len(scores), standardize(regressor.ravel())[0][:, None]
    slopes = (unit * scores).mean(axis=0)
    rest = scores - unit * slopes
    rows = to_rows(standardize(rest)[0][None])
    order = max(1, choose_order(rest[:, np.abs(slopes).argmax()], np.log(n)))
    std_errors = Autoregressive(order).from_influence(to_rows(rest[None])[None], None)[0]
    # Residuals understate persistence by about (2 + 4 rho) / n, and so the standard errors.
    rho = lagged_products(rows, np.array([1]))[:, 0]
    std_errors *= 1 + 3 * (2 + 4 * np.maximum(rho, 0)) / (n * (1 - rho**2))
    return rest if (np.abs(slopes) > _CLEAR_EFFECT * std_errors).any() else None


def _split(columns: Floats, response: Callable[[Floats], float]) -> int | None:
    """Where the statistic cuts the series in two, if it ignores the order within each part."""

    def ignores_order(start: int, stop: int) -> bool:
        part = columns[start:stop][columns[start:stop, 0].argsort()]
        both_ways = (np.vstack([columns[:start], part[::k], columns[stop:]]) for k in (1, -1))
        return all(response(values) < 1e-6 for values in both_ways)

    n = len(columns)
    at = bisect.bisect_left(range(2, n), True, key=lambda stop: not ignores_order(0, stop)) + 1
    return at if 1 < at < n - 1 and ignores_order(at, n) else None


def _peak(response: Callable[[int], float], n: int) -> int:
    """The position from 1 to n - 1 with the largest response, found on ever finer grids."""
    low, high = 1, n - 1
    while True:
        grid = np.unique(np.linspace(low, high, 9).round().astype(int)).tolist()
        best = int(np.argmax([response(k) for k in grid]))
        if len(grid) == high - low + 1:
            return int(grid[best])
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
