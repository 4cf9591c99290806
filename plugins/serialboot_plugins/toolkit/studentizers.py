"""Standard errors that follow a scheme's own structure."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.moments import lagged_products, standardize_batch, to_rows

# Equal weights can cancel by chance, as over whole cycles. Bartlett's cannot.
_LEAST_SHARE_OF_BARTLETT = 0.25


@dataclass(frozen=True)
class GotzeKunsch(sb.Studentizer):
    """The block standard error of Götze and Künsch (1996), for blocks of one length.

    A replicate's comes from its block sums. The data's adds up the autocovariances below the
    block length with equal weights, since Bartlett's would lose second-order accuracy.

    Attributes:
        width: The block length.

    Examples:
        >>> influence = np.array([[[1.0, 1.0, -1.0, -1.0]]])  # (resamples, components, time)
        >>> GotzeKunsch(2).from_influence(influence, None).round(4)  # sqrt((1 + 2 * 0.25) / 4)
        array([[0.6124]])
    """

    width: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", sb.checks.integer("width", self.width, 1))

    def from_influence(self, rows: Floats, block_lengths: Integers | None) -> Floats:
        n = rows.shape[2]
        if n <= self.width:
            raise sb.InputError(
                f"studentizing needs at least two blocks, but blocks of {self.width} have only "
                f"{n} values to fill. Use a smaller width."
            )
        scores, _, sd = standardize_batch(rows.reshape(-1, n))
        if block_lengths is None:
            variance = self._on_data(scores)
        else:
            sums = np.add.reduceat(scores, np.arange(0, n, self.width), axis=1)
            variance = (sums**2).sum(axis=1) / n
        return np.reshape(sd * np.sqrt(variance / n), rows.shape[:2])

    def _on_data(self, scores: Floats) -> Floats:
        lags = np.arange(self.width)
        doubled = lagged_products(scores, lags) * np.where(lags > 0, 2, 1)
        variance = doubled.sum(axis=1)
        bartlett = (doubled * (1 - lags / self.width)).sum(axis=1)
        unusable = variance < _LEAST_SHARE_OF_BARTLETT * bartlett
        if unusable.any():
            sb.warn(
                f"the autocovariances below lag {self.width} add up to almost no variance, or "
                "a negative one, so the estimate's standard error uses Bartlett weights instead. "
                "Try another width.",
                "negative_variance",
            )
        return np.asarray(np.where(unusable, bartlett, variance))


@dataclass(frozen=True)
class Autoregressive(sb.Studentizer):
    """The standard error that a Yule-Walker autoregression of the influence values implies.

    Attributes:
        order: The number of lags.

    Examples:
        >>> mean, nile = sb.get_statistic("mean"), sb.datasets.nile()
        >>> Autoregressive(1).standard_error(mean, nile[None]).round().tolist()
        [29.0]
    """

    order: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 0))

    def from_influence(self, rows: Floats, block_lengths: Integers | None) -> Floats:
        n = rows.shape[2]
        std_errors = _autoregressive(to_rows(rows.reshape(-1, n)), min(self.order, n - 1))
        return std_errors.reshape(rows.shape[:2])


@sb.summing_kernel
def _autoregressive(rows: Floats, order: int) -> Floats:
    n = rows.shape[1]
    std_errors, centred = np.empty(len(rows)), np.empty(n)
    products, fitted, before = np.empty(order + 1), np.empty(order + 1), np.empty(order + 1)
    for row in range(len(rows)):
        values, shift, spread = rows[row], 0.0, 0.0
        for t in range(n):
            shift += values[t] - values[0]
            spread += abs(values[t] - values[0])
        if spread < 1e-300:
            std_errors[row] = 0.0
            continue
        # In units of the spread, squares neither overflow nor vanish.
        mean, unit = values[0] + shift / n, 1 / spread
        for t in range(n):
            centred[t] = (values[t] - mean) * unit
        for lag in range(order + 1):
            ahead, total = centred[lag:], 0.0
            for t in range(len(ahead)):
                total += centred[t] * ahead[t]
            products[lag] = total
        # Levinson's recursion: each partial correlation k scales the sum by (1 + k) / (1 - k).
        unexplained = long_run = products[0]
        for lag in range(1, order + 1):
            partial = products[lag]
            for j in range(1, lag):
                before[j] = fitted[j]
                partial -= fitted[j] * products[lag - j]
            fitted[lag] = partial = partial / unexplained
            for j in range(1, lag):
                fitted[j] -= partial * before[lag - j]
            unexplained *= 1 - partial**2
            long_run *= (1 + partial) / (1 - partial)
        std_errors[row] = spread * np.sqrt(long_run) / n
    return std_errors


class Independent(sb.Studentizer):
    """The usual standard error of a mean of independent values.

    Examples:
        >>> mean, nile = sb.get_statistic("mean"), sb.datasets.nile()
        >>> Independent().standard_error(mean, nile[None]).round().tolist()
        [17.0]
    """

    def from_influence(self, rows: Floats, block_lengths: Integers | None) -> Floats:
        n = rows.shape[2]
        sd = standardize_batch(rows.reshape(-1, n))[2]
        return np.reshape(sd / math.sqrt(n - 1), rows.shape[:2])
