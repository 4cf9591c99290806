"""What holds of the default's forecast of any series."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import forecast
from support import ar1, warns

quick = settings(max_examples=20, derandomize=True, deadline=None)
seeds, lengths = st.integers(0, 10**6), st.integers(8, 90)
NEVER_NEGATIVE = {
    "counts": lambda rng, n: rng.poisson(rng.uniform(0.05, 3), n),
    "rain": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.3),
    "skewed": lambda rng, n: np.exp(2 * rng.normal(size=n)),
    "falling": lambda rng, n: np.abs(np.arange(n)[::-1] + rng.normal(size=n)),
}
OTHERS = {
    "noise": lambda rng, n: rng.normal(size=n),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n),
    "smooth": lambda rng, n: rng.normal(size=n).cumsum().cumsum(),
    "rounded walk": lambda rng, n: np.round(0.3 * rng.normal(size=n).cumsum()),
    "columns": lambda rng, n: rng.normal(size=(n, 2)).cumsum(axis=1),
}


def quietly(x, horizon=6):
    with sb.muted():
        return forecast(x, horizon, n_resamples=199, rng=0)


def codes(ahead):
    return {warning.code for warning in ahead.warnings}


@settings(quick, max_examples=40)
@given(st.sampled_from(sorted(NEVER_NEGATIVE | OTHERS)), seeds, lengths)
def test_the_interval_holds_its_point(kind, seed, n):
    ahead = quietly((NEVER_NEGATIVE | OTHERS)[kind](np.random.default_rng(seed), n))
    low, high = ahead.interval()
    assert ((low <= ahead.point) & (ahead.point <= high)).all()


@quick
@given(st.integers(1, 40), st.integers(7, 40), st.sampled_from([-0.75, 0.05, 2]))
def test_a_price_that_changed_once_may_stay(before, after, change):
    low, high = quietly([4.49] * before + [4.49 + change] * after).interval()
    assert ((low <= 4.49 + change) & (4.49 + change <= high)).all()


@quick
@given(st.sampled_from(sorted(NEVER_NEGATIVE)), seeds, lengths)
def test_what_was_never_negative_stays_so(kind, seed, n):
    ahead = quietly(NEVER_NEGATIVE[kind](np.random.default_rng(seed), n))
    assert min(ahead.paths.min(), ahead.point.min()) >= 0
    assert ("set to zero" in ahead.reason) == (ahead.paths.min() == 0)


@quick
@given(st.lists(st.integers(-9, 9), min_size=1, max_size=14), st.integers(0, 3), st.integers(0, 20))
def test_a_repeated_pattern_on_a_line_is_continued(pattern, slope, extra):
    n = max(3 * len(pattern), 8) + extra
    x = np.resize(pattern, n + 15) + slope * np.arange(n + 15) + 10 * (extra % 2)
    ahead = quietly(x[:n], 15)
    assert np.abs(ahead.paths - x[n:]).max() <= 1e-5 * np.ptp(x)
    assert "equal_replicates" in codes(ahead)


@quick
@given(st.floats(0.7, 1.6), lengths)
def test_steady_growth_is_continued(rate, n):
    x = 30 * rate ** np.arange(n + 10)
    assert quietly(x[:n], 10).point == pytest.approx(x[n:], rel=1e-6)


@quick
@given(seeds, st.integers(0, 59), st.sampled_from([-1e4, -45, 30, 1e6]), st.sampled_from([0, 6]))
def test_one_wild_value_is_named_and_moves_the_point_little(seed, at, error, amplitude):
    x = 50 + ar1(60, 0.3, seed=seed) + amplitude * np.sin(np.arange(60) * np.pi / 6)
    clean, wild = quietly(x), quietly(x + error * (np.arange(60) == at))
    assert "wild_value" in codes(wild)
    low, high = clean.interval(0.8)
    assert ((low < wild.point) & (wild.point < high)).all()
    low, high = wild.interval()
    assert ((low < clean.point) & (clean.point < high)).all()


def test_a_jump_at_the_end_of_a_walk_may_last_or_not():
    x = ar1(150, 0.0).cumsum()
    with warns("wild_value", mentions="position 150"):
        low, high = forecast(np.append(x, x[-1] - 40), 1, rng=0).interval()
    assert low < x[-1] - 40 < x[-1] < high < x[-1] + 4


def test_a_rare_event_stays_in_the_fit():
    with warns("wild_value", mentions="alone sets"):
        assert forecast(7.0 * (np.arange(25) == 15), 1, rng=0).interval()[1] > 3


T = np.arange(120)


@pytest.mark.parametrize(
    "x",
    [
        1.05**T + ar1(120),
        1.05**T * np.exp(0.1 * ar1(120)),
        (-1.03) ** T + ar1(120),
        np.c_[1.04**T + ar1(120), ar1(120)],
    ],
)
def test_the_ceiling_on_growth_says_that_it_binds(x):
    # The series' own growth would multiply it by 10**12 or more.
    with warns("forecast_capped", mentions="held at"):
        paths = forecast(x, 1000, n_resamples=50, rng=0).paths
    assert np.abs(paths).max() < 1e4 * np.abs(x).max()
    assert not forecast(x, 10, n_resamples=50, rng=0).warnings


def test_the_floor_says_that_it_holds_the_point_and_its_remedy_works():
    x = 62 - np.arange(60) + 0.1 * ar1(60)
    with warns("forecast_capped", mentions="reaches zero"):
        assert forecast(x, 10, rng=0).point[-1] == 0
    assert forecast(x - 10, 10, rng=0).point[-1] + 10 == pytest.approx(-7, abs=0.5)
