"""The linear process bootstrap and the other linear schemes beside moving blocks, for the mean.

Where the autocovariances end after a few lags, a flat-top window keeps them whole, while blocks
lose a share of each at their joins. The last process has no such end.
"""

import math
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error

_N, _BURN_IN = 500, 60
_SCHEMES = (
    "moving_block",
    "linear_process",
    "gaussian",
    "ar_sieve",
    "ar_residual",
    "arma_residual",
)
# The filter's numerator and denominator, and whether it is what `linear_process` exists for.
_PROCESSES: dict[str, tuple[list[float], list[float], bool]] = {
    "MA(2) 1, 1": ([1, 1, 1], [1], True),
    "MA(1) -0.6": ([1, -0.6], [1], True),
    "MA(1) 2, not invertible": ([1, 2], [1], True),
    "AR(1) 0.8": ([1], [1, -0.8], False),
}
# Basic intervals from a few hundred dependent observations fall a little short of 95%.
_COVERAGE = (0.92, 0.97)
# A known shortfall, stated in the manual: the autocovariances nearly cancel, so their sum is noisy.
_NOISY = "MA(1) -0.6"


def _series(name: str, shocks: Floats) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter(*_PROCESSES[name][:2], shocks)[..., _BURN_IN:])


def _trial(rng: np.random.Generator, name: str) -> Floats:
    """For each scheme, the variance of the mean and whether the interval covers zero."""
    x = _series(name, rng.standard_exponential(_N + _BURN_IN) - 1)
    runs = [sb.bootstrap(x, resampler=s, n_resamples=99, rng=rng, workers=1) for s in _SCHEMES]
    return np.array([(run.standard_error**2, np.prod(run.interval()) <= 0) for run in runs]).T


def study(settings: Settings) -> Iterator[Row]:
    for name, (_, _, judged) in _PROCESSES.items():
        truth = (_series(name, np.eye(_N + _BURN_IN)).mean(axis=1) ** 2).sum()
        found = settings.trials(_trial, settings.pick(600, 15), name, stream=name)
        ratios, covered = found[:, 0] / truth, found[:, 1]
        for k, scheme in enumerate(_SCHEMES):
            what = f"{name}, exponential errors, n = {_N}, {scheme}"
            ratio, std_error = mean_and_error(ratios[:, k])
            yield Row.reported(f"{what}: variance over the truth", ratio, 1.0, error=std_error)
            held = judged and scheme == "linear_process"
            if held and name != _NOISY:
                yield Row.rate(f"{what}: coverage", covered[:, k], _COVERAGE)
            else:
                share, std_error = mean_and_error(covered[:, k])
                yield Row.reported(f"{what}: coverage", share, 0.95, error=std_error)
            if held:
                biases = (ratios[:, [0, k]] - 1) * np.sign(ratios[:, [0, k]].mean(axis=0) - 1)
                gain, std_error = mean_and_error(biases[:, 0] - biases[:, 1])
                yield Row.figure(
                    f"{what}: less bias than moving_block", gain, std_error, (0, math.inf)
                )
