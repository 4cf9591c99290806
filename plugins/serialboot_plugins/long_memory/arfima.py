"""The ARFIMA(p, d, 0) model, fitted on a grid of d so that the uncertainty of the fit is known."""

import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.long_memory import LARGEST_D, whittle
from serialboot_plugins.toolkit.moments import standardize

_POINTS = 20
# The grid closes in on the points whose log likelihood is within this of the best.
_PLAUSIBLE = 7.0
_MOST_REFINEMENTS = 4


@dataclass(frozen=True)
class Arfima:
    """Plausible models in which `(1 - B)**d (x - mean)` is an autoregression, B being the lag.

    Attributes:
        mean: The series' mean.
        d: Each model's memory parameter.
        coefficients: Each model's autoregression, `(models, order)`.
        sd: The standard deviation of each model's innovations.
        weights: Each model's probability, in proportion to its likelihood.
        residuals: The innovations under the likeliest model, with mean 0 and variance 1.
    """

    mean: float
    d: Floats
    coefficients: Floats
    sd: Floats
    weights: Floats
    residuals: Floats

    @property
    def likeliest(self) -> tuple[float, Floats]:
        """Whittle's estimates of d and the coefficients, to the grid's precision."""
        best = self.weights.argmax()
        return float(self.d[best]), self.coefficients[best]


def fit_arfima(series: Floats, order: int) -> Arfima:
    """Fit one series by Whittle's likelihood, for d from 0 to `LARGEST_D`."""
    scores, mean, sd = standardize(series)
    low, high = 0.0, LARGEST_D
    for _ in range(_MOST_REFINEMENTS):
        step = (high - low) / _POINTS
        d = low + step * (np.arange(_POINTS) + 0.5)
        deviances, coefficients, variance = whittle(scores, d, order)
        log_weights = (deviances[:, -1].min() - deviances[:, -1]) / 2
        first, last = d[log_weights > -_PLAUSIBLE][[0, -1]]
        if last - first > (high - low) / 3:
            break
        low, high = max(low, first - 1.5 * step), min(high, last + 1.5 * step)
    weights, best = np.exp(log_weights), log_weights.argmax()
    polynomial = np.concatenate([[1.0], -coefficients[best]])
    innovations = np.convolve(fractional_difference(scores, d[best]), polynomial, "valid")
    residuals = standardize(innovations)[0]
    spread = sd * np.sqrt(variance)
    return Arfima(float(mean), d, coefficients, spread, weights / weights.sum(), residuals)


def fractional_difference(centred: Floats, d: float) -> Floats:
    """`(1 - B)**d` of a series that is taken to be 0 before its start."""
    n = len(centred)
    lags = np.arange(1, n)
    weights = np.concatenate([[1.0], np.cumprod((lags - 1 - d) / lags)])
    length = 1 << (2 * n).bit_length()
    return np.fft.irfft(np.fft.rfft(centred, length) * np.fft.rfft(weights, length), length)[:n]


def noise_covariances(d: Floats, max_lag: int) -> Floats:
    """Autocovariances `(len(d), 1 + max_lag)` of fractional noise with unit innovations."""
    variance = [math.gamma(1 - 2 * each) / math.gamma(1 - each) ** 2 for each in d]
    lags = np.arange(1, max_lag + 1)
    ratios = (lags - 1 + d[:, None]) / (lags - d[:, None])
    return np.cumprod(np.column_stack([variance, ratios]), axis=1)
