"""A bootstrap test of a unit root."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.linear.autoregressive import ARSieve
from serialboot_plugins.nonstationary.dickey_fuller import dickey_fuller
from serialboot_plugins.toolkit.autoregression import fit_stable
from serialboot_plugins.toolkit.moments import standardize

_TERMS = {"n": 0, "c": 1, "ct": 2}
_FEWEST_OBSERVATIONS = 10


@dataclass(frozen=True)
class UnitRootResult:
    """The outcome of `unit_root_test`.

    Attributes:
        statistic: The augmented Dickey-Fuller t-ratio.
        pvalue: The share of the replicates and the statistic that are at most the statistic.
        lags: The number of lagged differences in the data's regression.
        width: The block length.
        seed: Pass it as `rng` to repeat the run.
        replicates: The t-ratios of the resampled paths.
    """

    statistic: float
    pvalue: float
    lags: int
    width: int
    seed: int
    replicates: Floats = field(repr=False, compare=False)


def unit_root_test(
    data: Any,
    *,
    trend: str = "c",
    lags: int | str = "auto",
    width: float | str | sb.Selector | sb.Width = "auto",
    n_resamples: int = 999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
) -> UnitRootResult:
    """Test for a unit root. A small p-value is evidence that the series is stationary instead.

    The augmented Dickey-Fuller t-ratio is compared with those of paths that have a unit root,
    because they add up resampled differences (Paparoditis and Politis 2001, 2003). The blocks are
    drawn from the residuals of an autoregression of the differences, so that their joins keep
    the dependence that the lags describe. The number of lags is chosen again on each path.

    Args:
        data: One series.
        trend: What a stationary series would vary about: "n" for zero, "c" for a constant, or
            "ct" for a line. Only "ct" allows a unit root to come with a drift.
        lags: The number of lagged differences, or a rule that chooses up to 12 (n/100)^(1/4).
            "auto" takes one more than AIC does. "maic" (Ng and Perron 2001) has less power, but
            holds the level better when the differences have a strong negative moving average.
        width: The block length: a number, a selector or its name, or "auto" for the residuals'
            `politis_white` length, up to 2 n^(1/3).
        n_resamples: How many paths to draw.
        rng: As for `bootstrap`.

    Examples:
        >>> import serialboot as sb
        >>> result = unit_root_test(sb.datasets.nile(), rng=0)
        >>> round(result.statistic, 3), result.lags, result.pvalue < 0.05
        (-3.159, 2, True)
    """
    terms = _TERMS[sb.checks.choice("trend", trend, _TERMS)]
    path = _scaled(sb.as_series(data), terms)
    most, criterion = _lag_rule(lags, len(path), terms)
    statistic, used = dickey_fuller(path[None], terms, most, criterion)[0]
    steps, order = np.diff(path), int(used)
    steps -= steps.mean()

    def t_ratio(resampled: Floats) -> Floats:
        paths = path[0] + np.cumsum(np.insert(resampled, 0, 0, axis=1), axis=1)
        return dickey_fuller(paths, terms, most, criterion)[:, 0]

    with sb.muted():  # The schemes' doubts would describe the differences as the user's data.
        length = _block_length(width, fit_stable(steps, order).residuals)
        # Circular blocks have mean zero exactly, so that the paths do not drift.
        scheme = ARSieve(residuals=CircularBlock(), residual_width=length)
        run = sb.bootstrap(
            steps,
            t_ratio,
            resampler=scheme,
            width=order,
            n_resamples=n_resamples,
            rng=rng,
            vectorized=True,
        )
    count = len(run.replicates)
    if count < 19:
        sb.warn(f"with n_resamples={count}, no p-value can reach 0.05. Use 199 or more.")
    pvalue = (1 + int(np.count_nonzero(run.replicates <= statistic))) / (1 + count)
    return UnitRootResult(float(statistic), pvalue, order, length, run.seed, run.replicates)


def _block_length(width: object, residuals: Floats) -> int:
    blocks = CircularBlock()
    if isinstance(width, str | sb.Selector):
        chosen = sb.select_width(residuals, blocks, width, rng=0).value
        # Long blocks of a stationary series' differences add up to paths that look stationary.
        width = min(chosen, round(2 * len(residuals) ** (1 / 3))) if width == "auto" else chosen
    return int(blocks.check_width(residuals, width.value if isinstance(width, sb.Width) else width))


def _scaled(series: Floats, terms: int) -> Floats:
    """The one series in units of its standard deviation, if it can be tested."""
    if series[0].size > 1:
        raise sb.InputError(
            f"data has {series[0].size} columns, but unit_root_test takes one series. "
            "Test each column by itself."
        )
    if len(series) < _FEWEST_OBSERVATIONS:
        raise sb.InputError(
            f"unit_root_test needs {_FEWEST_OBSERVATIONS} observations or more, got {len(series)}"
        )
    scores, mean, sd = standardize(series.ravel())
    if np.ptp(np.diff(scores)) < 1e-12:
        raise sb.InputError(
            "the data are constant or a straight line, so their differences never vary and there "
            "is nothing to test. Check that this is the column you meant."
        )
    return np.asarray(scores if terms else scores + mean / sd)


def _lag_rule(lags: int | str, n: int, terms: int) -> tuple[int, str | None]:
    """The most lags and the criterion. Each coefficient is left two observations at least."""
    highest = (n - 1 - 2 * (terms + 1)) // 3
    if isinstance(lags, str):
        usual = math.ceil(12 * (n / 100) ** 0.25)
        return min(usual, highest), sb.checks.choice("lags", lags, ("auto", "maic"))
    return sb.checks.integer("lags", lags, 0, min(highest, 1000)), None
