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
from serialboot_plugins.nonstationary.residual_unit_root import first_order_fit
from serialboot_plugins.significance.null_law import NullLaw
from serialboot_plugins.significance.null_test import null_test
from serialboot_plugins.toolkit import autocovariances, fit_stable, standardize

_TERMS = {"n": 0, "c": 1, "ct": 2}
_MIN_OBSERVATIONS = 10
# The residual method warns when a p-value this small may be due to differences this correlated.
_MAX_PVALUE_FOR_WARNING, _NEGATIVE_CORRELATION = 0.1, -0.15
_MIN_CHANGES = 5


@dataclass(frozen=True, repr=False)
class UnitRootResult(NullLaw):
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

    @property
    def title(self) -> str:
        """What was tested."""
        return "Test of a unit root: a small p-value is evidence of a stationary series"

    @property
    def tail(self) -> str:
        """Small values of the statistic count against a unit root."""
        return "less"

    def _notes(self) -> dict[str, str]:
        return {name: str(getattr(self, name)) for name in ("method", "lags", "width", "seed")}


@sb.Report.keeps_warnings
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
    design = _METHODS[sb.checks.choice("method", method, _METHODS)]
    with sb.muted():  # The schemes' warnings would describe the differences as the user's data.
        statistic, steps, order, length = design(path, terms, lags, width)
    _warn_if_deterministic(path)
    test = null_test(
        path, statistic, _Paths(steps), alternative="less", n_resamples=n_resamples, rng=rng
    )
    if method == "residual" and test.pvalue <= _MAX_PVALUE_FOR_WARNING:
        _warn_of_negative_correlation(path)
    return UnitRootResult(
        test.statistic, test.pvalue, order, length, test.seed, test.replicates, method
    )


@dataclass(frozen=True)
class _DickeyFuller(sb.Statistic):
    trend_terms: int
    most: int
    criterion: str | None

    def compute(self, batch: Floats) -> Floats:
        return dickey_fuller(batch, self.trend_terms, self.most, self.criterion)[:, 0]


@dataclass(frozen=True)
class _Coefficient(sb.Statistic):
    trend_terms: int

    def compute(self, batch: Floats) -> Floats:
        return first_order_fit(batch, self.trend_terms)[0]


@dataclass(frozen=True)
class _Paths(sb.Resampler):
    """Add the resamples of a prepared run of steps to the first value.

    Both methods draw circular blocks, whose mean is exactly zero, so that paths do not drift.
    """

    steps: sb.Prepared

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        return _Sums(float(series[0]), self.steps.rows, self.steps.sampler)


@dataclass(frozen=True)
class _Sums(sb.Sampler):
    origin: float
    steps: Floats
    sampler: sb.Sampler

    @property
    def size(self) -> int:
        return len(self.steps) + 1

    def footprint(self, size: int) -> int:
        return self.sampler.footprint(size - 1)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = self.sampler.draw(count=count, size=size - 1, rng=rng)
        paths, first = np.zeros((count, size)), 0
        for part in sb.Batch(drawn, self.steps, count=count, size=size - 1).parts():
            np.cumsum(part.values, axis=1, out=paths[first : first + len(part), 1:])
            first += len(part)
        paths += self.origin
        return sb.Values(paths)


# The statistic, the run of the steps, the number of lags and the block length.
_Design = tuple[sb.Statistic, sb.Prepared, int, int]


def _from_differences(path: Floats, terms: int, lags: int | str, width: Any) -> _Design:
    most, criterion = _lag_rule(lags, len(path), terms)
    order = int(dickey_fuller(path[None], terms, most, criterion)[0, 1])
    steps = np.diff(path)
    steps -= steps.mean()
    residuals = fit_stable(steps, order).residuals
    length = int(_circular_blocks(residuals, width).width or 1)
    if isinstance(width, str) and width == "auto":
        # Long blocks of a stationary series' differences add up to paths that look stationary.
        length = min(length, round(2 * len(residuals) ** (1 / 3)))
    scheme = ARSieve(residuals=CircularBlock(), residual_width=length)
    run = sb.prepare(steps, None, resampler=scheme, width=order)
    return _DickeyFuller(terms, most, criterion), run, order, length


def _from_residuals(path: Floats, terms: int, lags: int | str, width: Any) -> _Design:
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
    run = _circular_blocks(residuals, width)
    return _Coefficient(terms), run, 0, int(run.width or 1)


def _circular_blocks(residuals: Floats, width: Any) -> sb.Prepared:
    return sb.prepare(residuals, None, resampler=CircularBlock(), width=width, rng=0)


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


def _warn_if_deterministic(path: Floats) -> None:
    """Both hypotheses are about random shocks. Without any, the statistic is rounding error."""
    steps = np.diff(path)
    changes = np.count_nonzero(np.abs(steps - np.median(steps)) > 1e-9 * np.ptp(steps))
    if changes < _MIN_CHANGES and 2 * changes < len(steps) - 1:
        finding = f"all but {changes} of the {len(steps)} differences are the same"
    elif _repeats(steps) or _follows_a_recursion(path):
        finding = "each value follows exactly from those before it"
    else:
        return
    sb.warn(
        f"{finding}, so the series has too few random shocks to test, and the p-value means "
        "nothing. Check that this is the column you meant.",
        "deterministic",
    )


def _repeats(steps: Floats) -> bool:
    """Whether the steps equal themselves, shifted by up to half of their length."""
    from scipy import signal

    n, shifts = len(steps), np.arange(1, len(steps) // 2 + 1)
    squares = np.r_[0, np.cumsum(steps**2)]
    products = signal.fftconvolve(steps, steps[::-1])[n - 1 + shifts]
    distances = squares[n - shifts] + squares[n] - squares[shifts] - 2 * products
    return bool(distances.min() < 1e-12 * squares[n])


def _follows_a_recursion(path: Floats) -> bool:
    """Whether a line and the last few values give the next, as for a polynomial or a sine."""
    order = min(_lag_rule("auto", len(path), 2)[0] + 1, 6)
    # A stretch that is not exact settles it, so a long series is judged by rows from all over it.
    rows = np.lib.stride_tricks.sliding_window_view(path, order + 1)[:: 1 + len(path) // 1000]
    design = np.column_stack([rows[:, :-1], np.vander(np.linspace(-1, 1, len(rows)), 2)])
    errors = rows[:, -1] - design @ np.linalg.lstsq(design, rows[:, -1])[0]
    return bool(np.abs(errors).max() < 1e-9 * np.ptp(np.diff(path)))


def _scaled(series: Floats, terms: int) -> Floats:
    """The one series in units of its standard deviation, if it can be tested."""
    if series[0].size > 1:
        raise sb.InputError(
            f"data has {series[0].size} columns, but unit_root_test takes one series. "
            "Test each column by itself."
        )
    if len(series) < _MIN_OBSERVATIONS:
        raise sb.InputError(
            f"unit_root_test needs {_MIN_OBSERVATIONS} observations or more, got {len(series)}"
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
