"""Seasonal blocks, local blocks and continuous paths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.nonstationary.continuous_path import ContinuousPath
from serialboot_plugins.nonstationary.local_block import LocalBlock
from serialboot_plugins.nonstationary.seasonal_block import SeasonalBlock
from support import ar1, assert_frequencies, warns


def seasonal_starts(n, period, width, size):
    return [
        [i for i in range(n - min(width, size - t) + 1) if i % period == t % period]
        for t in range(0, size, width)
    ]


def local_starts(n, radius, width):
    return [
        [i for i in range(n - width + 1) if abs(i - t) <= radius] or [n - width]
        for t in range(0, n, width)
    ]


def expected_mean(x, starts, width, size):
    blocks = [
        np.mean([x[i : i + min(width, size - j * width)].sum() for i in choices])
        for j, choices in enumerate(starts)
    ]
    return sum(blocks) / size


def assert_starts(drawn, starts, width):
    indices = drawn.indices
    for j, choices in enumerate(starts):
        counts = np.bincount(indices[:, j * width], minlength=40)
        assert_frequencies(counts, np.isin(np.arange(40), choices).astype(float))
    assert (np.delete(np.diff(indices), np.s_[width - 1 :: width], axis=1) == 1).all()


@pytest.mark.parametrize(("n", "width", "size"), [(24, 8, 24), (23, 5, 23), (21, 3, 50)])
def test_seasonal_starts_are_uniform_on_their_season(n, width, size):
    drawn = sb.resample(
        ar1(n, 0), SeasonalBlock(4), width=width, size=size, n_resamples=2000, rng=0
    )
    assert_starts(drawn, seasonal_starts(n, 4, width, size), width)


def test_whole_periods_give_the_scheme_of_politis():
    drawn = sb.resample(ar1(24, 0), SeasonalBlock(4), width=8, n_resamples=2000, rng=0)
    assert_starts(drawn, [[0, 4, 8, 12, 16]] * 3, 8)


@given(st.data())
def test_every_position_keeps_its_season_and_the_centre_is_exact(data):
    period = data.draw(st.integers(1, 7))
    n, size = data.draw(st.integers(2 * period, 30)), data.draw(st.integers(period, 50))
    width, x = data.draw(st.integers(1, n - period)), ar1(n)
    options = {"resampler": SeasonalBlock(period), "width": width, "size": size, "rng": 0}
    with sb.muted():
        indices = sb.resample(x, n_resamples=20, **options).indices
        center = sb.bootstrap(x, n_resamples=2, **options).center
    assert (indices % period == np.arange(size) % period).all()
    starts = seasonal_starts(n, period, width, size)
    assert center == pytest.approx(expected_mean(x, starts, width, size), abs=1e-12)


@pytest.mark.parametrize(("width", "size"), [(5, 24), (8, 24), (7, 30)])
def test_circular_seasons_make_each_position_uniform_on_its_season(width, size):
    x, seasons = ar1(24, 0), np.arange(size) % 4
    options = {"resampler": SeasonalBlock(4, circular=True), "width": width, "size": size, "rng": 0}
    indices = sb.resample(x, n_resamples=2000, **options).indices
    for drawn, season in zip(indices.T, seasons, strict=True):
        assert_frequencies(np.bincount(drawn, minlength=24), 1.0 * (np.arange(24) % 4 == season))
    assert (np.diff(indices[:, :width]) % 24 == 1).all()
    center = sb.bootstrap(x, n_resamples=2, **options).center
    assert center == pytest.approx(x.reshape(6, 4).mean(axis=0)[seasons].mean(), abs=1e-12)
    with pytest.raises(sb.InputError, match="leave 3 over"):
        sb.resample(x[1:], **options)


def find_period(x):
    with sb.muted():
        plan = SeasonalBlock().plan(x, sb.get_statistic("mean"), 5)
    return plan.resampler.period


@pytest.mark.parametrize("period", [2, 4, 7, 12, 24])
def test_a_clear_period_is_found_and_named(period):
    t = np.arange(485)
    x = ar1(485) + 3 * np.cos(2 * np.pi * t / period)
    with warns("period_guessed", mentions=f"repeat every {period} observations"):
        indices = sb.resample(x, "seasonal_block", n_resamples=3, rng=0).indices
    assert (indices % period == t % period).all()
    assert find_period(ar1(485) + 6 * (t % period == 1)) == period
    assert find_period(1e9 + (t % period)) == period
    assert find_period(np.column_stack([ar1(485, seed=1), x])) == period


def test_without_a_cycle_the_blocks_start_anywhere():
    for phi in 0, 0.9, 1:
        assert all(find_period(ar1(200, phi, seed)) == 1 for seed in range(10))
    with warns("period_guessed"):
        drawn = sb.resample(ar1(20, 0), "seasonal_block", width=5, n_resamples=2000, rng=0)
    assert_starts(drawn, [range(16)] * 4, 5)


def test_seasonal_blocks_need_enough_cycles():
    with pytest.raises(sb.InputError, match="fewer than two cycles"):
        sb.resample(ar1(23), SeasonalBlock(12))
    with warns("few_cycles", mentions=r"only 3\.0 cycles"):
        sb.resample(ar1(36, 0), SeasonalBlock(12))
    with pytest.raises(sb.InputError, match="size is 5"):
        sb.bootstrap(ar1(120), resampler=SeasonalBlock(12), size=5)
    with pytest.raises(sb.InputError, match="period must be a whole number"):
        SeasonalBlock(2.5)


@pytest.mark.parametrize(("n", "width", "radius", "used"), [(22, 4, 5, 5), (18, 2, None, 6)])
def test_local_starts_are_uniform_within_the_radius(n, width, radius, used):
    drawn = sb.resample(ar1(n, 0), LocalBlock(radius), width=width, n_resamples=2000, rng=0)
    assert_starts(drawn, local_starts(n, used, width), width)


def test_radius_zero_gives_the_data_and_a_huge_one_moving_blocks():
    x = ar1(20, 0)
    with warns("radius_too_small", mentions="radius 0 is below the width 5"):
        np.testing.assert_array_equal(sb.resample(x, LocalBlock(0), width=5).values, [x])
    drawn = sb.resample(x, LocalBlock(10**30), width=5, n_resamples=2000, rng=0)
    assert_starts(drawn, [range(16)] * 4, 5)


@given(st.integers(2, 30), st.integers(1, 29), st.integers(0, 35))
def test_the_local_centre_is_exact(n, width, radius):
    x, width = ar1(n), min(width, n - 1)
    with sb.muted():
        result = sb.bootstrap(x, resampler=LocalBlock(radius), width=width, n_resamples=2)
    expected = expected_mean(x, local_starts(n, radius, width), width, n)
    assert result.center == pytest.approx(expected, abs=1e-12)


def test_local_blocks_refuse_another_size():
    with pytest.raises(sb.InputError, match="size is 15"):
        sb.resample(ar1(60), "local_block", size=15)


@pytest.mark.parametrize("drift", [False, True])
def test_one_block_of_all_differences_gives_the_data_less_their_drift(drift):
    x = ar1(12, columns=2).cumsum(axis=0)
    line = 0 if drift else np.outer(np.arange(12), x[-1] - x[0]) / 11
    np.testing.assert_allclose(sb.resample(x, ContinuousPath(drift), width=11).values[0], x - line)


def test_a_path_adds_up_moving_blocks_of_the_centred_differences():
    x = ar1(10).cumsum()
    steps = np.diff(x) - np.diff(x).mean()
    paths = sb.resample(x, "continuous_path", width=3, size=15, n_resamples=1000, rng=0).values
    assert (paths[:, 0] == x[0]).all()
    gaps = np.abs(np.diff(paths)[..., None] - steps)
    assert gaps.min(axis=2).max() < 1e-12
    indices = gaps.argmin(axis=2)
    assert (np.delete(np.diff(indices), np.s_[2::3], axis=1) == 1).all()
    assert_frequencies(np.bincount(indices[:, ::3].ravel()), np.ones(7))
    assert sb.resample(x, "continuous_path", size=1).values.tolist() == [[x[0]]]


def test_a_statistic_of_levels_is_doubted_and_another_size_refused():
    x = ar1(100).cumsum()
    with warns("no_parameter"):
        sb.bootstrap(x, resampler="continuous_path", n_resamples=9)
    with pytest.raises(sb.InputError, match="no common rate"):
        sb.bootstrap(x, lambda y: np.diff(y).std(), resampler="continuous_path", size=50)


@pytest.mark.parametrize("selector", ["auto", "hall_horowitz_jing"])
def test_widths_are_not_thrown_by_what_the_scheme_exists_for(selector):
    noise, t = ar1(600), np.arange(600)
    plain = sb.select_width(noise, "moving_block", selector)
    for scheme, x in [
        (SeasonalBlock(12), noise + 50 * np.sin(2 * np.pi * t / 12)),
        (LocalBlock(), noise + t),
        (ContinuousPath(), np.cumsum(noise + 5)),
    ]:
        width = sb.select_width(x, scheme, selector)
        assert width.selector == plain.selector
        assert abs(width.value - plain.value) <= 2, scheme


def test_a_selector_of_another_kind_is_refused():
    with pytest.raises(sb.InputError, match="'silverman' cannot choose the block length"):
        sb.resample(ar1(50), "local_block", width="silverman")


def test_a_unit_root_under_a_season_is_noticed():
    x = ar1(240, 0).cumsum() + 50 * (np.arange(240) % 2)
    with warns("unit_root"):
        sb.resample(x, SeasonalBlock(2))
