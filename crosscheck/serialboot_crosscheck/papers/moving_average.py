"""Politis (1991), Figure 1: the moving-block variance of the mean of an MA(2), by block length.

The figure is of one series. It gives about 3 at length 1, about the true 9 near length 10, and
less for long blocks. Here many series are averaged, and held to the exact expectation.
"""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error

_N, _WIDTHS = 100, (1, 10, 50)


def _trial(rng: np.random.Generator) -> list[float]:
    x = np.convolve(rng.standard_normal(_N + 2), np.ones(3), "valid")
    runs = (
        sb.bootstrap(x, resampler="moving_block", width=width, n_resamples=199, rng=rng)
        for width in _WIDTHS
    )
    return [_N * run.standard_error**2 for run in runs]


def _expected(width: int) -> float:
    """The estimate is the width times the variance of the block means: a quadratic form."""
    times = np.arange(_N)
    covariance = np.maximum(3 - np.abs(times[:, None] - times), 0)
    offsets = times - np.arange(_N - width + 1)[:, None]
    means = ((offsets >= 0) & (offsets < width)) / width
    means -= means.mean(axis=0)
    return float(width * np.trace(means @ covariance @ means.T) / len(means))


def study(settings: Settings) -> Iterator[Row]:
    variances = settings.trials(_trial, settings.pick(4000, 150))
    means, std_errors = mean_and_error(variances)
    for width, mean, std_error in zip(_WIDTHS, means, std_errors, strict=True):
        what = f"MA(2), n = 100: mean estimate of the variance 9, block length {width}"
        yield Row.figure(what, mean, std_error, _expected(width), reference="exact expectation")
    for column, printed in enumerate((3, 9)):
        low, high = np.quantile(variances[:, column], [0.05, 0.95])
        yield Row.check(
            f"at length {_WIDTHS[column]}, the paper's series is among the middle 90% of ours",
            low <= printed <= high,
            (low, high),
            printed,
            reference="Politis (1991)",
        )
