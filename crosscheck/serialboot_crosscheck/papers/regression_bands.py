"""How often simultaneous bands cover the whole conditional mean or variance."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import FIRST_ORDER, PROCESSES

_N, _METHODS = 400, ("symmetric", "studentized")
_SCHEMES = ("wild_regression", "local_regression", "nonparametric_ar", "markov_neighbors")
# For the bands that the manual recommends. Smoothing bias keeps them a little short of 95%.
_ACCEPTED = (0.9, 0.99)


def _trial(
    rng: np.random.Generator, process: str, moment: str, scheme: str, count: int
) -> list[bool]:
    x = PROCESSES[process].simulate(rng, _N)
    statistic = sb.get_statistic("kernel_regression", moment=moment)
    result = sb.bootstrap(x, statistic, resampler=scheme, n_resamples=count, rng=rng, workers=1)
    truth = getattr(PROCESSES[process], moment)(np.array(result.axes[0].values))
    bands = (result.band(method=method) for method in _METHODS)
    return [bool(((low <= truth) & (truth <= high)).all()) for low, high in bands]


def study(settings: Settings) -> Iterator[Row]:
    processes = settings.pick(FIRST_ORDER, ("threshold",))
    cases = [(process, "mean", scheme) for process in processes for scheme in _SCHEMES]
    cases.append(("AR with ARCH", "variance", "local_regression"))
    for process, moment, scheme in cases:
        sizes = settings.pick((200, 99), (8, 39))
        covered = settings.trials(_trial, sizes[0], process, moment, scheme, sizes[1])
        for method, hits in zip(_METHODS, covered.T, strict=True):
            what = f"{process}, n = {_N}, conditional {moment}: {scheme}, {method} band"
            if method == "symmetric" and scheme != "markov_neighbors":
                yield Row.rate(what, hits, _ACCEPTED, reference="a nominal coverage of 95%")
            else:
                share, error = mean_and_error(hits)
                yield Row.reported(what, share, 0.95, error=error, reference="the nominal coverage")
