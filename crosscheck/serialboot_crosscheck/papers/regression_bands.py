"""How often simultaneous bands cover the whole conditional mean or variance."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import FIRST_ORDER, PROCESSES
from serialboot_plugins import LocalRegression, MarkovNeighbors, NonparametricAR, WildRegression

_N, _METHODS = 400, ("symmetric", "studentized")
_SCHEMES = {
    "nonparametric_ar": NonparametricAR(),
    "nonparametric_ar, oversmoothing 1.5": NonparametricAR(oversmoothing=1.5),
    "local_regression": LocalRegression(),
    "wild_regression": WildRegression(),
    "markov_neighbors": MarkovNeighbors(),
}
# The manual recommends the symmetric band of `nonparametric_ar`. The others get a looser floor.
_RECOMMENDED, _FLOOR = (0.93, 0.97), (0.9, 0.99)


def _trial(
    rng: np.random.Generator, process: str, moment: str, scheme: sb.Resampler, count: int
) -> list[bool]:
    x = PROCESSES[process].simulate(rng, _N)
    statistic = sb.get_statistic("kernel_regression", moment=moment)
    result = sb.bootstrap(x, statistic, resampler=scheme, n_resamples=count, rng=rng, workers=1)
    truth = getattr(PROCESSES[process], moment)(np.array(result.axes[0].values))
    bands = (result.band(method=method) for method in _METHODS)
    return [bool(((low <= truth) & (truth <= high)).all()) for low, high in bands]


def study(settings: Settings) -> Iterator[Row]:
    processes = settings.pick(FIRST_ORDER, ("threshold",))
    cases = [(process, "mean", name) for process in processes for name in _SCHEMES]
    for name in settings.pick(["nonparametric_ar", "local_regression"], ["local_regression"]):
        cases.append(("AR with ARCH", "variance", name))
    trials, count = settings.pick((200, 99), (8, 39))
    for process, moment, name in cases:
        covered = settings.trials(_trial, trials, process, moment, _SCHEMES[name], count)
        for method, hits in zip(_METHODS, covered.T, strict=True):
            what = f"{process}, n = {_N}, conditional {moment}: {name}, {method} band"
            if method == "symmetric" and name != "markov_neighbors":
                target = _RECOMMENDED if (name, moment) == ("nonparametric_ar", "mean") else _FLOOR
                yield Row.rate(what, hits, target, reference="a nominal coverage of 95%")
            else:
                share, std_error = mean_and_error(hits)
                yield Row.reported(
                    what, share, 0.95, error=std_error, reference="the nominal coverage"
                )
