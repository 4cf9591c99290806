"""The empirical bandwidth of the flat-top lag window."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.flat_top import flat_top_bandwidth, most_lags
from serialboot_plugins.toolkit.moments import autocovariances, columns_of


@dataclass(frozen=True)
class FlatTop(sb.Selector):
    """Twice the lag beyond which the autocorrelations are insignificant (Politis 2003)."""

    name = "flat_top"
    kinds = ("block_length", "subsample_size")

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        n = len(series)
        return max(
            flat_top_bandwidth(autocovariances(column, most_lags(n)), n)
            for column in columns_of(series)
        )
