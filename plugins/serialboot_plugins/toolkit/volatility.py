"""The evidence that a series' volatility persists."""

import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.autoregression import choose_order, fit_autoregression
from serialboot_plugins.toolkit.garch import fit_garch

# The share of the variance that an autoregression explains, in returns and at the most.
_PREDICTABLE_IN_RETURNS, _MAX_PREDICTABLE = 0.05, 0.5
# Scaling about the mean would smear the bound of a one-sided law, such as rainfall's.
_MAX_QUANTILE_SKEWNESS = 0.3
# Likelihood ratios. Returns nearly always cluster, so for them a hint is enough.
_HINT, _CLEAR = 1.5, 6.0
# In standard errors of a normal sample's kurtosis. Changing volatility makes tails heavy.
_HEAVY_TAILS = 1.75


@dataclass(frozen=True)
class Volatility:
    """A GARCH(1,1) fit to the residuals of an autoregression.

    Attributes:
        order: That of the autoregression.
        likelihood_ratio: Twice the log likelihood that the fit gains over a constant variance.
        memory: The typical number of steps that a change in volatility lasts.
    """

    order: int
    likelihood_ratio: float
    memory: float

    @property
    def clear(self) -> bool:
        """Whether the evidence is more than a hint."""
        return self.likelihood_ratio > _CLEAR


def is_scale_family(column: Floats) -> bool:
    """Whether the values are continuous and two-sided, so that a model may scale them."""
    ordered = np.sort(column)
    low, middle, high = ordered[[len(column) // 20, len(column) // 2, -1 - len(column) // 20]]
    balanced = abs(high + low - 2 * middle) < _MAX_QUANTILE_SKEWNESS * (high - low)
    return bool(balanced and np.count_nonzero(np.diff(ordered)) >= min(len(column) // 2, 100))


def find_volatility(scores: Floats) -> Volatility | None:
    """`None` unless the volatility of a standardized series may persist."""
    order = choose_order(scores, math.log(len(scores)))
    residuals = fit_autoregression(scores, order).residuals
    if (predictable := 1 - residuals.var()) > _MAX_PREDICTABLE:
        return None
    garch = fit_garch(residuals)
    heavy = np.mean(np.square(scores**2)) - 3 > _HEAVY_TAILS * math.sqrt(24 / len(scores))
    hinted = predictable < _PREDICTABLE_IN_RETURNS and (heavy or garch.likelihood_ratio > _HINT)
    if not (hinted or garch.likelihood_ratio > _CLEAR):
        return None
    return Volatility(order, garch.likelihood_ratio, garch.memory)
