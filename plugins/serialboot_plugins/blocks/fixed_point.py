"""The block length that agrees with its own variance estimate."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.taper import window_means
from serialboot_plugins.toolkit import autocovariances, columns_of


@dataclass(frozen=True)
class FixedPoint(sb.Selector):
    """Solve for the block length and the block jackknife's variance together (Politis 1991).

    It takes the first b, up to n/2, with b^3 V(b)^2 >= 3n R^2 / 4. V is the block jackknife
    variance, and R is the Bartlett-weighted sum of |s| times the autocovariance at lag s.
    R is noisy, so treat the answer as a second opinion.

    Attributes:
        lags: The bandwidth of R. The default is the paper's choice for the lynx series.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.lynx(), "moving_block", FixedPoint()).value
        22
    """

    name = "fixed_point"
    kinds = ("block_length", "subsample_size")

    lags: int = 40

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", sb.checks.integer("lags", self.lags, 2))

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        return max(self._solve(column) for column in columns_of(series))

    def _solve(self, scores: Floats) -> int:
        n = len(scores)
        lags = np.arange(min(self.lags, n - 1) + 1)
        weighted = 2 * (lags * (1 - lags / self.lags) * autocovariances(scores, lags[-1])).sum()
        for width in range(1, n // 2):
            variance = width * np.mean(window_means(scores, width) ** 2)
            if width**3 * variance**2 >= 0.75 * n * weighted**2:
                return width
        return n // 2
