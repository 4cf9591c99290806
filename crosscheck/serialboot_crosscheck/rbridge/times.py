"""The times of Python data, as R writes them."""

import datetime
import re
import zoneinfo
from typing import Any

import numpy as np

import serialboot as sb

# The name of the index that holds a ts's `time(x)`.
TS_INDEX = "time"


def start_and_frequency(data: Any) -> tuple[float, float] | None:
    """Those of pandas data with an index as `from_ts` makes it: "time", of floats in even steps."""
    index: Any = getattr(data, "index", None)
    if getattr(index, "name", None) != TS_INDEX or index.dtype.kind != "f" or len(index) < 2:
        return None
    times = np.asarray(index, np.float64)
    span, rounding = times[-1] - times[0], 16 * np.spacing(np.abs(times).max())
    steps = np.arange(len(times))
    if not (span > 0 and np.abs(times[0] + steps * span / steps[-1] - times).max() <= rounding):
        return None
    # The times are rounded, so take the frequency with the fewest digits that gives them.
    roundings = (float(f"{steps[-1] / span:.{digits}g}") for digits in range(1, 18))
    return float(times[0]), next(f for f in roundings if abs(steps[-1] / f - span) <= rounding)


def zone_in_r(zone: datetime.tzinfo | str) -> str:
    """The name by which R knows a time zone."""
    name = re.sub(r".*zoneinfo/|'\)$", "", str(zone))  # dateutil names the zone's file.
    if isinstance(zone, datetime.tzinfo) and (offset := zone.utcoffset(None)) is not None:
        name = str(datetime.timezone(offset))
    if fixed := re.fullmatch(r"(?:UTC)?([+-])(\d\d):(\d\d)", name):
        sign, hours, minutes = fixed.groups()  # POSIX counts westwards.
        return f"<{sign}{hours}{minutes}>{'-' if sign == '+' else '+'}{hours}:{minutes}"
    try:
        return name if name == "UTC" else zoneinfo.ZoneInfo(name).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError):
        raise sb.InputError(
            f"R does not know the time zone {zone!r}. Convert the dates to a named zone, such as "
            "'Europe/Paris' or 'UTC'."
        ) from None
