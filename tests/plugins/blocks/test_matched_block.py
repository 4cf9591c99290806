import itertools

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.blocks.matched_block import MatchedBlock
from support import ar1, assert_frequencies, assert_mean

pytestmark = pytest.mark.filterwarnings("ignore:.*looks nonstationary")


def assert_transitions(x, scheme, width, matrix):
    """The first block is uniform, and the second and third follow `matrix`."""
    drawn = sb.resample(x, scheme, width=width, size=3 * width, n_resamples=60_000, rng=0)
    blocks, count = drawn.indices[:, ::width] - 1, len(matrix)
    first = np.full(count, 1 / count)
    for j, law in enumerate([first, first @ matrix]):
        pairs = np.bincount(blocks[:, j] * count + blocks[:, j + 1], minlength=count**2)
        joint = (law[:, None] * matrix).ravel()
        rare = joint < 2e-4
        assert not pairs[joint == 0].any()
        assert_frequencies([*pairs[~rare], pairs[rare].sum()], [*joint[~rare], joint[rare].sum()])


def rank_matrix(x, width, radius):
    """Averaged over every way of breaking the ties."""
    before, ends, count = x[:-width], x[width:], len(x) - width
    moves = np.zeros((count, count))
    for rank, step in itertools.product(range(count), range(-radius, radius + 1)):
        z = rank + step
        moves[rank, -1 - z if z < 0 else 2 * count - 1 - z if z >= count else z] += 1
    has_rank = ends[:, None] == np.sort(ends)
    is_block = np.sort(before)[:, None] == before
    steps = [part / part.sum(axis=1, keepdims=True) for part in (has_rank, moves, is_block)]
    return np.linalg.multi_dot(steps)


@pytest.mark.parametrize("x", [ar1(11), np.array([0, 1, 1, 0, 2, 0, 0, 1, 2, 1, 0.0])])
@pytest.mark.parametrize(("width", "radius", "used"), [(3, 1, 1), (1, None, 4), (4, 99, 6)])
def test_rank_matching_has_its_doubly_stochastic_transitions(x, width, radius, used):
    matrix = rank_matrix(x, width, used)
    np.testing.assert_allclose(matrix.sum(axis=0), 1)
    assert_transitions(x, MatchedBlock(radius=radius), width, matrix)


@pytest.mark.parametrize("bandwidth", [None, 1e-3, 8.0, 1e300])
def test_kernel_matching_has_its_transitions(bandwidth):
    x = 10 * ar1(22)
    h = bandwidth or x.std() * 22**-0.2
    squares = (np.subtract.outer(x[2:], x[:-2]) / h) ** 2
    weights = np.exp(-(squares - squares.min(axis=1, keepdims=True)) / 2)
    matrix = weights / weights.sum(axis=1, keepdims=True)
    assert_transitions(x, MatchedBlock("kernel", bandwidth=bandwidth), 2, matrix)


def test_an_outlier_at_the_end_is_matched_with_the_nearest_value():
    x = np.array([0, 1, 2, 1e150])
    scheme = MatchedBlock("kernel", bandwidth=5e-324)
    assert sb.resample(x, scheme, width=1, size=50, rng=0).indices.min() >= 1
    x[-1] = 1e6
    assert (sb.resample(x, scheme, width=1, size=50, rng=0).indices[0, 2:] == 3).all()


def test_the_centre_of_rank_matching_is_exact():
    result = sb.bootstrap(ar1(14), resampler="matched_block", width=4, n_resamples=40_000, rng=0)
    assert result.center_method == "exact"
    assert_mean(result.replicates, result.center)


def test_columns_are_matched_on_what_they_share():
    x, options = ar1(60), {"width": 3, "n_resamples": 5, "rng": 0}
    both = sb.resample(np.column_stack([x, np.ones(60), -1e6 * x]), "matched_block", **options)
    np.testing.assert_array_equal(both.indices, sb.resample(x, "matched_block", **options).indices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matching": "ranks"}, "Did you mean 'rank'"),
        ({"radius": 0}, "radius must be at least 1"),
        ({"bandwidth": 1.0}, "matching='rank' has none"),
        ({"matching": "kernel", "radius": 3}, "matching='kernel' has none"),
        ({"matching": "kernel", "bandwidth": 0}, "bandwidth must be above 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        MatchedBlock(**options)
