"""The delete-d jackknife."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.independent.independent import IndependentResampler
from serialboot_plugins.toolkit import Independent, new_key, uniform


@dataclass(frozen=True)
class DeleteDJackknife(IndependentResampler):
    """Keep a random subset of independent observations, in their order (Wu 1986).

    The width is the number kept, n - d. It is half of the data by default, which serves
    quantiles as well as smooth statistics.

    A replicate less the centre is scaled by sqrt((n - d) / d).

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(8), "delete_d_jackknife", width=5, rng=0).indices
        array([[2, 3, 4, 6, 7]])
    """

    name = "delete_d_jackknife"
    width_kind = "subsample_size"

    def plan(self, series: Floats, statistic: sb.Statistic, width: object) -> sb.Plan:
        automatic = isinstance(width, str) and width == "auto"
        return sb.Plan(self, (len(series) + 1) // 2 if automatic else width)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return _Subsets(len(series), width)


@dataclass(frozen=True)
class _Subsets(sb.Sampler):
    n: int
    kept: int

    @property
    def size(self) -> int:
        return self.kept

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        return sb.Indices(_subsets(new_key(rng), self.n, count, size))

    def weights(self, size: int) -> Floats:
        return np.full(self.n, 1 / self.n)

    # Drawing without replacement shrinks the variance by the share deleted.
    def rescale(self, n: int, size: int) -> float:
        return math.sqrt(size / (n - size))

    def rescale_pivot(self, n: int, size: int) -> float:
        return math.sqrt(n / (n - size))

    def studentizer(self) -> sb.Studentizer:
        return Independent()


@sb.kernel
def _subsets(key: np.uint64, n: int, count: int, size: int) -> Integers:
    """Keep each observation with probability (still wanted) / (still to come)."""
    indices = np.empty((count, size), np.uint32)
    for row in range(count):
        kept = t = 0
        while kept < size:
            indices[row, kept] = t
            kept += uniform(key, row * n + t) * (n - t) < size - kept
            t += 1
    return indices
