"""Tapers, and lag windows written as sums of tapers' autocorrelations.

A lag-window estimate is then exactly an average of short tapered periodograms, which is the form
that blocks of blocks resamples (Politis 1991, equation 4).
"""

import math
from collections.abc import Callable

import numpy as np

from serialboot import Floats


def _hann(length: int) -> Floats:
    return np.asarray(np.sin(np.pi * np.arange(length) / length) ** 2)


def _bartlett(length: int) -> tuple[Floats, Floats]:
    return np.ones((1, length)), np.ones(1)


def _flat_top(length: int) -> tuple[Floats, Floats]:
    # A trapezoid is a triangle less one of half its width (Politis and Romano 1995).
    widths = np.array([length, length // 2, (length + 1) // 2])
    return (np.arange(length) < widths[:, None]).astype(np.float64), np.array([2.0, -1.0, -1.0])


def _parzen(length: int) -> tuple[Floats, Floats]:
    # Parzen's window is the autocorrelation integral of a triangle. The integrand is quadratic on
    # each half step, so two Gauss points on each give it exactly.
    gauss = (1 + np.array([-1, 1]) / math.sqrt(3)) / 4
    points = np.arange(length) + np.concatenate([gauss, gauss + 0.5])[:, None]
    return np.minimum(points, length - points), np.ones(4)


TAPERS: dict[str, Callable[[int], Floats]] = {"hann": _hann, "boxcar": np.ones}
LAG_WINDOWS = {"parzen": _parzen, "bartlett": _bartlett, "flat_top": _flat_top}


def tapers_of(window: str, length: int) -> tuple[Floats, Floats]:
    """Tapers `(tapers, length)`, and the weights that make their periodograms a density."""
    if window in TAPERS:
        tapers, weights = TAPERS[window](length)[None], np.ones(1)
    else:
        tapers, weights = LAG_WINDOWS[window](length)
    return tapers, weights / (2 * np.pi * weights @ (tapers**2).sum(axis=1))


def lag_weights(window: str, length: int) -> Floats:
    """The window at lags 0 to `length - 1`, over 2π."""
    tapers, weights = tapers_of(window, length)
    power = weights @ np.abs(np.fft.rfft(tapers, 2 * length)) ** 2
    return np.fft.irfft(power)[:length]
