"""The least-squares fits by which the default forecaster compares models."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats

# Relative to a regressor's own sum of squares. It keeps an exact fit from being singular.
_RIDGE = 1e-11


def lag_columns(values: Floats, lags: Sequence[int], start: int) -> Floats:
    """The values at each lag, for the times from `start` on."""
    n = len(values)
    sb.require_memory(24 * values.size * len(lags), "the lagged values", "Use a shorter series.")
    return np.column_stack([np.empty((n - start, 0)), *(values[start - k : n - k] for k in lags)])


def triangle(*columns: Floats) -> Floats:
    """The Cholesky factor of the columns' cross products.

    Entry (i, j) is the part of column i that column j explains after those before it.
    """
    stacked = np.column_stack(columns)
    products = stacked.T @ stacked
    products[np.diag_indices_from(products)] += _RIDGE * (np.diag(products) + 1e-6)
    return np.asarray(np.linalg.cholesky(products), dtype=np.float64)


def deviances(fixed: Floats, optional: Floats, response: Floats) -> Floats:
    """`n log det(residual cross products)`, with the first 0, 1, 2, ... optional regressors."""
    columns = response[0].size
    parts = triangle(fixed, optional, response)[-columns:, fixed.shape[1] :].T
    left = (parts[:, :, None] * parts[:, None])[::-1].cumsum(axis=0)[::-1]
    return np.asarray(len(response) * np.linalg.slogdet(left[: optional.shape[1] + 1])[1])


def t_ratio(others: Floats, regressor: Floats, response: Floats) -> float:
    """The t statistic of one regressor."""
    explained, left = triangle(others, regressor, response)[-1, -2:]
    return float(explained / left * max(1, len(response) - others.shape[1] - 1) ** 0.5)
