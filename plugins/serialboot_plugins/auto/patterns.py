"""Trends and seasonal patterns, under which a series is not stationary."""

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.flat_top import significance_band
from serialboot_plugins.toolkit.moments import autocovariances, standardize
from serialboot_plugins.toolkit.studentizers import Autoregressive

# Far beyond the normal's quantiles, because persistent noise often passes for a trend.
_TREND_T = 5.0
_TREND_SHARE = 0.05
# A random cycle, such as the sunspots', fades below these. A seasonal pattern does not.
_ONE_CYCLE_CORRELATION = 0.8
_THREE_CYCLE_CORRELATION = 0.55


def std_error_of_mean(values: Floats) -> float:
    order = round(len(values) ** 0.25)
    return float(Autoregressive(order).from_influence(values[None, None], None)[0, 0])


def trend_warning(scores: Floats) -> str | None:
    time = standardize(np.arange(len(scores), dtype=np.float64))[0]
    slope = float(np.mean(time * scores))
    if slope**2 < _TREND_SHARE or abs(slope) < _TREND_T * std_error_of_mean(scores - slope * time):
        return None
    return (
        f"looks nonstationary: a linear trend explains {slope**2:.0%} of its variance, so the "
        "parameter changes over time. Detrend or difference it, or use resampler='local_block'."
    )


def season_warning(scores: Floats) -> str | None:
    n = len(scores)
    lags = np.arange(3 * n // 4 + 1)
    biased = autocovariances(scores, int(lags[-1]))
    correlations = biased * n / (n - lags)
    died = np.logical_or.accumulate(correlations < significance_band(n) / 2)
    peaks = (biased * died)[: n // 3 + 1]
    highest = int(peaks.argmax())
    if highest < 2:
        return None
    # By chance the highest peak may be at a multiple of the period.
    divisors = (lag for lag in range(2, highest + 1) if highest % lag == 0)
    period = next(lag for lag in divisors if peaks[lag] >= 0.9 * peaks[highest])
    cycles = correlations[period::period][:3]
    lasting = len(cycles) == 3 and cycles.min() > _THREE_CYCLE_CORRELATION
    # At period 2, a strong correlation is as likely to be a negative autoregression.
    if not (lasting or (period > 2 and cycles[0] > _ONE_CYCLE_CORRELATION)):
        return None
    return (
        f"is strongly seasonal: its autocorrelation at lag {period} is {biased[period]:.2f}. "
        f"Remove the seasonal pattern, or use sb.get_resampler('seasonal_block', period={period})."
    )
