"""Exact centres for models whose mean and autocovariances are known."""

from collections.abc import Callable

import serialboot as sb
from serialboot import Floats

# Maps a lag to each column's autocorrelations from lag 0 up to it, and standard deviation.
Correlations = Callable[[int], tuple[Floats, Floats]]


def second_order_parameter(
    statistic: sb.Statistic, mean: Floats, correlations: Correlations
) -> Floats | None:
    """What the statistic estimates in this process, or `None` if two moments do not tell."""
    # A subclass may compute something else, so an inherited formula does not count.
    if "from_moments" not in vars(type(statistic)):
        return None
    return statistic.from_moments(mean, correlations)
