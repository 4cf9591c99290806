import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import serialboot as sb
from serialboot_plugins.linear.ar_coefficients import ARCoefficients
from support import ar1

METHODS = pytest.mark.parametrize("method", ["least_squares", "yule_walker"])


def slow(x, order, method):
    if method == "yule_walker":
        gamma = np.correlate(x - x.mean(), x - x.mean(), "full")[len(x) - 1 :]
        return linalg.solve_toeplitz(gamma[:order], gamma[1 : order + 1])
    lags = [x[order - lag : -lag] for lag in range(1, order + 1)]
    return np.linalg.lstsq(np.column_stack([*lags, np.ones(len(x) - order)]), x[order:])[0][:-1]


@METHODS
@given(st.integers(1, 5), st.integers(15, 60), st.sampled_from([1e-200, 1.0, 1e200]))
def test_each_column_gets_its_own_fit_in_any_units(method, order, n, unit):
    x, statistic = ar1(n, seed=n, columns=2), ARCoefficients(order, method)
    expected = np.column_stack([slow(column, order, method) for column in x.T])
    np.testing.assert_allclose(statistic((x + 1e3) * unit), expected, atol=1e-9)
    np.testing.assert_allclose(statistic(x[:, 1]), expected[:, 1], atol=1e-9)


@METHODS
@pytest.mark.parametrize("columns", [None, 2])
def test_terms_give_the_estimate_and_their_gradient_the_influence(method, columns):
    x, statistic = ar1(50_000, columns=columns), ARCoefficients(2, method)
    terms = statistic.terms(x)
    means = terms.values.mean(axis=0)
    np.testing.assert_allclose(terms.combine(means[None])[0], statistic(x))
    steps = 1e-6 * (terms.values - means)
    slopes = (terms.combine(means + steps) - terms.combine(means - steps)) / 2e-6
    gaps = statistic.influence(x[None])[0] - slopes
    if method == "least_squares":
        np.testing.assert_allclose(gaps, 0, atol=1e-6)
    # Yule-Walker books each product at another time, so the gaps cancel instead of adding up.
    assert np.abs(gaps.cumsum(axis=0)).max() < 2 * np.abs(slopes).max()


@pytest.mark.parametrize("scheme", ["ar_residual", "blocks_of_blocks"])
def test_the_standard_error_of_order_one_is_the_textbook_one(scheme):
    result = sb.bootstrap(ar1(5000), "ar_coefficients", resampler=scheme, n_resamples=999, rng=0)
    # The replicates' sd has a Monte Carlo error of 2%, and a block estimate one of about 4% more.
    assert result.standard_error == pytest.approx(np.sqrt(0.75 / 5000), rel=0.2)


def test_collinear_lags_give_no_number():
    assert np.isnan(ARCoefficients(2).compute(np.arange(20.0)[None])).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"order": 0}, "order"), ({"method": "ols"}, "least_squares"), ({"order": 5}, "at least 11")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sb.InputError, match=message):
        ARCoefficients(**options)(ar1(10))
