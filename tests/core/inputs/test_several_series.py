"""A tuple of series, paired or resampled apart."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import Z, ar1, warns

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


def test_a_tuple_of_one_series_is_that_series():
    ours, plain = (sb.bootstrap(data, lambda a: a.max(), **BLOCKS) for data in ((X,), X))
    np.testing.assert_array_equal(ours.replicates, plain.replicates)


def test_a_tuple_that_is_nearly_square_stays_rows():
    np.testing.assert_array_equal(sb.as_series(tuple(X[:30].reshape(5, 6))), X[:30].reshape(5, 6))
    table = ar1(20, 0, columns=30)
    with warns("tuple_read_as_rows", mentions="read as 20 rows.*paired=True.*as a list"):
        np.testing.assert_array_equal(sb.as_series(tuple(table)), table)
    assert sb.resample(tuple(table), "iid", paired=True).size == 30
    assert sb.resample(list(table), "iid").size == 20


def test_unpaired_series_that_share_dates_are_warned_of():
    a = pd.Series(X, pd.date_range("2020", periods=len(X)))
    b = a[1:] + Y[1:]
    with warns("overlapping_series", mentions=r"share 79 dates.*a\.align\(b, join='inner'\)"):
        sb.bootstrap((a, b), gap, **BLOCKS)
    assert sb.bootstrap(a.align(b, join="inner"), gap, **BLOCKS).n == 79
    assert sb.bootstrap((a, b), gap, paired=False, **BLOCKS).n == 159
    assert sb.bootstrap((a[:30], a[30:]), gap, **BLOCKS).n == 80


def test_messages_name_the_series():
    with pytest.raises(sb.InputError, match="series 1: data has a missing value"):
        sb.bootstrap((X, np.append(SHORT, np.nan)), gap, **BLOCKS)
    with warns("unit_root", mentions="series 0: .*nonstationary"):
        sb.bootstrap((X + np.arange(len(X)), SHORT), gap, **BLOCKS)
    with pytest.raises(sb.InputError, match="'tapered_block' draws no whole series"):
        sb.bootstrap((X, SHORT), gap, resampler="tapered_block")
    with pytest.raises(sb.InputTypeError, match="needs numbers"):
        sb.bootstrap((X, np.where(SHORT > 0, "up", "down")), **BLOCKS)


@pytest.mark.parametrize("used", [0, 1])
def test_each_series_corrects_the_interval_by_its_share_of_the_variance(used):
    scheme = sb.get_resampler("circular_block", few_blocks=True)
    data, options = (X, SHORT[:20]), BLOCKS | {"resampler": scheme}
    alone = sb.bootstrap(data[used], **options)._run
    ours = sb.bootstrap(data, lambda *both: both[used].mean(), **options)._run
    assert ours.rescale == pytest.approx(alone.rescale)
    assert ours.degrees_of_freedom == pytest.approx(alone.degrees_of_freedom)
    twins = sb.bootstrap((data[used],) * 2, gap, paired=False, **options)._run
    assert 1.7 < twins.degrees_of_freedom / alone.degrees_of_freedom <= 2


def test_unpaired_resamples_are_an_array_each():
    drawn = sb.resample((X, SHORT), **BLOCKS)
    for ours, values in zip(next(drawn.arrays()), drawn.values, strict=True):
        np.testing.assert_array_equal(ours, values[0])


@pytest.mark.parametrize("other", [{"times": np.arange(1.0, 81)}, {"omitted": (0,)}])
def test_files_of_different_times_are_not_paired_silently(other):
    first = sb.Table(X, ("x",), np.arange(80.0))
    assert sb.bootstrap((first, first), **BLOCKS).n == 80
    with warns("misaligned_series"):
        sb.bootstrap((first, sb.Table(Y, ("y",), **other)), **BLOCKS)


def test_unpaired_series_are_plotted_end_to_end():
    from matplotlib.figure import Figure

    drawn = sb.resample((X, SHORT), **BLOCKS)
    data, first = drawn.plot(Figure().subplots(), count=1).lines
    np.testing.assert_array_equal(data.get_ydata(), np.append(X, SHORT))
    np.testing.assert_array_equal(first.get_ydata(), np.concatenate(drawn[0]))
