"""The rule-of-thumb bandwidth of a kernel regression on past values."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.nonlinear.smoother import reference_bandwidth
from serialboot_plugins.toolkit import columns_of


@dataclass(frozen=True)
class NormalReference(sb.Selector):
    """1.06 s n^(-1/(p + 4)) for a scheme of order p: the normal reference rule.

    For several columns it is in units of their standard deviations, and p counts every column.

    Attributes:
        scale: A factor on the rule.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "wild_regression", NormalReference())
        >>> round(width.value)
        71
    """

    name = "normal_reference"
    kinds = ("bandwidth",)

    scale: float = 1.0

    def __post_init__(self) -> None:
        sb.checks.number("scale", self.scale, 0, exclusive=True)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float:
        order, columns = resampler.traits.order, series[0].size
        lags = order if isinstance(order, int) and order > 0 else 1
        values = series.ravel() if columns == 1 else columns_of(series)[0]
        return self.scale * reference_bandwidth(values, lags * columns)
