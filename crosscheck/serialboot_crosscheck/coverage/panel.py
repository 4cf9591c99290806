"""The processes on which coverage is measured."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.processes.persistent import garch_path

_BURN_IN = 500

Noise = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Process:
    """A stationary process.

    Attributes:
        name: How reports and the command line call it.
        group: "target" and "design" processes were used to choose the default. "held_out" ones
            played no part in that.
        path: Generates a path that may need time to settle.
    """

    name: str
    group: str
    path: Noise

    def simulate(self, rng: np.random.Generator, n: int) -> Floats:
        return self.path(rng, n + _BURN_IN)[_BURN_IN:]


def autoregress(coefficients: list[float], shocks: Floats) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1], [1, *np.negative(coefficients)], shocks, axis=0))


def ar1(phi: float, rng: np.random.Generator, n: int) -> Floats:
    """A Gaussian AR(1) path from zero, which needs time to settle."""
    return autoregress([phi], rng.standard_normal(n))


def stationary_ar1(phi: float, rng: np.random.Generator, n: int) -> Floats:
    """A Gaussian AR(1) series with unit innovations, stationary from its start."""
    shocks = rng.standard_normal(n)
    shocks[0] /= np.sqrt(1 - phi**2)
    return autoregress([phi], shocks)


def _normal(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_normal(n)


def _exponential(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_exponential(n) - 1


def _student(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_t(5, n)


def _lognormal(rng: np.random.Generator, n: int) -> Floats:
    return rng.lognormal(0, 0.6, n)


def _filtered(
    ar: list[float], ma: list[float], noise: Noise, rng: np.random.Generator, n: int
) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1, *ma], [1, *np.negative(ar)], noise(rng, n)))


def _arma(ar: list[float], ma: list[float], noise: Noise = _normal) -> Noise:
    return functools.partial(_filtered, ar, ma, noise)


def _garch(
    level: float, reaction: float, memory: float, rng: np.random.Generator, n: int
) -> Floats:
    return garch_path(_normal(rng, n), level, reaction, memory, 0.0)


@sb.kernel
def _piecewise_path(shocks: Floats, below: float, above: float, cross: float) -> Floats:
    path = np.zeros(len(shocks))
    for t in range(1, len(shocks)):
        slope = (below if path[t - 1] < 0 else above) + cross * shocks[t - 1]
        path[t] = slope * path[t - 1] + shocks[t]
    return path


def _threshold(rng: np.random.Generator, n: int) -> Floats:
    return _piecewise_path(_normal(rng, n), -0.3, 0.7, 0.0)


def _bilinear(rng: np.random.Generator, n: int) -> Floats:
    return _piecewise_path(_normal(rng, n), 0.3, 0.3, 0.3)


def _switching(rng: np.random.Generator, n: int) -> Floats:
    regime = np.cumsum(rng.random(n) < 0.08) % 2
    return np.asarray(2.0 * regime + _normal(rng, n))


PANEL = (
    Process("iid", "target", _normal),
    Process("ar_0.5", "target", _arma([0.5], [])),
    Process("ar_0.8", "target", _arma([0.8], [])),
    Process("ar_0.9", "target", _arma([0.9], [])),
    Process("ar_0.5_exponential", "target", _arma([0.5], [], _exponential)),
    Process("ma_2", "target", _arma([], [1, 1])),
    Process("ar_2_cyclic", "target", _arma([1.38, -0.74], [])),
    Process("arch", "target", functools.partial(_garch, 0.5, 0.5, 0.0)),
    Process("ar_-0.5", "design", _arma([-0.5], [])),
    Process("ar_0.5_t5", "design", _arma([0.5], [], _student)),
    Process("garch", "design", functools.partial(_garch, 0.1, 0.1, 0.8)),
    Process("threshold", "design", _threshold),
    Process("seasonal_ar_4", "design", _arma([0, 0, 0, 0.5], [])),
    Process("seasonal_ar_12", "design", _arma([0.3, *[0] * 10, 0.4, -0.12], [])),
    Process("arma_0.8_-0.4", "design", _arma([0.8], [-0.4])),
    Process("switching_mean", "design", _switching),
    Process("seasonal_ma_7", "held_out", _arma([0.4], [*[0] * 6, 0.6])),
    Process("ma_12", "held_out", _arma([], [1 - lag / 13 for lag in range(1, 13)])),
    Process("ar_3_t5", "held_out", _arma([0.4, 0.1, 0.2], [], _student)),
    Process("ar_0.7_lognormal", "held_out", _arma([0.7], [], _lognormal)),
    Process("bilinear", "held_out", _bilinear),
    Process("arma_0.6_0.5_exponential", "held_out", _arma([0.6], [0.5], _exponential)),
)
