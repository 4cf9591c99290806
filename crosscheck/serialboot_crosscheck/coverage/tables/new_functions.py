"""Functions and processes that played no part in tuning the default."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Cell, interval
from serialboot_crosscheck.coverage.panel import Process, ar1, autoregress
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.processes.persistent import fractional_noise, student

LENGTHS, TRIALS, RESAMPLES = (150, 600), 200, 199


def _two_speeds(rng: np.random.Generator, n: int) -> Floats:
    return 4 + ar1(0.3, rng, n) + 0.25 * ar1(0.93, rng, n)


def _rainfall(rng: np.random.Generator, n: int) -> Floats:
    return (ar1(0.5, rng, n) > -0.5) * rng.gamma(2, 2, n)


def _damped_cycle(rng: np.random.Generator, n: int) -> Floats:
    return 9 + autoregress([1.0, -0.5], student(6, rng, n))


def _river(rng: np.random.Generator, n: int) -> Floats:
    return np.exp(0.4 * fractional_noise(0.25, rng, n))


def _pair(rng: np.random.Generator, n: int) -> Floats:
    common = ar1(0.7, rng, n)
    return np.column_stack([5 + common + ar1(0.4, rng, n), 8 + common + student(5, rng, n)])


def _variation(x: Floats) -> float:
    return float(x.std() / x.mean())


def _gini(x: Floats) -> float:
    return float(np.sort(x) @ np.linspace(-1, 1, 2 * len(x) + 1)[1::2] / x.sum())


def _upper_quartile(x: Floats) -> float:
    return float(np.sort(x)[3 * len(x) // 4])


def _mean_step(x: Floats) -> float:
    return float(np.abs(np.diff(x)).mean())


def _last_third_less_first(x: Floats) -> float:
    return float(x[-(len(x) // 3) :].mean() - x[: len(x) // 3].mean())


def _ratio_of_spreads(x: Floats) -> float:
    return float(x[len(x) // 2 :].std() / x[: len(x) // 2].std())


def _ratio_of_means(x: Floats) -> float:
    return float(x[:, 0].sum() / x[:, 1].sum())


def _rank_correlation(x: Floats) -> float:
    return float(np.ravel(np.corrcoef(x.argsort(axis=0).argsort(axis=0).T))[1])


_OF_ONE = _variation, _gini, _upper_quartile, _mean_step, _last_third_less_first, _ratio_of_spreads
_NULLS = {_last_third_less_first: 0.0, _ratio_of_spreads: 1.0}
_CASES: dict[Any, tuple[Callable[[Floats], float], ...]] = {
    _two_speeds: _OF_ONE,
    _rainfall: _OF_ONE,
    _damped_cycle: _OF_ONE,
    _river: _OF_ONE,
    _pair: (_ratio_of_means, _rank_correlation),
}


def _label(function: Any) -> str:
    return str(function.__name__).replace("_", " ").strip()


def cells(study: Study) -> Iterator[Cell]:
    for path, functions in study.settings.pick(list(_CASES.items()), list(_CASES.items())[-1:]):
        process = Process(_label(path), "", path)
        source = functools.partial(Process.simulate, process)
        long_path = source(np.random.default_rng(0), study.settings.pick(2_000_000, 20_000))
        for function in functions:
            truth = _NULLS[function] if function in _NULLS else function(long_path)
            for n in study.lengths:
                yield Cell(_label(function), process.name, n, source, interval(function), truth)
