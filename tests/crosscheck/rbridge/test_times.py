"""A ts keeps its start and frequency, and a date its zone, on the way to R."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_crosscheck import from_ts, r, r_statistic
from support import ar1

pytestmark = pytest.mark.r

BLOCKS = {"resampler": "circular_block", "width": 12, "n_resamples": 9, "rng": 1}


@given(
    n=st.integers(2, 400),
    start=st.integers(-50, 2100),
    season=st.integers(1, 12),
    frequency=st.sampled_from([0.1, 1, 4, 7, 12, 52.18, 365.25, 365.25 / 7, 8760]),
    columns=st.integers(1, 2),
)
def test_a_ts_comes_back_as_it_left(n, start, season, frequency, columns):
    x = r.keep(
        "ts", ar1(n) if columns == 1 else ar1(n, columns=2), [start, season], frequency=frequency
    )
    series = from_ts(x)
    assert r.evaluate("isTRUE(all.equal(x, y, tolerance = 1e-8))", x=x, y=series)
    if frequency % 1 == 0:
        assert r.evaluate("identical(c(cycle(x)), c(cycle(y)))", x=x, y=series)
        assert r.call("frequency", series) == frequency


def test_a_slice_keeps_its_times_and_other_indexes_give_a_vector():
    gas = np.log(from_ts("UKgas"))
    np.testing.assert_array_equal(r.call("tsp", gas.iloc[5:12]), [1961.25, 1962.75, 4])
    for other in (gas.iloc[[0, 1, 3]], gas.iloc[::-1], gas.rename_axis("depth"), gas.iloc[:1]):
        assert r.call("class", other) == "numeric"


@pytest.mark.parametrize(
    "options", [{}, {"size": 40}, {"resampler": "ar_sieve", "width": 2, "size": 150}]
)
def test_an_r_statistic_gets_the_frequency_in_every_replicate(options):
    growth = r_statistic("function(x) c(mean(diff(x, lag = frequency(x))), start(x))")
    with sb.muted():
        ours = sb.bootstrap(from_ts("UKgas"), growth, **BLOCKS | options)
        twin = sb.bootstrap(
            from_ts("UKgas"), lambda x: [x.diff(4).mean(), 1960, 1], **BLOCKS | options
        )
    np.testing.assert_allclose(ours.estimate, twin.estimate)
    np.testing.assert_allclose(ours.replicates, twin.replicates, atol=1e-11)  # One is zero.


@pytest.mark.parametrize("table", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("zone", [None, "UTC", "America/New_York"])
def test_dates_reach_an_r_statistic_in_their_own_zone(table, zone):
    days = pd.date_range("2021-03-10", periods=60, freq="7h", tz=zone)
    frame = pd.DataFrame({"when": days, "y": ar1(60)})
    in_r = r_statistic("function(d) sum(d$y * as.POSIXlt(d$when)$hour)")
    twin = sb.bootstrap(frame, lambda d: (d.y * d.when.dt.hour).sum(), **BLOCKS)
    np.testing.assert_allclose(
        sb.bootstrap(table(frame), in_r, **BLOCKS).replicates, twin.replicates
    )


@pytest.mark.parametrize("zone", ["+05:30", "-03:00", "dateutil/Europe/Paris", "dateutil/UTC"])
def test_offsets_and_missing_dates(zone):
    days = pd.Series(pd.to_datetime(["2021-07-01 09:15", None])).dt.tz_localize(zone)
    for column in (days, pa.table({"d": days})["d"]):
        assert r.call("format", column, "%H:%M") == ["09:15", None]


def test_days_without_a_time_and_an_arrow_table_of_numbers():
    frame = pd.DataFrame({"day": [datetime.date(2020, 2, 29)], "y": [1.0]})
    assert r.evaluate("format(d$day)", d=frame) == "2020-02-29"
    table = pa.table({"a": [1, None], "b": [0.5, 2.0]})
    assert r.evaluate("is.matrix(d) && is.na(d[2, 'a']) && d[2, 'b'] == 2", d=table)
