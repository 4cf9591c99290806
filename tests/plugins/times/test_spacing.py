"""The order, the step and the future of times."""

import datetime
import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_tools.files import dates
from support import ar1, warns

Y = ar1(60)
DAYS = pd.date_range("2021-01-04", periods=60)
BLOCKS = {"resampler": "moving_block", "width": 4, "n_resamples": 19, "rng": 1}


def spacing(index, **options):
    return sb.Data.of(pd.Series(ar1(len(index)), index), **options).times


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1990, 1930, -1),
        pd.Index(np.arange(60)[::-1], name="week"),
        pd.Index(2020 - np.arange(60) / 12),
        DAYS[::-1].strftime("%Y-%m-%d"),
        pd.RangeIndex(1990, 1930, -1).astype(str),
        pd.Index(DAYS[::-1].strftime("%Y%m%d").astype(int)),
    ],
)
def test_a_falling_index_is_warned_of(index):
    with warns("time_runs_backwards"):
        assert spacing(index).future(2) is None


def test_row_numbers_in_any_order_are_no_times():
    frame = pd.DataFrame({"y": ar1(3000)})
    for rows in frame[::-1], frame[40:90][::-1], frame.sample(frac=0.5, random_state=0):
        assert sb.bootstrap(rows, **BLOCKS).warnings == ()
    newest_first = pd.DataFrame({"day": DAYS[::-1], "y": Y}, range(1900, 1960))
    assert sb.Data.of(newest_first.sort_values("day")).times.unit == "1 day"


@pytest.mark.parametrize("index", [pd.RangeIndex(1900, 1960), DAYS.strftime("%Y-%m-%d")])
def test_shuffled_years_or_text_are_warned_of(index):
    with warns("times_out_of_order"):
        spacing(index[[1, 0, *range(2, 60)]])


@pytest.mark.parametrize("fault", [[1, 0, 2], [0, 0, 2]], ids=["swapped", "repeated"])
def test_a_column_or_coordinate_that_nearly_rises_is_warned_of(fault):
    days = DAYS[[*fault, *range(3, 60)]]
    for data in pl.DataFrame({"t": days, "y": Y}), xr.DataArray(Y, {"t": days}):
        with warns("times_out_of_order"):
            sb.Data.of(data)
    birthdays = pl.DataFrame({"born": DAYS[np.argsort(Y)], "y": Y})
    assert sb.bootstrap(birthdays, **BLOCKS).warnings == ()


@pytest.mark.parametrize(
    ("step", "form", "unit"), [("D", "%Y%m%d", "1 day"), ("MS", "%Y%m", "1 month")]
)
def test_whole_numbers_that_spell_dates_are_dates(step, form, unit):
    found = spacing(pd.date_range("1999", periods=60, freq=step).strftime(form).astype(int))
    assert (found.steps, found.unit) == (None, unit)
    assert spacing(pd.RangeIndex(200001, 200061)).unit is None


@given(
    per_year=st.sampled_from([(4, 1), (12, 2), (12, 3), (52, 3), (52, 2), (365, 3)]),
    first=st.floats(1800, 2000),
    lost=st.sets(st.integers(1, 98), max_size=6),
    dtype=st.sampled_from([np.float64, np.float32]),
)
def test_rounded_decimal_years_lie_on_whole_steps(per_year, first, lost, dtype):
    (count, decimals), rows = per_year, np.delete(np.arange(100), list(lost))
    if lost and 10**decimals < 4 * count:  # So coarse a rounding can hide where a gap is.
        return
    found = spacing(pd.Index(np.round(first + rows / count, decimals).astype(dtype)))
    assert np.array_equal(found.steps, rows) if lost else found.steps is None


def test_tenths_with_a_gap_are_not_taken_for_rounding():
    rows = np.delete(np.arange(61), 30)
    np.testing.assert_allclose(spacing(pd.Index(rows / 10)).steps, rows)


def test_the_decimal_years_of_mid_months_are_months():
    middles = pd.date_range("1960", periods=60, freq="MS") + pd.Timedelta(days=14)
    found = spacing(pd.Index(np.round(middles.year + (middles.day_of_year - 0.5) / 365, 4)))
    assert (found.steps, found.unit) == (None, "1 month")


