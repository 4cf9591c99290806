"""Resampling is by position, so the rows' times have to be in order, and should be even."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import InputError, Integers, warn
from serialboot_plugins.times import dates
from serialboot_plugins.times.spacing import EVEN, Spacing, spacing_of, uneven_steps
from serialboot_tools.containers import panels
from serialboot_tools.containers.arrays import Typed, as_typed
from serialboot_tools.containers.frames import Pandas
from serialboot_tools.containers.unpaired import Apart


def find_spacing(given: sb.Container, kept: Integers | None = None) -> Spacing:
    """Check the times of all the data's rows. `missing="omit"` leaves those that are `kept`."""
    container = as_typed(given)
    if len(container) < 2:
        return EVEN
    if isinstance(container, Apart):
        return Spacing(gaps=sum(data.times.gaps for data in container.checked))
    times, irregular = (container.times, None) if container.from_file else (None, None)
    if times is None:
        times, irregular = _own_times(container)
    return spacing_of(len(container), times, kept, given.omitted, irregular)


def _own_times(container: Typed) -> tuple[NDArray[Any] | None, str | None]:
    """The times of a pandas index or of a column of dates, and a warning if dates are uneven."""
    for part in container.pieces:
        if part.times is not None and not part.from_file:
            return part.times, _irregular(_rising(part.times), part.times)
        index = part.native.index if isinstance(part, Pandas) else None
        if index is not None and (times := _of_dated_index(index)) is not None:
            return times, _irregular(times, index)
        if (times := _of_columns(part)) is not None:
            return times, _irregular(times, times)
        numeric = index is not None and index.dtype.kind in "iuf" and not hasattr(index, "step")
        if index is not None and numeric and index.is_monotonic_increasing:
            return np.asarray(index, np.float64), None
    return None, None


def _rising(times: NDArray[Any]) -> NDArray[Any]:
    if not (forward := times[1:] > times[:-1]).all():
        at = int(forward.argmin()) + 1
        raise InputError(
            f"the times are out of order at position {at}: {times[at]} follows {times[at - 1]}. "
            "Sort the rows, and resolve repeated or missing times."
        )
    return times


def _irregular(times: NDArray[Any], labels: Any) -> str | None:
    if uneven_steps(times) is None:
        return None
    at = int(np.diff(times).argmax()) + 1
    return (
        f"the time index is irregular: the widest gap is from {labels[at - 1]} to {labels[at]}. "
        "Resampling treats observations as evenly spaced; fill the gaps if that matters."
    )


def _of_dated_index(index: Any) -> NDArray[Any] | None:
    """The times of a dated index, which is refused if it is out of order."""
    if index.nlevels > 1:
        panels.warn_of_index(index)
        return None
    if (times := dates.of_pandas(index)) is None:
        return None
    forward = (times[1:] > times[:-1]) & ~np.asarray(index.isna()[:-1])
    if not forward.all():
        at = int(forward.argmin()) + 1
        panel = (
            ""
            if index.is_unique
            else (
                " If the rows are several entities, take their mean for each date: "
                "data.groupby(level=0).mean(numeric_only=True)."
            )
        )
        raise InputError(
            f"the time index is out of order at position {at}: {index[at]} follows "
            f"{index[at - 1]}. Use sort_index(), and resolve repeated or missing dates.{panel}"
        )
    return times


def _of_columns(container: Typed) -> NDArray[Any] | None:
    """The first column of dates that rises. Other dates may be no time of the rows at all."""
    columns = ((name, dates.of_column(column)) for name, column in container.columns_of("t"))
    dated = [(name, times) for name, times in columns if times is not None]
    for _, times in dated:
        if (times[1:] > times[:-1]).all():
            return times
    for name, times in dated:
        if (times[1:] < times[:-1]).all():
            warn(
                f"the dates in {name!r} run backwards, so time does too. Sort the rows by them.",
                "time_runs_backwards",
            )
            return None
    panels.warn_of_columns(container, dated)
    return None
