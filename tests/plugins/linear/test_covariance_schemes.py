import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

import serialboot as sb
from serialboot_plugins.linear.linear_process import LinearProcess
from support import FALSE_ALARM, ar1, assert_frequencies, assert_mean, warns

BOTH = pytest.mark.parametrize("scheme", ["gaussian", "linear_process"])
SKEWED = signal.lfilter([1, 0.4], [1], np.random.default_rng(0).exponential(size=40))


def tapered(x, width):
    """Covariances of x[t + lag] with x[t] under the trapezoid, for lags 0 to n - 1."""
    y, n = (x - x.mean(axis=0)).reshape(len(x), -1), len(x)
    window = np.clip(2 - 2 * np.arange(n) / width, 0, 1)
    return np.array([window[k] * y[k:].T @ y[: n - k] / n for k in range(n)])


class Impulses:
    """Stands in for a generator. Each resample gets one unit of noise in another place."""

    def standard_normal(self, shape):
        assert shape[0] >= shape[1] * shape[2]
        return np.eye(shape[0], shape[1] * shape[2]).reshape(shape)


@pytest.mark.parametrize("columns", [None, 2])
@pytest.mark.parametrize("width", [1, 4, 5])
def test_gaussian_has_exactly_the_tapered_covariances(width, columns):
    x = ar1(200, 0.3, columns=columns)
    if columns:  # The second column follows the first, so the order of the two matters.
        x[:, 1] = 100 * (x[:, 1] + 0.5 * np.roll(x[:, 0], 1)) + 7
    sampler = sb.get_resampler("gaussian").fit(x, width)
    y = (sampler.draw(count=700, size=8, rng=Impulses()).array - x.mean(axis=0)).reshape(700, 8, -1)
    units = np.outer(x.std(axis=0), x.std(axis=0))
    for first in (0, 3):
        found = np.einsum("cti,cj->tij", y[:, first:], y[:, first])
        np.testing.assert_allclose(found / units, tapered(x, width)[: 8 - first] / units, atol=1e-9)


def test_gaussian_is_normal_whatever_the_data():
    means = sb.bootstrap(SKEWED, resampler="gaussian", width=2, rng=0).replicates
    sd = linalg.toeplitz(tapered(SKEWED, 2).ravel()).mean() ** 0.5
    assert stats.kstest(means, stats.norm(SKEWED.mean(), sd).cdf).pvalue > FALSE_ALARM


def test_gaussian_keeps_constant_and_collinear_columns():
    x = ar1(100, columns=2)
    wider = np.column_stack([x, x.sum(axis=1), np.full(100, 7.0)])
    values = sb.resample(wider, "gaussian", rng=0).values[0]
    np.testing.assert_allclose(values[:, 0] + values[:, 1], values[:, 2], atol=1e-9)
    assert (values[:, 3] == 7).all()


@pytest.mark.parametrize("width", [1, 2, 4])
def test_linear_process_is_the_dense_cholesky_recipe(width):
    root = np.linalg.cholesky(linalg.toeplitz(tapered(SKEWED, width).ravel()))
    white = stats.zscore(np.linalg.solve(root, SKEWED - SKEWED.mean()))
    values = sb.resample(SKEWED, "linear_process", width=width, n_resamples=200, rng=0).values
    drawn = np.linalg.solve(root, (values - SKEWED.mean()).T)
    gaps = np.abs(drawn.reshape(-1, 1) - white)
    assert gaps.min(axis=1).max() < 1e-10
    assert_frequencies(np.bincount(gaps.argmin(axis=1)), np.full(40, 1 / 40))


def test_linear_process_keeps_that_recipe_where_the_factor_has_settled():
    x = ar1(2500, 0.3)
    root = np.linalg.cholesky(linalg.toeplitz(tapered(x, 4).ravel()))
    white = stats.zscore(linalg.solve_triangular(root, x - x.mean(), lower=True))
    values = sb.resample(x, "linear_process", width=4, n_resamples=2, rng=0).values
    drawn = linalg.solve_triangular(root, (values - x.mean()).T, lower=True)
    assert np.abs(drawn.reshape(-1, 1) - white).min(axis=1).max() < 1e-10


