"""The rule of thumb for the number of nearest neighbours."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats


@dataclass(frozen=True)
class NeighborCount(sb.Selector):
    """The square root of the number of candidate states, rounded up (Lall and Sharma 1996).

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.nile(), "markov_neighbors", NeighborCount()).value
        10
    """

    name = "neighbor_count"
    kinds = ("neighbor_count",)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        return math.ceil(math.sqrt(min(resampler.width_range(series).high, len(series))))
