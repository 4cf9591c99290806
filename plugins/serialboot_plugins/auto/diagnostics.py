"""Signs that no interval for a stationary series can be trusted."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.patterns import season_warning, std_error_of_mean, trend_warning
from serialboot_plugins.statistics.expected_shortfall import ExpectedShortfall
from serialboot_plugins.statistics.order_statistics import Quantile
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import block_means, unit_root_warning

FEWEST_OBSERVATIONS = 20
_FEWEST_EFFECTIVE = 5
_FEWEST_IN_TAIL = 5
# Noise hides a random walk from its lag-1 correlation, but not from the means of this many blocks.
_BLOCKS_JUDGED = 100


def stationarity_warning(series: Floats) -> str | None:
    """A warning with its remedy, for the first season, trend or unit root that is found."""
    n = len(series)
    columns = series.reshape(n, -1).T if n >= FEWEST_OBSERVATIONS else []
    sticky = None
    for k, column in enumerate(columns):
        scores, _, sd = standardize(column)
        if sd == 0:
            continue
        # A smooth cycle or a clean trend would also pass for a unit root.
        if finding := season_warning(scores) or trend_warning(scores):
            return f"{sb.describe_column(series, k)} {finding}"
        if sticky is None and (finding := _too_sticky(scores)):
            sticky = f"{sb.describe_column(series, k)} {finding}"
    block = n // _BLOCKS_JUDGED
    hidden = unit_root_warning(series, block) if block >= 4 else None
    return unit_root_warning(series) or hidden or sticky


def _too_sticky(scores: Floats) -> str | None:
    means = block_means(scores, 2**16)
    if (std_error := std_error_of_mean(means)) ** 2 * _FEWEST_EFFECTIVE <= 1:
        return None
    return (
        f"has too few effective observations: its {len(scores)} values carry the information of "
        f"about {std_error**-2:.1f} independent ones, so the interval may be too narrow. "
        "Use a longer series, or analyse its differences."
    )


def sample_warning(series: Floats, statistic: sb.Statistic) -> str | None:
    """A warning if the series, or the tail that the statistic measures, has too few values."""
    n = len(series)
    if n < FEWEST_OBSERVATIONS:
        varying = np.flatnonzero(np.ptp(series.reshape(n, -1), axis=0))
        return (
            None
            if len(varying) == 0
            else (
                f"{sb.describe_column(series, int(varying[0]))} has too few observations, {n}, to "
                "reveal its dependence, so the interval may be too narrow. Collect more, or use "
                "resampler='iid' if they are known to be independent."
            )
        )
    if not isinstance(statistic, Quantile | ExpectedShortfall):
        return None
    tail = float(np.minimum(statistic.q, np.subtract(1, statistic.q)).min())
    if round(n * tail, 6) >= _FEWEST_IN_TAIL:
        return None
    return (
        f"{statistic.name} rests on a few observations: the tail holds {n * tail:.3g} of the {n}. "
        "No resample can show more extreme ones, so the interval may be too narrow. Use a longer "
        f"series, or q between {_FEWEST_IN_TAIL / n + 5e-5:.4f} and "
        f"{1 - _FEWEST_IN_TAIL / n - 5e-5:.4f}."
    )
