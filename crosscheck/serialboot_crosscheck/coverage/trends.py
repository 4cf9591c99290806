"""The coverage of default intervals for a slope and a step, and of the band for a smooth trend."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.panel import PANEL
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_TARGET_COVERAGE = (0.93, 0.97)
_TARGET_LENGTH = 1.25
# With fewer trials, the ideal length is mostly noise.
_TRIALS_TO_JUDGE = 400
_PERIOD = 12
_SLOPE, _STEP = 0.02, 1.5

Errors = Callable[[np.random.Generator, int], Floats]


def _autoregressive(phi: float, rng: np.random.Generator, n: int) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1], [1, -phi], rng.standard_normal(n + 200))[200:])


def _rising_variance(rng: np.random.Generator, n: int) -> Floats:
    return np.linspace(1, 3, n) * _autoregressive(0.5, rng, n)


def _variance_step(rng: np.random.Generator, n: int) -> Floats:
    return (3 - 2 * _after_step(n)) * _autoregressive(0.5, rng, n)


def _with_gaps(rng: np.random.Generator, n: int) -> Floats:
    """A third of the times are missing, at random."""
    errors = _autoregressive(0.7, rng, n + n // 2)
    errors[rng.choice(len(errors), n // 2, replace=False)] = np.nan
    return errors


def _sparse_start(rng: np.random.Generator, n: int) -> Floats:
    """The first quarter of the observations lie five steps apart."""
    errors = _autoregressive(0.7, rng, 2 * n)
    errors[np.flatnonzero(np.arange(5 * n // 4) % 5)] = np.nan
    return errors


def _after_step(n: int) -> Floats:
    return (np.arange(n) >= round(0.3 * n)).astype(np.float64)


_OF_PANEL = {process.name: process.simulate for process in PANEL}
ERRORS: dict[str, Errors] = {
    "iid": _OF_PANEL["iid"],
    "ar_0.5": _OF_PANEL["ar_0.5"],
    "ar_0.7": functools.partial(_autoregressive, 0.7),
    "ar_0.5_exponential": _OF_PANEL["ar_0.5_exponential"],
    "arch": _OF_PANEL["arch"],
    "rising_variance": _rising_variance,
    "variance_step": _variance_step,
}
_WITH_SEASONS = ("ar_0.7", "ar_0.5_exponential", "rising_variance")
# These have no target. They show where the default's limits lie.
_HARDER: dict[str, Errors] = {name: _OF_PANEL[name] for name in ("ar_0.9", "ma_2", "arma_0.8_-0.4")}
_HARDER |= {"ar_0.7_with_gaps": _with_gaps, "ar_0.7_sparse_start": _sparse_start}


@dataclass(frozen=True)
class Effect:
    """A slope, which `trend` estimates, or a step three tenths of the way, which `ols` does."""

    step: bool
    seasons: bool

    @property
    def truth(self) -> float:
        return _STEP if self.step else _SLOPE

    def bootstrap(self, errors: Floats, count: int, seed: int) -> sb.Result:
        """The default call on a series with this effect. The effect is its last component."""
        n, time = len(errors), np.arange(len(errors))
        regressor = _after_step(n) if self.step else time
        x = errors + self.truth * regressor + self.seasons * 3 * np.sin(2 * np.pi * time / _PERIOD)
        if self.step:
            dummies = np.eye(_PERIOD)[time % _PERIOD, 1 : _PERIOD if self.seasons else 1]
            data, statistic = np.column_stack([x, dummies, regressor]), sb.get_statistic("ols")
        else:
            data, statistic = x, sb.get_statistic("trend", period=_PERIOD if self.seasons else None)
        return sb.bootstrap(data, statistic, n_resamples=count, rng=seed, workers=1, missing="omit")


EFFECTS = {
    "slope": Effect(step=False, seasons=False),
    "step": Effect(step=True, seasons=False),
    "slope with seasons": Effect(step=False, seasons=True),
    "step with seasons": Effect(step=True, seasons=True),
}
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "wave": lambda u: 2 * np.sin(2 * np.pi * u),
    "logistic": lambda u: 4 / (1 + np.exp(-10 * (u - 0.6))),
    "bump": lambda u: 3 * np.exp(-(((u - 0.5) / 0.1) ** 2)),
}


def effect_rows(
    effect: str, errors: str, n: int, *, trials: int, n_resamples: int, settings: Settings
) -> Iterator[Row]:
    """One cell's coverage and length, each held to its target."""
    what, group = f"auto: {effect}, {errors}, n = {n}", "coverage, trends"
    found = settings.trials(_effect_trial, trials, effect, errors, n, n_resamples, stream=what)
    (low, high, estimates, warned), truth = found.T, EFFECTS[effect].truth
    length = float(np.median(high - low) / (2 * np.quantile(np.abs(estimates - truth), 0.95)))
    detail = (
        f"{np.mean(high < truth):.1%} too low, {np.mean(low > truth):.1%} too high, length "
        f"{length:.2f} of the ideal, {warned.mean():.1%} warned, {trials:,} trials"
    )
    hits = (low <= truth) & (truth <= high)
    if errors in _HARDER:
        std_error = float(hits.std() / np.sqrt(trials))
        yield Row.reported(what, hits.mean(), error=std_error, closeness=detail, group=group)
        return
    yield Row.rate(what, hits, _TARGET_COVERAGE, closeness=detail, group=group)
    if trials >= _TRIALS_TO_JUDGE:
        short = length <= _TARGET_LENGTH
        yield Row.check(f"{what}: length", short, length, _TARGET_LENGTH, group=group)


