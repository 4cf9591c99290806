"""The mean of a Gaussian AR(1) series, a tenth of whose values are missing."""

import functools
from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Cell, interval
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.tables import Study

_N, _MISSING_SHARE = 200, 0.1
# The length of each run of missing values.
_PATTERNS = {"complete": 0, "missing singly": 1, "missing in runs of 10": 10}
_WAYS = {
    "mean with missing='omit'": interval("mean", missing="omit"),
    "nanmean with missing='keep'": interval(
        lambda stack: np.nanmean(stack, axis=1), missing="keep", vectorized=True
    ),
}


def with_missing(phi: float, run: int, rng: np.random.Generator, n: int) -> Floats:
    series = stationary_ar1(phi, rng, n)
    if run:
        runs = series.reshape(-1, run)
        runs[rng.choice(len(runs), round(_MISSING_SHARE * len(runs)), replace=False)] = np.nan
    return series


def cells(study: Study) -> Iterator[Cell]:
    for phi in study.settings.pick((0.5, 0.8), (0.5,)):
        for pattern, run in _PATTERNS.items():
            source = functools.partial(with_missing, phi, run)
            for way, answer in _WAYS.items():
                yield Cell(way, f"AR(1) {phi}, {pattern}", _N, source, answer, truth=0)
