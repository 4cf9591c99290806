"""Seasonal means, and the search for their period."""

import math

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.moments import columns_of

_LONGEST_PERIOD = 366
_FEWEST_CYCLES = 3
# How often white noise is found to have a period.
_FALSE_ALARM = 0.001


def season_means(series: Floats, period: int) -> Floats:
    """The mean of each season, `(period[, columns])`."""
    cycles, rest = divmod(len(series), period)
    sums = series[: cycles * period].reshape(cycles, period, *series.shape[1:]).sum(axis=0)
    sums[:rest] += series[cycles * period :]
    return np.asarray((sums.T / (cycles + (np.arange(period) < rest))).T)


def find_period(series: Floats) -> int | None:
    """The period whose seasonal means fit best by BIC, among those that pass an F test.

    An AR(1) filter comes first. It keeps a period, and stops slow swings from passing for one.
    """
    from scipy import special

    n = len(series) - 1
    periods = np.arange(2, min(_LONGEST_PERIOD, (n + 1) // _FEWEST_CYCLES) + 1)
    columns = [_filtered(column) for column in columns_of(series)]
    unexplained = np.array(
        [[_unexplained(column, int(d)) for d in periods] for column in columns if column.any()]
    )
    if unexplained.size == 0:
        return None
    pvalues = special.betainc((n - periods) / 2, (periods - 1) / 2, unexplained)
    clear = pvalues.min(axis=0) < _FALSE_ALARM / pvalues.size
    bic = (n * np.log(unexplained) + (periods - 1) * math.log(n)).sum(axis=0)
    return int(periods[clear][bic[clear].argmin()]) if clear.any() else None


def _filtered(scores: Floats) -> Floats:
    # Negative correlation makes no slow swings, and removing it would hide a period of 2.
    slope = max(0.0, float(scores[1:] @ scores[:-1]) / len(scores))
    filtered = scores[1:] - slope * scores[:-1]
    return np.asarray(filtered - filtered.mean())


def _unexplained(centred: Floats, period: int) -> float:
    """The share of the variance that is left within seasons."""
    cycles, rest = divmod(len(centred), period)
    squares = season_means(centred, period) ** 2
    between = cycles * squares.sum() + squares[:rest].sum()
    return float(np.clip(1 - between / (centred @ centred), 1e-12, 1))
