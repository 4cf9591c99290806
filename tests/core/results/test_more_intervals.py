"""Shortest intervals, ranges, planned scales, given replicates, and doubts about a run."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.toolkit import FixedBlocks
from support import ar1, warns

X = ar1(120, 0.3)
BLOCKS = {"resampler": "circular_block", "width": 5, "n_resamples": 399, "rng": 1}


@given(st.integers(0, 99), st.sampled_from([0.5, 0.8, 0.95]))
def test_the_shortest_interval_is_the_narrowest_of_all_with_its_share(seed, level):
    replicates = np.random.default_rng(seed).exponential(size=199)
    result = sb.Result.from_replicates(1.0, replicates, n=50)
    low, high = result.interval(level, method="shortest")
    ordered, steps = np.sort(replicates), round(200 * level)
    best = min(range(199 - steps), key=lambda k: ordered[k + steps] - ordered[k])
    assert (low, high) == pytest.approx((2 - ordered[best + steps], 2 - ordered[best]))
    assert high - low <= np.ptp(result.interval(level, method="basic")) + 1e-12


def test_several_levels_add_a_first_axis():
    result = sb.bootstrap(ar1(120, 0.3, columns=3), **BLOCKS)
    low, high = result.interval([0.8, 0.9])
    np.testing.assert_array_equal([low[1], high[1]], result.interval(0.9))


def test_limits_stay_in_range_except_under_a_convention():
    result = sb.bootstrap(np.isin(np.arange(120), [7, 9, 60]), **BLOCKS)
    assert result.interval()[0] == 0 > result.interval(convention="boot")[0]


def test_a_convention_takes_the_run_s_own_method():
    run = sb.bootstrap(X, studentize=True, **BLOCKS)
    for peer in "arch", "boot":
        assert run.interval(convention=peer) == run.interval(method="studentized", convention=peer)


@dataclass(frozen=True)
class OnLogScale(sb.Resampler):
    name = "on_log_scale"

    def plan(self, series, statistic, width):
        return sb.Plan(sb.get_resampler("circular_block"), 5, transform="log")


def test_a_planned_scale_serves_intervals_and_tests_alike_where_it_can():
    run = sb.bootstrap(X, "variance", **BLOCKS | {"resampler": OnLogScale()})
    low, high = run.interval(0.9)
    assert (low, high) == sb.bootstrap(X, "variance", **BLOCKS).interval(0.9, transform="log")
    assert run.pvalue(low * 0.999) <= 0.1 < run.pvalue(low * 1.001)
    assert run.pvalue(-1) == 2 / 400
    signed = sb.bootstrap(X, **BLOCKS | {"resampler": OnLogScale()})
    assert signed.interval() == sb.bootstrap(X, **BLOCKS).interval()


@pytest.mark.parametrize(
    ("replicates", "message"),
    [([1.0], "at least 2"), ([[1, 2], [3, 4]], "expected"), ([1, np.nan], "1 values that are not")],
)
def test_given_replicates_are_checked(replicates, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Result.from_replicates(1.0, replicates, n=9)


def drawdown(x):
    wealth = np.cumsum(x, axis=-1)
    return (np.maximum.accumulate(wealth, axis=-1) - wealth).max(axis=-1)


class Drawdown(sb.Statistic):
    name = "drawdown"

    def compute(self, batch):
        return drawdown(batch)


class DeclaredDrawdown(Drawdown):
    fixed_length = True


RETURNS = ar1(500, 0) - ar1(500, 0).mean()


def test_a_centre_outside_the_replicates_is_never_used_silently():
    with warns("tied_to_length", mentions="fixed_length = True"):
        noticed = sb.bootstrap(RETURNS, Drawdown(), **BLOCKS)
    declared = sb.bootstrap(RETURNS, DeclaredDrawdown(), **BLOCKS)
    assert noticed.center == declared.center == pytest.approx(declared.replicates.mean())


@pytest.mark.parametrize("statistic", [drawdown, DeclaredDrawdown()])
def test_a_drawdown_at_another_length_points_to_the_replicates(statistic):
    with warns("tied_to_length", mentions=r"length 250 from \.replicates"):
        result = sb.bootstrap(RETURNS, statistic, size=250, **BLOCKS)
    paths = sb.resample(RETURNS, size=250, **BLOCKS).values
    np.testing.assert_allclose(result.replicates, drawdown(paths))


@pytest.mark.parametrize(
    "function", [lambda x: x.mean(), lambda x: x.std(), lambda x: np.median(x)]
)
@pytest.mark.parametrize("size", [50, 250, 2000])
def test_an_average_at_another_length_draws_no_warning(function, size):
    assert sb.bootstrap(RETURNS, function, size=size, **BLOCKS).size == size


class FirstRows(sb.Resampler):
    name = "first_rows"

    def draw(self, series, width, *, count, size, rng):
        return sb.Indices(np.random.default_rng(0).integers(len(series), size=(count, size)))


def test_a_sampler_that_repeats_its_first_chunk_is_noticed():
    with warns("repeated_chunks", mentions=r"repeats its first 50 resamples.*Replay"):
        sb.bootstrap(X, resampler=FirstRows(), n_resamples=399)


class Backwards(FixedBlocks):
    def draw(self, *, count, size, rng):
        return sb.Blocks(super().draw(count=count, size=size, rng=rng).starts[::-1], self.width)


class OwnDraw(sb.Resampler):
    name = "own_draw"

    def fit(self, series, width):
        return Backwards(len(series), 5)


def test_a_subclass_s_own_draw_is_not_passed_over_for_the_inherited_joined_one():
    options = {"resampler": OwnDraw(), "n_resamples": 99, "rng": 0}
    expected = sb.resample(X, **options).values.mean(axis=1)
    np.testing.assert_allclose(sb.bootstrap(X, **options).replicates, expected)
