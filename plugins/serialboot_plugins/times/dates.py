"""Dates of any library or form, as one NumPy array whose steps can be compared."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?")


def of_pandas(values: Any) -> NDArray[Any] | None:
    """An index or column as `datetime64`, `timedelta64` or periods' ordinals; `None` if undated."""
    import pandas

    if isinstance(values.dtype, pandas.PeriodDtype):
        index = pandas.PeriodIndex(values)
        # Nanoseconds reach back to 1677 only, and longer periods are counted instead.
        return np.asarray(
            index.asi8.astype("datetime64[D]") if index.freqstr == "D" else index.asi8
        )
    if values.dtype.kind == "m":
        return np.asarray(pandas.TimedeltaIndex(values))
    if values.dtype == object:
        index = pandas.Index(values, dtype=object)
        if index.inferred_type == "date" and not index.hasnans:
            return np.array(index, "datetime64[D]")
        if index.inferred_type not in ("date", "datetime"):
            return None
        values = pandas.to_datetime(index, utc=True)
    if values.dtype.kind != "M":
        return None
    index = pandas.DatetimeIndex(values)
    if index.tz is None:
        return np.asarray(index)
    return of_zoned(np.asarray(index.tz_localize(None)), np.asarray(index.tz_convert(None)))


def of_zoned(local: NDArray[Any], universal: NDArray[Any]) -> NDArray[Any]:
    """A change of the clocks leaves hours even in universal time, and days even in local time."""
    steps = np.abs(np.diff(local))
    within_a_day = (steps > np.timedelta64(0)) & (steps < np.timedelta64(1, "D"))
    return universal if within_a_day.any() else local


def of_text(column: NDArray[Any]) -> NDArray[Any] | None:
    """Dates that are written year first, as a CSV file leaves them; `None` for other text."""
    if not (len(column) and all(isinstance(v, str) and _ISO_DATE.fullmatch(v) for v in column)):
        return None
    try:
        return np.array(column.tolist(), "datetime64")
    except ValueError:  # Such as the season 2019-20.
        return None


def of_column(column: NDArray[Any]) -> NDArray[Any] | None:
    """The dates in a column of times; `None` if it holds durations, or lacks a date."""
    if column.dtype.kind in "Mi":  # Integers are periods' ordinals.
        return column
    if column.dtype.kind != "O" or not all(hasattr(each, "toordinal") for each in column):
        return None
    try:
        naive = [d.replace(tzinfo=None) if hasattr(d, "tzinfo") else d for d in column]
        return np.array(naive, "datetime64[us]")
    except (TypeError, ValueError):
        return None
