"""Statistics of where in time the values lie. A warning that is not expected fails a test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_plugins.auto.dependence import Dependence, dependence_on_time
from support import Z, ar1, warns

pytestmark = pytest.mark.filterwarnings("error::serialboot.SerialbootWarning")

NILE = sb.datasets.nile()


def run(x, statistic, **options):
    return sb.bootstrap(x, statistic, **{"n_resamples": 199, "rng": 0, "workers": 1} | options)


def drop(x):
    return x[28:].mean() - x[:28].mean()


def slope(x):
    time = np.arange(len(x)) - (len(x) - 1) / 2
    return time @ x / (time @ time)


def lag(k):
    return lambda x: x[k:] @ x[:-k] / (x @ x)


def drawdown(x):
    return (np.maximum.accumulate(x.cumsum()) - x.cumsum()).max()


@dataclass(frozen=True)
class Drop(sb.Statistic):
    name = "drop"

    def compute(self, batch):
        return batch[:, 28:].mean(axis=1) - batch[:, :28].mean(axis=1)


class Shuffle(sb.Resampler):
    name = "shuffle"

    def draw(self, series, width, *, count, size, rng):
        return sb.Indices(rng.integers(len(series), size=(count, size)))


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        (np.ptp, Dependence.NONE),
        (lag(1), Dependence.ORDER),
        (lag(24), Dependence.ORDER),
        (drawdown, Dependence.ORDER),
        (lambda x: x.reshape(-1, 12).max(axis=1).mean(), Dependence.ORDER),
        (slope, Dependence.POSITION),
        (drop, Dependence.POSITION),
        (lambda x: x[3::12].mean(), Dependence.POSITION),
        (lambda x: x[60:].std() / x[:60].std(), Dependence.POSITION),
        (lambda x: x[-5:].mean(), Dependence.END),
    ],
)
def test_the_kind_of_a_function_shows_without_any_effect(function, kind):
    series = [ar1(120, 0.3, seed) for seed in range(20)]
    found = [dependence_on_time(x, sb.Function(function, sb.Data.of(x))) for x in series]
    assert found.count(kind) >= 15


@pytest.mark.parametrize("statistic", [drop, Drop()])
def test_the_niles_drop_is_near_newey_and_wests(statistic):
    np.testing.assert_allclose(
        run(NILE, statistic, n_resamples=999).interval(), (-309, -186), atol=25
    )


def test_a_slope_gets_nearly_the_interval_of_trend():
    series = [0.03 * np.arange(120) + ar1(120, 0.3, seed) for seed in range(9)]
    lengths = np.array([[np.ptp(run(x, s).interval()) for s in (slope, "trend")] for x in series])
    assert np.median(lengths[:, 0] / lengths[:, 1]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("statistic", [drop, Drop(), "trend"])
@pytest.mark.parametrize("scheme", ["stationary", Shuffle()])
def test_a_named_scheme_that_moves_the_rows_warns(statistic, scheme):
    with warns("position_lost", mentions="too wide.*Leave resampler out"):
        run(ar1(100, 0.2), statistic, resampler=scheme)


@pytest.mark.parametrize("scheme", ["trend_residual", "local_block"])
def test_a_scheme_that_keeps_position_does_not(scheme):
    assert run(ar1(100, 0.2), drop, resampler=scheme).warnings == ()


def test_a_rolling_spread_follows_the_local_volatility():
    sd = np.linspace(1, 4, 600)
    returns = pd.Series(sd * ar1(600, 0.0))
    low, high = run(returns, lambda r: r.rolling(50).std().to_numpy()[49::50]).interval()
    truth = sd[24::50]
    assert ((low < truth) & (truth < high)).sum() >= 10
    # The standard deviation of 50 normal values has a relative error of a tenth.
    assert np.median(np.log(high / low)) == pytest.approx(2 * 1.96 / 10, rel=0.35)


def test_counts_keep_their_season_and_their_type():
    hours = np.arange(480)
    counts = np.random.default_rng(1).poisson(30 + 20 * np.sin(hours * np.pi / 12))

    def at_six(x):
        assert x.dtype == counts.dtype
        return x[6::24].mean()

    result = run(counts, at_six)
    assert result.standard_error == pytest.approx(np.sqrt(50 / 20), rel=Z / np.sqrt(40))


def test_a_function_that_needs_positive_values_gets_no_others():
    x = np.exp(ar1(100, 0.2))
    assert np.isfinite(run(x, lambda x: slope(np.log(x)), n_resamples=999).interval()).all()


def test_a_column_that_a_slope_ignores_draws_no_warning():
    x = ar1(150, 0.3)
    alone, beside = (
        run(x, slope),
        run(np.c_[x, ar1(150, 0.0, 1).cumsum()], lambda d: slope(d[:, 0])),
    )
    assert beside.standard_error == pytest.approx(alone.standard_error, rel=Z / np.sqrt(199))


def test_a_function_that_only_shows_the_resamples_draws_no_warning():
    assert run(ar1(100, 0.2), lambda x: x[:3], resampler="stationary").warnings == ()
