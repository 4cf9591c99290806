"""Resampling is by position, so the rows' times have to rise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot_plugins.times.labels import time_labels
from serialboot_plugins.times.stamps import Stamps

# Times are a panel's if at most this share of them are distinct.
PANEL_SHARE = 0.6
# A column of dates is the rows' times if this share of its steps go one way.
_MOSTLY = 0.9


def direction(times: NDArray[Any]) -> int:
    """1 if the times rise, -1 if they fall, and otherwise 0."""
    return 1 if (times[1:] > times[:-1]).all() else -int((times[1:] < times[:-1]).all())


def first_out_of_order(times: NDArray[Any]) -> int:
    """The position of the first time that is missing, or not after the one before it."""
    return int((times[1:] > times[:-1]).argmin()) + 1


def shown(stamps: Stamps, position: int) -> list[str]:
    """The time before a position and the time at it, for a message."""
    pair = stamps.take(slice(position - 1, position + 1))
    return time_labels(pair.values if pair.index is None else pair.index)


def choose_times(candidates: Sequence[Stamps], rows: sb.Integers | None = None) -> Stamps | None:
    """The first of these that rises, with dates before numbers. `rows` are their row numbers."""
    dated = [each for each in candidates if not each.numeric or each.source != "labels"]
    for stamps in dated:
        if direction(stamps.instants) > 0:
            return stamps
        if stamps.source == "index":
            raise sb.InputError(_out_of_order(stamps, rows))
    for stamps in (*dated, *(each for each in candidates if each not in dated)):
        if (way := direction(stamps.instants)) > 0:
            return stamps
        if not stamps.count_rows and _warns_of_order(stamps, falling=way < 0):
            break
    return None


def _warns_of_order(stamps: Stamps, *, falling: bool) -> bool:
    """Warn of what looks like the rows' times, but does not rise. A panel has its own warning."""
    where, times = "the index" if stamps.name is None else repr(stamps.name), stamps.instants
    if falling:
        sb.warn(
            f"the {'numbers' if stamps.numeric else 'dates'} in {where} run backwards, so time "
            "does too, and a slope has the wrong sign. Sort the rows by them.",
            "time_runs_backwards",
        )
        return True
    if stamps.source == "column":  # Dates in no order at all, such as birthdays, are data.
        ways = times[1:] > times[:-1], times[1:] < times[:-1]
        timelike = bool(max(map(np.mean, ways)) >= _MOSTLY)
    else:
        timelike = stamps.are_years or not stamps.numeric
    if not timelike or len(np.unique(times)) <= PANEL_SHARE * len(times):
        return False
    before, after = shown(stamps, first_out_of_order(times))
    sb.warn(
        f"the times in {where} are out of order: {after} follows {before}. The rows are taken as "
        "they stand, and as evenly spaced. Sort them, and resolve repeated or missing times.",
        "times_out_of_order",
    )
    return True


def _out_of_order(stamps: Stamps, rows: sb.Integers | None) -> str:
    at = first_out_of_order(stamps.instants)
    before, after = shown(stamps, at)
    remedy = "Sort the rows" if stamps.index is None else "Use sort_index()"
    panel = (
        " If the rows are several entities, take their mean for each date: "
        "data.groupby(level=0).mean(numeric_only=True)."
    ) * (stamps.index is not None and not stamps.index.is_unique)
    return (
        f"the time index is out of order at position {at if rows is None else rows[at]}: {after} "
        f"follows {before}. {remedy}, and resolve repeated or missing dates.{panel}"
    )
