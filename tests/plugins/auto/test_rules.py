"""The default's rules for volatility, long memory and tails, and the advice of its warnings."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_crosscheck.processes.persistent import fractional_noise, garch_path, student
from serialboot_plugins.toolkit.stationarity import unit_root_warning
from support import Z, ar1, warns

SHORTFALL = sb.get_statistic("expected_shortfall")


def run(x, statistic="mean", **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 1, "workers": 1} | options)


def returns(n, seed=0):
    return garch_path(student(8, np.random.default_rng(seed), n + 500), 0.03, 0.07, 0.9, 0.0)[500:]


def river(n, seed=0):
    return fractional_noise(0.3, np.random.default_rng(seed), n)


def length(result):
    return np.ptp(result.interval(), axis=0)


@pytest.mark.parametrize(
    ("x", "statistic", "resampler", "cause"),
    [
        (returns(2000), "std", "garch_residual", "volatility"),
        (returns(2000), SHORTFALL, "garch_residual", "volatility"),
        (returns(2000), "max_drawdown", "garch_residual", "volatility"),
        (np.c_[ar1(2000, 0.0), returns(2000)], "variance", "garch_residual", "column 1"),
        (returns(2000), "mean", "circular_block", "influence"),
        (returns(2000), "median", "circular_block", "influence"),
        (np.abs(returns(2000)), "autocorrelation", "ar_sieve", "volatility"),
        (np.exp(ar1(2000, 0.0)), SHORTFALL, "circular_block", "blocks"),
        (river(2000), "mean", "circular_block", "probability of (99|100)%"),
    ],
)
def test_each_rule_takes_its_own_cases_and_says_why(x, statistic, resampler, cause):
    with sb.muted():
        result = run(x, statistic, n_resamples=40)
    assert result.resampler == resampler
    assert re.search(cause, result.reason)


@pytest.mark.parametrize(
    ("simulate", "statistic", "truth", "old"),
    [(river, "mean", 0.0, "ar_sieve"), (returns, "std", 1.0, "stationary")],
)
def test_it_covers_where_a_scheme_with_short_memory_misses(simulate, statistic, truth, old):
    trials = 150

    def covers(resampler):
        with sb.muted():
            results = [
                run(simulate(500, seed), statistic, resampler=resampler, n_resamples=79, rng=seed)
                for seed in range(trials)
            ]
        return np.array([low <= truth <= high for low, high in (r.interval() for r in results)])

    ours, theirs = covers("auto"), covers(old)
    assert ours.mean() > 0.9 - Z * np.sqrt(0.09 / trials)
    # McNemar's test.
    assert (ours & ~theirs).sum() - (theirs & ~ours).sum() > Z * np.sqrt((ours ^ theirs).sum())


def test_long_memory_is_named_for_a_spread_and_allowed_for_in_a_level():
    x = fractional_noise(0.4, np.random.default_rng(0), 2000)
    for spread in "std", lambda x: np.abs(x - x.mean()).mean():
        with warns("long_memory"):
            run(x, spread, n_resamples=2)
    with warnings.catch_warnings(action="error"):
        assert run(x, "median").effective_size < 100


def test_a_thin_tail_is_offered_the_probabilities_that_the_series_supports():
    x = ar1(130)
    with warns("few_extremes", mentions="holds [12] of the 130") as caught:
        run(x, sb.get_statistic("quantile", q=0.99))
    offered = re.search(r"q from ([\d.]+) to ([\d.]+\d)", str(caught[0].message)).groups()
    with warnings.catch_warnings(action="error"):
        run(x, sb.get_statistic("quantile", q=list(map(float, offered))))


def test_a_statistic_of_a_few_values_is_named():
    x = ar1(200, 0.0).copy()
    x[55] = 30
    with warns("few_extremes", mentions="rests on a few.*positions 50 to 59"):
        run(x, lambda x: np.mean(x**4))
    with warns("few_extremes"):
        run(x, "autocorrelation")
    with warnings.catch_warnings(action="error"):
        run(x.argsort().argsort(), "autocorrelation")


def test_a_function_sees_whole_observed_rows_at_the_datas_length():
    frame = pd.DataFrame({"x": np.exp(ar1(100)), "row": [f"r{t}" for t in range(100)]})
    seen = []

    def mean(rows):
        seen.append(list(zip(rows["x"], rows["row"], strict=True)))
        return rows["x"].mean()

    with sb.muted():
        run(frame, mean, n_resamples=2)
    intact = [
        len(rows) == 100 and set(rows) <= set(zip(frame["x"], frame["row"], strict=True))
        for rows in seen
    ]
    assert sum(intact) > 100


@given(seed=st.integers(0, 1000), sign=st.sampled_from([1, -1]))
def test_a_skewed_function_reaches_further_on_its_long_side_and_agrees_with_its_test(seed, sign):
    x = np.exp(1.5 * ar1(200, 0.0, seed))
    with sb.muted():
        result = run(x, lambda x: sign * np.mean(x**2))
    low, high = result.interval()
    assert sign * (high + low - 2 * result.estimate) > 0
    step = 1e-6 * (high - low)
    assert result.pvalue(high + step) <= 0.05 < result.pvalue(high - step)
    assert pickle.loads(pickle.dumps(result)).interval() == (low, high)


@pytest.mark.parametrize("events", [[30], [30, 31, 140]])
def test_the_limits_of_a_share_stay_between_0_and_1(events):
    x = ar1(200).copy()
    x[events] = 9
    for data, statistic in [
        (x > 8, "mean"),
        (x < 8, "mean"),
        (x, lambda x: np.mean(x > 8)),
        (x < 8, lambda x: np.mean(x[1:] * x[:-1])),
    ]:
        with sb.muted():
            low, high = run(data, statistic).interval(0.99)
        assert 0 <= low < high <= 1


def test_a_difference_of_shares_may_be_negative():
    x = ar1(200, columns=2) > 0
    x[:, 1] = x[::-1, 0]
    x[x[:, 0].argmin(), 0] = True
    assert run(x, lambda x: x[:, 0].mean() - x[:, 1].mean()).interval()[0] < 0


@pytest.mark.parametrize(
    ("x", "statistic"),
    [
        (returns(1000) ** 2, sb.get_statistic("autocorrelation", lags=20)),
        (returns(1000) ** 2, sb.get_statistic("autocorrelation", lags=3)),
        (ar1(100, 0.9), sb.get_statistic("autocorrelation", lags=20)),
        (ar1(100, 0.9, columns=2), "mean"),
        (np.c_[returns(500), 9 + returns(500, 1)], sb.get_statistic("quantile", q=[0.05, 0.9])),
        (np.exp(ar1(200)), lambda x: [np.mean(x**k) for k in np.linspace(0.1, 3, 40)]),
    ],
)
def test_every_interval_lies_inside_the_band(x, statistic):
    with sb.muted():
        result = run(x, statistic)
    (low, high), (below, above) = result.interval(), result.band()
    assert np.all((below <= low) & (low < high) & (high <= above))
    assert f"{np.ravel(result.estimate)[0]:.1f}"[:2] in repr(result)


def test_each_column_gets_the_interval_that_it_would_get_alone():
    x, count = ar1(400, 0.8, columns=3) * [1, 1e6, 1e-6], 1999
    together = length(run(x, n_resamples=count))
    alone = [length(run(column, n_resamples=count)) for column in x.T]
    assert np.abs(np.log(together / alone)).max() < Z * np.sqrt(2 / count)


def test_a_column_that_lags_another_keeps_their_means_correlated():
    x = ar1(1001)
    covariance = run(np.c_[x[1:], x[:-1]]).covariance()
    assert covariance[0, 1] / np.sqrt(np.diag(covariance).prod()) > 0.8


def test_few_long_random_walks_are_missed_and_no_autoregression_is_flagged():
    trials = 1000
    walks = np.cumsum(ar1(1000, 0.0, columns=trials), axis=0).T
    missed = np.mean([unit_root_warning(walk) is None for walk in walks])
    assert missed < 0.01 + Z * np.sqrt(0.01 / trials)
    assert not any(map(unit_root_warning, ar1(1000, 0.9, columns=200).T))


def test_a_random_walk_under_noise_is_named():
    x = np.cumsum(ar1(2000, 0.0)) + 15 * ar1(2000, 0.0, seed=1)
    assert "means of 20 values" in str(unit_root_warning(x))
    with warns("unit_root"):
        run(x, n_resamples=2)


def test_prices_are_advised_to_take_logs_which_keeps_their_paths_positive():
    prices = 50 * np.exp(0.05 * np.cumsum(ar1(500, 0.0)))
    with warns("unit_root", mentions="continuous_path.*take logs"):
        run(prices)
    assert "logs" not in str(unit_root_warning(prices - prices.mean()))
    with warnings.catch_warnings(action="error"):
        run(np.diff(np.log(prices)))
        paths = sb.resample(np.log(prices), "continuous_path", n_resamples=200, rng=1).values
    assert np.isfinite(np.exp(paths)).all()
    assert sb.resample(prices, "continuous_path", n_resamples=200, rng=1).values.min() < 0


def test_a_named_scheme_offers_trend_for_a_slope():
    x = 0.1 * np.arange(200) + ar1(200)
    with warns("unit_root", mentions="statistic 'trend'"):
        run(x, resampler="stationary")
    result = run(x, "trend")
    assert abs(result.estimate - 0.1) < Z * result.standard_error < 0.02
