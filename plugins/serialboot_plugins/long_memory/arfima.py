"""The ARFIMA(p, d, 0) model, fitted on a grid of d so that the uncertainty of the fit is known."""

import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit import standardize

# The variance is infinite at d = 1/2.
LARGEST_D = 0.49
_POINTS = 20
# The grid closes in on the points whose log likelihood is within this of the best.
_PLAUSIBLE = 7.0
_MOST_REFINEMENTS = 4
# Keeps the recursion stable on a series that some filter predicts exactly.
_RIDGE = 1e-9
_UNPOOLED = 2048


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


def whittle(scores: Floats, d: Floats, max_order: int) -> tuple[Floats, Floats, Floats]:
    """Fit autoregressions to a standardized series after each of several fractional differences.

    Args:
        scores: The series.
        d: The differences.
        max_order: The highest order of autoregression.

    Returns:
        Minus twice the log likelihood, `(len(d), 1 + max_order)`. Then the coefficients and the
        innovations' variance at the highest order.
    """
    n = len(scores)
    frequencies, power = _shares_of_variance(scores)
    gain = (2 * np.sin(frequencies / 2)) ** 2
    filtered = power * np.exp(np.outer(d, np.log(gain)))
    covariances = filtered @ np.cos(np.outer(frequencies, np.arange(max_order + 1)))
    variance = covariances[:, 0] + _RIDGE
    coefficients, partials = np.zeros((len(d), max_order)), np.zeros((len(d), 1 + max_order))
    variances = np.tile(variance[:, None], 1 + max_order)
    for p in range(max_order):  # Levinson's recursion.
        known = coefficients[:, :p]
        partial = (covariances[:, p + 1] - np.vecdot(known, covariances[:, p:0:-1])) / variance
        known -= partial[:, None] * known[:, ::-1]
        coefficients[:, p] = partials[:, p + 1] = partial
        variances[:, p + 1] = variance = variance * (1 - partial**2)
    # The log spectrum sums to zero over all frequencies, but the mean has taken frequency 0.
    at_zero = d[:, None] * math.log(n) - np.log1p(-partials).cumsum(axis=1)
    return (n - 1) * np.log(variances) - 2 * at_zero, coefficients, variance


def _shares_of_variance(scores: Floats) -> tuple[Floats, Floats]:
    """The periodogram, with close frequencies of a long series pooled to bound the work."""
    n = len(scores)
    power = np.abs(np.fft.rfft(scores)) ** 2 * (2 / (n * (n - 1)))
    if n % 2 == 0:
        power[-1] /= 2  # The highest frequency has no mirror image.
    edges = np.arange(1, min(len(power), _UNPOOLED) + 1)
    if len(power) > _UNPOOLED:
        bands = math.ceil(_UNPOOLED * math.log(len(power) / _UNPOOLED))
        pooled = np.geomspace(_UNPOOLED, len(power), bands + 1).round().astype(np.int64)
        edges = np.union1d(edges, pooled)
    return np.pi * (edges[:-1] + edges[1:] - 1) / n, np.add.reduceat(power, edges[:-1])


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
