import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.nonlinear.kernel_regression import KernelRegression
from serialboot_plugins.nonlinear.smoother import make_smoother, merged, smooth
from support import ar1, warns
from support.kernel_sums import mean_at, split, variance_at, weights

X = ar1(80)
ORACLES = {"mean": mean_at, "variance": variance_at}


@pytest.mark.parametrize("moment", ORACLES)
@pytest.mark.parametrize("lags", [[1], [3], [2, 1], [1, 2, 5]])
def test_equals_the_formula_on_each_resample(lags, moment):
    grid = np.random.default_rng(1).normal(size=(6, len(lags)))
    statistic = KernelRegression(lags=lags, moment=moment, grid=grid, bandwidth=0.7)
    options = {"resampler": "stationary", "width": 5, "n_resamples": 4, "rng": 2}
    result = sb.bootstrap(X, statistic, **options)
    series = [X, *sb.resample(X, **options)]
    expected = [ORACLES[moment](grid, *split(x, lags), 0.7) for x in series]
    np.testing.assert_allclose([result.estimate, *result.replicates], expected, atol=1e-11)


@pytest.mark.parametrize("moment", ORACLES)
def test_pairs_give_the_formula_too(moment):
    grid, scheme = [[0, 0.5], [1, -0.5]], sb.get_resampler("local_regression", order=2)
    statistic = KernelRegression(lags=[2, 1], moment=moment, grid=grid, bandwidth=0.6)
    result = sb.bootstrap(X, statistic, resampler=scheme, n_resamples=5, rng=3)
    pairs = sb.resample(X, scheme, n_resamples=5, rng=3).values
    expected = [ORACLES[moment](grid, one[:, [2, 1]], one[:, 0], 0.6) for one in pairs]
    np.testing.assert_allclose(result.replicates, expected, atol=1e-11)


def test_the_data_fix_the_grid_and_the_bandwidth():
    bound = KernelRegression().bind(X)
    assert bound.bandwidth == pytest.approx(1.06 * X.std(ddof=1) * 80**-0.2)
    grid = np.linspace(*np.quantile(X, [0.05, 0.95]), 25)
    np.testing.assert_allclose(bound.axes(())[0].values, grid)
    assert bound.bind(X[::2] + 0.1) == bound
    two = KernelRegression(lags=2, grid=3).bind(X)
    assert [point[1] for point in two.grid] == [np.median(X)] * 3


@given(st.sampled_from([1e-150, 1e-3, 1e150]), st.sampled_from([0, 1e9]), st.integers(0, 99))
def test_units_and_offsets(unit, offset, seed):
    x = ar1(50, seed=seed)
    moved = unit * (x + offset)
    mean, variance = KernelRegression(), KernelRegression(moment="variance")
    np.testing.assert_allclose(mean(moved) / unit - offset, mean(x), atol=1e-5)
    np.testing.assert_allclose(variance(moved) / unit**2, variance(x), atol=1e-5)


@pytest.mark.parametrize(("point", "bandwidth"), [(1e4, 0.5), (0.123, 1e-100)])
def test_far_from_the_data_it_warns_and_gives_the_nearest_response(point, bandwidth):
    with warns("grid_outside_data"):
        found = KernelRegression(grid=[point], bandwidth=bandwidth)(X)
    assert found == pytest.approx(X[1 + np.abs(X[:-1] - point).argmin()])


@pytest.mark.parametrize(("lags", "share"), [([1], 0.02), ([1, 2], 0.2)])
def test_merging_a_long_series_moves_the_fit_by_a_share_of_its_standard_error(lags, share):
    states, responses = split(ar1(20_000), lags)
    smoother = merged(make_smoother(states, responses[:, None], 0.25))
    assert len(smoother.states) <= 5000
    exact = weights(states[:100], states, 0.25)
    gaps = smooth(smoother, states[:100])[0][:, 0] - exact @ responses
    assert np.mean(gaps**2 / (exact**2).sum(axis=1)) < share**2


@pytest.mark.parametrize(
    ("options", "data", "message"),
    [
        ({"moment": "varience"}, X, "variance"),
        ({"bandwidth": 0}, X, "bandwidth"),
        ({"grid": 0.5}, X, "count of points"),
        ({"grid": []}, X, "shape"),
        ({"grid": [0, np.nan]}, X, "finite"),
        ({"grid": [0, 1], "lags": 2}, X, "one column per lag"),
        ({"lags": 79}, X, "at least 81"),
        ({}, ar1(30, columns=2), "single series"),
    ],
)
def test_bad_input(options, data, message):
    with pytest.raises(sb.InputError, match=message):
        KernelRegression(**options)(data)
