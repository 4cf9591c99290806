"""Columns of every library's types: numbers in wrappers, empty text, zones and written dates."""

import functools

import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from support import ar1, warns

N = 60
Y = ar1(N, 0.2)
K = np.random.default_rng(1).poisson(3, N)
ON = Y > 0
DAYS = pd.date_range("2020", periods=N)
BLOCKS = {"resampler": "circular_block", "width": 4, "n_resamples": 20, "rng": 2}
ROWS = sb.resample(Y, **BLOCKS).indices
run = functools.partial(sb.bootstrap, **BLOCKS)


@pytest.mark.parametrize("dtype", ["category", "Float64"])
def test_wrapped_floats_keep_their_type_in_every_resample(dtype):
    def mean(series):
        assert series.dtype == dtype
        return series.astype(float).mean()

    np.testing.assert_allclose(run(pd.Series(Y, dtype=dtype), mean).replicates, Y[ROWS].mean(1))


def test_wrapped_floats_are_plain_for_a_function_that_needs_that():
    result = run(pd.Series(Y, dtype="category"), lambda s: s.mean())
    np.testing.assert_allclose(result.replicates, Y[ROWS].mean(1))


def test_an_overflow_is_seen_beside_nullable_floats():
    data = pd.DataFrame({"k": pd.array(K * 10, "Int8"), "y": pd.array(Y, "Float64")})
    assert run(data, lambda d: (d.k * d.k * d.y).mean()).estimate == pytest.approx(
        np.mean(100 * K * K * Y)
    )


def test_booleans_that_had_a_hole_are_booleans_again():
    data = pd.DataFrame({"y": Y, "on": [None, *ON[1:].tolist()]})
    assert run(data, lambda d: (~d.on).mean(), missing="omit").estimate == np.mean(~ON[1:])


def smoothed(x):
    out = np.zeros_like(x)
    out[1:] = (x[1:] + x[:-1]) / 2
    return out.mean()


@pytest.mark.parametrize(
    ("data", "function"),
    [
        (K, smoothed),
        (np.column_stack([ON, K > 2]), lambda a: (a[:, 0] + a[:, 1]).mean()),
        (pd.DataFrame({"a": ON, "b": K > 2}), lambda d: (d.a + d.b).mean()),
    ],
)
def test_arithmetic_that_differs_on_floats_is_used_and_warned_of(data, function):
    floats = data.astype(float)
    with warns("integer_arithmetic", mentions=f"but {function(floats):.6g} on .* floats"):
        assert run(data, function).estimate == function(data)
    assert run(floats, function).estimate == function(floats)


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame({"y": Y, "note": pd.array([None] * N, "string")}),
        pd.DataFrame({"y": Y, "note": pd.Series([None] * N, dtype="datetime64[ns, UTC]")}),
        pl.DataFrame({"y": Y, "note": pl.Series([None] * N, dtype=pl.String)}),
        pl.DataFrame({"y": Y, "note": pl.Series([None] * N, dtype=pl.Date)}),
    ],
)
def test_an_empty_column_of_text_or_dates_holds_no_missing_number(data):
    assert run(data, lambda d: d["y"].mean()).estimate == pytest.approx(Y.mean())


@pytest.mark.parametrize("step", ["h", "D"])
@pytest.mark.parametrize("start", ["2020-03-28", "2020-10-24"])
def test_a_change_of_the_clocks_leaves_a_column_of_dates_even(start, step):
    times = pd.date_range(start, periods=N + 1, freq=step, tz="Europe/London", unit="us")

    def frames(t):
        universal = pl.Series(t.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
        zoned = universal.dt.convert_time_zone("Europe/London")
        return pd.DataFrame({"t": t, "y": Y}), pl.DataFrame({"t": zoned, "y": Y})

    for even, uneven in zip(frames(times[:N]), frames(times.delete(40)), strict=True):
        assert run(even).n == N
        with warns("irregular_times"):
            run(uneven)


@pytest.mark.parametrize("dates", [DAYS.strftime("%Y-%m-%d"), DAYS.to_period("D")])
def test_written_dates_and_periods_are_times_and_keep_their_type(dates):
    data = pd.DataFrame({"day": dates, "y": Y})
    assert run(data).labels == ("y",)
    assert list(sb.resample(data, **BLOCKS)[0].day) == list(dates[ROWS[0]])
    with warns("time_runs_backwards"):
        run(data[::-1])


def test_a_panel_whose_years_are_a_column_is_noticed():
    data = pd.DataFrame({"firm": np.repeat(list("abc"), 20), "year": [*range(20)] * 3, "y": Y})
    with pytest.warns(sb.SerialbootWarning) as caught:
        run(data, lambda d: d.y.mean())
    assert "data.groupby('year').mean(numeric_only=True)" in str(caught[0].message)
    assert run(data.groupby("year").mean(numeric_only=True)).n == 20


def test_a_chain_s_labels_may_be_both_numbers_and_words():
    goals = [each if each < 4 else "4+" for each in K.tolist()]
    assert set(sb.resample(goals, "markov_chain", rng=0)[0]) <= set(goals)
    with pytest.raises(sb.InputTypeError, match=r"'4\+' at position"):
        sb.resample(goals, "stationary")


def test_masked_records_have_missing_values():
    records = np.ma.masked_array(np.rec.fromarrays([Y, K], names="y,k"))
    records["y"][3] = np.ma.masked
    with pytest.raises(sb.InputError, match="position 3 of column 'y'"):
        run(records)
    with warns("column_costs_rows"):
        assert run(records, missing="omit").estimate[1] == pytest.approx(np.delete(K, 3).mean())


def test_a_field_of_arrays_is_refused_with_a_way_on():
    records = np.zeros(N, [("y", float), ("v", float, 2)])
    records["y"], records["v"] = Y, ar1(N, 0.2, seed=1, columns=2)
    with pytest.raises(sb.InputTypeError, match=r"\(data\['v'\], \.\.\.\)"):
        run(records)
    assert run((records["v"], records["y"])).estimate.shape == (3,)


def test_a_grid_with_time_last_is_warned_of():
    class DataArray:  # As xarray has it.
        dims = ("site", "time")

        def __array__(self, dtype=None, copy=None):
            return ar1(40, 0, columns=2)

    with warns("transposed", mentions=r"shape \(8, 3, 60\)"):
        run(ar1(N, 0, columns=24).T.reshape(8, 3, N))
    with warns("time_axis", mentions=r"transpose\('time', \.\.\.\)"):
        run(DataArray())


def test_kept_holes_show_in_labels_and_in_the_resampled_data():
    words = np.where(ON, "up", "down").astype(object)
    words[::7] = None
    share = run(words, lambda w: (w == words[1]).mean(1), missing="keep", vectorized=True)
    np.testing.assert_allclose(share.replicates, (words[ROWS] == words[1]).mean(1))
    holed = np.where(K == 1, np.nan, Y)
    for data in words, holed:
        drawn = sb.resample(data, missing="keep", **BLOCKS)
        np.testing.assert_array_equal(drawn.data.values, data)
        np.testing.assert_array_equal(drawn.values, data[ROWS])
