"""The step in the mean that fits a series best."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# An exact step leaves only rounding, which is taken to be this share of the sum of squares.
_EXACT = 1e-14


@dataclass(frozen=True)
class LargestStep(sb.Statistic):
    """The largest F ratio of a step in the mean (Andrews 1993).

    Attributes:
        margin: The fewest observations on each side of the step.
    """

    fixed_length = True

    margin: int

    def compute(self, batch: Floats) -> Floats:
        return np.asarray(self.ratios(batch).max(axis=1))

    def ratios(self, batch: Floats) -> Floats:
        """The F ratio of a step after `margin` to `n - margin` observations, for each series."""
        n = batch.shape[1]
        before = np.arange(self.margin, n - self.margin + 1)
        centred = batch - batch.mean(axis=1, keepdims=True)
        sums = centred.cumsum(axis=1)[:, self.margin - 1 : n - self.margin]
        gains = sums**2 * (n / (before * (n - before)))
        total = np.einsum("ct,ct->c", centred, centred)[:, None] + 1e-300
        return np.asarray((n - 2) * gains / np.maximum(total - gains, _EXACT * total))

    def positions(self, batch: Floats) -> Integers:
        """How many observations precede each series' best step."""
        return np.asarray(self.margin + self.ratios(batch).argmax(axis=1))

    def fitted(self, batch: Floats) -> Floats:
        """Each series' two means, on the two sides of its best step."""
        later = np.arange(batch.shape[1]) >= self.positions(batch)[:, None]
        first, second = (batch.mean(axis=1, keepdims=True, where=side) for side in (~later, later))
        return np.asarray(np.where(later, second, first))


def shortfalls(ratios: Floats, n: int) -> Floats:
    """How much larger each date's squared error is than the best date's, as a share of that."""
    return np.asarray((n - 2 + ratios.max(axis=-1, keepdims=True)) / (n - 2 + ratios) - 1)
