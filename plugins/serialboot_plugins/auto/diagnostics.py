"""Signs that no interval for a stationary series can be trusted."""

import math
from collections.abc import Sequence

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
_FEW_EXTREMES = 10
# Noise hides a random walk from its lag-1 correlation, but not from the means of this many blocks.
_BLOCKS_JUDGED = 100


def stationarity_warning(
    series: Floats, times: Floats | None = None
) -> sb.SerialbootWarning | None:
    """A warning with its remedy, for the first season, trend or unit root that is found."""
    n = len(series)
    columns = list(series.reshape(n, -1).T) if n >= FEWEST_OBSERVATIONS else []
    sticky = None
    for k, column in enumerate(columns):
        scores, _, sd = standardize(column)
        if sd == 0:
            continue
        # A smooth cycle or a clean trend would also pass for a unit root.
        subject = sb.describe_column(series, k)
        if finding := season_warning(scores, times):
            return sb.SerialbootWarning(f"{subject} {finding}", code="seasonal")
        if finding := trend_warning(scores):
            return sb.SerialbootWarning(f"{subject} {finding}", code="trend")
        if sticky is None and (finding := _too_sticky(scores)):
            sticky = sb.SerialbootWarning(f"{subject} {finding}", code="few_effective_observations")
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


def sample_warning(series: Floats, statistic: sb.Statistic) -> sb.SerialbootWarning | None:
    """A warning if the series has too few values, or the statistic rests on a few of them."""
    if len(series) < FEWEST_OBSERVATIONS:
        return _too_short(series)
    if isinstance(statistic, Quantile | ExpectedShortfall):
        finding = _thin_tail(len(series), statistic.q)
    elif statistic.second_order and not statistic.linear:
        finding = _heavy_tails(series)
    else:
        return None
    message = f"{statistic.name} rests on a few observations: {finding}"
    return sb.SerialbootWarning(message, code="few_extremes") if finding else None


def _too_short(series: Floats) -> sb.SerialbootWarning | None:
    varying = np.flatnonzero(np.ptp(series.reshape(len(series), -1), axis=0))
    if len(varying) == 0:
        return None
    return sb.SerialbootWarning(
        f"{sb.describe_column(series, int(varying[0]))} has too few observations, {len(series)}, "
        "to reveal its dependence, so the interval may be too narrow. Collect more, or use "
        "resampler='iid' if they are known to be independent.",
        code="few_observations",
    )


def _thin_tail(n: int, q: float | Sequence[float]) -> str | None:
    count = n * float(np.minimum(q, np.subtract(1, q)).min())
    if round(count, 6) >= _FEWEST_IN_TAIL:
        return None
    least = math.ceil(1e4 * _FEWEST_IN_TAIL / n) / 1e4
    return (
        f"the tail holds {count:.3g} of the {n}. No resample can show more extreme ones, so the "
        f"interval may be too narrow. Use a longer series, or q from {least:g} to {1 - least:g}."
    )


def _heavy_tails(series: Floats) -> str | None:
    n = len(series)
    count = min(n // 50, _FEW_EXTREMES)
    for k, column in enumerate(series.reshape(n, -1).T if count > 1 else []):
        squares = np.square(standardize(column)[0])
        squares.partition(n - count)
        if (share := squares[-count:].sum() / n) > 0.5:
            return (
                f"{count} values give {share:.0%} of the variance of "
                f"{sb.describe_column(series, k)}. Under tails this heavy the interval may be too "
                "narrow. Analyse logs, roots or ranks, or a longer series."
            )
    return None
