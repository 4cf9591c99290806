"""The default interval's coverage with missing values, and for two unpaired series."""

import math
from collections.abc import Callable, Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_N, _MISSING_SHARE, _RESAMPLES = 200, 0.1, 399
# The length of each run of missing values.
_PATTERNS = {"complete": 0, "missing singly": 1, "missing in runs of 10": 10}
# Each series' length and standard deviation. In the last, the long one gives most of the variance.
_PAIRS = (((200, 1), (150, 1)), ((50, 1), (40, 1)), ((400, 1), (30, 1)), ((400, 10), (30, 1)))


def check_untidy(settings: Settings, trials: int | None = None) -> Iterator[Row]:
    """Rows for the mean of Gaussian AR(1) series, whose true value is zero."""
    count = settings.pick(1000, 2) if trials is None else sb.checks.integer("trials", trials, 1)
    for phi in settings.pick((0.5, 0.8), (0.5,)):
        for pattern, run in _PATTERNS.items():
            found = settings.trials(_with_missing, count, phi, run, stream=f"missing {phi}")
            for missing, outcomes in zip(("omit", "keep"), found.swapaxes(0, 1), strict=True):
                what = f"AR(1) {phi}, n = {_N}, {pattern}, missing={missing!r}"
                yield _row(what, outcomes, "coverage, missing values")
    for phi in settings.pick((0.0, 0.5), (0.5,)):
        for pair in _PAIRS:
            found = settings.trials(_unpaired, count, phi, pair, stream=f"unpaired {phi}")
            sizes = " and ".join(f"n = {n} with sd {scale}" for n, scale in pair)
            yield _row(f"AR(1) {phi}, {sizes}", found, "coverage, difference of unpaired means")


def _row(what: str, outcomes: Floats, group: str) -> Row:
    low, high, estimates = outcomes.T
    share = float(np.mean((low <= 0) & (high >= 0)))
    # The estimates are Gaussian about zero.
    ideal = 2 * 1.96 * math.sqrt(np.mean(estimates**2))
    detail = f"length {np.median(high - low) / ideal:.2f} of the ideal, {len(low):,} trials"
    std_error = math.sqrt(share * (1 - share) / len(low))
    return Row.reported(what, share, error=std_error, closeness=detail, group=group)


def _ar1(rng: np.random.Generator, phi: float, n: int) -> Floats:
    from scipy.signal import lfilter

    shocks = rng.standard_normal(n)
    shocks[1:] *= math.sqrt(1 - phi**2)
    return np.asarray(lfilter([1], [1, -phi], shocks))


def _with_missing(rng: np.random.Generator, phi: float, run: int) -> list[list[float]]:
    series, seed = _ar1(rng, phi, _N), int(rng.integers(2**31))
    if run:
        runs = series.reshape(-1, run)
        runs[rng.choice(len(runs), round(_MISSING_SHARE * len(runs)), replace=False)] = np.nan
    return [
        _outcome(series, "mean", seed, "omit"),
        _outcome(series, lambda stack: np.nanmean(stack, axis=1), seed, "keep"),
    ]


def _unpaired(
    rng: np.random.Generator, phi: float, pair: tuple[tuple[int, int], ...]
) -> list[float]:
    data = tuple(scale * _ar1(rng, phi, n) for n, scale in pair)
    return _outcome(data, lambda a, b: a.mean(axis=1) - b.mean(axis=1), int(rng.integers(2**31)))


def _outcome(
    data: object, statistic: str | Callable[..., Floats], seed: int, missing: str = "raise"
) -> list[float]:
    result = sb.bootstrap(
        data,
        statistic,
        n_resamples=_RESAMPLES,
        rng=seed,
        vectorized=callable(statistic),
        workers=1,
        missing=missing,
    )
    return [*result.interval(), result.estimate]
