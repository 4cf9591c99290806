import itertools

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal

import serialboot as sb
from serialboot_plugins.blocks.matched_block import MatchedBlock
from support import ar1, assert_frequencies, assert_mean

pytestmark = pytest.mark.allows("unit_root")


def assert_transitions(x, scheme, width, matrix, first=1):
    """The first block is uniform, and the second and third follow `matrix`."""
    drawn = sb.resample(x, scheme, width=width, size=3 * width, n_resamples=60_000, rng=0)
    blocks, count = drawn.indices[:, ::width] - first, len(matrix)
    even = np.full(count, 1 / count)
    for j, law in enumerate([even, even @ matrix]):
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


@pytest.mark.parametrize("x", [ar1(12, 0.7), np.array([0, 0, 0, 2, 7, 7, 2, 0, 0, 2, 7, 7.0])])
@pytest.mark.parametrize("order", [1, 2])
def test_autoregressive_matching_has_its_transitions(x, order):
    y, width = x - x.mean(), 3
    covariances = np.correlate(y, y, "full")[len(y) - 1 :]
    slopes = linalg.solve_toeplitz(covariances[:order], covariances[1 : order + 1])
    residuals = np.convolve(y, [1, *-slopes], "valid")
    blocks = sliding_window_view(y, width)
    matrix = np.zeros((len(blocks), len(blocks)))
    for i, block in enumerate(blocks):
        for shocks in itertools.product(residuals - residuals.mean(), repeat=order):
            path = list(block)
            for shock in shocks:
                path.append(slopes @ path[: -order - 1 : -1] + shock)
            distances = ((blocks[:, :order] - path[width:]) ** 2).sum(axis=1)
            nearest = distances == distances.min()
            matrix[i] += nearest / nearest.sum() / len(residuals) ** order
    assert_transitions(x, MatchedBlock("autoregressive", order=order), width, matrix, first=0)


def test_autoregressive_matching_keeps_a_cycle_across_the_joins():
    x = signal.lfilter([1], [1, -1.2, 0.7], ar1(2000, 0))
    acf = sb.get_statistic("autocorrelation", lags=3)
    errors = {}
    for matching in ("rank", "autoregressive"):
        run = sb.bootstrap(x, acf, resampler=MatchedBlock(matching), width=3, n_resamples=50, rng=0)
        errors[matching] = np.abs(run.replicates.mean(axis=0) - run.estimate).max()
    assert errors["autoregressive"] < 2000**-0.5 < errors["rank"] / 4


def test_the_order_bounds_the_width_and_the_data_bound_the_order():
    scheme = MatchedBlock("autoregressive", order=4)
    assert sb.select_width(ar1(200, 0), scheme).value == 4
    with pytest.raises(sb.InputError, match="at least 4"):
        sb.resample(ar1(50), scheme, width=3)
    with pytest.raises(sb.InputError, match="can fit 3 lags at most"):
        sb.resample(ar1(9), scheme, width=4)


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
        ({"order": 2}, "use matching='autoregressive'"),
        ({"bandwidth": 1.0}, "matching='rank' has none"),
        ({"matching": "kernel", "radius": 3}, "matching='kernel' has none"),
        ({"matching": "kernel", "bandwidth": 0}, "bandwidth must be above 0"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        MatchedBlock(**options)
