"""The tests of a model confidence set, with standard errors found again in every resample.

A standard error comes from the sums over equal groups of consecutive periods (batch means). Its
noise then shows in the resamples, which matters when the largest of many ratios is taken.
"""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.comparison.block_variance import stretch_sums
from serialboot_plugins.comparison.elimination import order_by_range
from serialboot_plugins.comparison.resampling import NEGLIGIBLE, TIE, Resampling

# A group spans this many blocks, so that its standard error has less bias than theirs.
_BLOCKS_IN_A_GROUP = 3
_FEWEST_GROUPS, _MOST_GROUPS = 10, 48


def studentized_tests(
    resampling: Resampling, means: Floats, scales: Floats, method: str, floor: float
) -> tuple[Integers, Floats]:
    """The order of elimination and each test's p-value, for losses `scales * scores`."""
    if not resampling.full_length:
        raise sb.InputError(
            "studentize=True needs resamples of the data's length. Leave it out, or use "
            "resampler='auto'."
        )
    n = len(resampling.scores)
    groups = round(n / (_BLOCKS_IN_A_GROUP * (resampling.block_length or n ** (1 / 3))))
    groups = min(max(groups, _FEWEST_GROUPS), _MOST_GROUPS)
    parts = _group_sums(resampling.scores, np.arange(n)[None], groups)[0, 1:] * scales
    if method == "range":
        order, statistics, std_errors = order_by_range(means, parts.T * math.sqrt(groups), floor)
        std_errors = std_errors[np.ix_(order, order)]
    else:
        order, statistics, std_errors = _order_by_max(means, parts, floor)
    steps = _StepMaxima(groups, order, scales, std_errors**2, method == "range")
    resampled_means, maxima = resampling.map(steps).swapaxes(0, 1)
    resampling.means(resampled_means)  # For its warnings about the scheme and the width.
    return order, (maxima >= statistics - TIE).mean(axis=0)


def _order_by_max(means: Floats, parts: Floats, floor: float) -> tuple[Integers, Floats, Floats]:
    """The order, each step's statistic, and the standard errors by step and place in the order."""
    count = len(means)
    left, order, statistics = np.arange(count), np.empty(count, np.int64), np.empty(count)
    std_errors = np.zeros((count, count))
    for step in range(count):
        centred = parts[:, left] - parts[:, left].mean(axis=1, keepdims=True)
        std_errors[step, left] = np.maximum(np.sqrt((centred**2).sum(axis=0)), floor)
        ratios = (means[left] - means[left].mean()) / std_errors[step, left]
        order[step], statistics[step] = left[ratios.argmax()], ratios.max()
        left = left[left != order[step]]
    return order, statistics, np.ascontiguousarray(std_errors[:, order])


@dataclass(frozen=True, eq=False)
class _StepMaxima:
    """The scores' means and the test statistic of every step: `(resamples, 2, models)`.

    Attributes:
        variances: Those of the data, for a difference that is constant in a resample.
    """

    groups: int
    order: Integers
    scales: Floats
    variances: Floats
    pairwise: bool

    def __call__(self, rows: Floats, positions: Integers) -> Floats:
        sums = _group_sums(rows, positions, self.groups)
        ordered = (sums * self.scales).take(self.order, axis=2)
        maxima = np.sqrt(_squared_maxima(ordered, self.variances, self.pairwise))
        return np.stack([sums[:, 0], maxima], axis=1)


def _group_sums(rows: Floats, positions: Integers, groups: int) -> Floats:
    """The means, then a row for each group. Those rows' squares add up to the means' variances."""
    n = positions.shape[1]
    edges = np.arange(groups + 1) * n // groups
    sums = stretch_sums(rows, positions, edges) / n
    means = sums.sum(axis=1, keepdims=True)
    return np.concatenate([means, sums - means * (np.diff(edges) / n)[:, None]], axis=1)


@sb.kernel
def _squared_maxima(sums: Floats, variances: Floats, pairwise: bool) -> Floats:
    """Put the models back, last first, and find each set's largest squared t-ratio."""
    count, rows, models = sums.shape
    maxima = np.zeros((count, models))
    for resample in range(count):
        own, totals, largest = sums[resample], np.zeros(rows), 0.0
        origin, squares = np.empty(rows), np.empty(models)
        for step in range(models - 1, -1, -1):
            # The new model meets each of the rest, or else every model meets the set's average.
            for row in range(rows):
                totals[row] += own[row, step]
                origin[row] = own[row, step] if pairwise else totals[row] / (models - step)
            ratios, fallback, means = squares[step:], variances[step, step:], own[0, step:]
            for j in range(len(ratios)):
                ratios[j] = 0.0
            for row in range(1, rows):
                values, centre = own[row, step:], origin[row]
                for j in range(len(ratios)):
                    ratios[j] += (values[j] - centre) ** 2
            centre = origin[0]
            for j in range(len(ratios)):
                variance = ratios[j] if ratios[j] > NEGLIGIBLE * fallback[j] else fallback[j]
                gap = means[j] - centre
                ratios[j] = gap * (gap if pairwise else abs(gap)) / variance
            largest = largest if pairwise else 0.0
            for ratio in ratios:
                if ratio > largest:
                    largest = ratio
            maxima[resample, step] = largest
    return maxima
