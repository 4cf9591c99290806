"""One question gets one answer: as a built-in, a class or a function, and at any length."""

import inspect
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_crosscheck.coverage.tables.own_functions import dynamic_regression, waits
from serialboot_crosscheck.processes.persistent import fractional_noise
from serialboot_plugins.auto.blocks import student_factors
from serialboot_plugins.auto.influence import measure_influence
from serialboot_plugins.toolkit import standardize, weigh_persistence
from support import Z, ar1, warns


def run(x, statistic="mean", **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 1, "workers": 1} | options)


def length(*arguments, **options):
    return np.ptp(run(*arguments, **options).interval(), axis=0)


def river(n, seed=0):
    return fractional_noise(0.3, np.random.default_rng(seed), n)


@pytest.mark.parametrize(
    "name",
    "mean variance median expected_shortfall max_drawdown correlation ols trend".split(),  # noqa: SIM905
)
def test_a_copy_of_a_class_gets_the_same_interval(name):
    original = type(sb.get_statistic(name))
    names = dict(vars(sys.modules[original.__module__]), __name__=__name__)
    exec(inspect.getsource(original), names)
    x = np.c_[river(150), np.arange(150) // 50 if name == "ols" else river(150, 1)]
    with sb.muted():
        ours, copy = (run(x, each()).interval() for each in (original, names[original.__name__]))
    np.testing.assert_array_equal(copy, ours)


@given(n=st.integers(20, 700), seed=st.integers(0, 99), long=st.booleans())
def test_a_mean_as_a_function_gets_the_built_ins_interval(n, seed, long):
    x = river(n, seed) if long else np.exp(ar1(n, 0.6, seed))
    with sb.muted():
        own, built_in = (run(x, s, n_resamples=40) for s in (lambda x: x.sum() / len(x), "mean"))
    np.testing.assert_allclose(own.interval(), built_in.interval(), atol=1e-6)
    assert own.effective_size == pytest.approx(built_in.effective_size)


@pytest.mark.parametrize("n", [150, 900])
@pytest.mark.parametrize(("name", "function"), [("variance", np.var), ("median", np.median)])
def test_measured_influence_is_the_formulas(n, name, function):
    x = ar1(n)
    found = measure_influence(x, sb.Function(function, sb.Data.of(x)), joins=False)
    exact = sb.get_statistic(name).influence(x[None])[0]
    assert np.corrcoef(found.values[:, 0], exact)[0, 1] > 0.97


@pytest.mark.parametrize("n", [150, 900])
def test_a_column_that_is_ignored_changes_nothing(n):
    x = np.c_[river(n), ar1(n, 0.0).cumsum()]
    with warnings.catch_warnings(action="error"):
        assert length(x, lambda d: d[:, 0].mean()) == pytest.approx(length(x[:, 0]))
    with warns("unit_root", "trend", mentions="column 1"):
        run(x, lambda d: d[:, 1].mean())


@pytest.mark.parametrize("n", [200, 5000])
@pytest.mark.parametrize(
    "function",
    [
        lambda d: np.corrcoef(d.T)[0, 1],
        lambda d: d[1:, 0] @ d[:-1, 1],
        lambda d: d[:50, 0].mean(),
        lambda d: d[:50, 0].std(),
    ],
)
def test_a_function_is_called_at_most_300_times_more(n, function):
    calls = []
    run(ar1(n, columns=2), lambda d: (calls.append(1), function(d))[1], n_resamples=20)
    assert len(calls) <= 20 + 300


def test_one_observation_or_column_more_moves_the_interval_little():
    nile, long, wide = sb.datasets.nile(), river(20_001), np.tile(river(400)[:, None], 13)
    for lengths in (
        [length(nile[k:], n_resamples=1999) for k in range(12)],
        [length(long[:n], n_resamples=1999) for n in (20_000, 20_001)],
        [length(wide[:, :k], n_resamples=1999)[0] for k in (12, 13)],
    ):
        assert np.abs(np.diff(np.log(lengths))).max() < np.log(1.35)


@pytest.mark.parametrize(("phi", "ratio"), [(0.0, 1), (0.6, 4), (-0.5, 1 / 3)])
def test_the_posterior_finds_an_autoregressions_long_run_variance(phi, ratio):
    found = weigh_persistence(standardize(ar1(1000, phi, columns=60))[0].T)
    assert abs(np.median(np.log(found.ratio / ratio))) < Z * 0.25 / np.sqrt(60)
    assert np.median(found.probability) < 0.05


def test_student_factors_give_students_quantiles():
    critical = stats.t.ppf(0.975, 5)
    assert 2 * stats.norm.sf(critical / student_factors(5)).mean() == pytest.approx(0.05, abs=0.003)


def test_a_correlation_as_a_function_gets_the_built_ins_scale():
    x = ar1(60, 0.0, columns=2) @ [[1, 1], [0, 0.2]]
    own, built_in = (
        run(x, s).interval() for s in (lambda d: np.corrcoef(d.T)[0, 1], "correlation")
    )
    assert np.mean(np.arctanh(own)) == pytest.approx(np.mean(np.arctanh(built_in)))
    assert np.ptp(own) == pytest.approx(np.ptp(built_in), rel=0.25)


def test_a_persistent_regressor_leaves_a_regression_its_usual_standard_error():
    ratios = []
    for seed in range(20):
        data = dynamic_regression(0.05, np.random.default_rng(seed), 200)
        design = np.c_[np.ones(200), data[:, 1:]]
        with sb.muted():
            found = run(data, "ols").standard_error[2]
        ratios.append(found / np.sqrt(np.linalg.inv(design.T @ design)[2, 2]))
    assert np.median(ratios) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    "percentile", [sb.get_statistic("quantile", q=0.99), lambda x: np.quantile(x, 0.99)]
)
def test_a_tail_counts_by_its_episodes(percentile):
    x = waits(np.random.default_rng(0), 2000)
    with warns("few_extremes", mentions="episodes.*too narrow"):
        run(x, percentile, n_resamples=40)
    assert run(np.random.default_rng(0).permutation(x), percentile, n_resamples=40).warnings == ()


def test_unpaired_series_keep_their_own_allowance_for_memory():
    long, short = river(1000), ar1(700, 0.0)
    with sb.muted():
        alone = [length(x, n_resamples=1999) for x in (long, short)]
        together = length((long, short), n_resamples=1999)
        difference = length((long, short), lambda a, b: a.mean() - b.mean(), n_resamples=1999)
    np.testing.assert_allclose(together, alone, rtol=Z * np.sqrt(4 / 1999))
    assert difference > 0.6 * alone[0]
