"""The mean, and smooth functions of the first two moments, column by column."""

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import (
    Correlations,
    column_axes,
    standardize,
    standardize_batch,
    to_rows,
)

# Below this share of the second moment, a variance has lost too many digits to cancellation.
_CANCELLATION = 1e-3


@dataclass(frozen=True)
class Mean(sb.Statistic):
    """The arithmetic mean.

    Examples:
        >>> Mean()([1, 2, 6])
        3.0
    """

    name = "mean"
    linear = True
    columnwise = True
    second_order = True

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, weights=_equal_weights)

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return mean

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        # The mean of zeros and ones is a share. The first row nearly always rules that out.
        if {0, 1}.isdisjoint(series[:1].ravel().tolist()):
            return -np.inf, np.inf
        share = ((series == 0) | (series == 1)).all(axis=0)
        return np.where(share, 0.0, -np.inf), np.where(share, 1.0, np.inf)

    def compute(self, batch: Floats) -> Floats:
        means: Floats = to_rows(batch).sum(axis=1) / batch.shape[1]
        return means.reshape(batch.shape[:1] + batch.shape[2:])

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return column_axes(columns)

    def terms(self, series: Floats) -> sb.Terms:
        reshape = operator.methodcaller("reshape", -1, *series.shape[1:])
        return sb.Terms(series.reshape(len(series), -1), reshape, pointwise=True, linear=True)

    def influence(self, batch: Floats) -> Floats:
        return batch


def _equal_weights(series: Floats) -> Floats:
    return np.full(len(series), 1 / len(series))


class _TwoMoments(sb.Statistic):
    """A function of the mean and the standard deviation, whose divisor is n."""

    columnwise = True
    second_order = True

    def of(self, mean: Floats, sd: Floats) -> Floats:
        raise NotImplementedError

    def compute(self, batch: Floats) -> Floats:
        return self.of(*standardize_batch(batch)[1:])

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return column_axes(columns)

    def terms(self, series: Floats) -> sb.Terms:
        scores, mean, sd = standardize(series)
        combine = functools.partial(self._combine, mean, sd)
        values = np.column_stack([scores, scores**2])
        return sb.Terms(values, combine, pointwise=True, precise=_precise)

    def _combine(self, mean: Floats, sd: Floats, means: Floats) -> Floats:
        first, second = (half.reshape(-1, *mean.shape) for half in np.hsplit(means, 2))
        return self.of(mean + sd * first, sd * np.sqrt(np.maximum(second - first**2, 0)))


def _precise(means: Floats) -> NDArray[np.bool_]:
    first, second = np.hsplit(means, 2)
    return np.asarray((second - first**2 > _CANCELLATION * np.maximum(second, 1)).all(axis=1))


@dataclass(frozen=True)
class Variance(_TwoMoments):
    """The variance, with divisor n as in `np.var`.

    Examples:
        >>> round(Variance()([1, 1, 5, 5]), 6)
        4.0
    """

    name = "variance"

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, risk=True)

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return np.square(correlations(0)[1])

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return 0.0, np.inf

    def of(self, mean: Floats, sd: Floats) -> Floats:
        return sd**2

    def influence(self, batch: Floats) -> Floats:
        scores, _, sd = standardize_batch(batch)
        return (scores * sd[:, None]) ** 2


@dataclass(frozen=True)
class Std(_TwoMoments):
    """The standard deviation, with divisor n as in `np.std`.

    Examples:
        >>> round(Std()([1, 1, 5, 5]), 6)
        2.0
    """

    name = "std"

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, risk=True)

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return correlations(0)[1]

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return 0.0, np.inf

    def of(self, mean: Floats, sd: Floats) -> Floats:
        return sd

    def influence(self, batch: Floats) -> Floats:
        scores, _, sd = standardize_batch(batch)
        return scores**2 * (sd[:, None] / 2)


@dataclass(frozen=True)
class SharpeRatio(_TwoMoments):
    """The mean excess return over the standard deviation, with divisor n.

    Attributes:
        risk_free: The risk-free return of one period.
        periods: Periods in a year; the ratio is multiplied by its square root.

    Examples:
        >>> round(SharpeRatio(risk_free=0.01, periods=4)([0.01, 0.01, 0.05, 0.05]), 6)
        2.0
    """

    name = "sharpe_ratio"

    risk_free: float = 0.0
    periods: float = 1.0

    def __post_init__(self) -> None:
        sb.checks.number("risk_free", self.risk_free)
        sb.checks.number("periods", self.periods, 0, exclusive=True)

    def of(self, mean: Floats, sd: Floats) -> Floats:
        return math.sqrt(self.periods) * (mean - self.risk_free) / sd

    def influence(self, batch: Floats) -> Floats:
        scores, mean, sd = standardize_batch(batch)
        return math.sqrt(self.periods) * scores - self.of(mean, sd)[:, None] * scores**2 / 2
