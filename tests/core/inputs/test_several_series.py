"""A tuple of series, paired or resampled apart."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import Z, ar1

X, Y, SHORT = ar1(80, 0.3), ar1(80, 0.3, seed=1), ar1(50, 0.3, seed=2)
BLOCKS = {"resampler": "circular_block", "width": 4, "n_resamples": 60, "rng": 2}


def gap(a, b):
    return a.mean() - b.mean()


@pytest.mark.parametrize("wrap", [np.array, list, pd.Series])
def test_a_built_in_gets_the_series_as_columns(wrap):
    regressors = ar1(80, 0.3, seed=3, columns=2)
    for data, name in ((wrap(X), wrap(Y)), "correlation"), ((wrap(Y), regressors), "ols"):
        ours, stacked = (sb.bootstrap(d, name, **BLOCKS) for d in (data, np.column_stack(data)))
        np.testing.assert_array_equal(ours.replicates, stacked.replicates)


@pytest.mark.parametrize(
    "function",
    [
        gap,
        lambda both: gap(*both),
        lambda *both: gap(*both),
        lambda both, shift=0: gap(*both) + shift,
        lambda a, b=None: gap(a, b),
    ],
)
def test_a_function_gets_an_argument_for_each_series_or_their_tuple(function):
    rows = sb.resample(X, **BLOCKS).indices
    result = sb.bootstrap((X, Y), function, **BLOCKS)
    np.testing.assert_allclose(result.replicates, (X - Y)[rows].mean(axis=1))


def test_each_series_keeps_its_type():
    frame = pd.DataFrame({"y": Y, "on": X > 0})
    result = sb.bootstrap(
        (frame, list(np.where(Y > 0, "up", "down"))),
        lambda d, w: np.mean(w[d.on] == "up"),
        **BLOCKS,
    )
    assert result.estimate == np.mean(Y[X > 0] > 0)


@given(st.integers(2, 30), st.integers(1, 4))
def test_a_tuple_of_short_rows_stays_rows(n, columns):
    table = ar1(n, columns=columns)
    np.testing.assert_array_equal(sb.as_series(tuple(map(tuple, table))), table)


@pytest.mark.parametrize(("second", "paired"), [(SHORT, None), (X, False)])
def test_series_resampled_apart_add_their_variances(second, paired):
    count = 4000
    options = {"resampler": "iid", "n_resamples": count, "rng": 0, "vectorized": True}
    result = sb.bootstrap((X, second), lambda a, b: a.mean(1) - b.mean(1), paired=paired, **options)
    exact = np.sqrt(X.var() / len(X) + second.var() / len(second))
    assert result.estimate == pytest.approx(gap(X, second))
    assert result.standard_error == pytest.approx(exact, rel=Z / np.sqrt(2 * count))


def test_each_series_has_its_own_width_and_its_own_rows():
    sticky = ar1(600, 0.8)
    result = sb.bootstrap((sticky, SHORT), gap, resampler="moving_block", n_resamples=99, rng=0)
    for number, series in enumerate((sticky, SHORT)):
        width = sb.select_width(series, "moving_block").value
        assert f"series {number} by moving_block, width {width}" in result.reason
    drawn = sb.resample((sticky, SHORT), "moving_block", n_resamples=99, rng=0)
    np.testing.assert_allclose(result.replicates, [gap(*each) for each in drawn])
    for series, rows, values in zip((sticky, SHORT), drawn.indices, drawn.values, strict=True):
        np.testing.assert_array_equal(series[rows], values)
    given = sb.bootstrap((sticky, SHORT), gap, **BLOCKS | {"width": (9, 2)})
    assert "width 9; series 1 by circular_block, width 2" in given.reason
    low, high = pickle.loads(pickle.dumps(result)).interval(0.8, method="bca")
    assert low < result.estimate < high


@pytest.mark.parametrize("resampler", ["auto", "ar_sieve", "stationary"])
def test_series_apart_may_differ_in_columns_and_take_built_ins(resampler):
    options = {"resampler": resampler, "n_resamples": 50, "rng": 0}
    wide = ar1(70, 0.2, columns=3)
    assert sb.bootstrap((wide, SHORT), gap, **options).estimate == gap(wide, SHORT)
    medians = sb.bootstrap(
        (pd.Series(X, name="x"), pd.Series(SHORT, name="s")), "median", **options
    )
    assert medians.labels == ("x", "s")
    assert medians.estimate.tolist() == [np.median(X), np.median(SHORT)]


@pytest.mark.parametrize(
    ("data", "statistic", "options", "message"),
    [
        ((X, SHORT), gap, {"paired": True}, r"lengths \[80, 50\].*paired=False"),
        (X, "mean", {"paired": True}, "not several series"),
        ((X, SHORT), "correlation", {}, "resampled apart.*equal lengths"),
        ((X, Y, X), gap, {}, "3 series, but gap takes 2"),
        ((X, SHORT), gap, {"size": 20}, "Leave size out"),
        ((X, SHORT), gap, {"width": (1, 2, 3)}, "3 values, for 2 series"),
        ((X, SHORT), gap, {"resampler": "subsampling"}, "cannot resample several apart"),
        ((X, SHORT), gap, {"studentize": True}, "Pass a function"),
    ],
)
def test_what_cannot_be_done_is_refused(data, statistic, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.bootstrap(data, statistic, **BLOCKS | options)
