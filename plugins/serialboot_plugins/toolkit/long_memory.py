"""Whittle's likelihood of a fractional difference, and its evidence of long memory."""

import math
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.moments import block_means, standardize

# The variance is infinite at d = 1/2.
LARGEST_D = 0.49
# A longer series is judged by the means of its blocks, which have the same d.
_MAX_LENGTH = 2048
_D = np.linspace(0, LARGEST_D, 13)
_THETA = np.linspace(0.1, 0.9, 9)
# One slow autoregression under noise also beats every short autoregression.
_MAX_LOSS_TO_ARMA = 2.0
# Keeps the recursion stable on a series that some filter predicts exactly.
_RIDGE = 1e-9
_UNPOOLED = 2048


@dataclass(frozen=True)
class LongMemory:
    """The best `d`, and the deviance that it gains over any autoregression.

    Both are 0 if a moving-average term explains the series clearly better.
    """

    gain: float
    d: float


def find_long_memory(column: Floats) -> LongMemory:
    """Compare fractional differences with short autoregressions, each at its best order."""
    scores = standardize(block_means(column, _MAX_LENGTH))[0]
    n = len(scores)
    orders = np.arange(min(math.floor(10 * math.log10(n)), n // 4) + 1)
    d, theta = np.concatenate([_D, 0 * _THETA]), np.concatenate([0 * _D, _THETA])
    # Between AIC's and BIC's: 3 at n = 200, and 4.3 at n = 1,000.
    penalties = max(2.0, 0.85 * math.log(n / 6)) * orders
    criterion = (whittle(scores, d, orders[-1], theta)[0] + penalties).min(axis=1)
    best = criterion[: len(_D)].argmin()
    if criterion[best] > criterion[len(_D) :].min() + _MAX_LOSS_TO_ARMA:
        return LongMemory(0.0, 0.0)
    return LongMemory(float(criterion[0] - criterion[best]), float(d[best]))


def whittle(
    scores: Floats, d: Floats, max_order: int, theta: Floats | float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Fit autoregressions to a standardized series after each of several filters.

    Args:
        scores: The series.
        d: Each filter's fractional difference.
        max_order: The highest order of autoregression.
        theta: Each filter also undoes the moving average `1 - theta B`.

    Returns:
        Minus twice the log likelihood, `(len(d), 1 + max_order)`. Then the coefficients and the
        innovations' variance at the highest order.
    """
    n = len(scores)
    frequencies, power = _shares_of_variance(scores)
    gain, theta = (2 * np.sin(frequencies / 2)) ** 2, np.reshape(theta, (-1, 1))
    filtered = power * np.exp(np.outer(d, np.log(gain))) / ((1 - theta) ** 2 + theta * gain)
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
    at_zero = d[:, None] * math.log(n) + np.log1p(-theta) - np.log1p(-partials).cumsum(axis=1)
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
