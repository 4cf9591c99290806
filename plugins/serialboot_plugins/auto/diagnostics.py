"""Signs that no interval for a stationary series can be trusted."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.patterns import season_warning, std_error_of_mean, trend_warning
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import unit_root_warning

FEWEST_OBSERVATIONS = 20
_FEWEST_EFFECTIVE = 5


def doubt_about(series: Floats) -> str | None:
    """A warning with its remedy, for the first sign that is found."""
    n = len(series)
    if doubt := unit_root_warning(series):
        return doubt
    scores, _, sd = standardize(series.reshape(n, -1))
    for column in np.flatnonzero(sd):
        values = np.ascontiguousarray(scores[:, column])
        if (
            finding := _too_short(n)
            or season_warning(values)
            or trend_warning(values)
            or _too_sticky(values)
        ):
            return f"{sb.describe_column(series, int(column))} {finding}"
    return None


def _too_short(n: int) -> str | None:
    if n >= FEWEST_OBSERVATIONS:
        return None
    return (
        f"has too few observations, {n}, to reveal its dependence, so the interval may be too "
        "narrow. Collect more, or use resampler='iid' if they are known to be independent."
    )


def _too_sticky(scores: Floats) -> str | None:
    effective = std_error_of_mean(scores) ** -2
    if effective >= _FEWEST_EFFECTIVE:
        return None
    return (
        f"has too few effective observations: its {len(scores)} values carry the information of "
        f"about {effective:.1f} independent ones, so the interval may be too narrow. "
        "Use a longer series, or analyse its differences."
    )