@pytest.mark.parametrize("step", ["BME", "BMS", "B", "28D", "30D", "2MS", "YE", "250ms"])
def test_a_calendar_goes_on_without_pandas(step):
    times = pd.date_range("2019-05-06", periods=72, freq=step).to_numpy()
    found = sb.Data.of(pl.DataFrame({"t": times[:60], "y": Y})).times
    assert found.steps is None
    assert np.array_equal(found.future(12), times[60:])


@pytest.mark.parametrize(
    "width",
    [
        *("14D", "2W", "2 weeks", "336h", "13d24h", datetime.timedelta(14)),
        *(np.timedelta64(2, "W"), pd.Timedelta(days=14)),
    ],
)
def test_a_width_may_be_a_duration(width):
    for index, rows in (DAYS, 14), (pd.bdate_range("2021", periods=60), 10):
        found = sb.bootstrap(pd.Series(Y, index), **BLOCKS | {"width": width})
        assert np.array_equal(
            found.replicates, sb.bootstrap(Y, **BLOCKS | {"width": rows}).replicates
        )


def test_a_duration_holds_the_rows_of_a_typical_stretch():
    days = np.sort(np.random.default_rng(3).choice(4000, 400, replace=False))
    assert spacing(pd.to_datetime(days, unit="D")).in_steps("300D") == pytest.approx(30, rel=0.1)
    two_campaigns = pd.to_datetime(np.r_[:200, 3000:3200], unit="D")
    assert spacing(two_campaigns).in_steps("30D") == 30


@pytest.mark.parametrize(
    ("index", "width", "cause"),
    [(range(60), "5D", "no dates"), (DAYS, "5 moons", "unknown unit"), (DAYS, "-5D", "positive")],
)
def test_a_duration_that_cannot_be_used_is_refused(index, width, cause):
    with pytest.raises(sb.InputError, match=cause):
        sb.bootstrap(pd.Series(Y, index), **BLOCKS | {"width": width})


def test_times_are_judged_after_omitting():
    hours = pd.Series(Y, pd.date_range("2022", periods=60, freq="h"))
    events = pd.Series(np.nan, hours.index[[3, 20, 21]] + pd.to_timedelta([7, 0, 41], "min"))
    logged = pd.concat([hours, events]).sort_index(kind="stable")
    for data in logged, hours.asfreq("10min"):
        found = sb.Data.of(data, missing="omit").times
        assert (found.gaps, found.irregular) == (0, None)
        assert found.future(1)[0] == hours.index[-1] + pd.Timedelta(hours=1)
    with warns("irregular_times", mentions="T05:00 to .*T09:00"):
        sb.bootstrap(logged.drop(hours.index[6:9]), missing="omit", **BLOCKS)


def test_business_days_with_omitted_rows_give_one_slope_from_a_file_and_a_frame():
    frame = pd.DataFrame({"y": Y}, pd.bdate_range("2021", periods=61, name="date").delete(9))
    frame.iloc[[20, 21, 40]] = np.nan
    kept = np.flatnonzero(frame.y.notna())
    for data in frame, sb.read(io.StringIO(frame.to_csv()), missing="omit"):
        found = sb.Data.of(data, missing="omit").times
        assert np.array_equal(found.steps, kept)
        assert found.unit == "1 business day"


@pytest.mark.parametrize(
    "form",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%Y-%m-%dT%H:%M}/{1:%Y-%m-%dT%H:%M}",
        "{0:%Y-%m-%d %H:%M} to {1:%H:%M}",
        "{0:%Y%m%d%H}",
        "{0:%Y%m%d%H%M}",
    ],
)
def test_a_file_may_write_a_range_or_a_compact_time(form):
    hours = pd.date_range("2019-03-13 20:00", periods=9, freq="h")
    (found,) = dates.readings([form.format(t, t + pd.Timedelta(hours=1)) for t in hours])
    assert np.array_equal(found, hours)


def test_a_resample_of_another_length_continues_decimal_times():
    series = pd.Series(Y, pd.Index(1950 + np.arange(60) / 12, name="time"))
    for scheme in "moving_block", "ar_residual":
        index = sb.resample(series, scheme, width=2, size=30)[0].index
        pd.testing.assert_index_equal(index, series.index[:30])


def test_dates_call_nothing_that_is_deprecated():
    with warnings.catch_warnings(action="error"):
        for index in DAYS, DAYS.tz_localize("Europe/Rome"), DAYS.to_period(), DAYS - DAYS[0]:
            assert len(spacing(index[np.arange(60)]).future(3)) == 3
