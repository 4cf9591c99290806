"""Each comparison against a slow version of its definition, on the same resamples."""

import itertools

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins import Replay, arch_indices, model_confidence_set, spa_test, stepm
from serialboot_plugins.comparison.block_variance import BlockMoments, moments_of_blocks
from support import ar1

N = 83
LOSSES = ar1(N, columns=6) * [1, 2, 1, 0.5, 1, 1] + [0.3, -0.1, -0.35, 0.1, 0.4, 1.2]
RUN = {"width": 6, "n_resamples": 100, "rng": 0}


def positions(resampler, **options):
    return sb.resample(LOSSES, resampler, **RUN | options).indices


def kernel_variance(x, blocks, length):
    """n times the variance of the mean, as a weighted sum of autocovariances."""
    n, y = len(x), x - x.mean(axis=0)
    h = np.arange(n)
    if blocks == "geometric":
        weights = (1 - h / n) * (1 - 1 / length) ** h
    else:
        weights = (n // length * (length - h).clip(0) + (n % length - h).clip(0)) / n
    if blocks != "moving":
        weights[1:] = weights[1:] + weights[:0:-1]
    return np.einsum("sj,st,tj->j", y, weights[abs(h[:, None] - h)], y) / n


@pytest.mark.parametrize("blocks", ["geometric", "circular", "moving"])
@pytest.mark.parametrize("length", [1, 6, 50, N])
def test_the_recursions_equal_the_weighted_autocovariances(blocks, length):
    means, variances = BlockMoments(length, blocks)(LOSSES, np.arange(N)[None])[0]
    np.testing.assert_allclose(means, LOSSES.mean(axis=0))
    np.testing.assert_allclose(variances, kernel_variance(LOSSES, blocks, length), atol=1e-12)


def test_the_circular_variance_is_that_of_the_enumerated_bootstrap():
    x = LOSSES[:7]
    starts = np.array(list(itertools.product(range(7), repeat=3)))
    rows = (starts[:, :, None] + np.arange(3)).reshape(-1, 9)[:, :7] % 7
    found = BlockMoments(3, "circular")(x, np.arange(7)[None])[0, 1]
    np.testing.assert_allclose(found, 7 * x[rows].mean(axis=1).var(axis=0))


@pytest.mark.parametrize("kind", ["stationary", "circular", "moving", "iid"])
def test_the_blocks_are_read_from_the_positions(kind):
    size = None if kind == "iid" else 9
    drawn = Replay(arch_indices(300, 300, kind=kind, block_size=size, seed=0))
    found = moments_of_blocks(sb.prepare(ar1(300), resampler=drawn), None)
    assert found == BlockMoments(size or 1, kind if kind in ("circular", "moving") else "geometric")


def slow_statistics(studentize, rows, blocks):
    """The statistics, and their replicates under the lower, consistent and upper recentring."""
    d = LOSSES[:, :1] - LOSSES[:, 1:]
    mean, error = d.mean(axis=0), np.sqrt(kernel_variance(d, blocks, 6) / N)
    own = np.sqrt([kernel_variance(d[row], blocks, 6) / N for row in rows]) if studentize else 1
    near = mean >= -error * np.sqrt(2 * np.log(np.log(N)))
    centres = mean.clip(0), mean * near, mean
    return mean / (error if studentize else 1), [(d[rows].mean(axis=1) - c) / own for c in centres]


@pytest.mark.parametrize("studentize", [True, False])
@pytest.mark.parametrize(
    ("resampler", "blocks"), [("stationary", "geometric"), ("circular_block", "circular")]
)
def test_spa_and_stepm_equal_their_definitions(studentize, resampler, blocks):
    statistics, replicates = slow_statistics(studentize, positions(resampler), blocks)
    data, options = (
        (LOSSES[:, 0], LOSSES[:, 1:]),
        RUN | {"resampler": resampler, "studentize": studentize},
    )
    result = spa_test(*data, **options)
    np.testing.assert_allclose(result.statistics, statistics)
    assert result.pvalues == tuple(np.mean(r.max(axis=1) > statistics.max()) for r in replicates)
    assert result.pvalue == result.pvalues["consistent"] == result.pvalues[1]
    sets = set()
    for level in (0.5, 0.7, 0.8, 0.9, 0.99):
        left = np.ones(5, bool)
        for _ in range(5):
            left &= statistics <= max(0, np.quantile(replicates[1][:, left].max(axis=1), level))
        assert stepm(*data, level=level, **options).superior == list(np.flatnonzero(~left))
        sets.add(left.sum())
    assert len(sets) > 1


def slow_set(method, contrasts_to_errors, rows):
    """The p-values, if a function gives the standard errors on the data and in the resamples."""
    left, pvalues, largest = list(range(6)), np.ones(6), 0
    while len(left) > 1:
        x = LOSSES[:, left]
        if method == "range":
            pairs = np.array(list(itertools.permutations(range(len(left)), 2)))
            d, owners = x[:, pairs[:, 0]] - x[:, pairs[:, 1]], pairs[:, 0]
        else:
            d, owners = x - x.mean(axis=1, keepdims=True), range(len(left))
        error, own = contrasts_to_errors(d)
        ratios, replicates = d.mean(axis=0) / error, (d[rows].mean(axis=1) - d.mean(axis=0)) / own
        largest = max(largest, np.mean(replicates.max(axis=1) > ratios.max()))
        pvalues[left.pop(owners[ratios.argmax()])] = largest
    return pvalues


@pytest.mark.parametrize("method", ["range", "max"])
@pytest.mark.parametrize("studentize", [False, True])
def test_the_confidence_set_equals_its_definition(method, studentize):
    rows = positions("circular_block", width=3)

    def by_groups(d):
        sums = np.add.reduceat(d - d.mean(axis=-2, keepdims=True), np.arange(10) * N // 10, axis=-2)
        return np.sqrt((sums**2).sum(axis=-2))

    def errors(d):
        if studentize:
            return by_groups(d), by_groups(d[rows])
        return [np.sqrt(np.mean((d[rows].mean(axis=1) - d.mean(axis=0)) ** 2, axis=0))] * 2

    expected = slow_set(method, errors, rows)
    options = {"method": method, "studentize": studentize, "resampler": "circular_block"}
    result = model_confidence_set(LOSSES, **options, **RUN | {"width": 3})
    np.testing.assert_array_equal(result.pvalues, expected)
    assert len(set(expected)) > 3
    assert result.included == list(np.flatnonzero(expected >= 0.1))
    assert result.excluded == list(np.flatnonzero(expected < 0.1))


def test_replayed_positions_give_the_named_scheme_s_answer():
    replay, data = Replay(positions("stationary")), (LOSSES[:, 0], LOSSES[:, 1:])
    named = spa_test(*data, resampler="stationary", **RUN)
    assert spa_test(*data, resampler=replay, width=6).pvalues == named.pvalues


def test_moving_blocks_are_measured_from_their_own_centre():
    rows, d = positions("moving_block"), LOSSES[:, 0] - LOSSES[:, 1]
    center = sb.bootstrap(d, resampler="moving_block", **RUN).center
    own = np.sqrt([kernel_variance(d[row, None], "moving", 6)[0] / N for row in rows])
    result = spa_test(LOSSES[:, 0], LOSSES[:, 1], resampler="moving_block", **RUN)
    assert result.pvalues.upper == np.mean((d[rows].mean(axis=1) - center) / own > result.statistic)
