import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import serialboot as sb
from serialboot_plugins import break_test
from support import Z, ar1, assert_mean, warns

RUN = {"n_resamples": 99, "rng": 0}
STEP = ar1(80, 0.2) + 3.0 * (np.arange(80) >= 30)


@settings(max_examples=12)
@given(st.integers(20, 70), st.floats(0.01, 0.49), st.integers(0, 99))
def test_the_statistic_is_the_largest_f_ratio_of_two_means(n, trim, seed):
    x, margin = ar1(n, 0.3, seed), max(2, int(trim * n + 1e-9))
    errors = {k: k * x[:k].var() + (n - k) * x[k:].var() for k in range(margin, n - margin + 1)}
    best = min(errors, key=errors.get)
    with sb.muted():
        test = break_test(x, trim=trim, n_resamples=19, rng=0)
    assert test.statistic == pytest.approx((n * x.var() - errors[best]) / errors[best] * (n - 2))
    assert (test.position, test.means) == (best, (x[:best].mean(), x[best:].mean()))
    (low, high), (lower, higher) = test.interval(0.5), test.interval(0.99)
    assert margin <= lower <= low <= best <= high <= higher <= n - margin


def test_independent_resamples_have_the_critical_value_of_andrews():
    # Andrews (2003) gives 8.68 at 5% for one parameter and a trim of 0.15.
    test = break_test(ar1(1500, 0), resampler="iid", n_resamples=2000, rng=0)
    assert_mean(test.replicates > 8.68, 0.05)


def test_persistence_raises_no_false_alarms_and_the_interval_holds_the_date():
    alarms, held, lengths, step = [], [], [], 2.31 * (np.arange(100) >= 40)
    with sb.muted():
        for seed in range(50):
            x = ar1(100, 0.5, seed)
            alarms.append(break_test(x, n_resamples=39, rng=seed).pvalue <= 0.05)
            low, high = break_test(x + step, n_resamples=99, rng=seed).interval(0.9)
            held.append(low <= 40 <= high)
            lengths.append(high - low)
    assert np.mean(alarms) < 0.05 + Z * np.sqrt(0.05 * 0.95 / 50)
    assert np.mean(held) > 0.9 - Z * np.sqrt(0.9 * 0.1 / 50)
    assert np.median(lengths) < 20


def test_the_time_is_that_of_the_first_observation_after_the_step():
    days = pd.date_range("2020-01-01", periods=80, tz="Europe/Paris")
    for index in (
        days,
        pd.period_range("2001-01", periods=80, freq="M"),
        pd.Index(range(1900, 1980)),
    ):
        test = pickle.loads(pickle.dumps(break_test(pd.Series(STEP, index, name="level"), **RUN)))
        assert (test.position, test.time) == (30, index[30])
        assert str(json.loads(json.dumps(test.to_dict()))["time"]) in repr(test)
        assert "mean of level" in test.plot(Figure().add_subplot()).get_title()
    dates = days.tz_localize(None).to_numpy()
    assert break_test(pl.DataFrame({"day": dates, "x": STEP}), **RUN).time == dates[30]
    assert break_test(STEP, **RUN).time is None
    holed = pd.Series(STEP, days).mask(days == days[3])
    with sb.muted():
        test = break_test(holed, missing="omit", **RUN)
    assert (test.position, test.time) == (29, days[30])


def test_units_change_nothing_and_an_exact_step_has_an_exact_date():
    plain = break_test(STEP, **RUN)
    for x in 1e9 + STEP, -1e140 * STEP, 1e-140 * STEP[:, None]:
        moved = break_test(x, **RUN)
        assert (moved.pvalue, moved.interval()) == (plain.pvalue, plain.interval())
    exact = break_test([0.1] * 25 + [0.7] * 15, **RUN)
    assert (exact.pvalue, exact.interval()) == (0.01, (25, 25))


def test_shapes_other_than_one_step_draw_warnings_whose_remedies_work():
    with warns("trend", mentions="gradual"):
        break_test(np.arange(200) / 60 + ar1(200, 0), **RUN)
    with warns("unit_root", "trend"):
        break_test(ar1(600, 0).cumsum(), **RUN)
    sales = ar1(120, 0) + 2 * (np.arange(120) >= 60) + 5 * np.sin(np.arange(120) * np.pi / 6)
    with warns("seasonal"):
        break_test(sales, **RUN)
    assert break_test(sales - np.tile(sales.reshape(10, 12).mean(axis=0), 10), **RUN).pvalue < 0.05
    with warns("null_not_imposed"):
        break_test(STEP, resampler="wild", **RUN)
    early = ar1(100, 0) + 6 * (np.arange(100) >= 6)
    with warns("step_in_trimmed_part", mentions="trim=0.03"):
        break_test(early, **RUN)
    assert break_test(early, trim=0.03, **RUN).position == 6


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (STEP[:19], {}, "20 observations or more"),
        (ar1(50, columns=2), {}, "2 columns"),
        ([2.5] * 30, {}, "all 2.5"),
        (STEP, {"trim": 0.5}, "trim must be"),
        (STEP, {"missing": "keep"}, "raise, omit"),
        (np.r_[STEP, np.nan], {}, "missing="),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(sb.InputError, match=message):
        break_test(x, **options)
