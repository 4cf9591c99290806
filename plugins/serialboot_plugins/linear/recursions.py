"""Compiled ARMA recursions for a batch of series, each with coefficients of its own.

Series are `(count, columns, time)`. `ar` is `(count, lags, columns, columns)` and `ma` is
`(count, q)`, in R's signs.
"""

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

_BISECTIONS = 30


@sb.kernel
def simulate(
    lags: Integers, ar: Floats, ma: Floats, intercept: Floats, shocks: Floats, values: Floats
) -> None:
    """Fill `values` after its first `max(lags)` times. `shocks` begins with q earlier ones."""
    count, columns, length = values.shape
    q = ma.shape[1]
    start = length - (shocks.shape[2] - q)
    for row in range(count):
        for t in range(start, length):
            now = t - start + q
            for i in range(columns):
                total = intercept[row, i] + shocks[row, i, now]
                for k in range(q):
                    total += ma[row, k] * shocks[row, i, now - 1 - k]
                for j in range(columns):
                    for k in range(len(lags)):
                        total += ar[row, k, i, j] * values[row, j, t - lags[k]]
                values[row, i, t] = total


@sb.kernel
def innovations(lags: Integers, ar: Floats, ma: Floats, values: Floats, out: Floats) -> None:
    """The inverse of `simulate`, with no intercept. `out` must begin with q zeros."""
    count, columns, length = values.shape
    q = ma.shape[1]
    start = length - (out.shape[2] - q)
    for row in range(count):
        for i in range(columns):
            for t in range(start, length):
                now, total = t - start + q, values[row, i, t]
                for k in range(q):
                    total -= ma[row, k] * out[row, i, now - 1 - k]
                for j in range(columns):
                    for k in range(len(lags)):
                        total -= ar[row, k, i, j] * values[row, j, t - lags[k]]
                out[row, i, now] = total


@sb.summing_kernel
def cross_products(values: Floats, lags: Integers, means: Floats, products: Floats) -> None:
    """The means and mean products of the values at `lags`, ordered by lag and then by column."""
    count, columns, length = values.shape
    start, size = lags[-1], len(lags) * columns
    for row in range(count):
        for a in range(size):
            left = values[row, a % columns, start - lags[a // columns] :]
            total = 0.0
            for t in range(length - start):
                total += left[t]
            means[row, a] = total / (length - start)
            for b in range(a + 1):
                right = values[row, b % columns, start - lags[b // columns] :]
                total = 0.0
                for t in range(length - start):
                    total += left[t] * right[t]
                products[row, a, b] = products[row, b, a] = total / (length - start)


def without_explosion(lags: Integers, ar: Floats) -> Floats:
    """Shrink the inverse roots of each explosive model by one factor, until the largest is 1."""
    count, _, columns, _ = ar.shape
    if not len(lags):
        return ar
    dense = np.zeros((count, lags[-1], columns, columns))
    dense[:, lags - 1] = ar
    factors = np.ones(count)
    if columns == 1:
        _shrinkage(dense.reshape(count, -1), np.empty(lags[-1]), factors)
    else:
        companion = np.tile(np.eye(lags[-1] * columns, k=-columns), (count, 1, 1))
        companion[:, :columns] = dense.transpose(0, 2, 1, 3).reshape(count, columns, -1)
        factors /= np.abs(np.linalg.eigvals(companion)).max(axis=1).clip(1)
    return np.asarray(ar * (factors[:, None] ** lags)[:, :, None, None])


@sb.kernel
def is_stable(coefficients: Floats, factor: float, work: Floats) -> bool:
    """Whether the inverse roots, times `factor`, lie inside the unit circle.

    Durbin's recursion, run backwards, must give partial autocorrelations below 1.
    """
    power = 1.0
    for k in range(len(coefficients)):
        power *= factor
        work[k] = coefficients[k] * power
    for k in range(len(coefficients) - 1, -1, -1):
        partial = work[k]
        if not abs(partial) < 1:
            return False
        scale = 1 / (1 - partial * partial)
        for j in range((k + 1) // 2):
            low, high = work[j], work[k - 1 - j]
            work[j] = (low + partial * high) * scale
            work[k - 1 - j] = (high + partial * low) * scale
    return True


@sb.kernel
def _shrinkage(coefficients: Floats, work: Floats, factors: Floats) -> None:
    for row in range(len(coefficients)):
        if not is_stable(coefficients[row], 1.0, work):
            low, high = 0.0, 1.0
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                if is_stable(coefficients[row], middle, work):
                    low = middle
                else:
                    high = middle
            factors[row] = low
