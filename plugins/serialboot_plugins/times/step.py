"""The step of rising times: a fixed length, some months, or a business day."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.times.durations import DAY, MONTH, YEAR, in_words
from serialboot_plugins.times.stamps import Stamps

_SECOND, _HOUR, _DAY = np.timedelta64(1, "s"), np.timedelta64(1, "h"), np.timedelta64(1, "D")
_SECONDS = {"fixed": 1.0, "months": MONTH, "business days": 7 / 5 * DAY}
# The last business days of two months may be this close.
_SHORTEST_MONTH = 25 * _DAY
# Steps are irregular if the longest is this many times the shortest.
_IRREGULAR_RATIO = 1.5
# Decimals coarser than this share of a step could hide a gap, so they are not taken for rounding.
_COARSEST_ROUNDING = 0.6
# The decimal years of monthly dates stray this far from twelfths.
_MONTHS_STRAY = 4 * DAY / YEAR


@dataclass(frozen=True, eq=False)
class Step(sb.Storable):
    """The typical step between rows.

    Attributes:
        kind: What `size` counts. A "fixed" step is in seconds, or in the numbers' own unit.
        size: Its length.
        positions: Each row's time in steps from the first.
        clock: The times by the clock on which they are most even.
        universal: Whether that is the universal clock of zoned times.
        seconds: Its mean length, if the times are dates, durations or years.
    """

    kind: Literal["fixed", "months", "business days"]
    size: float
    positions: Floats
    clock: NDArray[Any]
    universal: bool = False
    seconds: float | None = None

    def fits(self, rows: Integers | None = None) -> bool:
        """Whether the times are even, or would be with the rows that are not among `rows`."""
        strides = np.diff(self.positions) / (1 if rows is None else np.diff(rows))
        return bool(strides.max() < _IRREGULAR_RATIO * strides.min())

    @property
    def exact(self) -> bool:
        """Whether each row is one step after the last."""
        return bool(np.abs(np.diff(self.positions) - 1).max() <= 1e-6)

    def __str__(self) -> str:
        if self.kind == "business days":
            return "1 business day"
        if self.seconds is None:
            return f"{self.size:.6g} unit{'s' * (self.size != 1)} of time"
        return in_words(self.seconds)


def find_step(stamps: Stamps, rows: Integers | None = None) -> Step:
    """Measure at least two rising times. `rows` are their row numbers, if some rows were left out.

    The step is then that of all the rows, unless only those that are left are even.
    """
    step = _measure(stamps, rows)
    if rows is not None and not step.fits(rows) and (alone := _measure(stamps, None)).exact:
        return alone
    return step


def _measure(stamps: Stamps, rows: Integers | None) -> Step:
    strides = np.ones(len(stamps) - 1) if rows is None else np.diff(rows)
    if stamps.numeric:
        return _of_numbers(stamps, strides)
    clock, universal = most_even_clock(stamps)
    kind, size, positions = _of_dates(clock, strides)
    return Step(kind, size, positions, clock, universal, size * _SECONDS[kind])


def _typical(steps: NDArray[Any]) -> Any:
    return np.sort(steps)[(len(steps) - 1) // 2]


def _scaled(times: NDArray[Any], strides: NDArray[Any]) -> tuple[float, Floats]:
    """The typical step of numbers for each row, and their positions in such steps."""
    elapsed = (times - times[0]).astype(np.float64)
    size = float(_typical(np.diff(elapsed) / strides))
    return size, elapsed / size


def _of_dates(clock: NDArray[Any], strides: NDArray[Any]) -> tuple[Any, float, Floats]:
    """The kind and size of the step of dates or durations, and their positions."""
    if np.datetime_data(clock.dtype)[0] in ("Y", "M"):
        clock = clock.astype(f"{clock.dtype.kind}8[D]", casting="unsafe")
    ticks, positions = _scaled(clock.view(np.int64), strides)
    seconds = ticks * float(np.ones(1, np.diff(clock[:2]).dtype)[0] / _SECOND)
    if clock.dtype.kind == "m" or seconds < DAY / 2:
        return "fixed", seconds, positions
    days, months = clock.astype("datetime64[D]"), clock.astype("datetime64[M]")
    monthly = np.diff(days).min() >= _SHORTEST_MONTH and np.diff(months).astype(bool).all()
    # Steps of exactly 28 or 30 days are no months, but two years of 365 days are years.
    if monthly and ((positions % 1).any() or not np.ptp(days - months)):
        return "months", *_scaled(months.view(np.int64), strides)
    if seconds < 1.5 * DAY and (np.diff(positions) != strides).any() and np.is_busday(days).all():
        for each in (strides, np.ones(len(strides))):
            if sb.checks.evenly_spaced(_with_omitted_days(days, each)):
                return "business days", 1.0, np.concatenate([[0.0], np.cumsum(each)])
    return "fixed", seconds, positions


def _with_omitted_days(days: NDArray[Any], strides: NDArray[Any]) -> NDArray[Any]:
    """Business days, with each omitted row on the one after the row before it."""
    counts = np.append(strides, 1).astype(np.int64)
    since_kept = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.asarray(np.busday_offset(np.repeat(days, counts), since_kept))


def most_even_clock(stamps: Stamps) -> tuple[NDArray[Any], bool]:
    """Rising times by the clock on which they are most even, and whether it is the universal one.

    A change of the clocks leaves hours even in universal time, and most days in local time.
    """
    local, universal = stamps.values, stamps.instants
    if stamps.offsets is None:
        return local, False
    mended = local
    if daily := np.diff(local).min() >= _DAY - _HOUR:
        # On the day of a change, the usual time of day may not exist. The first may be one.
        late = (time_of_day := local - local.astype("datetime64[D]")) - _typical(time_of_day)
        changed = np.diff(stamps.offsets).astype(bool)
        moved = (np.append(changed, False) | np.append(True, changed)) & (np.abs(late) <= _HOUR)
        mended = np.where(moved, local - late, local)
    in_hours = (getattr(stamps.index, "freqstr", None) or "").endswith(("h", "min", "s"))
    by_local = _count_odd(mended), _count_odd(local), in_hours or not daily
    by_universal = _count_odd(universal), _count_odd(universal), True
    if by_local < by_universal and (local[1:] > local[:-1]).all():
        return mended, False
    return universal, True


def _count_odd(times: NDArray[Any]) -> int:
    """How many steps are no whole number of the typical one, which is a day for longer steps."""
    steps = np.diff(times)
    unit = _DAY if (typical := _typical(steps)) >= _DAY - _HOUR else typical
    return int(np.count_nonzero(steps % unit)) if unit else len(steps)


def _of_numbers(stamps: Stamps, strides: NDArray[Any]) -> Step:
    """Numbers that are even but for their rounding lie on whole steps."""
    times, years = stamps.values, stamps.are_years
    size, positions = _scaled(times, strides)
    if times.dtype.kind == "f":
        exact = times.astype(np.float64)
        per_row = np.diff(exact) / strides
        mean = per_row[np.abs(per_row - size) < 0.55 * size].mean()
        slack = max(_rounding(times), _MONTHS_STRAY * (years and mean > 0.9 / 12))
        for whole in (strides, np.maximum(np.round(np.diff(exact) / mean), 1)):
            grid = np.concatenate([[0.0], np.cumsum(whole)])
            centered, elapsed = grid - grid.mean(), exact - exact[0]
            slope = float(centered @ elapsed / (centered @ centered))
            if np.ptp(elapsed - slope * grid) <= 1.2 * slack <= 1.2 * _COARSEST_ROUNDING * slope:
                size, positions = slope, grid
                break
    if not years:
        return Step("fixed", size, positions, times)
    seconds = size * YEAR
    for unit in (MONTH, 7 * DAY, DAY):
        if (count := round(seconds / unit)) and abs(seconds / unit - count) < 0.01:
            return Step("fixed", count * unit / YEAR, positions, times, False, count * unit)
    return Step("fixed", size, positions, times, False, seconds)


def _rounding(times: NDArray[Any]) -> float:
    """The last decimal place that the numbers use, or the precision of their type."""
    precision = 2 * float(np.spacing(np.abs(times).max()))
    exact = times.astype(np.float64)
    for decimals in range(9):
        if np.abs(exact - np.round(exact, decimals)).max() <= precision:
            return precision + 10.0**-decimals * (decimals > 0)
    return precision
