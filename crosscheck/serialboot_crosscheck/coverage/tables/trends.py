"""Slopes, steps, and the band for a smooth trend."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run, Sample, interval
from serialboot_crosscheck.coverage.panel import PANEL, stationary_ar1
from serialboot_crosscheck.coverage.tables import Study

LENGTHS = (100, 200)
_PROMISES = {"coverage": (0.93, 0.97), "length": (0.0, 1.25)}
_PERIOD = 12
_SLOPE, _STEP = 0.02, 1.5

Errors = Callable[[np.random.Generator, int], Floats]


def _rising_variance(rng: np.random.Generator, n: int) -> Floats:
    return np.linspace(1, 3, n) * stationary_ar1(0.5, rng, n)


def _variance_step(rng: np.random.Generator, n: int) -> Floats:
    return (3 - 2 * _after_step(n)) * stationary_ar1(0.5, rng, n)


def _with_gaps(rng: np.random.Generator, n: int) -> Floats:
    """A third of the times are missing, at random."""
    errors = stationary_ar1(0.7, rng, n + n // 2)
    errors[rng.choice(len(errors), n // 2, replace=False)] = np.nan
    return errors


def _sparse_start(rng: np.random.Generator, n: int) -> Floats:
    """The first quarter of the observations lie five steps apart."""
    errors = stationary_ar1(0.7, rng, 2 * n)
    errors[np.flatnonzero(np.arange(5 * n // 4) % 5)] = np.nan
    return errors


def _after_step(n: int) -> Floats:
    return (np.arange(n) >= round(0.3 * n)).astype(np.float64)


_OF_PANEL = {process.name: process.simulate for process in PANEL}
ERRORS: dict[str, Errors] = {
    "iid": _OF_PANEL["iid"],
    "ar_0.5": _OF_PANEL["ar_0.5"],
    "ar_0.7": functools.partial(stationary_ar1, 0.7),
    "ar_0.5_exponential": _OF_PANEL["ar_0.5_exponential"],
    "arch": _OF_PANEL["arch"],
    "rising_variance": _rising_variance,
    "variance_step": _variance_step,
}
_WITH_SEASONS = ("ar_0.7", "ar_0.5_exponential", "rising_variance")
# The manual promises nothing of these. They show where the default's limits lie.
_HARDER: dict[str, Errors] = {name: _OF_PANEL[name] for name in ("ar_0.9", "ma_2", "arma_0.8_-0.4")}
_HARDER |= {"ar_0.7_with_gaps": _with_gaps, "ar_0.7_sparse_start": _sparse_start}


@dataclass(frozen=True)
class Effect:
    """A slope, which `trend` estimates, or a step three tenths of the way, which `ols` does."""

    step: bool
    seasons: bool
    method: str = "least_squares"

    @property
    def truth(self) -> float:
        return _STEP if self.step else _SLOPE

    def simulate(self, errors: Errors, rng: np.random.Generator, n: int) -> Floats:
        """Data with this effect, which is the statistic's last component."""
        x = errors(rng, n)
        time = np.arange(len(x))
        regressor = _after_step(len(x)) if self.step else time
        x = x + self.truth * regressor + self.seasons * 3 * np.sin(2 * np.pi * time / _PERIOD)
        if not self.step:
            return np.asarray(x)
        dummies = np.eye(_PERIOD)[time % _PERIOD, 1 : _PERIOD if self.seasons else 1]
        return np.column_stack([x, dummies, regressor])

    def statistic(self) -> sb.Statistic:
        if self.step:
            return sb.get_statistic("ols")
        return sb.get_statistic(
            "trend", period=_PERIOD if self.seasons else None, method=self.method
        )


EFFECTS = {
    "slope": Effect(step=False, seasons=False),
    "step": Effect(step=True, seasons=False),
    "slope with seasons": Effect(step=False, seasons=True),
    "step with seasons": Effect(step=True, seasons=True),
    "Sen's slope": Effect(step=False, seasons=False, method="theil_sen"),
}
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "wave": lambda u: 2 * np.sin(2 * np.pi * u),
    "logistic": lambda u: 4 / (1 + np.exp(-10 * (u - 0.6))),
    "bump": lambda u: 3 * np.exp(-(((u - 0.5) / 0.1) ** 2)),
}


def effect_cell(name: str, errors: str, n: int) -> Cell:
    effect = EFFECTS[name]
    source = functools.partial(effect.simulate, (ERRORS | _HARDER)[errors])
    answer = interval(effect.statistic(), missing="omit")
    promises = {} if errors in _HARDER else _PROMISES
    return Cell(name, errors, n, source, answer, effect.truth, promises=promises)


def _band_cell(name: str, errors: str, n: int) -> Cell:
    """How often the band of `smooth_trend` holds the whole true curve, and its smoothed form."""
    curve, statistic = (
        CURVES[name](np.linspace(0, 1, n)),
        sb.get_statistic("smooth_trend", points=50),
    )

    def source(rng: np.random.Generator, n: int) -> Sample:
        x = sb.as_series(curve + ERRORS[errors](rng, n))
        bound = statistic.bind(x)
        positions = np.array(bound.axes(())[0].values, dtype=int)
        return Sample((x, bound), [curve[positions], bound(curve)])

    def answer(data: tuple[Floats, sb.Statistic], run: Run) -> list[Answer]:
        return [Answer(*sb.bootstrap(*data, **run.keywords).band(run.level))] * 2

    labels = f"band for the true {name}", f"band for the smoothed {name}"
    return Cell(labels, errors, n, source, answer, band=True)


def _function_cell(function: str, errors: str, n: int) -> Cell:
    """A slope or a step as a plain function, where there is none."""
    regressor = _after_step(n) if function == "step" else np.arange(n)
    weights = regressor - regressor.mean()
    answer = interval(lambda x: x @ weights, vectorized=True)
    label = f"{function} as a function"
    return Cell(label, errors, n, _OF_PANEL[errors], answer, truth=0)


def cells(study: Study) -> Iterator[Cell]:
    pick = study.settings.pick
    effects = [(effect, errors) for effect in ("slope", "step") for errors in ERRORS]
    effects += [
        (f"{e} with seasons", errors) for e in ("slope", "step") for errors in _WITH_SEASONS
    ]
    effects += [("slope", errors) for errors in _HARDER]
    effects += [("Sen's slope", errors) for errors in ("ar_0.5", "ar_0.5_exponential", "arch")]
    quick = [("slope", "ar_0.7"), ("step with seasons", "arch"), ("slope", "ar_0.7_with_gaps")]
    for n in study.lengths:
        for effect, errors in pick(effects, quick):
            yield effect_cell(effect, errors, n)
        for curve in pick(list(CURVES), ["wave"]):
            yield _band_cell(curve, "ar_0.5", n)
        for function in pick(["slope", "step"], ["step"]):
            for errors in pick(["ar_0.5", "ar_0.8"], ["ar_0.5"]):
                yield _function_cell(function, errors, n)
