"""A bootstrap test of a unit root."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.linear.autoregressive import ARSieve
from serialboot_plugins.nonstationary.dickey_fuller import dickey_fuller
from serialboot_plugins.nonstationary.residual_unit_root import first_order_fit
from serialboot_plugins.toolkit.autoregression import fit_stable
from serialboot_plugins.toolkit.moments import autocovariances, standardize

_TERMS = {"n": 0, "c": 1, "ct": 2}
_FEWEST_OBSERVATIONS = 10
# The residual method warns when a p-value this small may be due to differences this correlated.
_REJECTION, _NEGATIVE_CORRELATION = 0.1, -0.15


@dataclass(frozen=True)
class UnitRootResult(sb.Storable):
    """The outcome of `unit_root_test`.

    Attributes:
        statistic: The augmented Dickey-Fuller t-ratio or, for the method "residual", n (phi - 1).
        pvalue: The share of the replicates and the statistic that are at most the statistic.
        lags: The number of lagged differences in the data's regression.
        width: The block length.
        seed: Pass it as `rng` to repeat the run.
        replicates: The statistic of each resampled path.
        method: "differences" or "residual".

    Examples:
        >>> import serialboot as sb
        >>> totals = sb.datasets.nile().cumsum()
        >>> result = unit_root_test(totals, trend="ct", method="residual", rng=0)
        >>> result.width, result.pvalue > 0.05
        (8, True)
    """

    statistic: float
    pvalue: float
    lags: int
    width: int
    seed: int
    replicates: Floats = field(repr=False, compare=False)
    method: str = "differences"


def unit_root_test(
    data: Any,
    *,
    trend: str = "c",
    lags: int | str = "auto",
    width: float | str | sb.Selector | sb.Width = "auto",
    n_resamples: int = 999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    method: str = "differences",
) -> UnitRootResult:
    """Test for a unit root. A small p-value is evidence that the series is stationary instead.

    A statistic is compared with its values on paths that have a unit root, because they add up
    resampled blocks.

    Args:
        data: One series.
        trend: What a stationary series would vary about: "n" for zero, "c" for a constant, or
            "ct" for a line. Only "ct" allows a unit root to come with a drift.
        lags: The number of lagged differences, or a rule that chooses up to 12 (n/100)^(1/4).
            "auto" takes one more than AIC does. "maic" (Ng and Perron 2001) has less power, but
            holds the level better when the differences have a strong negative moving average.
        width: The block length: a number, a selector or its name, or "auto". That is the
            residuals' `politis_white` length up to 2 n^(1/3), and 1.75 n^(1/3) for "residual".
        n_resamples: How many paths to draw.
        rng: As for `bootstrap`.
        method: "differences" takes the augmented Dickey-Fuller t-ratio. Its paths add up an
            autoregression of the differences, driven by blocks of its residuals, and the lags are
            chosen again on each. "residual" (Paparoditis and Politis 2003) regresses the series on
            its last value, without lags, and takes n (phi - 1). Its paths add up blocks of that
            regression's residuals. It has more power, but rejects a true unit root far too often
            if the differences have a negative moving average.

    Returns:
        The statistic, its p-value and the replicates.

    Examples:
        >>> import serialboot as sb
        >>> result = unit_root_test(sb.datasets.nile(), rng=0)
        >>> round(result.statistic, 3), result.lags, result.pvalue < 0.05
        (-3.159, 2, True)
    """
    terms = _TERMS[sb.checks.choice("trend", trend, _TERMS)]
    path = _scaled(sb.as_series(data), terms)
    prepare = _METHODS[sb.checks.choice("method", method, _METHODS)]
    with sb.muted():  # The schemes' warnings would describe the differences as the user's data.
        design = prepare(path, terms, lags, width)

        def on_paths(steps: Floats) -> Floats:
            return design.compute(path[0] + np.cumsum(np.insert(steps, 0, 0, axis=1), axis=1))

        run = sb.bootstrap(
            design.steps,
            on_paths,
            resampler=design.resampler,
            width=design.lags if method == "differences" else design.block_length,
            n_resamples=n_resamples,
            rng=rng,
            vectorized=True,
        )
    statistic, count = float(design.compute(path[None])[0]), len(run.replicates)
    if count < 19:
        sb.warn(
            f"with n_resamples={count}, no p-value can reach 0.05. Use 199 or more.",
            "few_resamples",
        )
    pvalue = (1 + int(np.count_nonzero(run.replicates <= statistic))) / (1 + count)
    if method == "residual" and pvalue <= _REJECTION:
        _warn_of_negative_correlation(path)
    return UnitRootResult(
        statistic, pvalue, design.lags, design.block_length, run.seed, run.replicates, method
    )


@dataclass(frozen=True)
class _Design:
    """A statistic of paths `(count, time)`, and the steps whose resamples add up to paths.

    Both methods draw circular blocks, whose mean is exactly zero, so that paths do not drift.
    """

    compute: Callable[[Floats], Floats]
    steps: Floats
    resampler: sb.Resampler
    block_length: int
    lags: int = 0


def _from_differences(path: Floats, terms: int, lags: int | str, width: object) -> _Design:
    most, criterion = _lag_rule(lags, len(path), terms)
    order = int(dickey_fuller(path[None], terms, most, criterion)[0, 1])
    steps = np.diff(path)
    steps -= steps.mean()
    length = _block_length(width, fit_stable(steps, order).residuals)
    scheme = ARSieve(residuals=CircularBlock(), residual_width=length)
    return _Design(
        lambda paths: dickey_fuller(paths, terms, most, criterion)[:, 0],
        steps,
        scheme,
        length,
        order,
    )


def _from_residuals(path: Floats, terms: int, lags: int | str, width: object) -> _Design:
    if lags not in ("auto", 0):
        raise sb.InputError(
            f"lags is {lags!r}, but method='residual' has none: its blocks carry the dependence. "
            "Leave lags out, or use method='differences'."
        )
    residuals = first_order_fit(path[None], terms)[1][0]
    residuals -= residuals.mean()
    if np.ptp(residuals) < 1e-10 * np.ptp(np.diff(path)):
        raise sb.InputError(
            "each value of the data follows exactly from the one before, so there are no residuals "
            "to resample. Use method='differences'."
        )
    if isinstance(width, str) and width == "auto":
        width = round(1.75 * len(path) ** (1 / 3))
    length = _block_length(width, residuals)
    return _Design(
        lambda paths: first_order_fit(paths, terms)[0], residuals, CircularBlock(), length
    )


_METHODS = {"differences": _from_differences, "residual": _from_residuals}


def _warn_of_negative_correlation(path: Floats) -> None:
    correlation = autocovariances(standardize(np.diff(path))[0], 1)[1]
    if correlation < min(_NEGATIVE_CORRELATION, -2 / math.sqrt(len(path))):
        sb.warn(
            f"the differences have a lag-1 autocorrelation of {correlation:.2f}. A stationary "
            "series can give that, but so can a unit root with a negative moving average, which "
            "method='residual' rejects far too often. Check with method='differences', "
            "lags='maic'.",
            "negative_moving_average",
        )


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
