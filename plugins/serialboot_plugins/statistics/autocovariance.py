"""Autocovariances and autocorrelations, column by column."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import check_lags, lag_array
from serialboot_plugins.spectral.periodogram import circular_covariances, own_periodograms
from serialboot_plugins.toolkit import (
    Correlations,
    column_axes,
    from_rows,
    lagged_products,
    standardize,
    standardize_batch,
    to_rows,
)


@dataclass(frozen=True)
class _Lagged(sb.Statistic):
    second_order = True

    lags: int | Sequence[int] = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", check_lags(self.lags))

    def of(self, products: Floats, variance: Floats, sd: Floats) -> Floats:
        """The statistic, from the lagged products and variance of scores in units of `sd`."""
        raise NotImplementedError

    def _of_correlations(self, correlations: Correlations) -> Floats:
        lags = lag_array(self.lags)
        found, sd = correlations(int(lags.max()))
        return self.of(found[lags], np.sign(sd), sd)

    def bind(self, series: Floats) -> sb.Statistic:
        self._lags_within(len(series))
        return self

    def _lags_within(self, n: int) -> Integers:
        lags = lag_array(self.lags)
        if lags.max() >= n:
            raise sb.InputError(
                f"{self.name} at lag {lags.max()} needs a longer series than {n} observations. "
                "Use smaller lags."
            )
        return lags

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        lag = sb.Axis("lag", tuple(lag_array(self.lags).tolist()), reference=0.0)
        return (lag, *column_axes(columns))

    def compute(self, batch: Floats) -> Floats:
        scores, _, sd = standardize_batch(batch)
        products = lagged_products(to_rows(scores), self._lags_within(batch.shape[1]))
        return self.of(from_rows(products, batch), np.sign(sd[:, None]), sd[:, None])

    def fast_path(self, series: Floats) -> None:
        return None  # Saves building terms that are not pointwise.

    def weighted(self, series: Floats, weights: Floats) -> None:
        return None

    def terms(self, series: Floats) -> sb.Terms:
        # Products beyond the end are zero, so the terms' mean is the usual estimate exactly.
        scores, _, sd = standardize(series)
        products = self._products(scores[None])[0]
        values = np.concatenate([scores[:, None], scores[:, None] ** 2, products], axis=1)
        return sb.Terms(values.reshape(len(series), -1), functools.partial(self._combine, sd))

    def _combine(self, sd: Floats, means: Floats) -> Floats:
        means = means.reshape(len(means), -1, *sd.shape)
        centred = means[:, 1:] - means[:, :1] ** 2
        return self.of(centred[:, 1:], centred[:, :1], sd)

    def _products(self, scores: Floats) -> Floats:
        count, n, *columns = scores.shape
        lags = self._lags_within(n)
        sb.require_memory(32 * scores.size * len(lags), f"{self.name}'s terms", "Use fewer lags.")
        products = np.zeros((count, len(lags), n, *columns))
        for k, lag in enumerate(lags):
            np.multiply(scores[:, : n - lag], scores[:, lag:], out=products[:, k, : n - lag])
        return products.swapaxes(1, 2)


@dataclass(frozen=True)
class Autocovariance(_Lagged):
    """Autocovariances about the mean, with divisor n at every lag.

    Attributes:
        lags: A count, for lags 1 to it, or a list of lags.

    Examples:
        >>> Autocovariance(lags=[0, 1])([1, 3, 1, 3]).round(6)
        array([ 1.  , -0.75])
    """

    name = "autocovariance"

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return self._of_correlations(correlations)

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        lowest = np.where(lag_array(self.lags) == 0, 0.0, -np.inf)
        return lowest if series.ndim == 1 else lowest[:, None], np.inf

    def of(self, products: Floats, variance: Floats, sd: Floats) -> Floats:
        return products * sd**2

    def influence(self, batch: Floats) -> Floats:
        scores, _, sd = standardize_batch(batch)
        return self._products(scores * sd[:, None])


@dataclass(frozen=True)
class Autocorrelation(_Lagged):
    """Autocorrelations, as R's `acf` defines them.

    The periodogram schemes serve it for linear processes (Dahlhaus and Janas 1996).

    Attributes:
        lags: A count, for lags 1 to it, or a list of lags.

    Examples:
        >>> Autocorrelation(lags=2)(sb.datasets.lynx()).round(3)
        array([0.711, 0.214])
    """

    name = "autocorrelation"

    def from_moments(self, mean: Floats, correlations: Correlations) -> Floats:
        return self._of_correlations(correlations)

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return -1.0, 1.0

    def of(self, products: Floats, variance: Floats, sd: Floats) -> Floats:
        return np.where(variance > 1e-12, products / variance, np.nan)

    def influence(self, batch: Floats) -> Floats:
        scores = standardize_batch(batch)[0]
        products = self._products(scores)
        products -= products.mean(axis=1, keepdims=True) * scores[:, :, None] ** 2
        return products

    def compute_periodogram(self, batch: Floats, n: int) -> Floats:
        lags = self._lags_within(n)
        if 2 * lags.max() > n:
            raise sb.InputError(
                f"a periodogram of {n} observations cannot tell lag {lags.max()} from lag "
                f"{n - lags.max()}. Use smaller lags, or resampler='blocks_of_blocks'."
            )
        covariances = circular_covariances(own_periodograms(batch), n)
        return np.asarray(covariances[:, lags] / covariances[:, :1])
