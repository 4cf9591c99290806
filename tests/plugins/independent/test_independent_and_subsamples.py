"""Single draws, windows and subsets, against enumerated laws and closed forms."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import IID, Subsampling
from support import FALSE_ALARM, ar1, assert_frequencies, assert_mean, warns

X = ar1(40, phi=0)


@pytest.mark.parametrize(("n", "size"), [(4, 4), (7, 2), (2, 8)])
def test_every_sequence_of_single_draws_is_as_likely(n, size):
    indices = sb.resample(range(n), "iid", size=size, n_resamples=20_000, rng=0).indices
    counts = np.bincount(indices @ n ** np.arange(size), minlength=n**size)
    assert_frequencies(counts, np.full(n**size, n**-size))


def test_a_resample_tells_nothing_of_the_next():
    indices = sb.resample(range(5), "iid", n_resamples=20_000, rng=0).indices
    for a, b in [(indices[::2, -1], indices[1::2, 0]), (indices[:10_000, 0], indices[10_000:, 0])]:
        assert_frequencies(np.bincount(5 * a + b), np.full(25, 1 / 25))


def test_the_median_has_its_binomial_law():
    x = np.sort(X[:9])[[4, 0, 7, 2, 8, 1, 5, 3, 6]]
    result = sb.bootstrap(x, "median", resampler="iid", n_resamples=20_000, rng=0)
    below = stats.binom.sf(4, 9, np.arange(10) / 9)
    assert_frequencies((result.replicates[:, None] == np.sort(x)).sum(axis=0), np.diff(below))


def test_m_out_of_n_uses_the_given_rate():
    x = np.random.default_rng(0).uniform(size=1000)
    result = sb.bootstrap(x, np.max, resampler=IID(rate=1), size=30, n_resamples=99, rng=0)
    np.testing.assert_allclose(result.deviations, 30 / 1000 * (result.replicates - x.max()))


def test_smoothed_draws_follow_the_kernel_density():
    x = np.array([0, 1, 5.0])
    drawn = sb.resample(x, "smoothed_iid", width=0.7, size=4, n_resamples=5000, rng=0)
    uniform = stats.norm.cdf(drawn.values[..., None], x, 0.7).mean(axis=-1)
    assert drawn.indices is None
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > FALSE_ALARM
    assert_mean(uniform[:, 0] * uniform[:, 1], 0.25)


def test_smoothing_adds_to_each_column_s_variance_alone():
    xy = ar1(30, columns=2) @ [[1, 50], [0, 50]]
    values = sb.resample(xy, "smoothed_iid", width=0.5, size=40_000, rng=0).values[0] - xy.mean(0)
    covariance = np.cov(xy.T, ddof=0) * (1 + 0.25 * np.eye(2))
    assert_mean(values[:, :, None] * values[:, None], covariance)


def test_smoothed_centres_are_those_of_the_density():
    options = {"resampler": "smoothed_iid", "width": 0.8, "n_resamples": 300}
    assert sb.bootstrap(X, **options).center == pytest.approx(X.mean())
    centers = [sb.bootstrap(X, "variance", rng=seed, **options).center for seed in range(30)]
    assert_mean(centers, X.var() + 0.64)


@given(st.integers(1, 20), st.integers(1, 20), st.sampled_from([0.5, 1 / 3, 1]))
def test_subsampling_takes_every_window_once(width, step, rate):
    windows = np.array([X[t : t + width] for t in range(0, 41 - width, step)])
    scheme = Subsampling(rate, step)
    np.testing.assert_array_equal(sb.resample(X, scheme, width=width).values, windows)
    for statistic, function in [("mean", np.mean), ("median", np.median), (np.max, np.max)]:
        with sb.muted():
            result = sb.bootstrap(X, statistic, resampler=scheme, width=width, n_resamples=2)
        roots = (width / 40) ** rate * (function(windows, axis=1) - function(X))
        np.testing.assert_allclose(result.deviations, roots, atol=1e-13)
        assert result.n_resamples == len(windows)


def test_the_subsampling_interval_is_that_of_politis_and_romano():
    x = ar1(208)
    result = sb.bootstrap(x, resampler="subsampling", width=10)
    roots = np.sort(np.sqrt(10) * (np.convolve(x, np.ones(10) / 10, "valid") - x.mean()))
    assert result.interval() == pytest.approx(x.mean() - roots[[194, 4]] / np.sqrt(208))
    assert result.monte_carlo_error() == (0, 0)


def test_too_few_windows_call_for_a_remedy_that_exists():
    result = sb.bootstrap(X, resampler="subsampling", width=10)
    with warns("few_resamples", mentions="31 resamples are too few.*smaller width"):
        result.interval()


def test_disjoint_windows_give_carlstein_s_variance():
    result = sb.bootstrap(X, resampler=Subsampling(step="disjoint"), width=6)
    means = X[:36].reshape(6, 6).mean(axis=1)
    np.testing.assert_allclose(result.replicates, means)
    assert result.standard_error**2 == pytest.approx(6 / 40 * means.var(ddof=1))


def test_subsampling_refuses_one_window_and_another_size():
    with pytest.raises(sb.InputError, match="only once"):
        sb.resample(X, Subsampling(step="disjoint"), width=21)
    with pytest.raises(sb.InputError, match="fixes the length"):
        sb.resample(X, "subsampling", width=5, size=6)


@pytest.mark.parametrize("kept", [1, 3, 5])
def test_every_subset_is_as_likely_and_in_order(kept):
    indices = sb.resample(
        range(6), "delete_d_jackknife", width=kept, n_resamples=5000, rng=0
    ).indices
    subsets, counts = np.unique(indices, axis=0, return_counts=True)
    np.testing.assert_array_equal(subsets, list(itertools.combinations(range(6), kept)))
    assert_frequencies(counts, np.full(len(counts), 1 / len(counts)))


@pytest.mark.parametrize("kept", ["auto", 5, 39])
def test_the_delete_d_variance_of_the_mean_is_the_usual_one(kept):
    options = {"resampler": "delete_d_jackknife", "width": kept, "n_resamples": 20_000, "rng": 0}
    result = sb.bootstrap(X, **options)
    assert result.width == (20 if kept == "auto" else kept)
    assert_mean(result.deviations**2, X.var(ddof=1) / 40)
    # The jackknife finds the bias of the variance exactly.
    result = sb.bootstrap(X, "variance", **options)
    scaled = (result.replicates - X.var()) * result.size / (40 - result.size)
    assert result.bias == pytest.approx(scaled.mean())
    assert_mean(scaled, -X.var(ddof=1) / 40)


def test_delete_d_pivots_allow_for_drawing_without_replacement():
    options = {"resampler": "delete_d_jackknife", "width": 30, "n_resamples": 20, "rng": 0}
    values = sb.resample(X, **options).values
    errors = values.std(axis=1, ddof=1) * np.sqrt((1 - 30 / 40) / 30)
    pivots = sb.bootstrap(X, studentize=True, **options).pivots
    np.testing.assert_allclose(pivots, (values.mean(axis=1) - X.mean()) / errors)


def test_delete_d_centres_on_the_estimate_only_where_order_plays_no_part():
    options = {"resampler": "delete_d_jackknife", "n_resamples": 200, "rng": 0}
    with sb.muted():
        median, lagged = (
            sb.bootstrap(sb.datasets.lynx(), name, **options)
            for name in ("median", "autocorrelation")
        )
    assert median.center == median.estimate
    # Deleting values parts neighbours, so the subsets are far less correlated than the data.
    np.testing.assert_allclose(lagged.center, lagged.replicates.mean(axis=0))
    assert lagged.center < lagged.estimate - 0.2
