import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_plugins import forecast
from support import ar1, assert_mean

N, H = 240, 12
T = np.arange(N + H)
NOISE = ar1(N + H, 0.4)
SPIKES = 4.0 * (T % 7 == 0)


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (0 * T, "constant mean."),
        (0.2 * T, "linear trend."),
        (5 * np.sin(T * np.pi / 6), "constant mean, and seasons of period 12."),
        (0.1 * T + SPIKES, "linear trend, and seasons of period 7."),
        (5 * np.sin(2 * np.pi * T / 37.3), "period 37."),
    ],
)
def test_a_signal_is_named_and_continued(signal, words):
    ahead = forecast((signal + NOISE)[:N], H, rng=0)
    assert words in ahead.reason
    # The noise has a standard deviation of 1.1, and the last value is forgotten in three steps.
    assert np.abs(ahead.point - signal[N:])[3:].max() < 0.8
    low, high = ahead.interval()
    assert (high - low).max() < 1.3 * 3.92 * NOISE.std()


@pytest.mark.parametrize("drift", [0, 1])
def test_a_random_walk_spreads_as_the_root_of_the_horizon(drift):
    steps = ar1(1000, 0.0)
    steps += drift - steps.mean()
    x = steps.cumsum() - 2000
    ahead = forecast(x, 16, rng=0)
    assert ("with a drift" if drift else "no drift") in ahead.reason
    assert ahead.point[-1] == pytest.approx(x[-1] + 16 * drift, abs=0.3)
    assert ahead.paths.std(axis=0)[[0, 15]] == pytest.approx(
        steps.std() * np.array([1, 4]), rel=0.12
    )


def test_noise_in_proportion_to_the_level_gets_logarithms():
    level = np.exp(0.02 * T + 0.3 * np.sin(T * np.pi / 6))
    ahead = forecast((level * np.exp(0.05 * NOISE))[:N], H, rng=0)
    assert "logarithms" in ahead.reason
    assert ahead.point == pytest.approx(level[N:], rel=0.08)


def test_a_random_cycle_is_followed_but_is_no_season():
    x = sb.datasets.sunspots()
    ahead, named = (forecast(x, 12, resampler=each, rng=0) for each in ("auto", "ar_sieve"))
    assert "season" not in ahead.reason
    assert np.corrcoef(ahead.point, named.point)[0, 1] > 0.95


def test_a_level_under_noise_is_smoothed_as_the_kalman_filter_does():
    # With variances of 1 and 4, the steady gain is 0.39 and the one-step variance 6.56.
    x, level = ar1(1500, 0.0).cumsum() + 2 * ar1(1500, 0.0, seed=1), 0
    for value in x:
        level += 0.39 * (value - level)
    ahead = forecast(x, 20, rng=0)
    assert ahead.point[0] == pytest.approx(level, abs=0.3)
    assert ahead.paths.std(axis=0)[[0, 19]] == pytest.approx(np.sqrt([6.56, 25.56]), rel=0.12)


def test_steady_growth_is_covered_far_ahead():
    held = []
    for seed in range(30):
        x = 1.08 ** np.arange(75) * np.exp(0.02 * ar1(75, 0.0, seed=seed).cumsum())
        low, high = forecast(x[:50], 25, n_resamples=199, rng=0).interval(0.8)
        held.append(np.mean((low < x[50:]) & (x[50:] < high)))
    assert_mean(np.array(held), 0.8)


def test_the_user_can_give_the_period_and_the_order():
    x = (SPIKES + NOISE)[:N]
    assert "season" not in forecast(x, 2, period=1, width=2, rng=0).reason
    reason = forecast(x, 2, period=[7, 30], width=3, rng=0).reason
    assert "order 3" in reason
    assert "period 7 and 30" in reason


def test_dates_suggest_a_period_of_which_there_are_only_two_cycles():
    days = np.arange(800)
    x = pd.Series(
        9 * np.sin(2 * np.pi * days / 365.25) + ar1(800), pd.date_range("2020", periods=800)
    )
    assert "period 365.25" in forecast(x, 2, n_resamples=20, rng=0).reason


def test_each_column_has_its_own_model():
    ahead = forecast(np.c_[NOISE, ar1(N + H, 0.0, seed=1).cumsum()], 25, n_resamples=40_000, rng=0)
    spread = ahead.paths.std(axis=0)
    assert spread[-1] / spread[0] == pytest.approx([1.09, 5], rel=0.2)


def test_a_column_that_leads_predicts_the_other():
    leader = ar1(401, 0.7)
    x = np.c_[leader[:-1] + 0.3 * ar1(400, 0.0, seed=1), leader[1:]]
    ahead = forecast(x, 1, rng=0)
    assert ahead.point[0, 0] == pytest.approx(leader[-1], abs=0.3)
    assert ahead.paths.std(axis=0)[0] == pytest.approx([0.3, 1], rel=0.25)


def test_columns_keep_their_correlation():
    first = forecast(ar1(1500, columns=2) @ [[1, 2], [0, 1]], 1, rng=0).paths[:, 0]
    assert np.corrcoef(first.T)[0, 1] == pytest.approx(0.8**0.5, abs=0.03)


@pytest.mark.parametrize("integrate", [np.asarray, np.cumsum])
def test_the_noise_follows_the_volatility(integrate):
    noise, x, variances = ar1(1500, 0.0), np.zeros(1500), np.ones(1501)
    for t, z in enumerate(noise):
        x[t] = z * np.sqrt(variances[t])
        variances[t + 1] = 0.05 + 0.15 * x[t] ** 2 + 0.8 * variances[t]
    for end in 1000 + variances[1000:].argmin(), 1000 + variances[1000:].argmax():
        ahead = forecast(integrate(x[:end]), 1, rng=0)
        at_risk = ahead.point - ahead.quantile(0.05)
        assert at_risk == pytest.approx(1.645 * np.sqrt(variances[end]), rel=0.25)


def test_a_long_series_is_fitted_by_its_end_and_says_so():
    ahead = forecast(ar1(6000) + 9 * (np.arange(6000) > 500), 9, n_resamples=99, rng=0)
    assert "last 5,000" in ahead.reason
    assert ahead.point[-1] == pytest.approx(9, abs=0.2)
