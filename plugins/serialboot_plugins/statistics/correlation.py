"""The correlation between columns."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.statistics.cross_moments import covariance_of, cross_terms
from serialboot_plugins.toolkit import require_columns, standardize, standardize_batch


@dataclass(frozen=True)
class Correlation(sb.Statistic):
    """Pearson's correlation: a number for two columns, and one for each pair of more.

    It is the covariance over the product of the standard deviations, and NaN for a constant column.

    Examples:
        >>> import serialboot as sb
        >>> round(sb.get_statistic("correlation")([[1, 1], [2, 3], [3, 2]]), 6)
        0.5
    """

    name = "correlation"

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return -1.0, 1.0

    def bind(self, series: Floats) -> sb.Statistic:
        require_columns(self.name, series, 2)
        sb.require_memory(40 * series.shape[1] ** 2, "the columns' products", "Use fewer columns.")
        return self

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        pairs = tuple(f"{a} ~ {b}" for a, b in itertools.combinations(columns, 2))
        return (sb.Axis("pair", pairs),) if len(pairs) > 1 else ()

    def compute(self, batch: Floats) -> Floats:
        scores = standardize_batch(batch)[0]
        return _correlations(scores.mT @ scores / batch.shape[1])

    def terms(self, series: Floats) -> sb.Terms:
        k = series.shape[1]
        combine, precise = functools.partial(_combine, k), functools.partial(_precise, k)
        return sb.Terms(cross_terms(standardize(series)[0]), combine, True, precise)

    def influence(self, batch: Floats) -> Floats:
        scores = standardize_batch(batch)[0]
        a, b = (scores[:, :, side] for side in np.triu_indices(batch.shape[2], 1))
        values = a * b - (a * b).mean(axis=1, keepdims=True) * (a**2 + b**2) / 2
        return np.asarray(values if batch.shape[2] > 2 else values[:, :, 0])


def _correlations(covariance: Floats) -> Floats:
    first, second = np.triu_indices(covariance.shape[1], 1)
    variances = covariance.diagonal(axis1=1, axis2=2)
    variances = np.where(variances > 1e-12, variances, np.nan)
    values = covariance[:, first, second] / np.sqrt(variances[:, first] * variances[:, second])
    return np.asarray(np.clip(values if len(first) > 1 else values[:, 0], -1, 1))


def _combine(k: int, means: Floats) -> Floats:
    return _correlations(covariance_of(means, k))


def _precise(k: int, means: Floats) -> NDArray[np.bool_]:
    """Whether each variance, a difference of moments, keeps enough digits for the fast path."""
    variances = covariance_of(means, k).diagonal(axis1=1, axis2=2)
    return np.asarray((variances > 1e-3 * np.maximum(means[:, :k] ** 2, 1)).all(axis=1))
