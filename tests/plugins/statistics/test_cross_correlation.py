import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import CrossCorrelation
from support import ar1


@given(st.integers(5, 30), st.integers(0, 4), st.integers(2, 3))
def test_it_and_its_terms_equal_numpy_s_sliding_products(n, lags, columns):
    x = ar1(n, columns=columns) * [1, 1e-9, 50][:columns] + 1e-7
    scores = (x - x.mean(axis=0)) / x.std(axis=0)
    curves = [np.correlate(a, b, "full") / n for a, b in itertools.combinations(scores.T, 2)]
    expected = np.transpose(curves)[n - 1 - lags : n + lags]
    expected = expected if columns > 2 else expected[:, 0]
    statistic = CrossCorrelation(lags)
    terms = statistic.terms(x)
    np.testing.assert_allclose(statistic(x), expected, atol=1e-9)
    np.testing.assert_allclose(terms.weighted(np.full(n, 1 / n)), expected, atol=1e-9)
    by_gradient = terms.influence(terms.values[None])[0]
    np.testing.assert_allclose(statistic.influence(x[None])[0], by_gradient, atol=1e-4)


def test_the_default_s_band_finds_the_one_lag_at_which_a_series_leads():
    noise = ar1(302, 0, columns=2)
    frame = pd.DataFrame({"y": noise[:-2, 0] + noise[2:, 1], "x": noise[2:, 0]})
    result = sb.bootstrap(frame, CrossCorrelation(4), n_resamples=399, rng=0)
    low, high = result.band(0.99)
    assert [result.labels[k] for k in np.flatnonzero((low > 0) | (high < 0))] == ["lag 2"]
    assert low[6] < 0.5**0.5 < high[6]


@pytest.mark.parametrize(
    ("x", "lags", "message"),
    [
        (ar1(30), 2, "2 columns"),
        (ar1(9, columns=2), 9, "fewer lags"),
        (ar1(9, columns=2), -1, "lags"),
    ],
)
def test_bad_input_is_refused(x, lags, message):
    with pytest.raises(sb.InputError, match=message):
        CrossCorrelation(lags)(x)
