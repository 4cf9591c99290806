"""The statistics whose intervals are judged, and their true values."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.panel import Process

_TRUE_SLOPE = 0.5
# The truth is then off by under 2% of the standard error at n = 1,000.
TRUTH_LENGTH = 4_000_000


def _mean(x: Floats) -> float:
    return float(x.sum()) / len(x)


def _median(x: Floats) -> float:
    ordered = np.sort(x)
    return float(ordered[(len(x) - 1) // 2] + ordered[len(x) // 2]) / 2


def _variance(x: Floats) -> float:
    centred = x - _mean(x)
    return float(centred @ centred) / len(x)


def _autocorrelation(x: Floats) -> float:
    centred = x - _mean(x)
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def _slope(pairs: Floats) -> float:
    centred = pairs[:, 1] - _mean(pairs[:, 1])
    return float(centred @ pairs[:, 0] / (centred @ centred))


def mean_absolute_deviation(x: Floats) -> float:
    return _mean(np.abs(x - _mean(x)))


@dataclass(frozen=True)
class Estimand:
    """A statistic as the peers get it, and as serialboot gets it. Its last component counts."""

    function: Callable[[Floats], float]
    ours: Any
    paired: bool = False


ESTIMANDS = {
    "mean": Estimand(_mean, "mean"),
    "median": Estimand(_median, "median"),
    "variance": Estimand(_variance, "variance"),
    "autocorrelation": Estimand(_autocorrelation, "autocorrelation"),
    "slope": Estimand(_slope, "ols", paired=True),
    "function": Estimand(mean_absolute_deviation, mean_absolute_deviation),
}


def _skewness(x: Floats) -> float:
    centred = x - _mean(x)
    squares = centred * centred
    return float(squares @ centred / len(x) / _mean(squares) ** 1.5)


def _shortfall(x: Floats) -> float:
    return _mean(np.sort(x)[: len(x) // 20])


def _share(x: Floats) -> float:
    return int(np.count_nonzero(x > 2.3)) / len(x)


def _built_in(name: str, **options: float) -> Estimand:
    statistic = sb.get_statistic(name, **options)
    return Estimand(functools.partial(_last, statistic), statistic)


def _last(statistic: sb.Statistic, x: Floats) -> float:
    return float(np.ravel(statistic(x))[-1])


def further_estimands() -> dict[str, Estimand]:
    """The panel's statistics, and those of risk and of tails. Tails hold 5%."""
    return ESTIMANDS | {
        "std": _built_in("std"),
        "quantile": _built_in("quantile", q=0.05),
        "expected_shortfall": _built_in("expected_shortfall", q=0.05),
        "column means": _built_in("mean"),
        "shortfall function": Estimand(_shortfall, _shortfall),
        "skewness function": Estimand(_skewness, _skewness),
        "share function": Estimand(_share, _share),
        "mean function": Estimand(_mean, _mean),
    }


def sample(process: Process, rng: np.random.Generator, n: int) -> dict[bool, Floats]:
    """A series, and a response beside it whose errors are an independent copy of the process."""
    series, errors = process.simulate(rng, n), process.simulate(rng, n)
    return {False: series, True: np.column_stack([_TRUE_SLOPE * series + errors, series])}


def from_long_path(
    process: Process, estimands: Mapping[str, Estimand], length: int = TRUTH_LENGTH
) -> dict[str, float]:
    """Each parameter, from one very long path."""
    path = process.simulate(np.random.default_rng(0), length)
    return {
        name: _TRUE_SLOPE if estimand.paired else estimand.function(path)
        for name, estimand in estimands.items()
    }


@functools.cache
def truths(process: Process) -> dict[str, float]:
    """The parameters of all the study's own statistics."""
    return from_long_path(process, ESTIMANDS)
