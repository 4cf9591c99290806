"""The block jackknife, corrected subsampling and other refinements, beside the plain schemes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins import (
    BlockJackknife,
    FlatTopStudentizer,
    HallHorowitzJing,
    MatchedBlock,
    Subsampling,
)

_BURN_IN, _RESAMPLES = 100, 199
_SOUND, _NEARLY = (0.93, 0.97), (0.89, 0.97)

# A label, the keywords of `bootstrap`, and the target for the coverage, if there is one.
_Scheme = tuple[str, dict[str, Any], tuple[float, float] | None]


def _gaussian(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_normal(n)


def _skewed(rng: np.random.Generator, n: int) -> Floats:
    return rng.exponential(size=n) - 1


def _below_zero(rng: np.random.Generator, n: int) -> Floats:
    return -rng.random(n)


def _maximum(batch: Floats) -> Floats:
    return np.asarray(batch.max(axis=1))


@dataclass(frozen=True)
class _Case:
    """An autoregression, and a statistic whose true value is 0."""

    what: str
    n: int
    ar: tuple[float, ...]
    schemes: tuple[_Scheme, ...]
    shocks: Callable[[np.random.Generator, int], Floats] = _gaussian
    statistic: Any = "mean"


def _subsampling(rate: float = 0.5, **keywords: Any) -> tuple[_Scheme, ...]:
    schemes = {
        "subsampling": Subsampling(rate),
        "with the finite-population factor": Subsampling(rate, finite_population=True),
        "extrapolated": Subsampling(rate, correction="extrapolated"),
    }
    if rate == 0.5:
        schemes["interpolated"] = Subsampling(correction="interpolated")
    return tuple((label, {"resampler": s, **keywords}, None) for label, s in schemes.items())


def _cross_validated(criterion: str) -> _Scheme:
    keywords = {"resampler": "moving_block", "width": HallHorowitzJing(criterion=criterion)}
    return f"hall_horowitz_jing, {criterion}", keywords, _NEARLY


_JACKKNIFE = {"resampler": BlockJackknife()}
_CIRCULAR = {"resampler": "circular_block"}
_CASES = (
    _Case(
        "independent, mean", 20, (), (("delete-1 jackknife", _JACKKNIFE | {"width": 1}, _SOUND),)
    ),
    _Case(
        "AR(1) 0.5, mean",
        500,
        (0.5,),
        (
            ("block_jackknife", _JACKKNIFE, _NEARLY),
            ("circular_block", _CIRCULAR, None),
            ("studentized by flat-top", _CIRCULAR | {"studentize": FlatTopStudentizer()}, _SOUND),
            _cross_validated("one_sided"),
            _cross_validated("two_sided"),
        ),
    ),
    _Case(
        "AR(1) 0.5, median",
        500,
        (0.5,),
        (("block_jackknife", _JACKKNIFE, None),),
        statistic="median",
    ),
    _Case("skewed AR(1) 0.5, mean", 500, (0.5,), _subsampling(), _skewed),
    _Case(
        "skewed AR(1) 0.5, studentized mean", 500, (0.5,), _subsampling(studentize=True), _skewed
    ),
    _Case("uniform, maximum", 500, (), _subsampling(1), _below_zero, _maximum),
    _Case(
        "AR(2) 0.3, 0.5, mean, width 5",
        500,
        (0.3, 0.5),
        (
            ("moving_block", {"resampler": "moving_block", "width": 5}, None),
            ("matched by rank", {"resampler": MatchedBlock(), "width": 5}, None),
            (
                "matched by autoregression",
                {"resampler": MatchedBlock("autoregressive"), "width": 5},
                _NEARLY,
            ),
        ),
    ),
)


def _trial(rng: np.random.Generator, case: _Case) -> list[tuple[float, float]]:
    from scipy.signal import lfilter

    shocks = case.shocks(rng, case.n + _BURN_IN)
    x = lfilter([1], [1, *np.negative(case.ar)], shocks)[_BURN_IN:]
    shared: dict[str, Any] = {"n_resamples": _RESAMPLES, "vectorized": True, "workers": 1}
    return [
        sb.bootstrap(x, case.statistic, rng=rng, **shared, **keywords).interval()
        for _, keywords, _ in case.schemes
    ]


def study(settings: Settings) -> Iterator[Row]:
    lynx = sb.datasets.lynx()
    variance = (
        len(lynx) * sb.bootstrap(lynx, resampler="block_jackknife", width=25).standard_error ** 2
    )
    # The paper measures from the sample mean and divides by the number of blocks.
    what = "lynx: block jackknife variance, width 25"
    yield Row.exact(what, variance, 2_873_828, tolerance=1e-3, reference="Politis (1991)")
    for case in _CASES:
        limits = settings.trials(_trial, settings.pick(500, 6), case, stream=case.what)
        for k, (label, _, target) in enumerate(case.schemes):
            what, (low, high) = f"{case.what}, n = {case.n}, {label}", limits[:, k].T
            covered = (low <= 0) & (high >= 0)
            if target is None:
                share, std_error = mean_and_error(covered * 1.0)
                yield Row.reported(f"{what}: coverage", share, 0.95, error=std_error)
            else:
                yield Row.rate(f"{what}: coverage", covered, target)
            tails = f"{np.mean(high < 0):.1%} too low, {np.mean(low > 0):.1%} too high"
            length, std_error = mean_and_error((high - low) * math.sqrt(case.n))
            yield Row.reported(
                f"{what}: length times root n", length, error=std_error, closeness=tails
            )