@pytest.mark.parametrize("width", [6, 12, 20])
def test_a_floored_spectrum_is_close_to_floored_eigenvalues(width):
    x = sb.datasets.sunspots()
    shares, axes = np.linalg.eigh(linalg.toeplitz(tapered(x, width).ravel() / x.var()))
    assert shares.min() < 0
    theirs = ((axes * np.maximum(shares, 1 / len(x))) @ axes.T)[144, 144:]
    correlations = sb.get_statistic("autocovariance", lags=list(range(145)))
    for scheme in ("gaussian", "linear_process"):
        ours = sb.get_resampler(scheme).fit(x, width).center(correlations, None) / x.var()
        np.testing.assert_allclose(ours, theirs, atol=0.01)


@BOTH
@pytest.mark.parametrize("name", ["variance", "autocorrelation", "ar_coefficients"])
def test_exact_centres_are_what_long_resamples_give(scheme, name):
    x, statistic = sb.datasets.sunspots(), sb.get_statistic(name)
    result = sb.bootstrap(x, statistic, resampler=scheme, width=20, n_resamples=9)
    long = sb.resample(x, scheme, width=20, size=20_000, n_resamples=40, rng=0).values
    assert result.center_method == "exact"
    assert_mean(statistic.compute(long), result.center)


@BOTH
@given(st.sampled_from([1e-150, 1e-3, 1e150]), st.integers(0, 20))
def test_units_change_neither_the_width_nor_the_resamples(scheme, unit, seed):
    x = ar1(120, 0.4, seed)
    plain, scaled = (sb.resample(y, scheme, rng=0) for y in (x, (x + 50) * unit))
    assert plain.width == scaled.width
    np.testing.assert_allclose(scaled.values / unit - 50, plain.values, atol=1e-8)


@BOTH
@given(st.lists(st.sampled_from([0.0, 1.0, -1.0, 1e6]), min_size=2, max_size=30), st.data())
def test_awkward_series_give_bounded_values(scheme, values, data):
    x, width = np.array(values), data.draw(st.integers(1, len(values) - 1))
    with sb.muted():
        drawn = sb.resample(x, scheme, width=width, size=500, rng=0).values
    assert np.abs(drawn - x.mean()).max() <= 20 * x.std()


@BOTH
def test_a_long_run_variance_of_nothing_warns(scheme):
    with warns("negative_variance"):
        sb.resample(ar1(200, -0.9), scheme, width=2)


@pytest.mark.parametrize("scheme", ["gaussian", "linear_process", "arma_residual", "ar_sieve"])
def test_a_long_series_needs_a_few_copies_of_itself(scheme):
    x = ar1(100_000, 0.9)
    sb.resample(x[:500], scheme, rng=0).values  # noqa: B018  Compiling takes memory too.
    tracemalloc.start()
    values = sb.resample(x, scheme, rng=0).values[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * x.nbytes
    assert np.corrcoef(values[1:], values[:-1])[0, 1] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("scheme", ["gaussian", "linear_process", "arma_residual"])
def test_one_column_is_a_series_and_samplers_pickle(scheme):
    x = ar1(80)
    flat, column = (sb.bootstrap(y, "variance", resampler=scheme, rng=0) for y in (x, x[:, None]))
    np.testing.assert_allclose(np.ravel(column.interval()), flat.interval())
    sampler = sb.get_resampler(scheme).fit(x, flat.width)
    first, second = (
        each.draw(count=2, size=9, rng=np.random.default_rng(0)).array
        for each in (sampler, pickle.loads(pickle.dumps(sampler)))
    )
    assert (first == second).all()


def test_linear_process_refuses_several_columns():
    with pytest.raises(sb.InputError, match="column"):
        sb.resample(ar1(50, columns=2), LinearProcess())
