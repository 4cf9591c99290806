"""Each variant of the block bootstrap in the setting that it exists for, beside moving blocks.

Every statistic here is linear in Gaussian noise, so its true variance is known exactly.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins.blocks.matched_block import MatchedBlock
from serialboot_plugins.nonstationary.seasonal_block import SeasonalBlock

_BURN_IN, _RESAMPLES, _PERIOD = 50, 199, 12
# Basic intervals from a few hundred dependent observations fall a little short of 95%.
_COVERAGE = (0.89, 0.97)

# Each has a label, a resampler and a width.
_Schemes = tuple[tuple[str, str | sb.Resampler, int | str], ...]


@dataclass(frozen=True)
class _Case:
    """A series, a statistic, and the schemes to try. The first is the plain one to beat.

    Attributes:
        ar: The autoregressive coefficient of the noise.
        ma: Its moving-average weights.
        shape: Maps the noise, on the last axis, to the series.
        statistic: Of a batch; `None` for the mean.
        gain: By how much the others must bring the variance's ratio to the truth nearer to 1.
    """

    what: str
    n: int
    schemes: _Schemes
    ar: float = 0.5
    ma: tuple[float, ...] = (1,)
    shape: Callable[[Floats], Floats] = np.asarray
    statistic: Callable[[Floats], Floats] | None = None
    gain: float | None = None

    def series(self, shocks: Floats) -> Floats:
        from scipy.signal import lfilter

        return self.shape(lfilter(self.ma, [1, -self.ar], shocks)[..., _BURN_IN:])

    def truth(self) -> tuple[float, float]:
        """The statistic's mean and variance, from its response to no shock and to each one."""
        total = self.n + _BURN_IN
        paths = self.series(np.eye(total + 1, total, k=-1))
        responses = self.statistic(paths) if self.statistic else np.asarray(paths.mean(axis=1))
        return float(responses[0]), float(((responses[1:] - responses[0]) ** 2).sum())


def _seasonal(noise: Floats) -> Floats:
    return np.asarray(noise + 3 * np.cos(2 * np.pi * np.arange(noise.shape[-1]) / _PERIOD))


def _growing(noise: Floats) -> Floats:
    return noise * np.linspace(1, 5, noise.shape[-1])


def _swinging(noise: Floats) -> Floats:
    return noise + np.sin(np.linspace(0, 2 * np.pi, noise.shape[-1]))


def _first_season(batch: Floats) -> Floats:
    return np.asarray(batch[:, ::_PERIOD].mean(axis=1))


