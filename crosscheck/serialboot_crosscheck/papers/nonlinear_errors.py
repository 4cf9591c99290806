"""The Markov and nonlinear schemes' mean standard errors, beside the true standard deviations."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import FIRST_ORDER, PROCESSES

_N, _RESAMPLES = 400, 100
_STATISTICS = ("mean", "lag-1 autocorrelation")
_JUDGED = ("markov_local", "markov_smoothed", "nonparametric_ar")


def _statistics(batch: Floats) -> Floats:
    correlations = sb.get_statistic("autocorrelation").compute(batch)
    return np.column_stack([batch.mean(axis=1), correlations])


def _trial(rng: np.random.Generator, process: str, scheme: sb.Resampler) -> Floats:
    x = PROCESSES[process].simulate(rng, _N)
    resamples = sb.resample(x, scheme, n_resamples=_RESAMPLES, rng=rng)
    return np.asarray(_statistics(resamples.values).std(axis=0, ddof=1))


def study(settings: Settings) -> Iterator[Row]:
    schemes = {
        "markov_local": sb.get_resampler("markov_local"),
        "markov_smoothed": sb.get_resampler("markov_smoothed"),
        "markov_neighbors": sb.get_resampler("markov_neighbors"),
        "markov_neighbors, harmonic": sb.get_resampler("markov_neighbors", weights="harmonic"),
        "nonlinear_ar": sb.get_resampler("nonlinear_ar"),
        "nonparametric_ar": sb.get_resampler("nonparametric_ar"),
        "ar_residual": sb.get_resampler("ar_residual"),
    }
    series, trials = settings.pick((20_000, 100), (2000, 5))
    for process in FIRST_ORDER:
        paths = PROCESSES[process].simulate(settings.rng("truth"), _N, series)
        truths = _statistics(paths).std(axis=0)
        for name, scheme in schemes.items():
            std_errors = settings.trials(_trial, trials, process, scheme)
            found = zip(_STATISTICS, *mean_and_error(std_errors), truths, strict=True)
            for statistic, ours, std_error, truth in found:
                what = f"{process}, n = {_N}, standard error of the {statistic}: {name}"
                source = f"the sd over {series:,} series"
                # The others show what a wrong model, or the smoothing of neighbours, costs.
                if name in _JUDGED:
                    yield Row.figure(what, ours, std_error, truth, within=0.1, reference=source)
                else:
                    ratio = f"ratio {ours / truth:.2f}"
                    yield Row.reported(
                        what, ours, truth, error=std_error, closeness=ratio, reference=source
                    )
