"""Resampling is by position, so the rows' times have to rise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot_plugins.times.labels import time_labels
from serialboot_plugins.times.stamps import Stamps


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
        if stamps.source == "file" or stamps.count_rows:
            continue
        where = "the index" if stamps.name is None else repr(stamps.name)
        if way < 0:
            sb.warn(
                f"the {'numbers' if stamps.numeric else 'dates'} in {where} run backwards, so time "
                "does too, and a slope has the wrong sign. Sort the rows by them.",
                "time_runs_backwards",
            )
            return None
        timelike = stamps.source == "labels" and (stamps.are_years or not stamps.numeric)
        if timelike and len(np.unique(stamps.instants)) == len(stamps):
            before, after = shown(stamps, first_out_of_order(stamps.instants))
            sb.warn(
                f"the times in {where} are out of order: {after} follows {before}. The rows are "
                "taken as they stand. If these are their times, sort the rows by them.",
                "times_out_of_order",
            )
            return None
    return None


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
