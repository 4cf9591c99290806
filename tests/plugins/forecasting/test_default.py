import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_plugins import forecast
from support import ar1, warns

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


def test_a_random_cycle_is_neither_a_season_nor_a_unit_root():
    assert forecast(sb.datasets.sunspots(), 1, rng=0).reason.endswith("constant mean.")


@pytest.mark.parametrize(
    "x",
    [
        1.05**T + NOISE,
        1.05**T * np.exp(0.1 * NOISE),
        (-1.03) ** T + NOISE,
        np.c_[1.04**T + NOISE, NOISE],
    ],
)
def test_no_path_explodes(x):
    # The series' own growth would multiply it by 10**12 or more.
    paths = forecast(x[:120], 1000, n_resamples=50, rng=0).paths
    assert np.abs(paths).max() < 1e4 * np.abs(x[:120]).max()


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


def test_only_the_columns_that_need_it_are_differenced():
    frame = pd.DataFrame({"calm": NOISE, "walk": (1 + ar1(N + H, 0.0, seed=1)).cumsum()})
    assert "with column 'walk' differenced" in forecast(frame, 2, n_resamples=20, rng=0).reason


def test_a_turbulent_end_is_named_and_both_remedies_widen_the_interval():
    changes = np.random.default_rng(0).normal(size=600) * np.where(np.arange(600) < 560, 1, 4)
    walk = changes.cumsum()
    with warns("turbulent_end"):
        pooled = np.ptp(forecast(walk, 1, rng=0).interval())
    assert np.ptp(forecast(walk[-40:], 1, rng=0).interval()) > 2 * pooled
    assert np.ptp(forecast(changes, 1, resampler="garch_residual", rng=0).interval()) > 2 * pooled
    with warns("turbulent_end"):
        forecast(pd.DataFrame({"calm": ar1(600), "wild": walk}), 1, rng=0)


@pytest.mark.filterwarnings("error")
def test_a_calm_end_or_one_outlier_is_no_turbulent_spell():
    calming = ar1(600) * np.where(np.arange(600) < 300, 4, 1)
    for series in calming, ar1(600) + 20 * (np.arange(600) == 590):
        assert np.isfinite(forecast(series, 1, rng=0).interval()).all()