def _last_quarter(batch: Floats) -> Floats:
    return np.asarray(batch[:, -batch.shape[1] // 4 :].mean(axis=1))


def _mean_rise(batch: Floats) -> Floats:
    return np.asarray(batch.mean(axis=1) - batch[:, 0])


def _named(width: int | str, *names: str) -> _Schemes:
    return tuple((name, name, width) for name in ("moving_block", *names))


_TAPERED = "tapered_block", "dependent_wild"
_KERNEL = "matched_block by kernel", MatchedBlock("kernel")
_SEASONAL: _Schemes = (*_named("auto"), ("seasonal_block", SeasonalBlock(_PERIOD), "auto"))
_LOCAL = _named("auto", "local_block")
_SELECTORS = (
    *_named("auto"),
    ("moving_block, hall_horowitz_jing", "moving_block", "hall_horowitz_jing"),
    ("subsampling", "subsampling", "auto"),
    ("subsampling, minimum_volatility", "subsampling", "minimum_volatility"),
    ("subsampling, bickel_sakov", "subsampling", "bickel_sakov"),
)
_DRIFTING = _Case(
    "sd from 1 to 5, last quarter's mean", 1000, _LOCAL, 0.5, (1,), _growing, _last_quarter, 0.2
)
_CASES = (
    # To first order the relative biases are 8 / (9 width) and, tapered, 65 / (9 width^2).
    _Case("MA(2), mean, width 16", 1000, _named(16, *_TAPERED), 0, (1, 1, 1), gain=0.02),
    _Case("MA(2), mean", 1000, _named("auto", *_TAPERED), 0, (1, 1, 1), gain=0.02),
    _Case(
        "AR(1) 0.8, mean, width 5", 500, (*_named(5, "matched_block"), (*_KERNEL, 5)), 0.8, gain=0.2
    ),
    _Case("AR(1) 0.8, mean", 500, _named("auto", "matched_block"), 0.8, gain=0.05),
    _Case("period 12, one season's mean", 360, _SEASONAL, 0.5, (1,), _seasonal, _first_season, 1),
    _DRIFTING,
    _Case("one slow swing in the level, mean", 1000, _LOCAL, shape=_swinging, gain=1),
    _Case(
        "unit root, mean less first value",
        500,
        _named("auto", "continuous_path"),
        shape=partial(np.cumsum, axis=-1),
        statistic=_mean_rise,
        gain=0.1,
    ),
    _Case("AR(1) 0.5, mean", 500, _SELECTORS),
)


def _trial(rng: np.random.Generator, case: _Case, mean: float) -> list[tuple[float, bool]]:
    x, found = case.series(rng.standard_normal(case.n + _BURN_IN)), []
    for _, resampler, width in case.schemes:
        result = sb.bootstrap(
            x,
            case.statistic or "mean",
            resampler=resampler,
            width=width,
            n_resamples=_RESAMPLES,
            rng=rng,
            vectorized=True,
            workers=1,
        )
        low, high = result.interval()
        found.append((result.standard_error**2, low <= mean <= high))
    return found


def _rows(case: _Case, settings: Settings) -> Iterator[Row]:
    mean, variance = case.truth()
    found = settings.trials(_trial, settings.pick(1000, 30), case, mean, stream=case.what)
    ratios, covered = found[..., 0] / variance, found[..., 1]
    signs = np.sign(ratios.mean(axis=0) - 1)
    for k, (label, _, _) in enumerate(case.schemes):
        what = f"{case.what}, n = {case.n}, {label}"
        ratio, std_error = mean_and_error(ratios[:, k])
        yield Row.reported(f"{what}: variance over the truth", ratio, 1.0, error=std_error)
        if k == 0 or case.gain is None:
            share, std_error = mean_and_error(covered[:, k])
            yield Row.reported(f"{what}: coverage", share, 0.95, error=std_error)
            continue
        yield Row.rate(f"{what}: coverage", covered[:, k], _COVERAGE)
        gain, std_error = mean_and_error(
            signs[0] * (ratios[:, 0] - 1) - signs[k] * (ratios[:, k] - 1)
        )
        target = (case.gain, math.inf)
        yield Row.figure(f"{what}: less relative bias than moving_block", gain, std_error, target)


def _wild_trial(rng: np.random.Generator) -> float:
    """The statistic depends on the order, so it has to be computed from the resamples here."""
    x = _DRIFTING.series(rng.standard_normal(_DRIFTING.n + _BURN_IN))
    resamples = sb.resample(x, "dependent_wild", n_resamples=50, rng=rng)
    return float(_last_quarter(resamples.values).var(ddof=1))


def study(settings: Settings) -> Iterator[Row]:
    for case in _CASES:
        yield from _rows(case, settings)
    variances = settings.trials(_wild_trial, settings.pick(1000, 30), stream=_DRIFTING.what)
    what = f"{_DRIFTING.what}, n = {_DRIFTING.n}, dependent_wild: variance over the truth"
    ratio, std_error = mean_and_error(variances / _DRIFTING.truth()[1])
    yield Row.figure(what, ratio, std_error, 1.0, within=0.15)
    x = _seasonal(settings.rng().standard_normal(30 * _PERIOD + 5))
    for label, resampler, _ in _SEASONAL:
        drawn = sb.resample(x, resampler, width=7, n_resamples=_RESAMPLES, rng=settings.seed)
        kept = np.mean((np.asarray(drawn.indices) - np.arange(len(x))) % _PERIOD == 0)
        what = f"period 12, width 7, {label}: share of positions that keep their season"
        yield Row.reported(what, kept) if label == "moving_block" else Row.exact(what, kept, 1.0)
