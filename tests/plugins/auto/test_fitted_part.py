"""The default on slopes, steps and cycles. A warning that is not expected fails a test."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
import serialboot_plugins
from serialboot_plugins.regression.cycles import find_cycles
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


def drop(x):
    return x[28:].mean() - x[:28].mean()


def slope(x):
    return np.polyfit(np.arange(len(x)), x, 1)[0]


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period + 1)


@pytest.mark.parametrize("width", ["auto", 5])
def test_the_niles_drop_as_a_regression_is_near_newey_and_wests(width):
    frame = pd.DataFrame({"flow": NILE, "after": YEARS > 1898})
    low, high = run(frame, "ols", n_resamples=1999, width=width).interval()
    np.testing.assert_allclose([low[1], high[1]], NEWEY_WEST, atol=25)


@pytest.mark.parametrize("function", [drop, lambda x: np.median(x[28:]) - np.median(x[:28])])
def test_the_niles_drop_as_a_function_is_offered_a_call_that_works(function):
    (message,) = messages(NILE, function)
    assert "change of level at position 28, which resampling destroys" in message
    low, high = run(NILE, function, resampler=offered(message), n_resamples=999).interval()
    assert -450 < low < function(NILE) < high < -100


def test_the_offered_break_allows_for_gaps():
    x = np.where(np.isin(YEARS, [1875, 1880, 1881]), np.nan, NILE)
    message = messages(x, lambda x: x[25:].mean() - x[:25].mean(), missing="omit")[-1]
    assert offered(message).breaks == (28,)


def test_a_regressor_in_a_functions_data_is_offered_fixed_regressors():
    data = np.column_stack([NILE, YEARS])
    function = lambda d: np.polyfit(d[:, 1], d[:, 0], 1)[0]  # noqa: E731
    assert "resampler='regression_residual'" in messages(data, function)[0]
    assert run(data, function, resampler="regression_residual").interval()[1] < 0


def test_a_slope_is_found_by_trend_and_a_function_is_told_so():
    series = [0.03 * T + ar1(120, 0.3, seed) for seed in range(10)]
    assert all(run(x, "trend").interval()[0] > 0 for x in series)
    for x in (series[0], NILE):
        found = messages(x, slope)
        assert "measures a trend" in found[-1]
        assert all("sb.bootstrap(data, 'trend')" in message for message in found)
        low, high = run(x, slope, resampler=offered(found[-1])).interval()
        assert low * high > 0


def test_a_change_of_variance_is_noticed():
    x = ar1(120, 0.3) * np.where(T < 50, 1, 3)
    ratio = lambda x: x[50:].std() / x[:50].std()  # noqa: E731
    message = messages(x, ratio)[-1]
    assert "change of variance" in message
    assert run(x, ratio, resampler=offered(message)).interval()[0] > 1


@pytest.mark.parametrize(
    "scheme", ["stationary", "wild", sb.get_resampler("trend_residual", degree=0)]
)
def test_a_scheme_that_keeps_too_little_is_noticed_too(scheme):
    assert "breaks=[28]" in messages(NILE, drop, resampler=scheme)[-1]


def test_a_forecast_is_offered_forecast():
    data = ar1(200, 0.7)
    message = messages(data, lambda x: x.mean() + 0.7 * (x[-1] - x.mean()))[-1]
    call = re.search(r"Use (serialboot_plugins\.forecast.*)\.$", message)[1]
    low, high = eval(call, {"serialboot_plugins": serialboot_plugins, "data": data})
    assert high - low == pytest.approx(2 * 1.96, rel=0.25)


def test_stationary_series_seldom_draw_the_warning():
    functions = [
        drop,
        lambda x: x[1:] @ x[:-1] / (x @ x),
        lambda x: x.max(),
        lambda x: x @ (T - 59.5),
    ]
    trials = 60
    found = [messages(ar1(120, 0.5, k), functions[k % 4], n_resamples=49) for k in range(trials)]
    rate = np.mean([any("destroys" in m or "forecast" in m for m in each) for each in found])
    assert rate < 0.01 + Z * np.sqrt(0.01 / trials)


def test_a_function_that_fails_on_the_probes_is_left_alone():
    def strict(x):
        assert np.isin(x, NILE).all()
        return drop(x)

    assert not any("destroys" in message for message in messages(NILE, strict))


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
        assert result.resampler == "circular_block"
        noise = np.sqrt(1 / 2000 + 1.8 * result.width / (3 * n))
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


@pytest.mark.parametrize(
    ("signal", "periods"),
    [
        (10 * wave(43830, 8766) + 4 * wave(43830, 24), (24, 8766)),
        (10 * wave(730, 365), (365,)),
        (3 * wave(1000, 37.3) + np.arange(1000) / 100, (37.3,)),
        (12.0 * (np.arange(520) % 52 == 11), (52,)),
        (4.0 * (np.arange(200) % 7 > 4), (7,)),
    ],
)
def test_a_cycle_of_any_length_and_shape_has_its_true_period(signal, periods):
    x = signal + ar1(len(signal), 0.3)
    assert find_cycles(x / x.std()).periods == pytest.approx(periods, rel=1e-3)


@pytest.mark.parametrize("phi", [-0.5, 0.9, 1.0])
def test_noise_has_no_cycle(phi):
    found = [find_cycles(x / x.std()) for x in ar1(200, phi, columns=100).T]
    assert sum(each is not None for each in found) <= 3  # The rate is under 1 in 500.
