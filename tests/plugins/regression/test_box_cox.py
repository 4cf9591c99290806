import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins import TrendResidual, forecast
from serialboot_plugins.regression.box_cox import guerrero
from support import Z, ar1

TIME = np.arange(144)
SALES = np.exp(3 + 0.02 * TIME + 0.3 * np.cos(np.pi * TIME / 6) + 0.05 * ar1(144))


def draw(x, **options):
    scheme = TrendResidual(period=12, **options)
    return sb.resample(x, scheme, width=1, n_resamples=50, rng=1).values


def test_log_resamples_the_logarithms():
    np.testing.assert_allclose(draw(SALES, transform="log"), np.exp(draw(np.log(SALES))))


def test_a_forecast_is_that_of_the_logarithms():
    options = {"width": 1, "n_resamples": 99, "rng": 1}
    found = forecast(SALES, 6, resampler=TrendResidual(period=12, transform="log"), **options)
    logs = forecast(np.log(SALES), 6, resampler=TrendResidual(period=12), **options)
    np.testing.assert_allclose(found.point, np.exp(logs.point))
    np.testing.assert_allclose(found.paths, np.exp(logs.paths))


@pytest.mark.parametrize("power", [0.0, 0.3, 0.75, 1.0])
def test_the_power_makes_the_spread_even(power):
    levels = np.repeat(np.linspace(50, 900, 9), 4)
    x = levels + 0.1 * levels ** (1 - power) * np.resize([1, -2, 0, 1], 36)
    assert guerrero(np.r_[1e4, x], 4) == pytest.approx(power, abs=1e-4)


def test_the_swings_grow_with_the_level_in_each_column():
    steady = 500 + TIME + 9 * np.cos(np.pi * TIME / 6) + ar1(144, seed=1)
    spread = draw(np.c_[SALES, steady], transform="box_cox").std(axis=0)
    growth = np.log(spread[-24:].mean(axis=0) / spread[:24].mean(axis=0))
    # Fifty resamples of 24 values, which count as 8, at either end.
    assert np.abs(growth - [0.02 * 120, 0]).max() < Z / np.sqrt(50 * 8)


def test_counts_with_zeros_stay_in_the_domain():
    counts = np.random.default_rng(0).poisson(0.5 + TIME / 10)
    drawn = draw(counts, transform="box_cox")
    assert drawn.min() == 0
    assert drawn.max() < 3 * counts.max()
    with pytest.raises(sb.InputError, match="'box_cox', which allows zeros"):
        draw(counts, transform="log")
    with pytest.raises(sb.InputError, match=r"is -1 at position \d"):
        draw(counts - 1, transform="box_cox")
    with pytest.raises(sb.InputError, match="transform"):
        TrendResidual(transform="sqrt")


def test_a_slope_gets_an_interval_about_its_estimate():
    scheme = TrendResidual(period=12, transform="box_cox")
    result = sb.bootstrap(SALES, "trend", resampler=scheme, n_resamples=199, rng=0)
    low, high = result.interval()
    assert 0.8 * result.estimate < low < result.estimate < high < 1.2 * result.estimate
