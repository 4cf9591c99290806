"""Functions of your own, regressions on persistent series, and the tails of a queue."""

import functools
import math
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Cell, interval
from serialboot_crosscheck.coverage.panel import autoregress, stationary_ar1
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.processes.persistent import fractional_noise, garch_path, student

TRIALS = 400
_LOAD, _BURN_IN = 0.8, 1000


def _mean(x: Floats) -> float:
    return float(x.sum()) / len(x)


def _median(x: Floats) -> float:
    return float(np.partition(x, len(x) // 2)[len(x) // 2])


def _std(x: Floats) -> float:
    return math.sqrt(x @ x / len(x) - _mean(x) ** 2)


@functools.cache
def _pairs(n: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(n, 1)


def theil_sen(x: Floats) -> float:
    before, after = _pairs(len(x))
    slopes = np.sort((x[after] - x[before]) / (after - before))
    return float(slopes[len(slopes) // 2] + slopes[(len(slopes) - 1) // 2]) / 2


def mann_kendall(x: Floats) -> float:
    before, after = _pairs(len(x))
    return float(np.sign(x[after] - x[before]).sum())


def _returns(rng: np.random.Generator, n: int) -> Floats:
    return garch_path(student(8, rng, n + _BURN_IN), 0.03, 0.07, 0.90, 0.0)[_BURN_IN:]


def _line(slope: float, rng: np.random.Generator, n: int) -> Floats:
    return slope * np.arange(n) + stationary_ar1(0.3, rng, n)


def dynamic_regression(effect: float, rng: np.random.Generator, n: int) -> Floats:
    """y, its lag, whose coefficient is 0.64, and an AR(1) 0.95."""
    x = stationary_ar1(0.95, rng, n + 100)
    y = autoregress([0.64], effect * x + rng.standard_normal(n + 100))
    return np.column_stack([y[-n:], y[-n - 1 : -1], x[-n:]])


def waits(rng: np.random.Generator, n: int) -> Floats:
    """The times spent waiting in an M/M/1 queue, by Lindley's recursion."""
    steps = rng.exponential(1, n + _BURN_IN) - rng.exponential(1 / _LOAD, n + _BURN_IN)
    walk = np.cumsum(steps)
    return np.asarray((walk - np.minimum.accumulate(np.minimum(walk, 0)))[_BURN_IN:])


def _independent(rng: np.random.Generator, n: int) -> Floats:
    return rng.exponential(1, n)


def _cells() -> Iterator[Cell]:
    for label, function, d in (
        ("mean", _mean, 0.2),
        ("mean", _mean, 0.35),
        ("median", _median, 0.35),
    ):
        source = functools.partial(fractional_noise, d)
        yield Cell(
            f"{label} function", f"fractional noise {d}", 1000, source, interval(function), 0
        )
    yield Cell("std function", "GARCH", 1000, _returns, interval(_std), 1)
    for effect in 0, 0.05:
        source, answer = functools.partial(dynamic_regression, effect), interval("ols", null=0)
        yield Cell("ols", f"persistent regressor, effect {effect}", 200, source, answer, effect)
    for slope in 0, 0.025:
        name, source = f"AR(1) 0.3, slope {slope}", functools.partial(_line, slope)
        yield Cell("Theil-Sen", name, 61, source, interval(theil_sen, null=0), slope)
        yield Cell("Mann-Kendall", name, 61, source, interval(mann_kendall, null=0))
    for q in 0.99, 0.95:
        answer = interval(sb.get_statistic("quantile", q=q))
        truth = math.log(_LOAD / (1 - q)) / (1 - _LOAD)
        for n in 2000, 10_000:
            yield Cell(f"quantile {q}", "queue", n, waits, answer, truth)
        yield Cell(f"quantile {q}", "independent", 2000, _independent, answer, -math.log(1 - q))


def cells(study: Study) -> Iterator[Cell]:
    every = list(_cells())
    yield from study.settings.pick(every, every[::7])
