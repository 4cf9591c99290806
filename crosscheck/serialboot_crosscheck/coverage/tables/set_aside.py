"""Processes that played no part in tuning the default."""

from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cases import Case
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.panel import ar1, autoregress
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.processes.persistent import fractional_noise, garch_path, student

LENGTHS = (200, 1000)
# The moving average of a skewed fractional noise is cut here.
_LONGEST_LAG = 2**14


def _asymmetric_garch(rng: np.random.Generator, n: int) -> Floats:
    return garch_path(student(6, rng, n), 0.02, 0.03, 0.90, 0.10)


def _stochastic_volatility(rng: np.random.Generator, n: int) -> Floats:
    return np.asarray(np.exp(0.1 * ar1(0.97, rng, n)) * rng.standard_normal(n))


def _volatility_regimes(rng: np.random.Generator, n: int) -> Floats:
    return np.asarray((1 + np.cumsum(rng.random(n) < 0.02) % 2) * rng.standard_normal(n))


def _ar_garch(rng: np.random.Generator, n: int) -> Floats:
    return autoregress([0.3], garch_path(rng.standard_normal(n), 0.05, 0.10, 0.85, 0.0))


def _skewed_arfima(rng: np.random.Generator, n: int) -> Floats:
    from scipy.signal import fftconvolve

    lags = np.arange(1, _LONGEST_LAG + 1)
    weights = np.concatenate([[1.0], np.cumprod((lags - 1 + 0.3) / lags)])
    shocks = rng.standard_exponential(n + _LONGEST_LAG) - 1
    return autoregress([0.3], fftconvolve(shocks, weights, "valid"))


def _arfima_ma(rng: np.random.Generator, n: int) -> Floats:
    noise = fractional_noise(0.25, rng, n + 1)
    return noise[1:] - 0.3 * noise[:-1]


def _three_scales(rng: np.random.Generator, n: int) -> Floats:
    return ar1(0.5, rng, n) + 0.3 * ar1(0.9, rng, n) + 0.05 * ar1(0.99, rng, n)


def _counts(rng: np.random.Generator, n: int) -> Floats:
    return rng.poisson(3 * np.exp(0.3 * ar1(0.6, rng, n))).astype(np.float64)


def _uniform_ar(rng: np.random.Generator, n: int) -> Floats:
    return autoregress([0.5, 0.2], rng.uniform(-1, 1, n))


def _unpromised(*statistics: str) -> dict[str, dict[int, float]]:
    return {name: {} for name in statistics}


_RISK = _unpromised("std", "quantile", "expected_shortfall")
_USUAL = _unpromised("mean", "std", "function")
SET_ASIDE = (
    Case("asymmetric_garch", _asymmetric_garch, _RISK),
    Case("stochastic_volatility", _stochastic_volatility, _RISK),
    Case("volatility_regimes", _volatility_regimes, _RISK),
    Case("ar_garch", _ar_garch, _RISK),
    Case("arfima_0.3_exponential", _skewed_arfima, _unpromised("mean"), 0.0),
    Case("arfima_0.25_ma", _arfima_ma, _unpromised("mean", "median"), 0.0),
    Case("three_scales", _three_scales, _unpromised("mean", "median"), 0.0),
    Case("poisson_counts", _counts, _USUAL),
    Case("ar_2_uniform", _uniform_ar, _USUAL),
)


def cells(study: Study) -> Iterator[Cell]:
    for case in SET_ASIDE:
        yield from case.cells(study)
