"""Politis (1991), Figures 11 and 12: bands for ten autocorrelations, judged by their coverage."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error

_AR, _MA = (1, -1.352, 1.338, -0.662, 0.240), (1, -0.2, 0.04)
# The length of the series, of a block and of a resample. The first are the paper's.
_SETTINGS = [(200, 15, 300), (5000, 50, 5000)]
_LAGS, _BURN_IN = 10, 300
_PAPERS_METHODS = ("equal_tailed", "symmetric")
_METHODS = (*_PAPERS_METHODS, "studentized")


def _arma(noise: Floats) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter(_MA, _AR, noise))


def true_autocorrelations() -> Floats:
    """Those of X|X|, from the Gaussian X's own by the moments of a bivariate normal."""
    response = _arma(np.eye(1, _BURN_IN)[0])
    covariances = np.correlate(response, response, "full")[_BURN_IN - 1 :]
    rho = covariances[1 : _LAGS + 1] / covariances[0]
    moment = (1 + 2 * rho**2) * np.arcsin(rho) + 3 * rho * np.sqrt(1 - rho**2)
    return np.asarray(2 * moment / (3 * np.pi))


def _trial(rng: np.random.Generator, n: int, width: int, size: int, truth: Floats) -> list[bool]:
    x = _arma(rng.standard_normal(_BURN_IN + n))[_BURN_IN:]
    result = sb.bootstrap(
        x * np.abs(x),
        sb.get_statistic("autocorrelation", lags=_LAGS),
        resampler="blocks_of_blocks",
        width=width,
        size=size,
        n_resamples=500,
        rng=rng,
        workers=1,
    )
    # A ratio of resampled terms can pass 1, where Fisher's z is undefined and `band` refuses it.
    transform = "fisher_z" if np.abs(result.replicates).max() < 1 else None
    bands = (result.band(method=method, transform=transform) for method in _METHODS)
    covered = [bool(((low <= truth) & (truth <= high)).all()) for low, high in bands]
    return [transform is None, *covered]


def study(settings: Settings) -> Iterator[Row]:
    truth = true_autocorrelations()
    for n, width, size in settings.pick(_SETTINGS, _SETTINGS[:1]):
        plain, *covered = settings.trials(_trial, settings.pick(2000, 100), n, width, size, truth).T
        for method, outcomes in zip(_METHODS, covered, strict=True):
            what = f"coverage of the 95% {method} Fisher-z band, n = {n:,}, block length {width}"
            if method in _PAPERS_METHODS:
                yield Row.rate(what, outcomes, (0.90, 0.98), reference="true autocorrelations")
                continue
            # It takes each lag's standard error as known, and falls short with few blocks.
            share, std_error = mean_and_error(outcomes)
            yield Row.reported(
                what, share, 0.95, error=std_error, closeness="not one of the paper's"
            )
        yield Row.reported(f"n = {n:,}: share of series left untransformed", plain.mean())
