"""Read each row's time, and say where a file's rows are out of order or unevenly spaced."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import InputError, Integers, warn
from serialboot_plugins.times.order import direction
from serialboot_plugins.times.spacing import spacing_of, widest_gap
from serialboot_plugins.times.stamps import Stamps
from serialboot_tools.files import cells, dates, lazy
from serialboot_tools.files.cells import Column, quoted
from serialboot_tools.files.roles import COMPACT_DATE, CYCLIC, Roles, as_numbers

_MINUTES = {"month": 31 * 1440, "week": 7 * 1440, "day": 1440, "hour": 60, "clock": 60, "minute": 1}


@dataclass(frozen=True)
class Order:
    """The times, oldest first, and whether the file has the newest first."""

    times: NDArray[Any] | None
    backwards: bool = False


def find_order(roles: Roles, others: Sequence[Column], kept: Any = None) -> Order | None:
    """Refuse rows out of order and warn of gaps. `None` if there are no times to check.

    `kept` marks, in the file's order, the rows that are not omitted. Only their times are judged,
    and only theirs are returned.
    """
    rows = None if kept is None or kept.all() else np.flatnonzero(kept)
    if rows is not None:
        roles = [(role, column.take(rows)) for role, column in roles]
        others = [column.take(rows) for column in others]
    used = _telling(dict(reversed(roles)))
    if not used:
        return None
    column = next(iter(used.values()))
    shown = _joined(used)
    candidates = _readings(used)
    if not candidates:
        if "row" not in used:
            _unreadable(column)
        return None
    ordered = [times for times in candidates if direction(times) > 0]
    backwards = not ordered and "row" not in used
    if backwards:
        ordered = [times[::-1] for times in candidates if direction(times) < 0]
    if not ordered:
        steps = [s for t in candidates for s in (t[1:] > t[:-1], t[1:] < t[:-1])]
        row = int(max(steps[:1] if "row" in used else steps, key=np.count_nonzero).argmin()) + 1
        if "row" in used:  # Sorting by time shuffles them too.
            warn(
                f"{column.at(row)}: the row names are out of order. Rows are taken as they stand.",
                "times_out_of_order",
            )
            return None
        key = _key(shown, others)
        if list(used) == ["year"] and key is None and _repeats_evenly(candidates[-1]):
            warn(
                f"each year has several rows, which are taken to be in order: see "
                f"{column.at(row)}.",
                "repeated_times",
            )
            return None
        raise InputError(
            f"{column.at(row)}: the time is out of order: {quoted(shown[row])} follows "
            f"{quoted(shown[row - 1])}. {_remedy(used, row, key)}"
        )
    if backwards:
        warn(
            f"the newest row comes first, so the rows are read in reverse, from {shown[-1]} to "
            f"{shown[0]}.",
            "rows_reversed",
        )
        rows = None if rows is None else rows[-1] - rows[::-1]
    # 03/04 and 03/05 may be a day or a month apart: take the even reading, then the shorter.
    times, spacing = min(
        ((times, spacing_of(Stamps(times, source="file"), rows)) for times in ordered),
        key=lambda t: (not t[1].even, t[0].dtype.kind != "M", float(np.ptp(t[0].view("i8")))),
    )
    # Without the year's calendar, weeks and days of the month only give the order.
    measured = len(used) == 1 or not ("week" in used or next(iter(used)) in CYCLIC)
    if measured and spacing.step is not None and not spacing.even:
        gap = widest_gap(spacing.step, rows) - 1
        before, after = (-gap - 1, -gap - 2) if backwards else (gap, gap + 1)
        warn(
            f"{column.at(after)}: the times are irregular; the widest gap is from {shown[before]} "
            f"to {shown[after]}. Resampling treats observations as evenly spaced.",
            "irregular_times",
        )
    return Order(times if measured and "row" not in used else None, backwards)


def _joined(used: dict[str, Column]) -> Sequence[str]:
    parts = [column.cells for column in used.values()]

    def fetch(rows: Integers) -> list[str]:
        return list(map(" ".join, zip(*(lazy.take(part, rows)[:] for part in parts), strict=True)))

    return parts[0] if len(parts) == 1 else lazy.LazyCells(len(parts[0]), fetch)


def _telling(roles: dict[str, Column]) -> dict[str, Column]:
    """The columns that together give each row's time."""

    def first(*names: str) -> list[str]:
        return [name for name in names if name in roles][:1]

    within_day = first("clock") or [*first("hour"), *first("minute")]
    within_year = [*first("month", "quarter", "week"), *first("day")]
    if "date" in roles:
        options = [["date", *within_day]]
    elif "year" in roles and within_year:
        options = [["year", *within_year, *within_day], first("time")]
    elif "year" in roles:
        options = [first("time"), ["year", *first("season", "time")]]
    else:
        options = [first("time", *CYCLIC, "row"), [*within_year, *within_day]]
    found = [{role: roles[role] for role in option} for option in options if option]
    distinct = (used for used in found if len(set(shown := _joined(used))) == len(shown))
    return next(distinct, found[0]) if len(found) > 1 else next(iter(found), {})


