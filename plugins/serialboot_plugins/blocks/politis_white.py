"""The plug-in block length."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks import flat_top_rule
from serialboot_plugins.toolkit import autocovariances, columns_of

_MIN_LENGTH_FOR_ARCH = 11
_NP_CONSTANT = 1.959963984540054


@dataclass(frozen=True)
class PolitisWhite(sb.Selector):
    """The block length that best estimates the mean's variance (Politis and White 2004).

    It includes the correction of Patton, Politis and White (2009). Of several columns, the
    longest answer is taken. A resampler with the trait `random_lengths` gets the stationary
    bootstrap's constant.

    The rule balances a bias that cancels over a cycle, so it can give under 1 for a strongly
    dependent series. By default the answer therefore spans two cycles at least, as Politis
    (1991) advises. By default a subsample also holds at least the square root of n observations,
    since its law must approach the estimate's, however weak the dependence.

    The length is (c n G^2 / S^2)^(1/3). S is the flat-top estimate of the long-run variance, G is
    the same sum with each autocovariance times its lag's size, and c is 1.5, or 1 for random
    lengths.

    Attributes:
        convention: "arch" or "np" gives that library's value exactly, with neither floor.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.nile(), "circular_block", PolitisWhite()).value
        14
    """

    name = "politis_white"
    kinds = ("block_length", "subsample_size")

    convention: str | None = None

    def __post_init__(self) -> None:
        if self.convention is not None:
            sb.checks.choice("convention", self.convention, ("arch", "np"))

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        constant = 1.0 if resampler.traits.random_lengths else 1.5
        length = max(self.column_length(column, constant) for column in columns_of(series))
        if self.convention is None and resampler.width_kind == "subsample_size":
            return max(length, math.sqrt(len(series)))
        return length

    def column_length(self, scores: Floats, constant: float) -> float:
        """The length for one standardized column: `constant` is 1, or 1.5 for fixed lengths."""
        n = len(scores)
        rounding = math.floor if self.convention == "arch" else math.ceil
        run = 5 if self.convention is None else max(5, rounding(math.log10(n)))
        covariances = autocovariances(scores, flat_top_rule.most_lags(n, run))
        bandwidth = self._bandwidth(scores, covariances, run)
        lags = np.arange(1, bandwidth + 1)
        doubled = 2 * flat_top_rule.flat_top_window(lags / bandwidth) * covariances[lags]
        bias, variance = (lags * doubled).sum(), covariances[0] + doubled.sum()
        with np.errstate(divide="ignore"):
            length = float(np.cbrt(constant * n * (bias / variance) ** 2))
        if self.convention is None:
            length = max(length, 2 * (flat_top_rule.rebound_lag(covariances, n) or 0))
        return min(length, flat_top_rule.longest_block(n))

    def _bandwidth(self, scores: Floats, covariances: Floats, run: int) -> int:
        n, most = len(scores), len(covariances) - 1
        if self.convention is None:
            return flat_top_rule.flat_top_bandwidth(covariances, n)
        if self.convention == "np":
            correlations = covariances[1:] / covariances[0]
            band = flat_top_rule.significance_band(n, _NP_CONSTANT)
            span = flat_top_rule.first_insignificant_lag(correlations, band, run)
            return min(
                2 * (span or max(1, flat_top_rule.last_significant_lag(correlations, band))), most
            )
        band = flat_top_rule.significance_band(n)
        span = flat_top_rule.first_insignificant_lag(
            _arch_correlations(scores, covariances), band, run
        )
        return most if span is None else min(2 * span, most)


def _arch_correlations(scores: Floats, covariances: Floats) -> Floats:
    """arch scales lag k by the sums of squares without the first, and the last, k + 1 values."""
    n = len(scores)
    if n < _MIN_LENGTH_FOR_ARCH:
        raise sb.InputError(
            f"convention 'arch' needs {_MIN_LENGTH_FOR_ARCH} observations or more, got {n}"
        )
    lags = np.arange(1, len(covariances) - 1)
    early, late = np.cumsum(scores**2), np.cumsum(scores[::-1] ** 2)
    with np.errstate(all="ignore"):
        return np.asarray(n * covariances[lags] / np.sqrt((early * late)[n - lags - 2]))
