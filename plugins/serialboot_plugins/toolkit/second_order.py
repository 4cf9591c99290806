"""Exact centres for models whose mean and autocovariances are known."""

from collections.abc import Callable

import serialboot as sb
from serialboot import Floats

# Maps a lag to each column's autocorrelations from lag 0 up to it, and standard deviation.
Correlations = Callable[[int], tuple[Floats, Floats]]


def second_order_parameter(
    statistic: sb.Statistic, mean: Floats, correlations: Correlations
) -> Floats | None:
    """What the statistic estimates in a process with this mean and these autocorrelations.

    Args:
        statistic: The one that `Sampler.center` was given.
        mean: The process's mean, by column.
        correlations: As for `Statistic.from_moments`.

    Returns:
        The parameter, shaped as the statistic, or `None` if it has no `from_moments`.

    Examples:
        >>> from serialboot_plugins.toolkit import fit_stable
        >>> model = fit_stable(sb.datasets.nile(), 1)
        >>> mean = sb.get_statistic("mean")
        >>> round(float(second_order_parameter(mean, model.mean, model.correlations)), 2)
        919.35
    """
    # A subclass may compute something else, so an inherited formula does not count.
    if "from_moments" not in vars(type(statistic)):
        return None
    return statistic.from_moments(mean, correlations)
