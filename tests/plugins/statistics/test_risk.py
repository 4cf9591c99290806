import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import ar1, warns

SERIES = st.lists(st.integers(-9, 9).map(float), min_size=2, max_size=30).map(np.array)


@given(x=SERIES, percent=st.integers(1, 99))
def test_expected_shortfall_is_the_mean_of_the_quantile_function_over_the_tail(x, percent):
    fine, cut = np.repeat(np.sort(x), 100), percent * len(x)
    expected = fine[:cut].mean() if percent <= 50 else fine[cut:].mean()
    assert sb.get_statistic("expected_shortfall", q=percent / 100)(x) == pytest.approx(expected)


@pytest.mark.parametrize("q", [0.05, 0.033, 0.9])
def test_expected_shortfall_of_resamples_equals_that_of_their_values(q):
    x, statistic = ar1(150, columns=2), sb.get_statistic("expected_shortfall", q=q)
    options = {"width": 5, "n_resamples": 20, "rng": 1}
    result = sb.bootstrap(x, statistic, resampler="moving_block", **options)
    drawn = sb.resample(x, "moving_block", **options).values
    np.testing.assert_allclose(result.replicates, [statistic(each) for each in drawn])


@given(x=SERIES)
def test_drawdown_is_the_largest_fall_between_any_two_times(x):
    level, wealth = np.cumsum([0, *x]), np.cumprod([1, *(1 + x / 9)])
    added, compounded = (sb.get_statistic("max_drawdown", compound=c) for c in (False, True))
    assert added(x) == np.triu(np.subtract.outer(level, level)).max()
    assert compounded(x / 9) == pytest.approx((1 - wealth / np.maximum.accumulate(wealth)).max())


def test_percentages_cannot_be_compounded_until_they_are_divided():
    percent, statistic = ar1(200, 0.0), sb.get_statistic("max_drawdown", compound=True)
    with pytest.raises(sb.InputError, match="Divide percentages by 100"):
        statistic(percent)
    low, high = sb.bootstrap(percent / 100, statistic, n_resamples=199, rng=1).interval()
    assert 0 < low < high <= 1


def test_a_drawdown_at_another_length_draws_a_warning():
    with warns("tied_to_length"):
        sb.bootstrap(ar1(200), "max_drawdown", resampler="moving_block", size=50)


@pytest.mark.parametrize("q", [0, 1, -0.1, "low"])
def test_a_tail_needs_a_probability_inside_the_unit_interval(q):
    with pytest.raises((sb.InputError, sb.InputTypeError), match="q must"):
        sb.get_statistic("expected_shortfall", q=q)


def test_prices_are_advised_to_become_returns():
    prices, drawdown = np.exp(np.cumsum(ar1(100, 0.0)) / 50), sb.get_statistic("max_drawdown")
    with warns("prices_not_returns"):
        drawdown(prices)
    fall = np.log(np.maximum.accumulate(prices) / prices).max()
    assert drawdown(np.diff(np.log(prices))) == pytest.approx(fall)
