"""How the rows of a series lie in time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.times.ahead import following
from serialboot_plugins.times.durations import DAY, MONTH, YEAR, seconds_in
from serialboot_plugins.times.order import shown
from serialboot_plugins.times.stamps import Stamps
from serialboot_plugins.times.step import Step, find_step


@dataclass(frozen=True, eq=False)
class Spacing(sb.Storable):
    """How the rows lie in time. It is `Data.times`.

    Attributes:
        steps: Their times in typical steps from 0, if these are uneven or have gaps.
        irregular: A warning of uneven times, for whatever treats them as even.
        gaps: At how many places rows were left out, so that distant times are neighbours.
        stamps: The times themselves, if the data have any.
        step: Their typical step.
        even: Whether they are evenly spaced, but for rows that were left out.
    """

    steps: Floats | None = None
    irregular: str | None = None
    gaps: int = 0
    stamps: Stamps | None = None
    step: Step | None = None
    even: bool = True

    def warn_if_uneven(self) -> None:
        if self.irregular:
            sb.warn(self.irregular, "irregular_times")

    @property
    def unit(self) -> str | None:
        """The step in words, such as "1 month". A slope is per step."""
        if self.stamps is None or self.step is None:
            return None
        return None if self.stamps.count_rows and self.step.size == 1 else str(self.step)

    @property
    def observed(self) -> NDArray[Any] | None:
        """The rows' times as NumPy's dates, by the local clock, or as durations or numbers."""
        return None if self.stamps is None else self.stamps.values

    def in_own_type(self) -> Any:
        """The rows' times as a pandas index for pandas data, and otherwise as an array."""
        if (stamps := self.stamps) is None:
            return None
        return stamps.typed_like(stamps) if stamps.index is None else stamps.index

    def future(self, horizon: int) -> Any:
        """The next times, typed like `in_own_type`; `None` if the times follow no rule."""
        if self.stamps is None or (step := self._between_rows()) is None:
            return None
        return following(self.stamps, step, horizon, even=self.even)

    def _between_rows(self) -> Step | None:
        """The step from one row to the next, which is longer if rows were left out evenly."""
        thinned = self.steps is not None and not self.gaps
        return find_step(self.stamps) if thinned and self.stamps is not None else self.step

    @property
    def calendar_periods(self) -> tuple[float, ...]:
        """The lengths of a day, a week and a year in steps, if they are at least 2."""
        step = self._between_rows()
        if step is None or step.seconds is None or step.clock.dtype.kind == "m":
            return ()
        if step.kind == "business days":
            years = (step.clock[-1] - step.clock[0]) / np.timedelta64(1, "s") / YEAR
            periods = [5.0, float(step.positions[-1] / years)]
        elif step.seconds >= 0.9 * MONTH:
            periods = [float(round(YEAR / step.seconds))]
        else:
            periods = [length / step.seconds for length in (DAY, 7 * DAY, YEAR)]
        return tuple(period for period in periods if period >= 2)

    def in_steps(self, width: object) -> float | None:
        """How many rows a duration typically holds; `None` if `width` is no duration."""
        if (seconds := seconds_in(width)) is None:
            return None
        if self.step is None or self.step.seconds is None:
            raise sb.InputError(
                f"width is the duration {width!r}, but the data have no dates. Give them an index "
                "or a column of dates, or give the width as a number of rows."
            )
        if not seconds > 0:
            raise sb.InputError(f"width must be a positive duration, got {width!r}")
        length, positions = seconds / self.step.seconds, self.step.positions
        if self.steps is not None:
            starts = np.flatnonzero(positions + length <= positions[-1])
            ends = np.interp(positions[starts] + length, positions, np.arange(len(positions)))
            whole = length * (len(positions) - 1) / positions[-1]
            length = float(np.median(ends - starts)) if len(starts) else whole
        return round(float(length), 9)


EVEN = Spacing()


def spacing_of(stamps: Stamps | None, rows: Integers | None = None) -> Spacing:
    """The spacing of rising times, if any. `rows` are the row numbers, if some were left out."""
    if rows is not None and not (np.diff(rows) > 1).any():
        rows = None
    gaps = 0 if rows is None else int((np.diff(rows) > 1).sum())
    if stamps is None:
        # A slope stays per row of the data, not per row that is left.
        return EVEN if rows is None else Spacing((rows - rows[0]).astype(np.float64), None, gaps)
    step = find_step(stamps, rows)
    if step.exact:
        return Spacing(stamps=stamps, step=step)
    if not (stamps.count_rows or np.ptp(np.diff(step.positions))):
        gaps = 0  # Every sixth row, say, is an even series of its own.
    even, irregular = step.fits(rows) or step.fits(), None
    if not (even or stamps.source == "file" or stamps.count_rows):
        before, after = shown(stamps, widest_gap(step, rows))
        irregular = (
            f"the time index is irregular: the widest gap is from {before} to {after}. "
            "Resampling treats observations as evenly spaced; fill the gaps if that matters."
        )
    return Spacing(step.positions, irregular, gaps, stamps, step, even)


def widest_gap(step: Step, rows: Integers | None = None) -> int:
    """The position after the longest stretch of time that has no row, not even an omitted one."""
    return int((np.diff(step.positions) - (1 if rows is None else np.diff(rows))).argmax()) + 1
