"""Resampling is by position, so the rows' times have to be in order, and should be even."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, warn
from serialboot.inputs.containers import Container, Together
from serialboot.inputs.frames import Pandas
from serialboot.stored import Storable

_PERIODS = re.compile(r"(?i)year|yr|quarter|month|week|day|date|time|period|hour|minute|wave|^t$")


@dataclass(frozen=True)
class Spacing(Storable):
    """How the rows lie in time.

    Attributes:
        times: Their times in typical steps from 0, if these are uneven.
        irregular: A warning of uneven dates, for whatever treats them as even.
        gaps: At how many places inside the series rows were left out.
    """

    times: Floats | None = None
    irregular: str | None = None
    gaps: int = 0

    def warn(self) -> None:
        if self.irregular:
            warn(self.irregular)


EVEN = Spacing()


def find_spacing(
    container: Container, times: NDArray[Any] | None, kept: Integers | None, omitted: Integers
) -> Spacing:
    """Check the data's times.

    Args:
        container: The data with all their rows.
        times: A file's times, which its reader has checked.
        kept: The rows that `missing="omit"` keeps, if it leaves any out.
        omitted: Where the file's reader left rows out.
    """
    irregular = None
    if times is None:
        times, irregular = _own_times(container)
    steps = None if times is None else _uneven_steps(times)
    if kept is None and not len(omitted):
        return Spacing(steps, irregular)
    rows = np.delete(np.arange(len(container) + len(omitted)), omitted).astype(np.float64)
    chosen = slice(None) if kept is None else kept
    gaps = int((np.diff(rows[chosen]) > 1).sum())
    steps = (rows if steps is None else steps)[chosen]
    return Spacing(steps - steps[0] if np.ptp(np.diff(steps)) else None, irregular, gaps)


def _uneven_steps(times: NDArray[Any]) -> Floats | None:
    if times.dtype.kind == "M":
        if (np.diff(times) > np.timedelta64(0)).all() and checks.evenly_spaced(times):
            return None
        months, days = times.astype("datetime64[M]"), times.astype("datetime64[D]")
        if np.diff(days).min() >= np.timedelta64(28, "D") and np.diff(months).all():
            times = months
    elapsed = (times - times[0]).astype(np.float64)
    steps = np.diff(elapsed)
    if not steps.min() > 0 or np.ptp(steps) <= 1e-6 * steps[0]:
        return None
    return np.asarray(elapsed / np.sort(steps)[(len(steps) - 1) // 2])


def _own_times(container: Container) -> tuple[NDArray[Any] | None, str | None]:
    """The times of a pandas index or of a column of dates, and a warning if dates are uneven."""
    for part in container.parts if isinstance(container, Together) else [container]:
        index = part.native.index if isinstance(part, Pandas) else None
        if index is not None and (times := _of_dated_index(index)) is not None:
            return times, _irregular(times, index)
        if (times := _of_columns(part)) is not None:
            return times, _irregular(times, times)
        numeric = index is not None and index.dtype.kind in "iuf" and not hasattr(index, "step")
        if index is not None and numeric and index.is_monotonic_increasing:
            return np.asarray(index, np.float64), None
    return None, None


def _irregular(times: NDArray[Any], labels: Any) -> str | None:
    if _uneven_steps(times) is None:
        return None
    at = int(np.diff(times).argmax()) + 1
    return (
        f"the time index is irregular: the widest gap is from {labels[at - 1]} to {labels[at]}. "
        "Resampling treats observations as evenly spaced; fill the gaps if that matters."
    )


def _as_times(index: Any) -> NDArray[Any] | None:
    """A pandas index as `datetime64`, `timedelta64` or periods' ordinals; `None` if undated."""
    import pandas

    if isinstance(index, pandas.PeriodIndex):
        # Nanoseconds reach back to 1677 only, and longer periods are counted instead.
        return np.asarray(
            index.asi8.astype("datetime64[D]") if index.freqstr == "D" else index.asi8
        )
    if index.dtype == object and index.inferred_type == "date" and not index.hasnans:
        return np.array(index, "datetime64[D]")
    if index.dtype == object and index.inferred_type in ("date", "datetime"):
        index = pandas.DatetimeIndex(pandas.to_datetime(index, utc=True))
    if not isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
        return None
    if getattr(index, "tz", None) is None:
        return np.asarray(index)
    # A change of the clocks leaves hours even in universal time, and days even in local time.
    local = np.asarray(index.tz_localize(None))
    daily = (np.diff(local) >= np.timedelta64(1, "D")).all()
    return local if daily else np.asarray(index.tz_convert(None))


def _of_dated_index(index: Any) -> NDArray[Any] | None:
    """The times of a dated index, which is refused if it is out of order."""
    if index.nlevels > 1:
        _warn_if_panel(index)
        return None
    if (times := _as_times(index)) is None:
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


def _warn_if_panel(index: Any) -> None:
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    timelike = [
        _as_times(level) is not None or bool(_PERIODS.search(str(level.name or "")))
        for level in levels
    ]
    # Unnamed, as `concat` leaves them: text for the entity, and then numbers for the time.
    if not any(timelike) and levels[0].dtype.kind == "O" and levels[-1].dtype.kind in "iuf":
        timelike[-1] = True
    times = [k for k, is_time in enumerate(timelike) if is_time]
    entities = [k for k, is_time in enumerate(timelike) if not is_time]
    if times and entities and not index.droplevel(entities).is_unique:
        by = times[0] if len(times) == 1 else times
        _warn_of_repeats(
            "the index",
            f"data.groupby(level={by}).mean(numeric_only=True)",
            f"data.unstack({entities})",
        )


def _warn_of_repeats(where: str, averaged: str, widened: str) -> None:
    warn(
        f"dates repeat in {where}, as in a panel, but the rows are read as one series, so shocks "
        "that the entities share are missed and the interval may be far too narrow. Keep each "
        f"date's rows together: pass {averaged}, or {widened} for a column each."
    )


def _of_columns(container: Container) -> NDArray[Any] | None:
    """The first column of dates that rises. Other dates may be no time of the rows at all."""
    if "t" not in container.kinds:
        return None
    dated = {
        name: d for name, column in container.others().items() if (d := _dates(column)) is not None
    }
    for dates in dated.values():
        if (dates[1:] > dates[:-1]).all():
            return dates
    for name, dates in dated.items():
        if (dates[1:] < dates[:-1]).all():
            warn(f"the dates in {name!r} run backwards, so time does too. Sort the rows by them.")
            break
        if 1 < len(np.unique(dates)) <= 0.6 * len(dates):
            averaged = (
                f"data.groupby({name!r}).mean(numeric_only=True)"
                if isinstance(container, Pandas)
                else f"data.group_by({name!r}).agg(pl.selectors.numeric().mean()).sort({name!r})"
            )
            _warn_of_repeats(f"column {name!r}", averaged, "a pivot of the data")
            break
    return None


def _dates(column: NDArray[Any]) -> NDArray[Any] | None:
    if column.dtype.kind in "mM":
        return column if column.dtype.kind == "M" else None
    if column.dtype.kind != "O" or not all(hasattr(each, "toordinal") for each in column):
        return None
    try:
        return np.array(
            [d.replace(tzinfo=None) if hasattr(d, "tzinfo") else d for d in column],
            "datetime64[us]",
        )
    except (TypeError, ValueError):  # A date is missing.
        return None
