"""The user's containers and functions."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from support import ar1, warns

BLOCKS = {"resampler": "circular_block", "width": 4, "n_resamples": 50, "rng": 0}
XY = ar1(30, columns=2)
X = XY[:, 0]
MONTHS = pd.period_range("2001-01", periods=30, freq="M")
CONTAINERS = {
    "array": X.copy(),
    "one column": XY[:, :1].copy(),
    "two columns": XY.copy(),
    "pandas series": pd.Series(X, MONTHS, name="x"),
    "pandas column": pd.DataFrame({"x": X}, MONTHS),
    "pandas frame": pd.DataFrame(XY, MONTHS, columns=["x", "y"]),
    "polars series": pl.Series("x", X),
    "polars column": pl.DataFrame({"x": X}),
    "polars frame": pl.DataFrame(XY, schema=["x", "y"]),
}
every_container = pytest.mark.parametrize("data", CONTAINERS.values(), ids=CONTAINERS)


def names_of(data):
    return list(getattr(data, "columns", [getattr(data, "name", None)]))


@every_container
def test_columns_are_resampled_together_by_position(data):
    array = np.array(np.asarray(data))
    indices = sb.resample(X, **BLOCKS).indices
    np.testing.assert_array_equal(sb.resample(data, **BLOCKS).values, array[indices])
    result = sb.bootstrap(data, **BLOCKS)
    np.testing.assert_allclose(result.replicates, array[indices].mean(axis=1), atol=1e-14)
    assert np.shape(result.estimate) == np.shape(result.interval()[0]) == array.shape[1:]
    np.testing.assert_array_equal(np.asarray(data), array)


@every_container
@pytest.mark.parametrize("size", [None, 12, 45])
def test_functions_and_iteration_get_the_caller_s_type(data, size):
    seen = []

    def first(series):
        seen.append(series)
        return np.asarray(series)[0]

    drawn = sb.resample(data, size=size, **BLOCKS)
    result = sb.bootstrap(data, first, size=size, **BLOCKS)
    np.testing.assert_array_equal(result.replicates, drawn.values[:, 0])
    for series in [*seen, *drawn, drawn[-1]]:
        assert (type(series), names_of(series)) == (type(data), names_of(data))
        if isinstance(data, pd.Series | pd.DataFrame):
            assert series.index.equals(MONTHS if len(series) == 30 else pd.RangeIndex(size))


@pytest.mark.parametrize("data", [list(X), tuple(X)])
def test_a_list_becomes_an_array(data):
    result = sb.bootstrap(data, lambda x: x.mean(), **BLOCKS)
    np.testing.assert_allclose(result.replicates, sb.bootstrap(X, **BLOCKS).replicates)


@every_container
def test_a_vectorized_function_gets_an_array_of_resamples(data):
    def spread(batch):
        assert type(batch) is np.ndarray
        assert batch.shape[1:] == data.shape
        return np.ptp(batch, axis=1)

    result = sb.bootstrap(data, spread, vectorized=True, **BLOCKS)
    np.testing.assert_array_equal(result.replicates, spread(sb.resample(data, **BLOCKS).values))


def test_a_vectorized_function_must_keep_resamples_apart():
    with pytest.raises(sb.InputError, match="one row per resample"):
        sb.bootstrap(X, lambda batch: batch.max(), vectorized=True, **BLOCKS)
    with pytest.raises(sb.ReplicateError, match="same shape"):
        sb.bootstrap(X, lambda batch: batch[:1, 0], vectorized=True, **BLOCKS)


@pytest.mark.parametrize(
    ("function", "name"),
    [(np.mean, "mean"), (np.median, "median"), (np.var, "variance"), (np.std, "std")],
)
def test_numpy_s_functions_are_the_built_ins_for_a_single_series(function, name):
    known, plain = (sb.bootstrap(X, f, **BLOCKS) for f in (function, lambda x: function(x)))
    assert known.statistic == name
    np.testing.assert_allclose(known.replicates, plain.replicates, atol=1e-14)
    np.testing.assert_allclose(known.interval(), plain.interval())
    assert sb.bootstrap(XY, function, **BLOCKS).estimate == function(XY)


@pytest.mark.parametrize("value", [None, "1.5", 1j, {"a": "b"}, {}, [1, [2, 3]], [], np.nan])
def test_a_function_must_give_finite_real_numbers(value):
    with pytest.raises(sb.SerialbootError, match="<lambda> must"):
        sb.bootstrap(X, lambda x: value, **BLOCKS)


def test_a_masked_result_is_a_failure():
    def large(x):
        return np.ma.masked_less(x, np.max(X)).mean()

    with pytest.raises(sb.ReplicateError, match="not finite"):
        sb.bootstrap(X, large, **BLOCKS)


def test_results_are_labelled_with_the_user_s_names():
    def labels(data, statistic="mean"):
        return list(sb.bootstrap(data, statistic, **BLOCKS).to_frame().index)

    assert labels(CONTAINERS["pandas series"]) == labels(CONTAINERS["polars series"]) == ["x"]
    assert labels(CONTAINERS["pandas frame"]) == labels(CONTAINERS["polars frame"]) == ["x", "y"]
    assert labels(CONTAINERS["pandas frame"], lambda f: f.max()) == ["x", "y"]
    assert labels(CONTAINERS["polars frame"], "autocorrelation") == ["lag 1, x", "lag 1, y"]


def test_a_pandas_result_is_matched_by_label():
    signs = pd.Series(np.sign(X - np.median(X)))
    result = sb.bootstrap(signs, lambda s: s.value_counts(), **BLOCKS)
    values = sb.resample(signs, **BLOCKS).values
    expected = [(values == label).sum(axis=1) for label in result.axes[0].values]
    np.testing.assert_array_equal(result.replicates.T, expected)
    with pytest.raises(sb.ReplicateError, match=r"labels.*to_numpy"):
        sb.bootstrap(signs, lambda s: s.value_counts().head(1), **BLOCKS)


@pytest.mark.parametrize("index", [None, MONTHS])
@pytest.mark.parametrize("size", [None, 20])
def test_times_in_a_pandas_result_are_not_labels(index, size):
    result = sb.bootstrap(pd.Series(X, index), lambda s: s.nsmallest(3), size=size, **BLOCKS)
    expected = np.sort(sb.resample(X, size=size, **BLOCKS).values)[:, :3]
    np.testing.assert_array_equal(result.replicates, expected)


def test_a_lazy_frame_is_refused():
    with pytest.raises(sb.InputTypeError, match="collect"):
        sb.resample(CONTAINERS["polars frame"].lazy())


def test_columns_of_mixed_types_are_all_floats():
    frame = pd.DataFrame({"count": range(9), "flag": np.arange(9) > 3, "x": X[:9].astype("f4")})
    np.testing.assert_array_equal(sb.as_series(frame), frame.to_numpy(float))
    with warns("rounded_integers", mentions="beyond 2..53"):
        sb.as_series(frame.assign(count=2**60 + np.arange(9)))
