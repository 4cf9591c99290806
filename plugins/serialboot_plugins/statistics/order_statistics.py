"""Quantiles and the trimmed mean: weighted sums of the sorted values, column by column."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import column_axes, to_rows

# Counting visits the whole series, so much shorter resamples are quicker to sort.
_SHORTEST_COUNTED = 0.2


class OfSorted(sb.Statistic):
    """A statistic of each column's sorted values."""

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, columnwise=not self.shape)

    def spans(self, size: int) -> Integers:
        """Rank ranges `[first, stop)`, rising in both ends, whose means make the statistic."""
        raise NotImplementedError

    def from_means(self, means: Floats, size: int) -> Floats:
        """Map the means of the spans, `(count, spans)`, to `(count, *shape)`."""
        raise NotImplementedError

    def with_shares(self, ordered: Floats, shares: Floats) -> Floats:
        """The statistic of one sorted column whose values have these shares."""
        raise NotImplementedError

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return column_axes(columns)

    def compute(self, batch: Floats) -> Floats:
        ordered, size = np.sort(to_rows(batch), axis=1), batch.shape[1]
        means = np.column_stack([ordered[:, a:b].mean(axis=1) for a, b in self.spans(size)])
        values = self.from_means(means, size).reshape(len(batch), -1, *self.shape)
        return np.moveaxis(values, 1, -1) if batch.ndim == 3 else values[:, 0]

    def weighted(self, series: Floats, weights: Floats) -> Floats:
        drawn = weights > 0
        found = [
            self.with_shares(ordered, weights[drawn][order])
            for ordered, order in _sorted_columns(series[drawn])
        ]
        return np.stack(found, axis=-1) if series.ndim == 2 else found[0]

    def fast_path(self, series: Floats) -> Callable[[sb.Batch], Floats]:
        return functools.partial(self._by_counting, _sorted_columns(series), series.shape)

    def _by_counting(
        self, columns: list[tuple[Floats, Integers]], shape: tuple[int, ...], batch: sb.Batch
    ) -> Floats:
        n, spans = shape[0], self.spans(batch.size)
        if batch.size < _SHORTEST_COUNTED * n:
            return np.concatenate([self.compute(part.values) for part in batch.parts()])
        means: list[list[Floats]] = [[] for _ in columns]
        for part in batch.parts(n // 2):
            counts = part.counts()
            for found, (ordered, order) in zip(means, columns, strict=True):
                found.append(_span_means(ordered, order, counts, spans))
        values = [self.from_means(np.concatenate(found), batch.size) for found in means]
        return np.stack(values, axis=-1) if len(shape) == 2 else values[0]


def _sorted_columns(series: Floats) -> list[tuple[Floats, Integers]]:
    orders = [(column, np.argsort(column).astype(np.uint32)) for column in to_rows(series[None])]
    return [(column[order], order) for column, order in orders]


@sb.kernel
def _span_means(ordered: Floats, order: Integers, counts: Integers, spans: Integers) -> Floats:
    """The mean of each range of ranks. A value that was drawn k times takes k ranks."""
    means = np.empty((len(counts), len(spans)))
    for row in range(len(counts)):
        drawn, j, below = counts[row], np.uint64(0), 0
        for k in range(len(spans)):
            first, stop = spans[k, 0], spans[k, 1]
            while below + drawn[order[j]] <= first:
                below += drawn[order[j]]
                j += np.uint64(1)
            total, rank, i = 0.0, below, j
            while rank < stop:
                top = rank + drawn[order[i]]
                total += (min(top, stop) - max(rank, first)) * (ordered[i] - ordered[j])
                rank, i = top, i + np.uint64(1)
            means[row, k] = ordered[j] + total / (stop - first)
    return means


@dataclass(frozen=True)
class Quantile(OfSorted):
    """One quantile or several, interpolated as by `np.quantile`.

    Attributes:
        q: A probability, or a list of them.

    Examples:
        >>> Quantile(q=[0.25, 0.9])([1, 2, 3, 4, 5])
        array([2. , 4.6])
    """

    name = "quantile"

    q: float | Sequence[float] = 0.5

    def __post_init__(self) -> None:
        if np.iterable(self.q) and not isinstance(self.q, str):
            object.__setattr__(self, "q", tuple(sb.checks.number("q", q, 0, 1) for q in self.q))
            if not self.q:
                raise sb.InputError("q is empty. Pass a probability or a list of them.")
        else:
            sb.checks.number("q", self.q, 0, 1)

    @property
    def traits(self) -> sb.StatisticTraits:
        # Quantiles between the quartiles hardly depend on the spread.
        return replace(super().traits, risk=any(abs(q - 0.5) >= 0.25 for q in np.ravel(self.q)))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.q)

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        own = (sb.Axis("q", tuple(self.q)),) if isinstance(self.q, Sequence) else ()
        return own + column_axes(columns)

    def _ranks(self, size: int) -> Floats:
        return np.atleast_1d(np.asarray(self.q, dtype=np.float64)) * (size - 1)

    def spans(self, size: int) -> Integers:
        ranks = self._ranks(size)
        needed = {side(rank) for rank in ranks.tolist() for side in (math.floor, math.ceil)}
        return np.array([[rank, rank + 1] for rank in sorted(needed)], np.int64)

    def from_means(self, means: Floats, size: int) -> Floats:
        ranks, needed = self._ranks(size), self.spans(size)[:, 0]
        low, high = (means[:, np.searchsorted(needed, r(ranks))] for r in (np.floor, np.ceil))
        return np.reshape(low + ranks % 1 * (high - low), (-1, *self.shape))

    def with_shares(self, ordered: Floats, shares: Floats) -> Floats:
        middles = np.cumsum(shares) - shares / 2
        return np.asarray(
            np.interp(middles[0] + np.multiply(self.q, np.ptp(middles)), middles, ordered)
        )

    def influence(self, batch: Floats) -> Floats:
        """Which side each value lies on, times the slope of the quantile function there."""
        ordered, last = np.sort(batch, axis=1), batch.shape[1] - 1
        found = []
        for q in np.atleast_1d(self.q):
            # A window of order n^(-1/3) is best for intervals (Hall and Sheather 1988).
            half_width = max(1.0, 2 * math.sqrt(q * (1 - q)) * last ** (2 / 3))
            low = max(0, round(q * last - half_width))
            high = min(last, round(q * last + half_width))
            slope = (ordered[:, high] - ordered[:, low]) * (last / max(high - low, 1))
            value = ordered[:, math.floor(q * last), None] / 2
            value = value + ordered[:, math.ceil(q * last), None] / 2
            found.append(np.sign(batch - value) * (slope[:, None] / 2))
        return np.stack(found, axis=2) if self.shape else found[0]


