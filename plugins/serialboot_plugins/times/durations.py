"""Lengths of time, read from a width and written for a table."""

import datetime
import re

import numpy as np

import serialboot as sb

DAY = 86400.0
YEAR = 365.25 * DAY
MONTH = YEAR / 12
# Each unit's seconds, and its short forms in pandas, polars and NumPy.
_UNITS = {
    "year": (YEAR, "y yr ys ye"),
    "quarter": (3 * MONTH, "q qs qe"),
    "month": (MONTH, "M MS ME mo"),
    "week": (7 * DAY, "w"),
    "day": (DAY, "d"),
    "hour": (3600.0, "h hr"),
    "minute": (60.0, "m min"),
    "second": (1.0, "s sec"),
    "millisecond": (1e-3, "ms"),
    "microsecond": (1e-6, "us"),
    "nanosecond": (1e-9, "ns"),
}
_SECONDS = {
    spelling: seconds
    for name, (seconds, short) in _UNITS.items()
    for spelling in (name, f"{name}s", *short.split())
}
_TERM = re.compile(r" *(-?\d+(?:\.\d*)?|\.\d+) *([A-Za-z]+) *")


def seconds_in(width: object) -> float | None:
    """The length of a duration such as "200D" or a timedelta; `None` for anything else."""
    if isinstance(width, datetime.timedelta):
        return width / datetime.timedelta(seconds=1)
    if isinstance(width, np.timedelta64):
        unit, count = np.datetime_data(width.dtype)
        terms = [("nan" if np.isnat(width) else str(count * int(width.view(np.int64))), unit)]
    elif isinstance(width, str) and width and not _TERM.sub("", width):
        terms = _TERM.findall(width)
    else:
        return None
    total = 0.0
    for number, unit in terms:
        if (seconds := _SECONDS.get(unit) or _SECONDS.get(unit.lower())) is None:
            raise sb.InputError(
                f"width {width!r} has the unknown unit {unit!r}. Write a duration such as '90min', "
                "'6h', '200D', '2W', '3 months' or '1 year'."
            )
        total += float(number) * seconds
    return total


def in_words(seconds: float) -> str:
    """Such as "3 months", "36 hours" or "11.2 days"."""
    counts = {name: seconds / unit[0] for name, unit in _UNITS.items() if name != "quarter"}
    fitting = [(name, count) for name, count in counts.items() if count > 1 - 1e-9]
    whole = [each for each in fitting if each[1] < 400 and abs(each[1] - round(each[1])) < 1e-6]
    # Days are plainer than a fraction of weeks or months.
    rough = [each for each in fitting if each[0] not in ("week", "month")]
    name, count = (whole or rough or [("second", seconds)])[0]
    return f"{count:.4g} {name}{'s' * (f'{count:.4g}' != '1')}"
