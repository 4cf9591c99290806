"""Resampling is by position, so a dated index has to be in order and evenly spaced."""

from typing import Any

import numpy as np

from serialboot import checks
from serialboot.errors import InputError, warn


def check_time_index(index: Any) -> None:
    """Refuse a pandas time index that is out of order, and warn of one with gaps."""
    import pandas

    if isinstance(index, pandas.PeriodIndex):
        index = index.to_timestamp()
    elif index.dtype == object and index.inferred_type in ("date", "datetime"):
        index = pandas.DatetimeIndex(pandas.to_datetime(index, utc=True))
    if not isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex) or len(index) < 2:
        return
    steps = np.diff(index.tz_convert(None) if getattr(index, "tz", None) else index)
    forward = steps > np.timedelta64(0, "s")
    if not forward.all():
        at = int(forward.argmin()) + 1
        raise InputError(
            f"the time index is out of order at position {at}: {index[at]} follows "
            f"{index[at - 1]}. Use sort_index(), and resolve repeated or missing dates."
        )
    dated = isinstance(index, pandas.DatetimeIndex)
    if _even(steps) or (dated and checks.evenly_spaced(index.tz_localize(None).values)):
        return
    at = int(steps.argmax()) + 1
    warn(
        f"the time index is irregular: the widest gap is from {index[at - 1]} to {index[at]}. "
        "Resampling treats observations as evenly spaced; fill the gaps if that matters."
    )


def _even(steps: Any) -> bool:
    return bool((steps == steps[0]).all())
