"""Trends and seasonal patterns, under which a series is not stationary."""

import numpy as np

from serialboot import Floats
from serialboot_plugins.regression.cycles import find_cycles
from serialboot_plugins.regression.time_design import times_of
from serialboot_plugins.toolkit.studentizers import Autoregressive

# Far beyond the normal's quantiles, because persistent noise often passes for a trend.
_TREND_T = 5.0
_TREND_SHARE = 0.05
# About a line, a random walk's n(1 - rho) falls below this 99 times in 100.
_RANDOM_WALK_LIMIT = 28.0
_EXACT_LINE = 1e-6
_LONGEST_JUDGED = 2**16


def std_error_of_mean(values: Floats) -> float:
    order = round(min(len(values), _LONGEST_JUDGED) ** 0.25)
    return float(Autoregressive(order).from_influence(values[None, None], None)[0, 0])


def trend_warning(scores: Floats) -> str | None:
    """A warning, if a standardized series is stationary about a clear linear trend."""
    slope = _standardized_slope(scores)
    if slope**2 < _TREND_SHARE:
        return None
    n = len(scores)
    rest = scores - slope * np.linspace(-1, 1, n) * np.sqrt(3 * (n - 1) / (n + 1))
    steps = np.diff(scores)
    if rest.var() < _EXACT_LINE or np.count_nonzero(steps) == 1:
        return (
            "looks nonstationary: it is a linear trend or a single step, with no noise. If it is a "
            "regressor, put the response first and use resampler='regression_residual', which "
            "holds the other columns fixed. If not, leave it out."
        )
    has_unit_root = (np.diff(rest) ** 2).sum() < 2 * rest.var() * min(_RANDOM_WALK_LIMIT, n / 2)
    if has_unit_root or abs(slope) < _TREND_T * std_error_of_mean(rest):
        return None
    return (
        f"looks nonstationary: a linear trend explains {slope**2:.0%} of its variance, so the "
        "parameter changes over time. Detrend it, or keep the trend in place with "
        "resampler='trend_residual'. For the slope itself use sb.bootstrap(data, 'trend')."
    )


def season_warning(scores: Floats, times: Floats | None = None) -> str | None:
    """A warning, if a standardized series has a strong cycle of any length."""
    if (cycles := find_cycles(scores, times)) is None:
        return None
    # A line is kept too if it explains much beside the noise that the cycles leave.
    rise = _rise(scores, times_of(times, len(scores)), max(cycles.periods))
    degree = int(rise**2 / 12 > _TREND_SHARE * cycles.rest.var())
    return (
        f"is strongly seasonal: {cycles}{' about its trend' * degree}. Remove it, or keep it in "
        f"place with resampler=sb.get_resampler('trend_residual', degree={degree}, "
        f"{cycles.option})."
    )


def _rise(scores: Floats, times: Floats, period: float) -> float:
    """A line's rise over the series, from two runs of whole cycles, in which seasons cancel."""
    run = max(1, (times[-1] + 1) // (2 * period)) * period
    first, last = scores[times < run], scores[times > times[-1] - run]
    return float((last.mean() - first.mean()) * times[-1] / max(times[-1] + 1 - run, 1))


def _standardized_slope(scores: Floats) -> float:
    """The correlation with time."""
    n = len(scores)
    return float(np.linspace(-1, 1, n) @ scores / n * np.sqrt(3 * (n - 1) / (n + 1)))
