"""The times that follow a series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import Integers
from serialboot_plugins.times.stamps import Stamps
from serialboot_plugins.times.step import Step

# From this day on, dates that vary are taken for the ends of their months.
_LATE_IN_MONTH = 25


def following(stamps: Stamps, step: Step, horizon: int, *, even: bool) -> Any:
    """The next times in the caller's type, or `None` if the times follow no rule."""
    ahead, index = np.arange(1, horizon + 1), stamps.index
    found = None
    if hasattr(index, "tz") and not step.universal:
        found = _by_pandas_rule(index, step.clock, horizon)
        if found is not None and stamps.offsets is None:
            return found
    if found is None and (not even or (found := _continue(step, ahead)) is None):
        return None
    if hasattr(index, "to_timestamp"):
        stride = (index.asi8[-1] - index.asi8[0]) / step.positions[-1]
        business = step.kind == "business days"
        ordinals = found.view(np.int64) if business else index.asi8[-1] + round(stride) * ahead
        return type(index).from_ordinals(ordinals, freq=index.freq, name=index.name)
    return stamps.on_clock(np.asarray(found), universal=step.universal).typed_like(stamps)


def _by_pandas_rule(index: Any, clock: NDArray[Any], horizon: int) -> Any:
    """pandas knows more calendars, such as business hours and an exchange's own holidays."""
    import pandas

    naive = pandas.DatetimeIndex(clock, freq=None if index.freq else "infer").as_unit(index.unit)
    if not (rule := index.freq or naive.freq):
        return None
    return pandas.date_range(naive[-1], periods=horizon + 1, freq=rule, name=index.name)[1:]


def _continue(step: Step, ahead: Integers) -> NDArray[Any] | None:
    times = step.clock
    if step.kind == "months":
        return _continue_months(times, round(step.size) * ahead)
    if step.kind == "business days":
        day = times[-1].astype("datetime64[D]")
        return np.asarray(np.busday_offset(day, ahead) + (times[-1] - day))
    if times.dtype.kind == "f":
        # The mean offset from the steps undoes any rounding of the last time.
        last = times[-1] if not step.exact else np.mean(times - step.size * step.positions)
        return np.asarray(last + step.size * (ahead + step.positions[-1] * step.exact))
    whole = times.view(np.int64) if times.dtype.kind in "mM" else times.astype(np.int64)
    stride = round(int(whole[-1] - whole[0]) / step.positions[-1])
    future = whole[-1] + stride * ahead
    return np.asarray(future.view(times.dtype) if times.dtype.kind in "mM" else future)


def _continue_months(times: NDArray[Any], ahead: Integers) -> NDArray[Any] | None:
    """The same day of later months: its date, the last, or the first or last business day."""
    months, days = times.astype("datetime64[M]"), times.astype("datetime64[D]")
    into, one_day = (days - months).astype(np.int64), np.timedelta64(1, "D")
    if np.ptp(into) > 6:
        return None
    both = np.concatenate([months, months[-1] + ahead.astype("timedelta64[M]")])
    firsts = both.astype("datetime64[D]")
    lasts = (both + np.timedelta64(1, "M")).astype("datetime64[D]") - one_day
    late = into.min() >= _LATE_IN_MONTH
    usual = into.max() if late else np.bincount(into).argmax()
    same_date = np.minimum(lasts, firsts + usual * one_day)
    business = np.busday_offset(lasts, 0, "backward"), np.busday_offset(firsts, 0, "forward")
    rules = (each for each in (lasts, same_date, *business) if (each[: len(days)] == days).all())
    future = next(rules, same_date)[len(days) :]
    return np.asarray((future + (times[-1] - days[-1])).astype(times.dtype))
