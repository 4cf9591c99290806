import gc
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from statsmodels.datasets import co2

import serialboot as sb
from serialboot_plugins.toolkit import diagnose, diagnosis
from support import Z, ar1, warns


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period + 1)


def column(x, *args):
    return diagnose(x, *args).columns[0]


def assert_rare(found, rate):
    found = [bool(each) for each in found]
    assert np.mean(found) <= rate + Z * np.sqrt(rate / len(found))


@pytest.mark.parametrize(
    ("pattern", "periods"),
    [
        (10 * wave(43830, 8766) + 4 * wave(43830, 24), (24, 8766)),
        (2 * wave(40000, 37.31), (37.31,)),
        (3 * wave(20000, 8766) + 0.5 * wave(20000, 168), (168, 8766)),
        (10 * wave(730, 365), (365,)),
        (3 * wave(1000, 37.3) + np.arange(1000) / 100, (37.3,)),
        (3 * wave(300, 7.3), (7.3,)),
        (12.0 * (np.arange(520) % 52 == 11), (52,)),
        (12.0 * (np.arange(600) % 37 == 11), (37,)),
        (4.0 * (np.arange(200) % 7 > 4), (7,)),
        (3.0 * (np.arange(120) % 2), (2,)),
        (20 * wave(20, 4), (4,)),
        (3 * wave(120, 6) + 2 * wave(120, 12), (12,)),
        (np.resize([9.0, -3, 0, -6], 20) + np.arange(20) ** 1.5, (4,)),
    ],
)
def test_a_cycle_of_any_length_and_shape_has_its_true_period(pattern, periods):
    cycles = column(pattern + ar1(len(pattern), 0.3)).cycles
    assert cycles.periods == pytest.approx(periods, rel=1e-3)
    assert cycles.strong


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(0, 99), st.sampled_from([1e-9, 1.0, 1e9]))
def test_a_pattern_without_noise_is_found_in_any_units(period, seed, unit):
    x = np.resize(np.random.default_rng(seed).normal(size=period), 40 + 6 * period)
    assert diagnose(unit * (100 + x)).periods == (period,)


def test_the_default_and_a_scheme_find_the_same_period_in_monthly_co2():
    x = co2.load_pandas().data.co2.resample("MS").mean().interpolate().to_numpy()
    assert diagnose(x).periods == (12,)
    with warns("seasonal", mentions="period=12"):
        sb.bootstrap(x, n_resamples=9, rng=0)
    with warns("period_guessed", "unit_root", mentions="every 12 observations"):
        sb.resample(x, "seasonal_block", width=12, rng=0)


@pytest.mark.parametrize("n", [20, 200])
@pytest.mark.parametrize("lags", [[-0.8], [0.0], [0.9], [1.0], [1.56, -0.81]])
def test_noise_and_random_cycles_have_no_period(lags, n):
    noise = signal.lfilter([1], np.r_[1, -np.array(lags)], ar1(n + 50, 0, columns=60), axis=0)
    assert_rare((each.cycles for each in diagnose(noise[50:]).columns), 0.01)


@pytest.mark.parametrize("name", ["lynx", "sunspots", "nile"])
def test_the_yearly_data_sets_have_no_fixed_cycle(name):
    assert diagnose(getattr(sb.datasets, name)()).periods == ()


def test_the_calendar_vouches_for_a_period_that_is_seen_only_twice():
    x = 4.0 * (np.arange(26) % 12 > 8) + 0.5 * ar1(26, 0) + np.arange(26)
    assert diagnose(x).periods == ()
    assert diagnose(x, likely_periods=[12]).periods == (12,)


def test_gaps_hide_no_cycle_and_make_none():
    days = np.flatnonzero(np.arange(1400) % 7 < 5)
    walk = np.cumsum(0.5 + ar1(1400, 0))
    assert diagnose(walk[days], days.astype(float)).periods == ()
    assert diagnose((3 * wave(1400, 30) + ar1(1400))[days], days.astype(float)).periods == (30,)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(1, 6), st.sampled_from([0.1, 1, 4]), st.integers(0, 99))
def test_any_short_series_at_any_times_is_judged(n, levels, step, seed):
    rng = np.random.default_rng(seed)
    times = np.r_[0, rng.exponential(step, n - 1).cumsum()]
    for found in diagnose(rng.integers(levels, size=n) * 1.0, times, [4, 12]).columns:
        assert found.effective_size > 0
        assert found.cycles is None or 0 <= found.cycles.share <= 1
        assert all(0 < frequency <= 0.5 for frequency in found.harmonics([4, 12]))


def test_a_season_hides_a_unit_root_until_it_is_taken_out():
    found = column(np.cumsum(ar1(240, 0)) + 30 * (np.arange(240) % 4))
    assert found.unit_root is None
    assert found.without_cycles.unit_root


def test_a_line_under_noise_is_a_trend_and_a_walk_with_drift_is_not():
    found = column(0.02 * np.arange(200) + (noise := ar1(200)))
    x = 0.02 * np.arange(200) + noise
    assert found.trend.share == pytest.approx(np.corrcoef(x, np.arange(200))[0, 1] ** 2)
    walks = diagnose(np.cumsum(0.3 + ar1(200, 0, columns=300), axis=0)).columns
    assert_rare((each.trend for each in walks), 0.01)
    assert all(each.unit_root for each in walks)


def test_the_effective_size_is_that_of_an_autoregression():
    sizes = [each.effective_size for each in diagnose(ar1(4000, 0.6, columns=20)).columns]
    error = np.std(np.log(sizes)) / np.sqrt(20)
    assert abs(np.mean(np.log(sizes)) - np.log(4000 * 0.4 / 1.6)) < Z * error


def test_a_constant_column_is_left_out():
    assert [each.position for each in diagnose(np.c_[np.ones(30), ar1(30)]).columns] == [1]


def test_threads_share_one_diagnosis_which_goes_with_its_series():
    series, found = sb.as_series(ar1(100)), []
    threads = [threading.Thread(target=lambda x=series: found.append(diagnose(x))) for _ in "abc"]
    for thread in threads:
        thread.start()
        thread.join()
    assert found[0] is found[1] is found[2] is diagnose(series)
    key = id(series)
    del series, threads, thread
    gc.collect()
    assert key not in diagnosis._diagnoses


def test_a_series_that_may_change_is_examined_afresh():
    x = ar1(200)
    assert column(x).unit_root is None
    x[:] = x.cumsum()
    assert column(x).unit_root
