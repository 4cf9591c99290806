"""The default on slopes, steps and cycles. A warning that is not expected fails a test."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
import serialboot_plugins
from support import Z, ar1

pytestmark = pytest.mark.filterwarnings("error::serialboot.SerialbootWarning")

NILE, YEARS = sb.datasets.nile(), np.arange(1871, 1971)
T = np.arange(120)
NEWEY_WEST = (-309, -186)


def run(x, statistic="mean", **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 0, "workers": 1} | options)


def messages(x, statistic="mean", **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(x, statistic, **options)
    return [str(each.message) for each in caught]


def offered(message):
    """The resampler that a message offers, built from its own words."""
    call = re.search(r"resampler=('\w+'|sb\.get_resampler\(.*?\))\.", message)[1]
    return eval(call, {"sb": sb})


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period + 1)


@pytest.mark.parametrize("width", ["auto", 5])
def test_the_niles_drop_as_a_regression_is_near_newey_and_wests(width):
    frame = pd.DataFrame({"flow": NILE, "after": YEARS > 1898})
    low, high = run(frame, "ols", n_resamples=1999, width=width).interval()
    np.testing.assert_allclose([low[1], high[1]], NEWEY_WEST, atol=25)


def test_a_forecast_is_offered_forecast():
    data = ar1(200, 0.7)
    message = messages(data, lambda x: x.mean() + 0.7 * (x[-1] - x.mean()))[-1]
    call = re.search(r"Use (serialboot_plugins\.forecast.*)\.$", message)[1]
    low, high = eval(call, {"serialboot_plugins": serialboot_plugins, "data": data})
    assert high - low == pytest.approx(2 * 1.96, rel=0.25)


@pytest.mark.parametrize(
    "regressor",
    [1900 + T, np.log(1 + T), T >= 40, (T > 30) & (T < 50), T % 12 == 3, T % 12, wave(120, 11.3)],
)
def test_ols_holds_a_function_of_time_fixed_and_warns_of_nothing(regressor):
    data = np.column_stack([ar1(120) + regressor, ar1(120, seed=1), regressor])
    assert run(data, "ols").resampler == "regression_residual"


def test_ols_on_random_regressors_resamples_rows():
    assert run(ar1(120, columns=3), "ols").resampler != "regression_residual"


def test_a_step_is_covered_under_persistent_errors_whose_variance_changes():
    trials, after = 150, np.arange(100) >= 30
    with sb.muted():
        series = [np.c_[ar1(100, 0.7, k) * (2 - after), after] for k in range(trials)]
        limits = [run(x, "ols", rng=k, n_resamples=39).interval() for k, x in enumerate(series)]
    covered = np.mean([low[1] <= 0 <= high[1] for low, high in limits])
    assert abs(covered - 0.95) < Z * np.sqrt(0.95 * 0.05 / trials)


def test_a_long_series_gets_blocks_unless_a_coefficient_rests_on_few_of_them():
    n = 100_000
    x, time = ar1(n) + np.arange(n) / 1000, np.arange(n)
    for result in (run(x, "trend", n_resamples=999), run(np.c_[x, time], "ols", n_resamples=999)):
        assert "block" in result.resampler
        noise = np.sqrt(1 / 2000 + 1.8 / 100)
        assert np.ravel(result.standard_error)[-1] == pytest.approx(
            2 * np.sqrt(12 / n**3), rel=Z * noise
        )
    late = np.c_[x, time, time > n - 100]
    assert run(late, "ols", n_resamples=2).resampler == "regression_residual"


def test_the_trend_of_prices_is_warned_of_and_their_drift_is_not():
    prices = 100 * np.exp(np.cumsum(0.02 * ar1(500, 0.0)))
    (message,) = messages(prices, "trend")
    assert re.search("residuals of the series look nonstationary.*logarithms for prices", message)
    assert messages(np.diff(np.log(prices))) == []


def test_a_short_series_is_warned_of():
    assert "too few observations" in messages(NILE[:10], "trend")[0]
    assert messages(NILE[:10], "trend", resampler="wild") == []


def test_seasons_that_a_trend_ignores_are_named():
    x = 0.02 * T + 3 * wave(120, 12) + ar1(120)
    (message,) = messages(x, "trend")
    assert "sb.get_statistic('trend', period=12)" in message
    assert run(x, sb.get_statistic("trend", period=12)).interval()[0] > 0


@pytest.mark.parametrize("missing", [0.0, 0.1])
def test_a_year_of_days_is_named_with_a_call_that_works(missing):
    n = 3652
    x = 10 * wave(n, 365.25) + 2 * ar1(n, 0.3)
    x[np.random.default_rng(1).random(n) < missing] = np.nan
    (message,) = messages(x, missing="omit", n_resamples=19)
    scheme = offered(message)
    assert (scheme.degree, scheme.period) in [(0, 365), (0, 365.25)]
    result = run(x, resampler=scheme, missing="omit")
    assert result.standard_error == pytest.approx(2 / 0.7 / np.sqrt(n), rel=Z / np.sqrt(400))
