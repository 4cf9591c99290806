"""Resampling is by position, so the rows' times have to be in order, and should be even."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, warn
from serialboot.inputs import dates, panels
from serialboot.inputs.containers import Container
from serialboot.inputs.frames import Pandas
from serialboot.stored import Storable


@dataclass(frozen=True)
class Spacing(Storable):
    """How the rows lie in time.

    Attributes:
        times: Their times in typical steps from 0, if these are uneven or have gaps.
        irregular: A warning of uneven dates, for whatever treats them as even.
        gaps: At how many places inside the series rows were left out.
    """

    times: Floats | None = None
    irregular: str | None = None
    gaps: int = 0

    def warn(self) -> None:
        if self.irregular:
            warn(self.irregular, "irregular_times")


EVEN = Spacing()


def find_spacing(
    container: Container,
    times: NDArray[Any] | None = None,
    kept: Integers | None = None,
    omitted: Sequence[int] = (),
) -> Spacing:
    """Check the data's times.

    Args:
        container: The data with all their rows.
        times: A file's times, which its reader has checked.
        kept: The rows that `missing="omit"` keeps, if it leaves any out.
        omitted: Where the file's reader left rows out.
    """
    if len(container) < 2:
        return EVEN
    irregular = None
    if times is None:
        times, irregular = _own_times(container)
    steps = None if times is None else _uneven_steps(times)
    if kept is None and not len(omitted):
        return Spacing(steps, irregular)
    rows = np.delete(np.arange(len(container) + len(omitted)), list(omitted)).astype(np.float64)
    if steps is not None and len(omitted):  # A file's times lack these rows, which are steps too.
        steps = steps / _typical(np.diff(steps) / np.diff(rows))
    chosen = slice(None) if kept is None else kept
    gaps = int((np.diff(rows[chosen]) > 1).sum())
    steps = (rows if steps is None else steps)[chosen]
    # Even gaps count too: a slope is per row of the data, not per row that is left.
    return Spacing(steps - steps[0] if gaps or np.ptp(np.diff(steps)) else None, irregular, gaps)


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
    return np.asarray(elapsed / _typical(steps))


def _typical(steps: Floats) -> float:
    return float(np.sort(steps)[(len(steps) - 1) // 2])


def _own_times(container: Container) -> tuple[NDArray[Any] | None, str | None]:
    """The times of a pandas index or of a column of dates, and a warning if dates are uneven."""
    for part in container.pieces:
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


def _of_columns(container: Container) -> NDArray[Any] | None:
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
