"""The mean of one tail, column by column."""

import math
from dataclasses import dataclass, replace

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.statistics.order_statistics import OfSorted


@dataclass(frozen=True)
class ExpectedShortfall(OfSorted):
    """The mean of the values beyond a quantile, in the data's own sign.

    With `q` up to 0.5 it is the mean of the lowest share `q`, which is negative for returns. Above
    0.5 it is the mean of the highest share `1 - q`, as suits losses. The value on the boundary
    counts for the part of it that lies in the tail (Acerbi and Tasche 2002).

    Attributes:
        q: The quantile's probability.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("expected_shortfall", q=0.25)([-4, 1, -2, 3, 0, 2, 1, 5])
        -3.0
    """

    name = "expected_shortfall"

    q: float = 0.05

    def __post_init__(self) -> None:
        sb.checks.number("q", self.q, 0, 1, exclusive=True)

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, risk=True)

    def _count(self, size: int) -> float:
        """How many values the tail holds. Rounding must not add one to a whole number."""
        return max(round(min(self.q, 1 - self.q) * size, 9), 1.0)

    def spans(self, size: int) -> Integers:
        # The tail with its boundary value, and that value alone.
        touched = math.ceil(self._count(size))
        if self.q <= 0.5:
            return np.array([[0, touched], [touched - 1, touched]], dtype=np.int64)
        first = size - touched
        return np.array([[first, first + 1], [first, size]], dtype=np.int64)

    def from_means(self, means: Floats, size: int) -> Floats:
        tail, boundary = means.T if self.q <= 0.5 else means.T[::-1]
        count = self._count(size)
        return np.asarray(boundary + (tail - boundary) * (math.ceil(count) / count))

    def with_shares(self, ordered: Floats, shares: Floats) -> Floats:
        step = 1 if self.q <= 0.5 else -1
        reached = np.minimum(np.cumsum(shares[::step]), min(self.q, 1 - self.q))
        return np.asarray(np.average(ordered[::step], weights=np.diff(reached, prepend=0)))

    def influence(self, batch: Floats) -> Floats:
        size = batch.shape[1]
        rank = self.spans(size)[1, 0]
        excess = batch - np.partition(batch, rank, axis=1)[:, rank, None]
        beyond = np.minimum(excess, 0) if self.q <= 0.5 else np.maximum(excess, 0)
        return np.asarray(beyond * (size / self._count(size)))
