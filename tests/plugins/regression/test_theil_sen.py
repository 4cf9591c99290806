import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import Trend
from support import Z, ar1, warns

SEN = Trend(method="theil_sen")


def median_of_pairs(x, times, period=1):
    first, second = np.triu_indices(len(x), 1)
    same = np.floor(times[first] % period) == np.floor(times[second] % period)
    return np.median(((x[second] - x[first]) / (times[second] - times[first]))[same])


KINDS = {
    "normal": lambda rng, t: 0.01 * t + rng.normal(size=len(t)),
    "cauchy": lambda rng, t: 1e6 + rng.standard_cauchy(len(t)),
    "counts": lambda rng, t: rng.poisson(2 + t / 200).astype(float),
    "mostly zero": lambda rng, t: 1.0 * (rng.random(len(t)) < 0.1),
    "rounded": lambda rng, t: (0.1 * t + rng.normal(size=len(t))).round(1),
    "line": lambda rng, t: 3 - 0.7 * t,
    "growth": lambda rng, t: np.exp(20 * t / t[-1]),
    "constant": lambda rng, t: 0 * t + 4,
}


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    st.sampled_from(sorted(KINDS)),
    st.sampled_from([14, 15, 101, 102, 203, 700, 702]),
    st.sampled_from([1, 2, 3.5]),
    st.booleans(),
    st.integers(0, 999),
)
def test_it_is_the_median_slope_of_the_pairs_in_a_season(kind, n, period, uneven, seed):
    rng = np.random.default_rng(seed)
    times = np.r_[0, rng.uniform(0.2, 2, n - 1).cumsum()] if uneven else np.arange(float(n))
    x, statistic = KINDS[kind](rng, times), Trend(period, "theil_sen")
    found = (statistic.at_times(times) if uneven else statistic)(x)
    assert found == pytest.approx(median_of_pairs(x, times, period), rel=1e-9, abs=1e-12)


def test_half_the_pairs_of_a_long_series_are_steeper():
    time = np.arange(100_000)
    x = 1e-4 * time + np.random.default_rng(0).standard_t(2, len(time))
    pairs = len(time) * (len(time) - 1) / 2
    assert abs(stats.kendalltau(time, x - SEN(x) * time).statistic) <= 2 / pairs


def test_columns_and_gaps_are_served():
    frame = pd.DataFrame(
        ar1(80, columns=2) + np.outer(np.arange(80), [0.1, -1]), columns=["a", "b"]
    )
    frame.iloc[20:35] = np.nan
    result = sb.bootstrap(frame, SEN, missing="omit", n_resamples=49, rng=0)
    kept = frame.dropna()
    expected = [stats.theilslopes(kept[name], kept.index).slope for name in kept]
    np.testing.assert_allclose(pickle.loads(pickle.dumps(result)).estimate, expected)


def test_an_outlier_hardly_moves_the_interval():
    x = 0.05 * np.arange(80) + ar1(80)
    spoilt = x + 1e6 * (np.arange(80) == 77)
    plain, found = (sb.bootstrap(each, SEN, n_resamples=499, rng=0) for each in (x, spoilt))
    assert np.abs(np.subtract(found.interval(), plain.interval())).max() < plain.standard_error


def test_the_terms_give_the_standard_error_of_the_theory():
    # For normal errors, Sen's slope has pi / 3 times the variance of the least-squares one.
    n, count = 1500, 12
    terms = SEN.terms(ar1(n, 0, columns=count)).values
    logs = np.log(terms.var(axis=0) / n / (np.pi / 3 * 12 / n**3))
    assert abs(logs.mean()) < Z * logs.std(ddof=1) / np.sqrt(count)


def test_the_remedy_for_seasons_keeps_the_method():
    x = 5.0 * (np.arange(60) % 4) + ar1(60)
    with warns("seasonal", mentions="period=4, method='theil_sen'"):
        sb.bootstrap(x, SEN, n_resamples=9, rng=0)


def test_bad_options_are_refused():
    with pytest.raises(sb.InputError, match="theil_sen"):
        Trend(method="sen")
    with pytest.raises(sb.InputError, match="same season"):
        Trend(12, "theil_sen")(ar1(12))
