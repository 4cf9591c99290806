"""The two sequences of tests behind a model confidence set (Hansen, Lunde and Nason 2011).

Each takes the mean losses and their deviations `(models, resamples)`. It returns the models in
the order of their elimination, and the p-value of the test that each met. Neither holds a number
for each pair of models in each resample.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.comparison.resampling import TIE


def by_range(means: Floats, deviations: Floats, floor: float) -> tuple[Integers, Floats]:
    """Test by the largest t-ratio of any pair, and drop the worse model of that pair."""
    order, statistics, std_errors = order_by_range(means, deviations, floor)
    return order, _range_pvalues(deviations, std_errors, order, statistics - TIE)


def order_by_range(
    means: Floats, deviations: Floats, floor: float
) -> tuple[Integers, Floats, Floats]:
    """The order of elimination, each step's statistic, and each pair's standard error."""
    count, deviations = len(means), np.ascontiguousarray(deviations)
    std_errors = np.maximum(_pairwise_std_errors(deviations), floor)
    ratios = np.subtract.outer(means, means) / std_errors
    # A pair's ratio is the same at every step, so the order needs no resamples.
    order, statistics, rivals = np.empty(count, np.int64), np.empty(count), ratios.argmax(axis=1)
    models = np.arange(count)
    for step in range(count):
        largest = ratios[models, rivals]
        order[step] = worst = largest.argmax()
        statistics[step] = largest[worst]
        ratios[worst] = ratios[:, worst] = -np.inf
        stale = (rivals == worst) & (largest > -np.inf)
        rivals[stale] = ratios[stale].argmax(axis=1)
    return order, statistics, std_errors


@sb.summing_kernel
def _pairwise_std_errors(deviations: Floats) -> Floats:
    """From the differences themselves: a covariance matrix loses the digits of similar models."""
    count, resamples = deviations.shape
    std_errors = np.zeros((count, count))
    for i in range(count):
        for j in range(i):
            first, second, total = deviations[i], deviations[j], 0.0
            for b in range(resamples):
                total += (first[b] - second[b]) ** 2
            std_errors[i, j] = std_errors[j, i] = math.sqrt(total / resamples)
    return std_errors


@sb.kernel
def _range_pvalues(
    deviations: Floats, std_errors: Floats, order: Integers, statistics: Floats
) -> Floats:
    """Add the models in reverse order of elimination, each with its pairs, to a running maximum."""
    count, resamples = deviations.shape
    pvalues, maxima = np.zeros(count), np.zeros(resamples)
    for step in range(count - 1, -1, -1):
        added = deviations[order[step]]
        for later in range(step + 1, count):
            other, scale = deviations[order[later]], 1 / std_errors[order[step], order[later]]
            for b in range(resamples):
                ratio = scale * abs(added[b] - other[b])
                maxima[b] = ratio if ratio > maxima[b] else maxima[b]
        for b in range(resamples):
            pvalues[step] += maxima[b] >= statistics[step]
        pvalues[step] /= resamples
    return pvalues


@sb.summing_kernel
def by_max(means: Floats, deviations: Floats, floor: float) -> tuple[Integers, Floats]:
    """Test by the largest t-ratio of a model's loss less the set's average, and drop that model."""
    count, resamples = deviations.shape
    # The first `done` models of `order` are out.
    order, pvalues, ratios, done = np.arange(count), np.empty(count), np.empty(count), 0
    while done < count:
        average, maxima = np.zeros(resamples), np.zeros(resamples)
        mean, share, statistic, exceeding = 0.0, 1 / (count - done), 0.0, 0
        for i in range(done, count):
            own = deviations[order[i]]
            mean += share * means[order[i]]
            for b in range(resamples):
                average[b] += share * own[b]
        for i in range(done, count):
            own, total = deviations[order[i]], 0.0
            for b in range(resamples):
                total += (own[b] - average[b]) ** 2
            scale = 1 / max(math.sqrt(total / resamples), floor)
            for b in range(resamples):
                ratio = scale * (own[b] - average[b])
                maxima[b] = ratio if ratio > maxima[b] else maxima[b]
            ratios[i] = scale * (means[order[i]] - mean)
            statistic = ratios[i] if i == done else max(statistic, ratios[i])
        for b in range(resamples):
            exceeding += maxima[b] >= statistic - TIE
        # Tied models leave together, so that the order of the columns plays no part.
        for i in range(done, count):
            if not ratios[i] < statistic - TIE:
                order[done], order[i] = order[i], order[done]
                pvalues[done] = exceeding / resamples
                done += 1
    return order, pvalues
