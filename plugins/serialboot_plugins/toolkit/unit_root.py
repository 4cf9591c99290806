"""Whether a series, or the residuals of a fit to it, can be told from a random walk."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.moments import block_means, standardize, to_rows
from serialboot_plugins.toolkit.studentizers import Autoregressive

MIN_LENGTH = 16
# Typical values of n(1 - rho) for a random walk about its mean, and about a fitted line.
WALK_ABOUT_MEAN, WALK_ABOUT_LINE = 3.0, 7.5
# About its mean, a walk's n(1 - rho) is below this 95 times in 100.
_LEAST_LIMIT = 13.5
# Beyond this length the limit grows, until a walk passes it once in 100 or less.
_USUAL_LENGTH, _MAX_GROWTH = 200, 1.6
# Noise hides a walk from its lag-1 correlation, but not from the means of this many blocks.
_BLOCKS, _MIN_BLOCK = 100, 4
# A walk has about as many effective observations as its typical n(1 - rho).
_CLEARLY_MIXING = 4


@dataclass(frozen=True)
class UnitRoot:
    """The lag-1 autocorrelation of `count` means of `block` values, which is like a walk's."""

    correlation: float
    count: int
    block: int

    def __str__(self) -> str:
        judged = "observations" if self.block == 1 else f"means of {self.block} values"
        return f"its lag-1 autocorrelation is {self.correlation:.3f} over {self.count} {judged}"


def find_unit_root(
    scores: Floats, typical: float = WALK_ABOUT_MEAN, margin: float = 1.0
) -> UnitRoot | None:
    """Judge by the von Neumann ratio, which is nearly the most powerful test against an AR(1).

    The limit is near the 95th percentile of a walk's ratio (Sargan and Bhargava 1983).

    Args:
        scores: The standardized series, or the residuals of a fit.
        typical: n(1 - rho) for the residuals of a random walk under the same fit.
        margin: A factor on the limit. Above 1, fewer walks are missed.
    """
    for block, means in _views(scores):
        n, ratio = len(means), float(_ratios(to_rows(means[None]))[0])
        if ratio < margin * _limit(n, block, typical):
            # A quick cycle is smooth too, but its swings cancel, which a second lag reveals.
            standardized, _, sd = standardize(means)
            effective = (
                Autoregressive(2).from_influence(standardized[None, None], None).item() ** -2
            )
            # The means of whole cycles differ by rounding alone.
            if sd > 1e-9 and effective <= _CLEARLY_MIXING * typical * _growth(n) * margin:
                return UnitRoot(1 - ratio / n, n, block)
    return None


def is_too_rough(series: Floats) -> bool:
    """Whether `find_unit_root` would clear every column at once. It makes no copy of the series."""
    for block, means in _views(series):
        least = min(_ratios(to_rows(means[None])).tolist())
        if least < _limit(len(means), block, WALK_ABOUT_MEAN):
            return False
    return True


def _views(series: Floats) -> Iterator[tuple[int, Floats]]:
    """The series, and then the means of its blocks, each with the length of a block."""
    if len(series) >= MIN_LENGTH:
        yield 1, series
    if (block := len(series) // _BLOCKS) >= _MIN_BLOCK:
        yield block, block_means(series, -(-len(series) // block))


def _growth(n: int) -> float:
    """A long series with short memory is far beyond the limit, which may then rise."""
    return float(min(max(n / _USUAL_LENGTH, 1) ** 0.3, _MAX_GROWTH))


@functools.lru_cache(maxsize=1024)
def _limit(n: int, block: int, typical: float) -> float:
    # A short series is never far from the limit, so there only a high correlation counts.
    limit = min(max(_LEAST_LIMIT * _growth(n), typical + 4.5 * math.sqrt(typical)), n / 4)
    # Averaging shortens a walk's steps, and their squares by a third.
    return limit if block == 1 else 2 / 3 * limit


@sb.summing_kernel
def _ratios(rows: Floats) -> Floats:
    """n(1 - rho) for each row, from its squared differences. A constant row gives n."""
    n = rows.shape[1]
    ratios = np.empty(len(rows))
    for row in range(len(rows)):
        values, ahead = rows[row], rows[row, 1:]
        shift = spread = steps = squares = 0.0
        for t in range(n - 1):
            shift += ahead[t] - values[0]
            spread += abs(ahead[t] - values[t])
        ratios[row] = n
        if spread > 1e-300:
            mean, unit = values[0] + shift / n, 1 / spread
            for t in range(n - 1):
                steps += ((ahead[t] - values[t]) * unit) ** 2
            for t in range(n):
                squares += ((values[t] - mean) * unit) ** 2
            ratios[row] = n * steps / (2 * squares)
    return ratios
