"""The standard error of a weighted sum of a series whose errors are autoregressive."""

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sieve import burg, coefficients_of
from serialboot_plugins.toolkit import to_rows

# A coefficient then rests on four observations or fewer, too few to show their own spread.
_HIGH_LEVERAGE = 0.24


def high_leverage(design: Design) -> Integers:
    """The positions that borrow their variance from the others, as an impulse dummy's must."""
    return np.flatnonzero(design.leverage > _HIGH_LEVERAGE)


def leverage_adjusted(residuals: Floats, design: Design) -> Floats:
    """Residuals over sqrt(1 - leverage), which have the errors' variance (HC2)."""
    room = 1 - design.leverage
    return np.asarray(residuals * np.where(informative(design), np.maximum(room, 1e-9) ** -0.5, 0))


def informative(design: Design) -> NDArray[np.bool_]:
    """Whether each residual is free to differ from zero."""
    return design.leverage < 1 - 1e-6


def sandwich_std_errors(rows: Floats, weights: Floats, design: Design, order: int) -> Floats:
    """Standard errors `(count, k)` of `rows @ weights.T`, for rows `(count, n)`.

    An autoregression of the residuals writes the sum as one of innovations, sum b[t] e[t], where
    b is the weights filtered backwards. The variance is sum b[t]^2 e[t]^2, so it may change with t.
    """
    partials, innovations = burg(design.residuals(rows), order)
    size = np.abs(innovations).max(axis=1, keepdims=True) + 1e-300
    squares = leverage_adjusted(innovations / size, design) ** 2
    squares[:, high_leverage(design)] = squares.sum(axis=1)[:, None] / informative(design).sum()
    unit = np.abs(weights).max(axis=1)
    filters = to_rows(coefficients_of(partials)) if order else to_rows(np.zeros((len(rows), 1)))
    variances = _variances(filters, to_rows(squares), to_rows(weights / unit[:, None]))
    return np.asarray(np.sqrt(variances) * size * unit)


@sb.summing_kernel
def _variances(coefficients: Floats, squares: Floats, weights: Floats) -> Floats:
    count, n = squares.shape
    order, k = coefficients.shape[1], len(weights)
    variances, filtered = np.zeros((count, k)), np.zeros((n + order, k))
    for row in range(count):
        for t in range(n - 1, -1, -1):
            for j in range(k):
                total = weights[j, t]
                for lag in range(order):
                    total += coefficients[row, lag] * filtered[t + 1 + lag, j]
                filtered[t, j] = total
                variances[row, j] += total * total * squares[row, t]
    return variances
