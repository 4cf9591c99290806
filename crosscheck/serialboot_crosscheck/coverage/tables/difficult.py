"""Persistent volatility, long memory and rare events."""

import functools
from collections.abc import Iterator

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.cases import Case
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.panel import ar1, autoregress
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.processes.persistent import fractional_noise, garch_path, student

LENGTHS = (200, 1000)


def _returns(rng: np.random.Generator, n: int) -> Floats:
    return garch_path(student(8, rng, n), 0.03, 0.07, 0.90, 0.0)


def _skewed(rng: np.random.Generator, n: int) -> Floats:
    return autoregress([0.5], rng.standard_exponential(n))


def _hidden(rng: np.random.Generator, n: int) -> Floats:
    return 0.3 * ar1(0.95, rng, n) + rng.standard_normal(n)


def _two_columns(rng: np.random.Generator, n: int) -> Floats:
    return autoregress([0.9], rng.standard_normal((n, 2)))


def _events(rng: np.random.Generator, n: int) -> Floats:
    return (ar1(0.7, rng, n) > 2.3).astype(np.float64)


def _fractional(d: float) -> tuple[Case, Case]:
    name, path = f"fractional_{d}", functools.partial(fractional_noise, d)
    return (
        Case(name, path, {"mean": {1000: 0.91}, "median": {}, "mean function": {}}, 0.0),
        Case(name, path, {"mean": {200: 0.90, 1000: 0.91}}, 0.0, "fractional_sieve"),
    )


DIFFICULT = (
    Case(
        "garch_0.07_0.90_t8",
        _returns,
        {
            "std": {200: 0.85, 1000: 0.90},
            "quantile": {200: 0.88, 1000: 0.92},
            "expected_shortfall": {200: 0.85, 1000: 0.90},
            "shortfall function": {},
        },
    ),
    *_fractional(0.2),
    *_fractional(0.35),
    Case("ar_0.5_exponential", _skewed, {"skewness function": {}}),
    Case("ar_0.95_under_noise", _hidden, {"mean": {200: 0.88}}, 0.0),
    Case("two_ar_0.9", _two_columns, {"column means": {200: 0.93}}, 0.0),
    Case("ar_0.7_above_2.3", _events, {"mean": {200: 0.92}}),
    Case("ar_0.7", functools.partial(ar1, 0.7), {"share function": {200: 0.92}}),
)


def cells(study: Study) -> Iterator[Cell]:
    for case in DIFFICULT:
        yield from case.cells(study)
