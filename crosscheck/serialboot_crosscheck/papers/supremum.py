"""Neumann (1997): the supremum test's size and power, on series that are not Markov too."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import PROCESSES
from serialboot_plugins import supremum_test

_N, _BURN_IN, _LEVEL = 400, 200, 0.05
_SIZE, _POWER = (0.03, 0.075), (0.85, 1.0)

# Each filter's numerator and denominator. A Gaussian series has a linear mean given any lags.
_GAUSSIAN = {
    "AR(2) 0.2, 0.6": ([1], [1, -0.2, -0.6]),
    "MA(1) 0.8": ([1, 0.8], [1]),
    "ARMA(1, 1) 0.95, -0.7": ([1, -0.7], [1, -0.95]),
    "quarterly AR 0.6": ([1], [1, 0, 0, 0, -0.6]),
    "monthly AR 0.7": ([1], [1, *[0] * 11, -0.7]),
}
_GARCH = "AR with GARCH"


def _sine(x: Floats, height: float) -> Floats:
    return height * np.sin(x)


# The process, a note, the test's options and the target. "Held out" played no part in the design.
_CASES: list[tuple[str, str, dict[str, Any], tuple[float, float]]] = [
    ("AR 0.5", "Markov", {}, _SIZE),
    ("AR(2) 0.2, 0.6", "autocorrelated residuals", {}, _SIZE),
    ("MA(1) 0.8", "not Markov", {}, _SIZE),
    ("AR with ARCH", "changing variance", {}, _SIZE),
    ("ARMA(1, 1) 0.95, -0.7", "persistent residuals", {}, _SIZE),
    ("quarterly AR 0.6", "held out", {}, _SIZE),
    (_GARCH, "held out", {}, _SIZE),
    ("MA(1) 0.8", "two lags, held out", {"lags": 2}, _SIZE),
    ("sine", "a sine as the null, held out", {"null": _sine}, _SIZE),
    ("monthly AR 0.7", "held out", {}, _SIZE),
    ("monthly AR 0.7", "lags 1 and 12, held out", {"lags": [1, 12]}, _SIZE),
    ("threshold", "a false null", {}, _POWER),
    ("sine", "a false null", {}, _POWER),
]


def _simulate(rng: np.random.Generator, process: str) -> Floats:
    from scipy.signal import lfilter

    if process in PROCESSES:
        return PROCESSES[process].simulate(rng, _N)
    shocks = rng.standard_normal(_BURN_IN + _N)
    if process == _GARCH:
        variance = 1.0
        for t in range(len(shocks)):
            shocks[t] *= variance**0.5
            variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return np.asarray(lfilter(*_GAUSSIAN.get(process, ([1], [1, -0.5])), shocks)[_BURN_IN:])


def _trial(rng: np.random.Generator, process: str, options: dict[str, Any]) -> bool:
    return supremum_test(_simulate(rng, process), rng=rng, **options).pvalue <= _LEVEL


def study(settings: Settings) -> Iterator[Row]:
    for process, note, options, target in _CASES:
        what = f"{'size' if target == _SIZE else 'power'} at 5%, n = {_N}: {process}, {note}"
        wild = options | {"n_resamples": settings.pick(999, 99)}
        rejected = settings.trials(_trial, settings.pick(2000, 30), process, wild, stream=process)
        yield Row.rate(what, rejected, target)
        # The chain is slow. With 39 or 19 resamples, a p-value can equal the level exactly.
        chain = options | {"n_resamples": settings.pick(39, 19), "resampler": "markov_neighbors"}
        rejected = settings.trials(_trial, settings.pick(400, 2), process, chain, stream=process)
        share, std_error = mean_and_error(rejected)
        yield Row.reported(f"{what}: the chain", share, error=std_error, reference="Neumann (1997)")
