"""The correlation between one column and the past and future of another."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import require_columns, standardize, standardize_batch


@dataclass(frozen=True)
class CrossCorrelation(sb.Statistic):
    """The correlation of the first column at time t + lag with the second at t, as R's `ccf`.

    A peak at a positive lag means that the second column leads. Read it with `Result.band`, which
    allows for the search over the lags. More columns give a curve for each pair.

    Attributes:
        lags: A count, for the lags from `-lags` to `lags`.

    Examples:
        By how many steps does the second series lead the first?

        >>> noise = np.random.default_rng(1).normal(size=102)
        >>> curve = CrossCorrelation(lags=3)(np.column_stack([noise[:-2], noise[2:]]))
        >>> int(curve.argmax()) - 3
        2
    """

    name = "cross_correlation"

    lags: int = 3

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", sb.checks.integer("lags", self.lags, 0))

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return -1.0, 1.0

    def bind(self, series: Floats) -> sb.Statistic:
        require_columns(self.name, series, 2)
        self._require_length(len(series))
        numbers = series.size * series.shape[1] * (2 * self.lags + 1)
        sb.require_memory(16 * numbers, f"{self.name}'s terms", "Use fewer lags or columns.")
        return self

    def _require_length(self, n: int) -> None:
        if self.lags >= n:
            raise sb.InputError(
                f"{self.name} at lag {self.lags} needs a longer series than {n} observations. "
                "Use fewer lags."
            )

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        lag = sb.Axis("lag", tuple(range(-self.lags, self.lags + 1)), reference=0.0)
        pairs = tuple(f"{a} ~ {b}" for a, b in itertools.combinations(columns, 2))
        return (lag, sb.Axis("pair", pairs)) if len(pairs) > 1 else (lag,)

    def compute(self, batch: Floats) -> Floats:
        count, n, columns = batch.shape
        self._require_length(n)
        scores, _, sd = standardize_batch(batch)
        # With time last and contiguous, each lag is one dot product.
        rows = np.ascontiguousarray(scores.swapaxes(1, 2))
        first, second = np.triu_indices(columns, 1)
        found = np.empty((count, 2 * self.lags + 1, len(first)))
        for pair, (a, b) in enumerate(zip(first, second, strict=True)):
            for k, (ahead, behind) in enumerate(self._overlaps(n)):
                found[:, k, pair] = np.einsum("ct,ct->c", rows[:, a, ahead], rows[:, b, behind])
        varies = (sd[:, first] > 0) & (sd[:, second] > 0)
        return _per_pair(np.where(varies[:, None], np.clip(found / n, -1, 1), np.nan))

    def fast_path(self, series: Floats) -> None:
        return None  # Saves building terms that are not pointwise.

    def weighted(self, series: Floats, weights: Floats) -> None:
        return None

    def terms(self, series: Floats) -> sb.Terms:
        scores = standardize(series)[0]
        products = self._products(scores[None])[0].reshape(len(series), -1)
        combine = functools.partial(_combine, series.shape[1])
        return sb.Terms(np.column_stack([scores, scores**2, products]), combine)

    def influence(self, batch: Floats) -> Floats:
        scores = standardize_batch(batch)[0]
        products, squares = self._products(scores), scores[:, :, None] ** 2
        first, second = np.triu_indices(batch.shape[2], 1)
        scales = (squares[..., first] + squares[..., second]) / 2
        return _per_pair(products - products.mean(axis=1, keepdims=True) * scales)

    def _overlaps(self, n: int) -> list[tuple[slice, slice]]:
        """For each lag, the rows of the first column and of the second that are multiplied."""
        lags = range(-self.lags, self.lags + 1)
        return [(slice(max(k, 0), n + min(k, 0)), slice(max(-k, 0), n - max(k, 0))) for k in lags]

    def _products(self, scores: Floats) -> Floats:
        """`(count, time, lags, pairs)`, each at its earlier time, and zero beyond the end."""
        count, n, columns = scores.shape
        self._require_length(n)
        first, second = (scores[:, :, side] for side in np.triu_indices(columns, 1))
        products = np.zeros((count, 2 * self.lags + 1, n, first.shape[2]))
        for k, (ahead, behind) in enumerate(self._overlaps(n)):
            products[:, k, : ahead.stop - ahead.start] = first[:, ahead] * second[:, behind]
        return products.swapaxes(1, 2)


def _per_pair(values: Floats) -> Floats:
    return values if values.shape[-1] > 1 else values[..., 0]


def _combine(columns: int, means: Floats) -> Floats:
    first, second = np.triu_indices(columns, 1)
    mean = means[:, None, :columns]
    variance = means[:, None, columns : 2 * columns] - mean**2
    variance = np.where(variance > 1e-12, variance, np.nan)
    products = means[:, 2 * columns :].reshape(len(means), -1, len(first))
    covariances = products - mean[..., first] * mean[..., second]
    return _per_pair(covariances / np.sqrt(variance[..., first] * variance[..., second]))
