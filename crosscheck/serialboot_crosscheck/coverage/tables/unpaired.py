"""The difference of the means of two unpaired Gaussian AR(1) series."""

import functools
from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Cell, interval
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.tables import Study

# Both lengths, and the first series' scale over the second's.
_PAIRS = ((200, 150, 1), (50, 40, 1), (400, 30, 1), (400, 30, 10))
DIFFERENCE = interval(lambda a, b: a.mean(axis=1) - b.mean(axis=1), vectorized=True)


def two_series(
    phi: float, other_n: int, scale: float, rng: np.random.Generator, n: int
) -> tuple[Floats, Floats]:
    return scale * stationary_ar1(phi, rng, n), stationary_ar1(phi, rng, other_n)


def cells(study: Study) -> Iterator[Cell]:
    for phi in study.settings.pick((0.0, 0.5), (0.5,)):
        for n, other_n, scale in _PAIRS:
            process = f"AR(1) {phi}, n = {n} with sd {scale} beside {other_n} with sd 1"
            source = functools.partial(two_series, phi, other_n, scale)
            yield Cell("difference of means", process, n, source, DIFFERENCE, truth=0)
