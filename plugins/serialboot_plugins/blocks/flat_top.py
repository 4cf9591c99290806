"""The empirical bandwidth of the flat-top lag window."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.flat_top_rule import flat_top_bandwidth, most_lags
from serialboot_plugins.toolkit import autocovariances, columns_of


@dataclass(frozen=True)
class FlatTop(sb.Selector):
    """Twice the lag beyond which the autocorrelations are insignificant (Politis 2003).

    The lag is the first after which five in a row are below 2 sqrt(log10(n) / n) in size. The
    answer is at most ceil(sqrt(n)) + 5, the cap of Politis and White (2004). A series that reaches
    the cap has a cycle or a long memory, and more lags would add more noise than they remove bias.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.lynx(), "moving_block", FlatTop()).value
        16
    """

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
