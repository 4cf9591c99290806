"""The coefficients of a fitted autoregression, column by column."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import lagged_pairs
from serialboot_plugins.toolkit import (
    Correlations,
    column_axes,
    from_rows,
    lag_moments,
    standardize_batch,
    to_rows,
)

METHODS = ("least_squares", "yule_walker")
_MAX_ORDER = 1000
# Lags whose covariance matrix has an eigenvalue below this share of its trace are collinear.
_COLLINEAR = 1e-13


@dataclass(frozen=True)
class ARCoefficients(sb.Statistic):
    """The coefficients of lags 1 to `order` in an autoregression with a mean.

    They estimate the best linear predictor, whether or not the series is an autoregression. The
    result has shape `(order[, columns])`.

    Attributes:
        order: The number of lags.
        method: "least_squares", as R's `ar.ols`, or "yule_walker", as `ar.yw`.

    Examples:
        >>> ARCoefficients(order=2)(np.log10(sb.datasets.lynx())).round(3).tolist()
        [1.384, -0.748]
    """

    name = "ar_coefficients"

    order: int = 1
    method: str = "least_squares"

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1, _MAX_ORDER))
        sb.checks.choice("method", self.method, METHODS)

    def bind(self, series: Floats) -> sb.Statistic:
        self._require_length(len(series))
        return self

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return (sb.Axis("lag", tuple(range(1, self.order + 1))), *column_axes(columns))

    def compute(self, batch: Floats) -> Floats:
        moments = lag_moments(self._scores(batch)[:, :, None], self.order, self.method)
        return from_rows(_regress(moments), batch)

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return self.from_correlations(correlations(self.order)[0])

    def from_correlations(self, correlations: Floats) -> Floats:
        """The parameter of a process with these autocorrelations at lags 0 to `order`."""
        lags = np.arange(self.order + 1)
        rows = correlations.reshape(len(lags), -1).T
        return np.asarray(
            from_rows(_regress(rows[:, abs(lags - lags[:, None])]), correlations[None])[0]
        )

    def fast_path(self, series: Floats) -> None:
        return None  # Saves building terms that are not pointwise.

    def weighted(self, series: Floats, weights: Floats) -> None:
        return None

    def terms(self, series: Floats) -> sb.Terms:
        windows = self._windows(self._scores(series[None]))
        left, right = self._pairs()
        sb.require_memory(
            32 * series.size * len(left), "ar_coefficients' terms", "Lower the order."
        )
        levels = windows[:, :, :1] if self.method == "yule_walker" else windows
        values = np.concatenate([levels, windows[:, :, left] * windows[:, :, right]], axis=2)
        combine = functools.partial(self._combine, series.shape[1:])
        return sb.Terms(values.swapaxes(0, 1).reshape(windows.shape[1], -1), combine)

    def influence(self, batch: Floats) -> Floats:
        # The inverse covariance of the lags, times the lags, times the residual.
        scores = self._scores(batch)
        sb.require_memory(32 * batch.size * self.order, "ar_coefficients", "Lower the order.")
        moments = lag_moments(scores[:, :, None], self.order, self.method)
        windows = self._windows(scores)
        if self.method == "least_squares":
            windows = windows - windows.mean(axis=1, keepdims=True)
        lagged, share = windows[:, :, 1:], windows.shape[1] / scores.shape[1]
        inverse = _inverse(moments[:, 1:, 1:])
        residuals = windows[:, :, :1] - lagged @ (inverse @ moments[:, 1:, :1])
        values = lagged @ (share * inverse) * residuals
        if batch.ndim == 2:
            return np.asarray(values)
        return np.asarray(np.moveaxis(values.reshape(len(batch), -1, *values.shape[1:]), 1, -1))

    def _require_length(self, n: int) -> None:
        fewest = self.order + 1 if self.method == "yule_walker" else 2 * self.order + 1
        if n < fewest:
            raise sb.InputError(
                f"ar_coefficients of order {self.order} needs at least {fewest} observations, "
                f"got {n}. Use a lower order."
            )

    def _scores(self, batch: Floats) -> Floats:
        self._require_length(batch.shape[1])
        return to_rows(standardize_batch(batch)[0])

    def _windows(self, scores: Floats) -> Floats:
        """Each value with its lags. Yule-Walker takes those before the start as zero."""
        if self.method == "yule_walker":
            scores = np.pad(scores, ((0, 0), (self.order, 0)))
        return lagged_pairs(scores, self.order)

    def _pairs(self) -> tuple[sb.Integers, sb.Integers]:
        """The lags whose products are terms. Yule-Walker needs one for each distance."""
        left, right = np.triu_indices(self.order + 1)
        kept = self.order + 1 if self.method == "yule_walker" else len(left)
        return left[:kept], right[:kept]

    def _combine(self, columns: tuple[int, ...], means: Floats) -> Floats:
        left, right = self._pairs()
        rows = means.reshape(len(means) * int(np.prod(columns)), -1)
        levels, products = rows[:, : -len(left)], rows[:, -len(left) :]
        lags = np.arange(self.order + 1)
        if self.method == "yule_walker":
            moments = products[:, abs(lags - lags[:, None])]
        else:
            moments = np.empty((len(rows), len(lags), len(lags)))
            moments[:, left, right] = moments[:, right, left] = products
        slopes = _regress(moments - levels[:, :, None] * levels[:, None])
        return np.moveaxis(slopes.reshape(len(means), *columns, -1), -1, 1)


def _regress(moments: Floats) -> Floats:
    return np.asarray((_inverse(moments[:, 1:, 1:]) @ moments[:, 1:, :1])[:, :, 0])


def _inverse(covariances: Floats) -> Floats:
    """Inverses of symmetric matrices; NaN for a singular one, whose slopes are not determined."""
    shares, axes = np.linalg.eigh(covariances)
    shares[np.abs(shares) <= _COLLINEAR * shares.shape[1]] = np.nan
    return np.asarray((axes / shares[:, None]) @ axes.swapaxes(1, 2))
