"""The trapezoid lag window, and the rule for where autocorrelation ends (Politis 2003)."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from serialboot import Floats, Integers


def flat_top_window(u: Floats) -> Floats:
    """1 up to a half, then falling to 0 at 1."""
    return np.asarray(np.clip(2 - 2 * np.abs(u), 0, 1))


def significance_band(n: int, constant: float = 2.0) -> float:
    """Autocorrelations smaller than this count as zero."""
    return constant * math.sqrt(math.log10(n) / n)


def most_lags(n: int, run: int = 5) -> int:
    """How many lags the rule examines."""
    return math.ceil(math.sqrt(n)) + run


def first_insignificant_lag(correlations: Floats, band: float, run: int = 5) -> int | None:
    """The first lag of the earliest `run` lags inside the band. Element 0 is lag 1."""
    inside = np.convolve(np.abs(correlations) < band, np.ones(run), "valid") == run
    return int(inside.argmax()) + 1 if len(correlations) >= run and inside.any() else None


def last_significant_lag(correlations: Floats, band: float) -> int:
    """The last lag outside the band, or 0. Element 0 is lag 1."""
    return int(np.flatnonzero(np.abs(correlations) >= band).max(initial=-1)) + 1


def correlation_span(covariances: Floats, n: int) -> int:
    """The lag after which five in a row are insignificant, from lags 0 to `most_lags(n)`."""
    correlations, band = covariances[1:] / covariances[0], significance_band(n)
    inside = first_insignificant_lag(correlations, band)
    return last_significant_lag(correlations, band) if inside is None else inside - 1


def flat_top_bandwidth(covariances: Floats, n: int) -> int:
    """Twice the span of the correlation, from 2 to `most_lags(n)`."""
    return min(2 * max(1, correlation_span(covariances, n)), most_lags(n))


def flat_top_bandwidths(covariances: Floats, n: int, run: int = 5) -> Integers:
    """`flat_top_bandwidth` for each row of `covariances`, at once."""
    large = np.abs(covariances[:, 1:]) >= significance_band(n) * covariances[:, :1]
    clear = sliding_window_view(large, run, axis=1).sum(axis=2) == 0
    last = (large * np.arange(1, large.shape[1] + 1)).max(axis=1)
    spans = np.where(clear.any(axis=1), clear.argmax(axis=1), last)
    return np.asarray(np.clip(2 * spans, 2, most_lags(n)))


def longest_block(n: int) -> int:
    """The cap on automatic block lengths (Patton, Politis and White 2009)."""
    return math.ceil(min(3 * math.sqrt(n), n / 3))


def rebound_lag(covariances: Floats, n: int) -> int | None:
    """The lag at which the autocorrelation, having died down, clearly peaks again.

    Blocks must span it, whether the cycle is fixed or, as the lynx's is, random.
    """
    correlations, band = covariances / covariances[0], significance_band(n)
    died = np.logical_or.accumulate(correlations < band)
    # Half as high again as the band, so that noise seldom passes for a cycle.
    risen = np.flatnonzero(died & (correlations > 1.5 * band))
    if len(risen) == 0:
        return None
    lag = int(risen[0])
    while lag + 1 < len(correlations) and correlations[lag + 1] > correlations[lag]:
        lag += 1
    return lag
