"""One series gives one result, whatever holds it and however its times are written."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import forecast
from serialboot_plugins.times.labels import as_array
from support import ar1

N, AHEAD = 48, 30
RUN = {"resampler": "trend_residual", "width": 1, "n_resamples": 19}
CALENDARS = {  # The step in words, a duration of four rows, and the calendar periods.
    "h": ("1 hour", "4h", (24, 168, 8766)),
    "24h": ("1 day", "4D", (7, 365.25)),
    "D": ("1 day", "4D", (7, 365.25)),
    "W": ("1 week", "28D", (365.25 / 7,)),
    "MS": ("1 month", "4 months", (12,)),
    "ME": ("1 month", "4M", (12,)),
    "QS": ("3 months", "1 year", (4,)),
    "YS": ("1 year", "4Y", ()),
}


def calendar(step, zone, start):
    """The times, from pandas' own arithmetic. A skipped hour becomes the next one."""
    if step.endswith("h"):
        return pd.date_range(start, periods=N + AHEAD, freq=step, tz=zone, unit="us")
    naive = pd.date_range(start, periods=N + AHEAD, freq=step, unit="us")
    first = np.ones(len(naive), bool)
    return naive.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")


def containers(times, y):
    """The series in each container."""
    columns = {"y": y, "z": -y}
    frame = pd.DataFrame(columns, times)
    found = {"pandas index": frame, "xarray": xr.DataArray(frame.T, dims=("series", "when"))}
    if not isinstance(times, pd.PeriodIndex):
        found["file"] = sb.read(io.StringIO(frame.to_csv(index_label="time")), ["y", "z"])
    if times.dtype.kind not in "if":
        found["pandas column"] = frame.rename_axis("when").reset_index()
    if times.dtype.kind not in "if" and not isinstance(times, pd.PeriodIndex):
        found["arrow"] = pa.table({"when": pa.array(times), **columns})
        found["polars"] = pl.from_arrow(found["arrow"])
    return found


def spellings(times, step):
    """The same times in each way of writing them."""
    times = pd.DatetimeIndex(times, freq=None)
    yield "dates", times
    yield "text", pd.Index([time.isoformat() for time in times])
    if times.tz is None and step in ("h", "D", "MS", "QS", "YS"):
        yield "periods", times.to_period(step[0])
    if times.tz is None and step in ("MS", "QS"):
        yield "decimal years", pd.Index(np.round(times.year + (times.month - 1) / 12, 2))
    if times.tz is None and step == "YS":
        yield "years", pd.Index(times.year.astype(int))


@settings(max_examples=2)
@given(
    step=st.sampled_from(list(CALENDARS)),
    zone=st.sampled_from([None, "America/New_York", "Europe/Berlin", "Australia/Sydney"]),
    start=st.sampled_from(["2024-02-20 02:00", "2024-03-09 12:00", "2023-10-01 01:00"]),
    gap=st.booleans(),
)
@example(step="h", zone="America/New_York", start="2023-11-04 12:00", gap=False)
@example(step="24h", zone="Europe/Berlin", start="2024-03-09 12:00", gap=True)
@example(step="D", zone="America/New_York", start="2024-02-20 02:00", gap=False)
@example(step="MS", zone=None, start="1990", gap=True)
@example(step="QS", zone=None, start="1990", gap=False)
@example(step="YS", zone=None, start="1900", gap=True)
def test_a_slope_a_width_and_the_future_do_not_depend_on_the_container(step, zone, start, gap):
    unit, four_rows, periods = CALENDARS[step]
    rows = np.delete(np.arange(N), [7, 8, 9, 30] if gap else [])
    whole, y = calendar(step, zone, start), 0.1 * rows + ar1(len(rows))
    plain = np.full((N, 2), np.nan)
    plain[rows] = np.column_stack([y, -y])
    with sb.muted():
        expected = sb.bootstrap(plain, "trend", missing="omit", rng=1, **RUN)
        assert expected.estimate[0] == pytest.approx(np.polyfit(rows, y, 1)[0])
        each = sb.bootstrap_each(plain, "trend", missing="omit", rng=1, **RUN)[0]
        for spelling, times in spellings(whole[rows], step):
            for name, data in containers(times, y).items():
                case = f"{spelling} in {name}"
                found = sb.bootstrap(data, "trend", rng=1, **RUN)
                np.testing.assert_allclose(found.replicates, expected.replicates, err_msg=case)
                assert found.time_step == unit, case
                one = sb.bootstrap_each(data, "trend", rng=1, **RUN)["y"]
                np.testing.assert_allclose(one.replicates, each.replicates, err_msg=case)
                assert one.time_step == unit, case
                spacing = sb.Data.of(data).times
                assert spacing.in_steps(four_rows) == pytest.approx(4), case
                assert spacing.calendar_periods == pytest.approx(periods), case
                assert spacing.even != gap, case


@pytest.mark.parametrize(
    ("step", "zone", "start"),
    [
        ("h", "Europe/Berlin", "2024-03-28 12:00"),
        ("24h", "Europe/Berlin", "2024-03-09 12:00"),
        ("D", "America/New_York", "2024-01-21 02:00"),
        ("D", "America/New_York", "2024-02-20 02:00"),
        ("ME", "Australia/Sydney", "2019"),
        ("MS", None, "1990"),
    ],
)
def test_a_forecast_does_not_depend_on_the_container(step, zone, start):
    whole = calendar(step, zone, start)
    y = ar1(N) + 3 * np.sin(2 * np.pi * np.arange(N) / CALENDARS[step][2][0])
    paths = []
    for spelling, times in spellings(whole[:N], step):
        for name, data in containers(times, y).items():
            case = f"{spelling} in {name}"
            with sb.muted() as heard:
                ahead = forecast(only_y(data), AHEAD, n_resamples=39, rng=1)
            assert "irregular_times" not in [warning.code for warning in heard], case
            paths.append(ahead.paths.ravel())
            np.testing.assert_allclose(paths[-1], paths[0], err_msg=case)
            if spelling == "decimal years":
                years = whole.year + (whole.month - 1) / 12
                np.testing.assert_allclose(ahead.times, years[N:], atol=0.002, err_msg=case)
            elif zone is None:
                assert np.array_equal(as_array(ahead.times), whole[N:]), case
            elif spelling == "dates" and name != "file":  # Text names no zone.
                assert [t.isoformat() for t in ahead.times] == [t.isoformat() for t in whole[N:]]
                assert str(ahead.to_frame().index.tz) == zone, case


def only_y(data):
    if isinstance(data, sb.Table):
        return sb.Table(data.values[:, 0], ("y",), data.times)
    if isinstance(data, xr.DataArray):
        return data.sel(series="y")
    return data.drop(columns="z") if isinstance(data, pd.DataFrame) else data.drop("z")