@dataclass(frozen=True)
class Median(Quantile):
    """The median.

    Examples:
        >>> Median()([1, 2, 4, 100])
        3.0
    """

    name = "median"

    q: float = field(default=0.5, init=False, repr=False)


@dataclass(frozen=True)
class TrimmedMean(OfSorted):
    """The mean without the smallest and the largest values.

    Attributes:
        proportion: The share cut from each end, rounded down to a count.

    Examples:
        >>> TrimmedMean(proportion=0.2)([1, 2, 3, 7, 100])
        4.0
    """

    name = "trimmed_mean"

    proportion: float = 0.1

    def __post_init__(self) -> None:
        if sb.checks.number("proportion", self.proportion, 0, 0.5) == 0.5:
            raise sb.InputError("proportion must be below 0.5, got 0.5. Use 'median' instead.")

    def spans(self, size: int) -> Integers:
        cut = int(self.proportion * size)
        return np.array([[cut, size - cut]], dtype=np.int64)

    def from_means(self, means: Floats, size: int) -> Floats:
        return means[:, 0]

    def with_shares(self, ordered: Floats, shares: Floats) -> Floats:
        low, high = self.spans(len(ordered))[0] / len(ordered)
        kept = np.diff(np.clip(np.cumsum(shares), low, high), prepend=low)
        return np.asarray(np.average(ordered, weights=kept))

    def influence(self, batch: Floats) -> Floats:
        ordered, (first, stop) = np.sort(batch, axis=1), self.spans(batch.shape[1])[0]
        winsorized = np.clip(batch, ordered[:, first, None], ordered[:, stop - 1, None])
        return np.asarray(winsorized * (batch.shape[1] / (stop - first)))
