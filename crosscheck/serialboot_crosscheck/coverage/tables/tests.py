"""The size and power of joint tests and of break_test, and intervals for leads and lags."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import signal

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.tables import Study
from serialboot_plugins import CrossCorrelation, ImpulseResponse, break_test

TRIALS, RESAMPLES = 400, 399
SIZE = {"rejected": (0.0, 0.075)}
_BURN_IN, _STEP_AT, _HORIZON = 100, 40, 8
# The bivariate model of Kilian (1998), whose larger root is 0.9.
_VAR, _SHOCKS = np.array([[0.9, 0.0], [0.5, 0.5]]), np.linalg.cholesky([[1, 0.3], [0.3, 1]])


def columns_of_ar1(phi: float, columns: int, rng: np.random.Generator, n: int) -> Floats:
    return np.column_stack([stationary_ar1(phi, rng, n) for _ in range(columns)])


def lagged_regression(effect: float, rng: np.random.Generator, n: int) -> Floats:
    """The columns y, two lags of y and two of x, where y = 0.5 y[-1] + effect x[-1] + noise."""
    x, noise = signal.lfilter([1], [1, -0.5], rng.standard_normal((2, n + _BURN_IN)))
    y = noise + effect * signal.lfilter([0, 1], [1, -0.5], x)
    return np.column_stack([y[-n:], y[-n - 1 : -1], y[-n - 2 : -2], x[-n - 1 : -1], x[-n - 2 : -2]])


def granger(data: Floats, run: Run) -> Answer:
    return Answer(pvalue=sb.bootstrap(data, "ols", **run.keywords)[[3, 4]].joint_pvalue(0))


def field(slope: float, rng: np.random.Generator, n: int) -> Floats:
    """Twenty cells of AR(1) noise. Ten have the slope, and the others five times the scale."""
    noise = columns_of_ar1(0.3, 20, rng, n) * np.repeat([1, 5], 10)
    return np.asarray(noise + np.outer(np.arange(n), np.repeat([slope, 0], 10)))


def any_trend(data: Floats, run: Run) -> list[Answer]:
    result = sb.bootstrap(data, "trend", **run.keywords)
    low, high = result.band(run.level)
    by_band = 0.0 if ((low > 0) | (high < 0)).any() else 1.0
    adjusted = (result.pvalue(0, adjust=rule).min() for rule in ("max_t", "fdr"))
    return [Answer(pvalue=pvalue) for pvalue in (by_band, *adjusted)]


def with_step(phi: float, height: float, rng: np.random.Generator, n: int) -> Floats:
    """The height is in standard deviations of the noise."""
    noise = signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(n + _BURN_IN))
    return np.asarray(noise[-n:] + height * (np.arange(n) >= _STEP_AT))


def step(data: Floats, run: Run) -> Answer:
    test = break_test(data, **run.keywords)
    return Answer(*test.interval(run.level), test.position, test.pvalue)


def persistent_pair(rng: np.random.Generator, n: int) -> Floats:
    shocks = rng.standard_normal((n + _BURN_IN, 2)) @ _SHOCKS.T
    first = signal.lfilter([1], [1, -_VAR[0, 0]], shocks[:, 0])
    second = signal.lfilter([1], [1, -_VAR[1, 1]], shocks[:, 1] + _VAR[1, 0] * np.r_[0, first[:-1]])
    return np.column_stack([first, second])[-n:]


def last_responses(data: Floats, run: Run) -> Answer:
    """Both columns' responses to the first shock."""
    result = sb.bootstrap(data, ImpulseResponse(1, _HORIZON), **run.keywords)
    return Answer(*(each[-1, :, 0] for each in (*result.interval(run.level), result.estimate)))


def whole_band(statistic: Any, data: Floats, run: Run) -> Answer:
    result = sb.bootstrap(data, statistic, **run.keywords)
    low, high = result.band(run.level)
    return Answer(low.ravel(), high.ravel(), result.estimate.ravel())


def cells(study: Study) -> Iterator[Cell]:
    pick, bind = study.settings.pick, functools.partial
    for effect in pick((0.0, 0.2), (0.0,)):
        source, size = bind(lagged_regression, effect), {} if effect else SIZE
        yield Cell("two lags of x", f"effect {effect}", 200, source, granger, promises=size)
    labels = ("any trend, by band", "any trend, by max_t", "any trend, by fdr")
    for slope in pick((0.0, 0.025), (0.0,)):
        process, size = f"20 cells, ten with slope {slope}", {} if slope else SIZE
        yield Cell(labels, process, 60, bind(field, slope), any_trend, (None,) * 3, promises=size)
    for phi in pick((0.0, 0.5, 0.8), (0.5,)):
        source = bind(with_step, phi, 0)
        yield Cell("step", f"AR(1) {phi}", 100, source, step, scheme="break_test", promises=SIZE)
        process, source = f"AR(1) {phi} with a step of 2 sd", bind(with_step, phi, 2)
        held = {"coverage": (0.9, 1.0)}
        yield Cell("step", process, 100, source, step, _STEP_AT, "break_test", held)
    truth = np.array([np.linalg.matrix_power(_VAR, h) @ _SHOCKS for h in range(_HORIZON + 1)])
    process, held = "VAR(1), root 0.9", {"coverage": (0.9, 1.0)}
    label = f"response at horizon {_HORIZON}"
    yield Cell(label, process, 100, persistent_pair, last_responses, truth[-1, :, 0], promises=held)
    answer = bind(whole_band, ImpulseResponse(1, _HORIZON))
    yield Cell("band of responses", process, 100, persistent_pair, answer, truth.ravel(), band=True)
    answer = bind(whole_band, CrossCorrelation(5))
    for phi in pick((0.5, 0.8), (0.5,)):
        process, source = f"two unrelated AR(1) {phi}", bind(columns_of_ar1, phi, 2)
        yield Cell(
            "band of cross-correlations", process, 200, source, answer, np.zeros(11), band=True
        )
