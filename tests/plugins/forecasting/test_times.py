import numpy as np
import pandas as pd
import polars as pl
import pytest

import serialboot as sb
from serialboot_plugins import forecast
from support import ar1, warns

X = ar1(30, 0.0)


def times_of(data):
    return forecast(data, 5, resampler="ar_residual", width=0, n_resamples=2).times


@pytest.mark.parametrize("freq", ["YS", "QE", "MS", "ME", "W", "B", "D", "h", "15min"])
def test_every_kind_of_data_continues_its_calendar(freq):
    dates = pd.date_range("2019-12-31", periods=35, freq=freq)
    past = dates.to_numpy()[:30]
    for data in (
        pd.Series(X, dates[:30]),
        pd.Series(X, past),
        pd.DataFrame({"x": X, "date": past}),
        pl.DataFrame({"date": past, "x": X}),
        sb.Table(X, ("x",), past),
    ):
        assert np.array_equal(times_of(data), dates[30:])


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020Q1", periods=35, freq="Q", name="quarter"),
        pd.date_range("2020-03-27 18:00", periods=35, freq="h", tz="Europe/Berlin"),
        pd.timedelta_range("0s", periods=35, freq="2s"),
        pd.Index(range(1900, 1970, 2)),
        pd.Index(2000 + np.arange(35) / 4),
        pd.bdate_range("2020-01-01", periods=36).delete(12),
    ],
)
def test_an_index_keeps_its_type(index):
    times = times_of(pd.Series(X, index[:30]))
    assert (list(times), times.dtype, times.name) == (list(index[30:]), index.dtype, index.name)


def test_the_thirtieth_of_each_month_is_kept_where_it_exists():
    dates = pd.to_datetime(
        [pd.Timestamp("2019-07-30") + pd.DateOffset(months=k) for k in range(35)]
    )
    assert np.array_equal(times_of(sb.Table(X, ("x",), dates.to_numpy()[:30])), dates[30:])


def test_no_dates_are_made_up():
    assert times_of(X) is times_of(pd.Series(X)) is None
    uneven = pd.Timestamp("2020") + pd.to_timedelta(np.arange(30) ** 2, "D")
    with warns("irregular_times"):
        assert times_of(pd.Series(X, uneven)) is None
