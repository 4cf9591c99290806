"""The rule-of-thumb bandwidth of a kernel density estimate."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import columns_of, standardize


@dataclass(frozen=True)
class Silverman(sb.Selector):
    """0.9 min(sd, IQR/1.34) n^(-1/5): the rule of Silverman (1986), equal to R's `bw.nrd0`.

    For several columns it is in units of their standard deviations, and averaged over them.

    Examples:
        >>> import serialboot as sb
        >>> round(sb.select_width(sb.datasets.nile(), "smoothed_iid", Silverman()).value, 1)
        60.6
    """

    name = "silverman"
    kinds = ("bandwidth",)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        if series[0].size == 1:
            return silverman_bandwidth(series.ravel())
        return float(np.mean([silverman_bandwidth(column) for column in columns_of(series)]))


def silverman_bandwidth(values: Floats) -> float:
    """The rule for one series. With half of the values tied, the sd alone decides."""
    n = len(values)
    sd = float(standardize(values)[2]) * np.sqrt(n / (n - 1))
    lower, upper = np.quantile(values, [0.25, 0.75])
    return float(0.9 * (min(sd, (upper - lower) / 1.34) or sd) * n**-0.2)
