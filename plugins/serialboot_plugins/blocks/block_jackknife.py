"""The moving block jackknife."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.taper import window_means
from serialboot_plugins.blocks.windows import check_step, window_step
from serialboot_plugins.toolkit import StationaryResampler, standardize

# The points that stand for Student's law in bands and p-values.
_POINTS = 9999
# The factor by which the joins may raise the variance of a statistic of lags without a warning.
_MAX_INFLATION = 1.3


@dataclass(frozen=True)
class BlockJackknife(StationaryResampler):
    """Compute the statistic once without each block of the width (Künsch 1989).

    With b the width, the squared standard error is (n - b)^2 / (n b) times the replicates' sample
    variance, and the bias is (n - b) / b times their mean less the centre. At width 1 these are
    exactly Tukey's and Quenouille's. The data set the number of replicates.

    The replicates give a spread, but their shape is not that of the estimate. So every interval,
    band and p-value takes Student's law with that spread, on 1.5 (n/b - 1) degrees of freedom, or
    one less than the number of blocks if that is fewer. The spread is unreliable for a quantile or
    an extreme, which gives a warning.

    Attributes:
        step: The distance between the starts of the deleted blocks, or "disjoint" for the grouped
            jackknife.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap([2, 4, 4, 5, 10], resampler="block_jackknife", width=1)
        >>> result.replicates, round(result.standard_error**2, 9)
        (array([5.75, 5.25, 5.25, 5.  , 3.75]), 1.8)
    """

    name = "block_jackknife"
    width_kind = "block_length"
    default_selector = "politis_white"

    step: int | str = 1

    def __post_init__(self) -> None:
        check_step(self.step)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        return sb.Plan(self, width, interval="normal")

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return _Deletions(len(series), width, window_step(self.step, width, len(series)))

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        if _has_too_few_values(series, statistic, result, self.step):
            sb.warn(
                f"the jackknife replicates of {statistic.name!r} take few distinct values, as "
                "those of a quantile or an extreme do. Its standard error and intervals are then "
                "unreliable. Use resampler='stationary' for a quantile, and 'subsampling' with its "
                "rate for an extreme.",
                "jackknife_not_smooth",
            )
        elif _is_inflated_by_joins(series, statistic, result):
            sb.warn(
                f"deleting a block of {result.width} joins distant values, which adds noise to "
                f"{statistic.name!r} and makes its standard error too large. "
                "Use resampler=get_resampler('blocks_of_blocks', blocks='jackknife').",
                "jackknife_joins",
            )


def _has_too_few_values(
    series: Floats, statistic: sb.Statistic, result: sb.Result, step: int | str
) -> bool:
    """Whether the statistic responds to far fewer blocks than the mean does, and is no average."""
    n, width = len(series), int(result.width or 1)
    means = window_means(standardize(series.reshape(n, -1))[0], width)
    usual = _distinct(means[:: window_step(step, width, n)])
    found = _distinct(result.replicates.reshape(len(result.replicates), -1))
    few = (found > 1) & (2 * found < usual.min(where=usual > 1, initial=n))
    if not few.any() or statistic.terms(series) is not None:
        return False
    # A share has few values too, but it is the average of its values on two halves.
    try:
        with np.errstate(all="ignore"), sb.muted():
            parts = [
                statistic.compute(np.array(half)[None]) * len(half)
                for half in np.array_split(series, 2)
            ]
        gap = np.abs(np.ravel(sum(parts) / n) - np.ravel(result.estimate))
    except Exception:  # The halves are our own probe, so a failure on them is not the user's.
        return True
    return bool((few & ~(gap <= 1e-9 * np.ravel(result.standard_error))).any())


def _is_inflated_by_joins(series: Floats, statistic: sb.Statistic, result: sb.Result) -> bool:
    """Whether a statistic of lags varies far more than the block means of its influence values."""
    terms, width = statistic.terms(series), int(result.width or 1)
    if terms is None or terms.pointwise or len(terms.values) <= width:
        return False
    count = len(terms.values)
    scores, _, sd = standardize(terms.influence(terms.values[None])[0].reshape(count, -1))
    expected = sd * window_means(scores, width).std(axis=0) * math.sqrt(width / count)
    return bool(
        (np.ravel(result.standard_error) > math.sqrt(_MAX_INFLATION) * expected)[sd > 0].any()
    )


def _distinct(values: Floats) -> Any:
    """The number of values in each column that differ by more than rounding."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    return 1 + (gaps > 1e-9 * gaps.sum(axis=0)).sum(axis=0)


@dataclass(frozen=True)
class _Deletions(sb.ExhaustiveSampler):
    n: int
    width: int
    step: int

    @property
    def size(self) -> int:
        return self.n - self.width

    def __len__(self) -> int:
        return self.size // self.step + 1

    def take(self, start: int, stop: int) -> sb.Blocks:
        firsts = self.step * np.arange(start, stop)
        starts = np.column_stack([0 * firsts, (firsts + self.width) % self.n])
        return sb.Blocks(starts, np.column_stack([firsts, self.size - firsts]))

    def footprint(self, size: int) -> int:
        return 2

    def weights(self, size: int) -> Floats:
        marks, firsts = np.zeros(self.n + 1), self.step * np.arange(len(self))
        marks[firsts] += 1
        marks[firsts + self.width] -= 1
        return np.asarray((1 - marks.cumsum()[:-1] / len(self)) / self.size)

    def rescale(self, n: int, size: int) -> float:
        return size / math.sqrt(n * self.width)

    def rescale_pivot(self, n: int, size: int) -> float:
        return self.rescale(n, size)

    def rescale_bias(self, n: int, size: int) -> float:
        return size / self.width

    @property
    def degrees_of_freedom(self) -> float:
        return min(1.5 * (self.n / self.width - 1), len(self) - 1)

    @property
    def correction(self) -> Callable[[list[Floats], bool], Floats]:
        return _StudentLaw(self.degrees_of_freedom)


@dataclass(frozen=True)
class _StudentLaw(sb.Storable):
    """Points whose columns are exact Student quantiles, with the roots' spread and correlation."""

    degrees_of_freedom: float

    def __call__(self, roots: list[Floats], studentized: bool) -> Floats:
        scores, _, sd = standardize(roots[0])
        count, components = scores.shape
        sb.require_memory(40 * _POINTS * components, "Student's law", "Use method='normal'.")
        root = np.linalg.qr(np.nan_to_num(scores), mode="r")
        rng = np.random.default_rng(0)  # An exhaustive scheme gives one answer, whatever the seed.
        draws = rng.standard_normal((_POINTS, len(root))) @ root
        draws /= np.sqrt(rng.chisquare(self.degrees_of_freedom, (_POINTS, 1)))
        quantiles = _student_quantiles(self.degrees_of_freedom)[:, None]
        np.put_along_axis(draws, draws.argsort(axis=0), quantiles, axis=0)
        return np.asarray(draws * sd * math.sqrt(count / (count - 1)))


@functools.lru_cache(maxsize=4)
def _student_quantiles(degrees_of_freedom: float) -> Floats:
    from scipy.special import stdtrit

    return np.asarray(stdtrit(degrees_of_freedom, np.arange(1, _POINTS + 1) / (_POINTS + 1)))
