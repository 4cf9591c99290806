"""Notice a statistic of where values lie in time, which a stationary scheme cannot serve."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import standardize, to_rows
from serialboot_plugins.toolkit.studentizers import Autoregressive

_FEWEST_JUDGED = 16
# The effect itself inflates the replicates' spread, so a lost one may lie only this far out.
_FAR = 1.0
# In the standard errors that the residuals give.
_CLEAR_EFFECT = 3.5
_PROBES = 6
_LONGEST_END = 24

# The statistic's components on each of several series.
Probe = Callable[[Floats], Floats]


def warn_if_effect_destroyed(series: Floats, statistic: sb.Statistic, result: Any) -> None:
    """Warn if the statistic measures a slope, a step or the series' end, which resamples lack.

    The statistic is computed on a few altered copies of the data. One that fails on them is
    left alone.
    """
    by_position = statistic.calls_user_code or statistic.name in ("trend", "smooth_trend")
    if not by_position or len(series) < _FEWEST_JUDGED or result.size != len(series):
        return
    estimate = np.ravel(result.estimate)
    replicates = result.replicates.reshape(-1, len(estimate))[:1000]
    _, mean, spread = standardize(replicates)
    if not spread.any() or not np.isfinite(series).all():
        return

    def probe(batch: Floats) -> Floats:
        """Distances from the replicates' mean, in their standard deviations."""
        values = statistic.compute(batch).reshape(len(batch), -1)
        return np.asarray((values - mean) / np.where(spread > 0, spread, np.inf))

    gaps = (estimate - mean) / np.where(spread > 0, spread, np.inf)
    try:
        with np.errstate(all="ignore"), sb.muted():
            finding = _forecast(series, probe) or _lost_effect(series, probe, gaps)
    except Exception:  # The probes are our own, so a failure on one is not the user's.
        return
    if finding:
        sb.warn(f"{statistic.name} {finding}")


def _forecast(series: Floats, probe: Probe) -> str | None:
    """Rotate the series. If only the new ending moves the statistic, it is a forecast."""
    n = len(series)
    end = min(max(3, n // 8), _LONGEST_END)
    shifts = np.linspace(0, n, _PROBES + 2)[1:-1].astype(int)
    moved, kept = [], []
    for shift in shifts:
        moved.append(probe(np.roll(series, shift, axis=0)[None])[0])
        if len(moved) == 2 and np.abs(moved[0] - moved[1]).max() < 1e-6:  # Order plays no part.
            return None
    if np.std(moved, axis=0).max() < 0.3:
        return None
    for shift in shifts:
        rotated = np.concatenate([np.roll(series, shift, axis=0)[:-end], series[-end:]])
        kept.append(probe(rotated[None])[0])
    if not np.any(
        (np.std(moved, axis=0) > 0.3) & (np.std(kept, axis=0) < np.std(moved, axis=0) / 3)
    ):
        return None
    return (
        f"depends mostly on the last {end} observations or fewer, as a forecast does. Each "
        "resample has another ending, so the interval is not one for what follows these data. "
        "Use serialboot_plugins.forecast(data, horizon=1).interval()."
    )


def _lost_effect(series: Floats, probe: Probe, gaps: Floats) -> str | None:
    """Find a clear effect in the data whose removal takes the estimate to the replicates."""
    component = int(np.abs(gaps).argmax())
    if abs(gap := gaps[component]) < _FAR:
        return None

    def measure(columns: Floats) -> float:
        return float(probe(columns.reshape(1, *series.shape))[0, component])

    columns = series.reshape(len(series), -1)
    effects = [(abs(measure(rest)), words) for rest, words in _effects(columns, measure)]
    left, words = min(effects, default=(np.inf, ""))
    return words if left < abs(gap) / 2 else None


def _effects(columns: Floats, measure: Callable[[Floats], float]) -> Iterator[tuple[Floats, str]]:
    """Each clear effect: the data without it, and the warning."""
    n, (scores, mean, sd) = len(columns), standardize(columns)
    lost = "which resampling destroys, so the interval and p-values are wrong."
    time = np.arange(n, dtype=np.float64)
    if (rest := _without(scores, time)) is not None:
        yield (
            mean + sd * rest,
            f"measures a trend, {lost} For a slope use sb.bootstrap(data, 'trend'). Or keep the "
            "trend with resampler='trend_residual'.",
        )
    # Unequal steps, so that they do not cancel in a difference of columns.
    height = sd * np.linspace(1, 2, len(sd))
    start = measure(columns)
    at = _peak(lambda k: abs(measure(columns + np.outer(time >= k, height)) - start), n)
    if (rest := _without(scores, 1.0 * (time >= at))) is not None:
        yield (
            mean + sd * rest,
            f"measures a change of level at position {at}, {lost} Keep it with "
            f"resampler=sb.get_resampler('trend_residual', degree=0, breaks=[{at}]).",
        )


def _without(scores: Floats, regressor: Floats) -> Floats | None:
    """The columns' residuals, if the regressor's effect on any of them is clear."""
    unit = standardize(regressor)[0][:, None]
    slopes = (unit * scores).mean(axis=0)
    rest = scores - unit * slopes
    order = round(len(scores) ** 0.25)
    errors = Autoregressive(order).from_influence(to_rows(rest[None])[None], None)[0]
    return rest if (np.abs(slopes) > _CLEAR_EFFECT * errors).any() else None


def _peak(response: Callable[[int], float], n: int) -> int:
    """The position from 1 to n - 1 with the largest response, found on ever finer grids."""
    low, high = 1, n - 1
    while True:
        grid = np.unique(np.linspace(low, high, 9).round().astype(int)).tolist()
        best = int(np.argmax([response(k) for k in grid]))
        if len(grid) == high - low + 1:
            return int(grid[best])
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
