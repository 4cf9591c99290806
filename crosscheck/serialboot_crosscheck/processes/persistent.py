"""Series with persistent volatility or long memory, made without the schemes' own code."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats


@sb.kernel
def garch_path(shocks: Floats, omega: float, alpha: float, beta: float, gamma: float) -> Floats:
    """Scale unit shocks in place. A negative one adds `gamma` to `alpha`."""
    variance = omega
    for t in range(len(shocks)):
        shocks[t] *= np.sqrt(variance)
        variance = omega + (alpha + gamma * (shocks[t] < 0)) * shocks[t] ** 2 + beta * variance
    return shocks


def student(degrees_of_freedom: float, rng: np.random.Generator, n: int) -> Floats:
    """Student's t, scaled to unit variance."""
    return rng.standard_t(degrees_of_freedom, n) * math.sqrt(1 - 2 / degrees_of_freedom)


def fractional_noise(d: float, rng: np.random.Generator, n: int) -> Floats:
    """Gaussian ARFIMA(0, d, 0) with unit innovations, exactly (Davies and Harte 1987)."""
    half = 1 << n.bit_length()
    lags = np.arange(1, half + 1)
    variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
    covariances = np.cumprod(np.concatenate([[variance], (lags - 1 + d) / (lags - d)]))
    spectrum = np.fft.hfft(covariances)[: half + 1]
    return np.fft.irfft(np.sqrt(spectrum) * np.fft.rfft(rng.standard_normal(2 * half)))[:n]
