"""Find the columns that tell the time, and check that the rows are in order and evenly spaced."""

import calendar
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import InputError, checks, warn
from serialboot_tools.files import cells, dates
from serialboot_tools.files.cells import Column, quoted

# What a heading may say of its column, from the whole time down to its finest part.
_HEADINGS = {
    "date": "date|dates|datum|fecha|datetime|timestamp",
    "year": "year|years|yr|jahr|année|annee|año|ano|anno|jaar|år|rok",
    "quarter": "quarter|qtr|quartal",
    "month": "month|monat|mois|mes",
    "week": "week|woche",
    "day": "day|tag|jour",
    "hour": "hour",
    "time": "time|t|period|zeit",
    "row": r"|index|rownames|row|id|no\.?|nr\.?|obs|unnamed: 0|\.\.\.1|#",
}
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_CYCLIC = ("quarter", "month", "week", "day", "hour", "clock")
_FEWEST_STEADY = 4


def time_columns(columns: Sequence[Column]) -> list[Column]:
    """The dates, parts of dates and row names among the columns."""
    found = [c for c in columns[1:] if _role(c, first=False) is not None]
    first = columns[0]
    return [first] * (has_row_names(columns) or _role(first, first=True) is not None) + found


def has_row_names(columns: Sequence[Column]) -> bool:
    """R and pandas give them no heading. They have gaps after rows were filtered out."""
    first, *rest = columns
    named = bool(rest) and not first.name and all(column.name for column in rest)
    return named and all(map(str.isdecimal, first.cells[: cells.SAMPLE]))


def named_role(heading: str) -> str | None:
    """The part of the time that a heading speaks of."""
    folded = heading.casefold()
    return next((role for role, words in _HEADINGS.items() if re.fullmatch(words, folded)), None)


def warn_if_like_time(column: Column) -> None:
    """A time under a heading that says nothing would enter a regression as the response."""
    numbers = np.array(cells.plain_numbers(column.cells))
    if len(numbers) < _FEWEST_STEADY or not (steps := np.diff(numbers)).any() or steps.min() < 0:
        return
    years = set(steps) == {0, 1} and numbers[0] in cells.YEARS
    if years or np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        warn(
            f"{column.label!r} rises in even steps like a time, but is read as data. Pass "
            f"time={column.number} if it is the time, or time=False if there is none."
        )


def _role(column: Column, *, first: bool) -> str | None:
    sample = column.cells[: cells.SAMPLE]
    for role, pattern in (("date", cells.DATE), ("clock", cells.CLOCK)):
        if 2 * sum(bool(pattern.fullmatch(c)) and not cells.is_number(c) for c in sample) > len(
            sample
        ):
            return role
    named = named_role(column.name)
    if named in _CYCLIC and any(number % 1 for number in cells.plain_numbers(sample)):
        return _if_steady(sample)  # "Day" may stand beside "night".
    if named not in (None, "row", "time"):
        return named
    counts = cells.is_counter(sample)
    if first and counts and sum(c.isdecimal() and int(c[:9]) in cells.YEARS for c in sample) > 1:
        return "year"
    if named == "row" and first:
        return named if counts or not any(map(cells.is_number, sample)) else _if_steady(sample)
    # "T" may be a temperature and "time" a duration, so these have to look the part.
    return _if_steady(sample) if named == "time" else None


def _if_steady(sample: Sequence[str]) -> str | None:
    """A time mostly moves by one step, whatever its unit."""
    numbers = _numbers(sample)
    if numbers is None:
        return None if any(map(cells.is_number, sample)) else "time"
    steps = np.diff(numbers)
    usual = np.median(steps)
    alike = np.count_nonzero(np.abs(steps - usual) < 0.15 * abs(usual))
    return "time" if alike >= max(3, 0.7 * len(steps)) or cells.is_counter(sample) else None


def check_order(columns: Sequence[Column]) -> bool:
    """Refuse rows out of order and warn of gaps. Return whether there were times to check."""
    roles = {_role(c, first=True) or _unknown_role(c): c for c in reversed(columns)}
    used = _telling(roles)
    if not used:
        return False
    column = roles[used[0]]
    shown = column.cells
    if len(used) > 1:
        shown = list(map(" ".join, zip(*(roles[role].cells for role in used), strict=True)))
    candidates = _readings([roles[role] for role in used], used, shown)
    if not candidates:
        if used != ["row"]:
            _unreadable(column)
        return False
    if len(used) == 1 and used[0] in _CYCLIC:
        candidates = list(map(_unwound, candidates))
    forward = [times[1:] > times[:-1] for times in candidates]
    ordered = [times for times, rises in zip(candidates, forward, strict=True) if rises.all()]
    if not ordered:
        rises = max(forward, key=np.count_nonzero)
        row = int(rises.argmin()) + 1
        if used == ["row"]:  # Sorting by time shuffles them too.
            warn(f"{column.at(row)}: the row names are out of order. Rows are taken as they stand.")
            return False
        fix = "Sort the rows" if rises.any() else "Put the oldest row first"
        fix = "Keep one row for each time" if shown[row] == shown[row - 1] else fix
        raise InputError(
            f"{column.at(row)}: the time is out of order: {quoted(shown[row])} follows "
            f"{quoted(shown[row - 1])}. {fix}, or pass time=False if this is no time column."
        )
    if "week" not in used[1:] and not any(map(_is_even, ordered)):
        row = int(np.diff(min(ordered, key=np.ptp)).argmax()) + 1
        warn(
            f"{column.at(row)}: the times are irregular; the widest gap is from {shown[row - 1]} "
            f"to {shown[row]}. Resampling treats observations as evenly spaced."
        )
    return True


