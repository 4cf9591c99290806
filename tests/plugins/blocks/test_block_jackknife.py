import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import serialboot as sb
from serialboot_plugins import BlockJackknife, BlocksOfBlocks
from support import Z, ar1, warns

X = np.exp(ar1(60, 0))


def jackknife(x, statistic="mean", width=1, **options):
    return sb.bootstrap(x, statistic, resampler="block_jackknife", width=width, **options)


@given(st.integers(1, 30), st.integers(1, 30))
def test_each_block_is_deleted_once_and_the_order_is_kept(width, step):
    expected = [np.delete(X, range(t, t + width)) for t in range(0, 61 - width, step)]
    np.testing.assert_array_equal(
        sb.resample(X, BlockJackknife(step), width=width).values, expected
    )


def variation(x):
    return x.std() / x.mean()


@pytest.mark.parametrize(("statistic", "function"), [("variance", np.var), (variation, variation)])
def test_width_one_is_the_jackknife_of_quenouille_and_tukey(statistic, function):
    result = jackknife(X, statistic)
    pseudo = np.array([60 * function(X) - 59 * function(np.delete(X, t)) for t in range(60)])
    assert result.standard_error == pytest.approx(stats.sem(pseudo))
    assert result.estimate - result.bias == pytest.approx(pseudo.mean())
    limits = stats.t.interval(0.8, 59, function(X), stats.sem(pseudo))
    assert result.interval(0.8) == pytest.approx(limits)


def test_the_mean_gets_the_variance_of_the_block_means():
    means = sliding_window_view(X, 6).mean(axis=1)
    result = jackknife(X, width=6)
    assert result.standard_error**2 == pytest.approx(6 / 60 * means.var(ddof=1))
    assert result.bias == pytest.approx(0, abs=1e-12)
    grouped = sb.bootstrap(X, resampler=BlockJackknife("disjoint"), width=6)
    assert grouped.interval() == pytest.approx(
        stats.t.interval(0.95, 9, X.mean(), stats.sem(means[::6]))
    )


@pytest.mark.parametrize("x", [X, X[:8], (X > 2) * 3.0], ids=["skewed", "short", "two values"])
def test_no_interval_or_test_takes_the_shape_of_the_replicates(x):
    result, exact = pickle.loads(pickle.dumps(jackknife(x))), stats.ttest_1samp(x, 1.0)
    for method in ("auto", "basic", "percentile", "symmetric", "bc", "shortest"):
        limits = result.interval(method=method)
        assert limits == pytest.approx(tuple(exact.confidence_interval()), abs=1e-3)
    assert result.pvalue(1.0) == pytest.approx(exact.pvalue, abs=3e-4)
    pivots = jackknife(x, studentize=True).pivots
    np.testing.assert_allclose(
        np.sort(pivots / pivots.std()), np.sort(result.deviations / result.deviations.std())
    )
    with pytest.raises(sb.InputError, match="Leave convention out"):
        result.interval(convention="boot")


def test_a_band_is_that_of_the_multivariate_student_law():
    x = ar1(60, 0, columns=2) @ [[1, 30], [0, 20]]
    result = jackknife(x)
    limit = (result.band(method="studentized")[1] - result.estimate) / result.standard_error
    law = stats.multivariate_t(shape=np.corrcoef(x.T), df=59, seed=0)
    assert law.cdf(limit, lower_limit=-limit) == pytest.approx(0.95, abs=Z * (0.0475 / 9999) ** 0.5)


@pytest.mark.parametrize(
    ("statistic", "width"), [("median", 1), (np.median, 8), (np.max, 1), (np.max, 8)]
)
@pytest.mark.allows("tied_replicates")
def test_a_quantile_or_an_extreme_draws_a_warning(statistic, width):
    with warns("jackknife_not_smooth", mentions="few distinct values.*'stationary'"):
        jackknife(ar1(200), statistic, width)


@pytest.mark.parametrize("width", [1, 8])
def test_shares_counts_and_trimmed_means_draw_none(width):
    x = ar1(200)
    jackknife(x, "trimmed_mean", width)
    jackknife(x.round(), np.var, width)
    share = jackknife(x, lambda y: np.mean(y > 1), width)
    assert share.standard_error == pytest.approx(jackknife(x > 1, width=width).standard_error)


def test_a_statistic_of_lags_is_sent_to_the_jackknife_of_its_terms():
    x = ar1(2000, 0)
    with warns("jackknife_joins", mentions="'blocks_of_blocks', blocks='jackknife'"):
        joined = jackknife(x, "autocorrelation")
    result = sb.bootstrap(x, "autocorrelation", resampler=BlocksOfBlocks("jackknife"), width=1)
    # White noise has the variance 1/n. Each deletion loses two products and makes a third.
    assert 2000 * result.standard_error**2 == pytest.approx(1, abs=Z * (8 / 2000) ** 0.5)
    assert joined.standard_error**2 == pytest.approx(3 * result.standard_error**2, rel=0.2)
    assert result.method == "normal"