def _effect_trial(
    rng: np.random.Generator, effect: str, errors: str, n: int, count: int
) -> list[float]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = EFFECTS[effect].bootstrap(
            (ERRORS | _HARDER)[errors](rng, n), count, int(rng.integers(2**31))
        )
    numbers = (*result.interval(), result.estimate)
    return [*(float(np.ravel(number)[-1]) for number in numbers), bool(caught)]


def band_row(
    curve: str, errors: str, n: int, *, trials: int, n_resamples: int, settings: Settings
) -> Row:
    """How often the band of `smooth_trend` holds the whole true curve, and its smoothed form."""
    what = f"auto: band for a smooth trend, {curve}, {errors}, n = {n}"
    found = settings.trials(_band_trial, trials, curve, errors, n, n_resamples, stream=what)
    true, smoothed = found.mean(axis=0)
    detail = f"it holds the smoothed curve in {smoothed:.1%} of {trials:,} trials"
    std_error = float(np.sqrt(true * (1 - true) / trials))
    return Row.reported(what, true, error=std_error, closeness=detail, group="coverage, trends")


def _band_trial(
    rng: np.random.Generator, curve: str, errors: str, n: int, count: int
) -> list[bool]:
    truth = CURVES[curve](np.linspace(0, 1, n))
    x = sb.as_series(truth + ERRORS[errors](rng, n))
    statistic = sb.get_statistic("smooth_trend", points=50).bind(x)
    result = sb.bootstrap(x, statistic, n_resamples=count, rng=rng, workers=1)
    low, high = result.band()
    targets = truth[np.array(result.axes[0].values, dtype=int)], statistic(truth)
    return [bool(((low <= target) & (target <= high)).all()) for target in targets]


def false_alarm_row(
    function: str, errors: str, n: int, *, trials: int, n_resamples: int, settings: Settings
) -> Row:
    """How often a function of a stationary series is said to have lost its effect."""
    what = f"auto: false alarms for a {function} as a function, {errors}, n = {n}"
    found = settings.trials(_alarm_trial, trials, function, errors, n, n_resamples, stream=what)
    std_error = float(found.std() / np.sqrt(trials))
    return Row.reported(what, found.mean(), error=std_error, group="warnings, trends")


def _alarm_trial(rng: np.random.Generator, function: str, errors: str, n: int, count: int) -> bool:
    regressor = _after_step(n) if function == "step" else np.arange(n)
    weights, series = regressor - regressor.mean(), _OF_PANEL[errors](rng, n)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sb.bootstrap(series, lambda x: x @ weights, n_resamples=count, rng=rng, vectorized=True)
    return any("resampling destroys" in str(warning.message) for warning in caught)


def check_trends(
    lengths: Sequence[int], trials: int, n_resamples: int, settings: Settings
) -> Iterator[Row]:
    """Every cell, or in a quick run one of each kind."""
    cells = [(effect, errors) for effect in ("slope", "step") for errors in ERRORS]
    cells += [(f"{e} with seasons", errors) for e in ("slope", "step") for errors in _WITH_SEASONS]
    cells += [("slope", errors) for errors in _HARDER]
    quick = [("slope", "ar_0.7"), ("step with seasons", "arch"), ("slope", "ar_0.7_with_gaps")]
    amounts = {"trials": trials, "n_resamples": n_resamples}
    for n in lengths:
        for effect, errors in settings.pick(cells, quick):
            yield from effect_rows(effect, errors, n, settings=settings, **amounts)
        for curve in settings.pick(list(CURVES), ["wave"]):
            yield band_row(curve, "ar_0.5", n, settings=settings, **amounts)
        for function in settings.pick(["slope", "step"], ["step"]):
            for errors in settings.pick(["ar_0.5", "ar_0.8"], ["ar_0.5"]):
                yield false_alarm_row(function, errors, n, settings=settings, **amounts)