def _unknown_role(column: Column) -> str:
    return "row" if column.number == 1 and not column.name else "time"


def _telling(roles: dict[str, Column]) -> list[str]:
    """The roles that together give each row's time."""
    if "date" in roles:
        return [role for role in ("date", "clock" if "clock" in roles else "hour") if role in roles]
    if "year" in roles and "time" not in roles:
        within = next((role for role in ("month", "quarter", "week") if role in roles), None)
        return [role for role in ("year", within, "day", "hour") if role in roles]
    return [role for role in ("time", *_CYCLIC, "row") if role in roles][:1]


def _unwound(times: NDArray[Any]) -> NDArray[Any]:
    """Months without a year start again after December, and so on."""
    steps = np.diff(times)
    restarts = (times[1:] == times.min()) & (times[1:] < times[:-1])
    steps[restarts] = np.sort(steps)[len(steps) // 2]
    return np.concatenate([times[:1], times[0] + steps.cumsum()])


def _readings(columns: list[Column], roles: list[str], shown: Sequence[str]) -> list[NDArray[Any]]:
    if roles == ["clock"]:
        shown = [f"2000-01-01 {cell}" for cell in shown]
    if roles == ["date", "hour"]:
        shown = [f"{cell}:00" for cell in shown]
    if roles[0] != "year" or len(roles) == 1:
        numbers = _numbers(shown)
        # 202401 and 20240131 are dates, and so is 01.2024; other numbers are just numbers.
        dated = re.fullmatch(r"(?:1[6-9]|20)\d\d[01]\d(?:\d\d)?|\d\d\.\d{4}", shown[0])
        found = list(dates.readings(shown)) if numbers is None or dated else []
        return found if numbers is None else [*found, numbers]
    parts = {role: _numbers(c.cells) for role, c in zip(roles, columns, strict=True)}
    known = {role: part.astype(np.int64) for role, part in parts.items() if part is not None}
    if len(known) < len(parts):
        return []
    months = 12 * (known["year"] - 1970) + known.get("month", 3 * known.get("quarter", 1) - 2) - 1
    hours = 24 * (7 * known.get("week", 0) + known.get("day", 1) - 1) + known.get("hour", 0)
    if "week" in known:  # The last week of one year may end after the first of the next begins.
        return [1000 * months + hours]
    return [months.astype("datetime64[M]") + np.asarray(hours).astype("timedelta64[h]")]


def _numbers(texts: Sequence[str]) -> NDArray[np.float64] | None:
    """Plain numbers, quarters such as Q1 and names of months."""
    try:
        found = [
            _MONTHS.get(t[:3].lower()) or float(t.lstrip("Qq").replace(",", ".")) for t in texts
        ]
    except ValueError:
        return None
    numbers = np.array(found, dtype=np.float64)
    named = texts[0][:3].lower() in _MONTHS and not texts[0].isalpha()
    return numbers if (np.abs(numbers) < 9e18).all() and not named else None


def _is_even(times: NDArray[Any]) -> bool:
    if times.dtype.kind == "M":
        return checks.evenly_spaced(times)
    steps = np.diff(times)
    return bool(steps.max() < 1.5 * steps.min())  # Decimal years are rounded.


def _unreadable(column: Column) -> None:
    """One odd cell among times is an error; a whole column in an unknown form is a doubt."""
    odd = [row for row, cell in enumerate(column.cells) if not cells.is_value(cell)]
    if 0 < len(odd) <= len(column.cells) / 2:
        raise InputError(
            f"{column.at(odd[0])}: the time {quoted(column.cells[odd[0]])} is missing or "
            "unreadable. Mend or delete the row, or pass time=False to ignore the times."
        )
    warn(
        f"the times in {column.label!r}, such as {quoted(column.cells[0])}, do not all follow one "
        "known form, so their order is not checked. The rows are taken as they stand."
    )
