"""The plug-in block length of the tapered block bootstrap."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks import flat_top_rule
from serialboot_plugins.toolkit import autocovariances, columns_of

# With A the taper's autocorrelation on [-1, 1], these are -A''(0) / 2 and twice the integral of A².
_BIAS = 5.45
_VARIANCE = 1.099


@dataclass(frozen=True)
class TaperedPlugin(sb.Selector):
    """The tapered block length that best estimates the mean's variance.

    The rule is that of Paparoditis and Politis (2001a), with flat-top pilot estimates. As with
    `politis_white`, the answer spans two cycles at least, and the longest of several columns'
    answers is taken.

    The length is (4 n (5.45 G)^2 / (1.099 S^2))^(1/5). S is the long-run variance, and G the same
    sum with each autocovariance times its squared lag.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.nile(), "tapered_block", TaperedPlugin()).value
        26
    """

    name = "tapered_plugin"
    kinds = ("block_length",)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        return max(_length(column) for column in columns_of(series))


def _length(scores: Floats) -> float:
    n = len(scores)
    covariances = autocovariances(scores, flat_top_rule.most_lags(n))
    bandwidth = flat_top_rule.flat_top_bandwidth(covariances, n)
    lags = np.arange(1, bandwidth + 1)
    doubled = 2 * flat_top_rule.flat_top_window(lags / bandwidth) * covariances[lags]
    bias, variance = _BIAS * (lags**2 * doubled).sum(), covariances[0] + doubled.sum()
    with np.errstate(divide="ignore"):
        length = float((4 * n * (bias / variance) ** 2 / _VARIANCE) ** 0.2)
    length = max(length, 2 * (flat_top_rule.rebound_lag(covariances, n) or 0))
    return min(length, flat_top_rule.longest_block(n))
