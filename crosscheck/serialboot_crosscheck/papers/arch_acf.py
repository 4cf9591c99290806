"""Politis (2003): the usual bands for an autocorrelation are far too narrow for ARCH data."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error

_PAPER = "Politis (2003)"
_N, _BURN_IN = 200, 200


def _trial(rng: np.random.Generator) -> tuple[float, float]:
    x = rng.standard_normal(_BURN_IN + _N)
    for t in range(1, len(x)):
        x[t] *= (0.1 + 0.9 * x[t - 1] ** 2) ** 0.5
    lag_one = sb.get_statistic("autocorrelation", lags=[1])
    result = sb.bootstrap(
        x[_BURN_IN:], lag_one, resampler="blocks_of_blocks", width=10, n_resamples=199, rng=rng
    )
    return result.estimate[0], result.standard_error[0]


def study(settings: Settings) -> Iterator[Row]:
    estimates, std_errors = settings.trials(_trial, settings.pick(4000, 300)).T
    variance, noise = mean_and_error((estimates - estimates.mean()) ** 2)
    spread = variance**0.5
    what = "ARCH(1), n = 200, lag-1 autocorrelation"
    # The paper prints two digits.
    yield Row.figure(
        f"{what}: its sd", spread, noise / (2 * spread), (0.165, 0.175), reference=_PAPER
    )
    yield Row.reported(f"{what}: the sd that the usual bands assume", _N**-0.5, spread)
    mean, std_error = mean_and_error(std_errors)
    yield Row.reported(
        f"{what}: mean standard error, blocks of blocks", mean, spread, error=std_error
    )