def _key(shown: Sequence[str], others: Sequence[Column]) -> Column | None:
    """A column of labels that tells the rows of one time apart. Words come before numbers."""
    times = list(shown)
    most = max(Counter(times).values())
    for key in sorted(others, key=lambda c: cells.is_number(c.cells[0])) if most > 1 else ():
        labels = list(key.cells)
        # A measurement tells rows apart too, but it has far more values than one time has rows.
        limit = 1.5 * most if cells.is_number(labels[0]) else max(most, len(times) / 2)
        measured = any(number % 1 for number in cells.plain_numbers(labels))
        apart = len(set(zip(times, labels, strict=True))) == len(times)
        if apart and not measured and len(set(labels)) <= limit:
            return key
    return None


def _repeats_evenly(years: NDArray[Any]) -> bool:
    counts = np.unique(years, return_counts=True)[1]
    return set(np.diff(years)) <= {0, 1} and bool((counts[1:-1] == counts.max()).all())


def _remedy(used: dict[str, Column], row: int, key: Column | None) -> str:
    column, shown = next(iter(used.values())), _joined(used)
    anyway = "time=False to take the rows as they stand"
    if key is not None:
        periods = f"time='{column.number},{key.number}' if it counts the parts of a year, or "
        return (
            f"{key.label!r} tells the rows of one time apart. If it names separate series, take "
            f"each alone, as serialboot run --by {key.number} does. Or pass "
            f"{periods * (list(used) == ['year'])}{anyway}."
        )
    if shown[row] == shown[row - 1]:
        return f"The order needs one row for each time. Pass {anyway}, or merge duplicates."
    span = f"rows='{column.first_row}:{column.first_row + row - 1}' if the series ends there, or "
    return f"Sort the rows; or pass {span * (row > 1 and column.first_row > 0)}{anyway}."


def _readings(used: dict[str, Column]) -> list[NDArray[Any]]:
    """The times under each spelling that fits all the cells."""
    (role, column), *finer = used.items()
    shown = column.cells
    if role == "clock" or (role == "date" and "clock" in used):
        shown, finer = [f"2000-01-01 {c}" for c in shown] if role == "clock" else _joined(used), []
    numbers = as_numbers(shown)
    if role == "year" and finer and finer[0][0] in ("season", "time"):
        return [] if numbers is None else [_with_seasons(numbers, finer[0][1].cells)]
    read = {name: as_numbers(part.cells) for name, part in finer}
    parts = {name: part for name, part in read.items() if part is not None}
    if len(parts) < len(read):
        return []
    if "hour" in parts and parts["hour"].max() >= 100:  # 1330 is half past one.
        parts["hour"] = parts["hour"] // 100 + parts["hour"] % 100 / 60
    within = {name: part for name, part in parts.items() if name != "month"}
    minutes = sum(_MINUTES.get(name, 0) * (part - (name == "day")) for name, part in within.items())
    if role in CYCLIC and finer:
        return [] if numbers is None else [_MINUTES.get(role, 92 * 1440) * numbers + minutes]
    offset = np.round(60e6 * np.asarray(minutes)).astype("timedelta64[us]")
    if role == "year" and finer:
        if numbers is None:
            return []
        if "week" in parts:  # The last week of one year may end after the next year begins.
            return [1e6 * numbers + minutes]
        months = 12 * (numbers - 1970) + parts.get("month", 3 * parts.get("quarter", 1) - 2) - 1
        return [months.astype(np.int64).astype("datetime64[M]") + offset]
    dated = numbers is None or COMPACT_DATE.fullmatch(shown[0])
    found = [times + offset for times in dates.readings(shown)] if dated else []
    if role == "clock":
        found = [
            (times - times.astype("datetime64[D]")) / np.timedelta64(1, "h") for times in found
        ]
    found += [] if numbers is None or finer else [numbers]
    return list(map(_unwound, found)) if role in CYCLIC else found


def _with_seasons(years: NDArray[Any], labels: Sequence[str]) -> NDArray[Any]:
    """Decimal years. The seasons come round in the order in which they first appear."""
    order = {label: k for k, label in enumerate(dict.fromkeys(labels))}
    codes = np.array([order[label] for label in labels])
    new_year = np.argmax(years != years[0])
    shares: NDArray[Any] = (codes - codes[new_year]) % len(order) / len(order)
    return np.asarray(years + (shares if years[-1] >= years[0] else shares.max() - shares))


def _unwound(times: NDArray[Any]) -> NDArray[Any]:
    """Months without a year start again after December, and so on."""
    steps = np.diff(times)
    restarts = (times[1:] == times.min()) & (times[1:] < times[:-1])
    steps[restarts] = np.sort(steps)[len(steps) // 2]
    return np.concatenate([times[:1], times[0] + steps.cumsum()])


def _unreadable(column: Column) -> None:
    """Refuse one odd cell among times, and warn of a whole column in an unknown form."""
    odd = [row for row, cell in enumerate(column.cells) if not cells.is_value(cell)]
    if 0 < len(odd) <= len(column.cells) / 2:
        first, row = column.first_row, odd[0]
        span = f"rows='{first}:{first + row - 1}' if the series ends there, or "
        raise InputError(
            f"{column.at(row)}: the time {quoted(column.cells[row])} is missing or unreadable. "
            f"Mend the row; or pass {span * (row > 1 and first > 0)}time=False to ignore the times."
        )
    warn(
        f"the times in {column.label!r}, such as {quoted(column.cells[0])}, do not all follow one "
        "known form, so their order is not checked. The rows are taken as they stand.",
        "unknown_time_format",
    )
