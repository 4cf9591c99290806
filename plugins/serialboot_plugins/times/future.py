"""The times of a dated series, and the times that follow them."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb

_DAY = 86400.0
_YEAR = 365.25 * _DAY
# From this day on, dates that vary are taken for the ends of their months.
_LATE_IN_MONTH = 25


def observed_times(data: Any) -> Any:
    """A pandas index, or the array of a table's times or of a frame's date column, if any."""
    if isinstance(data, sb.Table):
        return data.times
    if isinstance(data, np.ndarray | list | tuple | range):
        return None
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
        return _pandas_times(pandas, data)
    import narwhals

    frame = narwhals.from_native(data, eager_only=True, pass_through=True)
    if isinstance(frame, narwhals.DataFrame):
        for column in frame.iter_columns():
            if column.dtype == narwhals.Date:
                return np.asarray(column).astype("datetime64[D]")
            if column.dtype == narwhals.Datetime:
                return np.asarray(column.dt.replace_time_zone(None))
    return None


def _pandas_times(pandas: Any, data: Any) -> Any:
    for times in (data.index, *(column for _, column in (data.items() if data.ndim > 1 else ()))):
        index = pandas.Index(times)
        if index.dtype == object and index.inferred_type in ("date", "datetime"):
            return pandas.DatetimeIndex(index)
        if index.dtype.kind in "mM" or isinstance(index, pandas.PeriodIndex):
            return index
    # An index of years counts as times, and one of row numbers does not.
    numbered = data.index.dtype.kind in "iuf" and not data.index.equals(
        pandas.RangeIndex(len(data))
    )
    return data.index if numbered else None


def future_times(times: Any, horizon: int) -> Any:
    """The next times, in the type of `times`. `None` if they follow no rule."""
    if times is None or isinstance(times, np.ndarray):
        return None if times is None else _continue(times, horizon)
    import pandas

    if isinstance(times, pandas.PeriodIndex):
        ordinals = _continue(times.asi8, horizon)
        if ordinals is not None:
            return pandas.PeriodIndex.from_ordinals(ordinals, freq=times.freq, name=times.name)
        return None
    if not isinstance(times, pandas.DatetimeIndex):
        found = _continue(times.to_numpy(), horizon)
        return None if found is None else pandas.Index(found, name=times.name)
    if rule := times.freq or pandas.DatetimeIndex(times, freq="infer").freq:
        return pandas.date_range(times[-1], periods=horizon + 1, freq=rule, name=times.name)[1:]
    if (found := _continue(times.tz_localize(None).to_numpy(), horizon)) is None:
        return None
    daylight = np.zeros(horizon, bool)
    return pandas.DatetimeIndex(found, name=times.name).tz_localize(
        times.tz, ambiguous=daylight, nonexistent="shift_forward"
    )


def _continue(times: NDArray[Any], horizon: int) -> NDArray[Any] | None:
    steps, ahead = np.diff(times), np.arange(1, horizon + 1)
    if not (times[1:] > times[:-1]).all():
        return None
    if times.dtype.kind == "f":  # Decimal years are rounded, and months differ in length.
        step = (times[-1] - times[0]) / len(steps)
        return times[-1] + step * ahead if np.abs(steps - step).max() < step / 4 else None
    if times.dtype.kind == "M" and (monthly := _continue_months(times, ahead)) is not None:
        return monthly
    if (steps == steps[0]).all():
        return np.asarray(times[-1] + steps[0] * ahead)
    if times.dtype.kind == "M" and sb.checks.evenly_spaced(times):
        day = times[-1].astype("datetime64[D]")
        return np.asarray(np.busday_offset(day, ahead, "backward") + (times[-1] - day))
    return None


def _continue_months(times: NDArray[Any], ahead: sb.Integers) -> NDArray[Any] | None:
    months, days = times.astype("datetime64[M]"), times.astype("datetime64[D]")
    steps, into = np.diff(months), (days - months).astype(np.int64)
    if months[1] == months[0] or (steps != steps[0]).any() or np.ptp(into) > 6:
        return None
    future = months[-1] + steps[0] * ahead
    ends = (future + 1).astype("datetime64[D]") - 1
    at_ends = ((days + 1).astype("datetime64[M]") > months).all()
    if not (at_ends or (np.ptp(into) and into.min() >= _LATE_IN_MONTH and into.max() == 30)):
        usual = into.max() if into.min() >= _LATE_IN_MONTH else np.bincount(into).argmax()
        ends = np.minimum(ends, future.astype("datetime64[D]") + usual)
    return np.asarray((ends + (times[-1] - days[-1])).astype(times.dtype))


def as_array(times: Any) -> NDArray[Any]:
    """Times as NumPy's dates or numbers, by the local clock."""
    if hasattr(times, "to_timestamp"):
        times = times.to_timestamp()
    return np.asarray(times.tz_localize(None) if getattr(times, "tz", None) else times)


def calendar_periods(times: Any) -> tuple[float, ...]:
    """The lengths of a day, a week and a year, in the series' steps."""
    if times is None or (dates := as_array(times)).dtype.kind != "M":
        return ()
    seconds = np.diff(dates.astype("datetime64[ms]")) / np.timedelta64(1, "s")
    step = float(np.median(seconds))
    if step <= 0:
        return ()
    if step >= 28 * _DAY:
        periods = [float(round(_YEAR / step))]
    elif step == _DAY and np.is_busday(dates.astype("datetime64[D]")).all():
        periods = [5.0, _YEAR / float(seconds.mean())]
    else:
        periods = [_DAY / step, 7 * _DAY / step, _YEAR / step]
    return tuple(period for period in periods if period >= 2)


def time_labels(times: Any) -> list[str]:
    """Each time as text: ISO 8601 for dates, without the parts that are zero throughout."""
    if hasattr(times, "to_timestamp") or np.asarray(times[:1]).dtype.kind == "m":
        return list(map(str, times))
    array = as_array(times)
    if array.dtype.kind != "M":
        return [f"{time:.10g}" if array.dtype.kind == "f" else str(time) for time in array]
    if getattr(times, "tz", None) and (array != array.astype("datetime64[D]")).any():
        return [time.isoformat() for time in times]
    if np.datetime_data(array.dtype)[0] not in "YM":
        coarser = (array.astype(f"datetime64[{unit}]") for unit in ("D", "m", "s"))
        array = next((each for each in coarser if (each == array).all()), array)
    return list(map(str, array))
