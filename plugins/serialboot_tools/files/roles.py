"""Find the columns that tell the time, and the part of it that each one gives."""

import calendar
import re
from collections.abc import Sequence

import numpy as np

from serialboot import Floats, warn
from serialboot_tools.files import cells, lazy
from serialboot_tools.files.cells import Column

# What a heading may say of its column, from the whole time down to its finest part.
_HEADINGS = {
    "date": "date|dates|datum|fecha|datetime|timestamp",
    "year": "year|years|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|år|rok",
    "quarter": "quarter|qtr|quartal",
    "month": "month|monat|mois|mes",
    "week": "week|woche",
    "day": "day|tag|jour",
    "hour": "hour",
    "time": "time|t|period|zeit|step",
    "row": r"|index|rownames|row|id|no\.?|nr\.?|obs|unnamed: 0|\.\.\.1|#",
}
# The parts that may follow a year: their initial, and their least and greatest values.
_PARTS = {"month": ("m", 1, 12), "day": ("d", 1, 366), "hour": ("h", 0, 24), "minute": ("m", 0, 59)}
CYCLIC = ("quarter", "month", "week", "day", "hour", "clock")
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_SEASON = re.compile(r"spring|summer|autumn|fall|winter|[hqs][1-4]|m[01]\d", re.IGNORECASE)
_SEASON_HEADINGS = ("seas", "season", "saison", "semester", "half", "period")
_ABOUT_TIME = re.compile(r"(?:^|[\W_])(?:time|date|datum|year)(?:$|[\W_])", re.IGNORECASE)
_FEWEST_STEADY = 4
# 202401, 20240131 and 2024013123 are dates, and so is 01.2024; other numbers are just numbers.
COMPACT_DATE = re.compile(
    r"(?:1[6-9]|20)\d\d(?:0[1-9]|1[0-2])(?:(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){0,2})?)?"
    r"|\d\d\.\d{4}"
)
# So many different numbers are not all valid dates by chance.
_FEWEST_COMPACT = 13
_IDENTIFIER = re.compile(r"(?i:(?:.*[\W_])?(?:id|code|no|nr|station|stn))|.*[a-z]I[Dd]")

Roles = list[tuple[str, Column]]


def find(columns: Sequence[Column]) -> Roles:
    """The dates, parts of dates and row names among the columns."""
    found = [_role(column, first=column is columns[0]) for column in columns]
    if has_row_names(columns):
        found[0] = found[0] or "row"
    if found[0] in (None, "row") and len(columns) > 2 and _counts_years(columns[0]):
        guess = ["year", *found[1:]]
        _find_parts(columns, guess)
        if guess[1] in _PARTS and not _repeats(columns, guess):
            found = guess
    if "year" in found and "date" not in found:
        _find_parts(columns, found)
    return [(role, column) for role, column in zip(found, columns, strict=True) if role]


def given(columns: Sequence[Column]) -> Roles:
    """The roles of the columns that the user calls the time."""
    found = [_role(column, first=True) for column in columns]
    if len(columns) > 1 and _counts_years(columns[0]):
        found[0] = "year"
    if "year" in found:
        _find_parts(columns, found)
    unknown = "season" if "year" in found else "time"
    return [
        (role or ("row" if column.number == 1 and not column.name else unknown), column)
        for role, column in zip(found, columns, strict=True)
    ]


def has_row_names(columns: Sequence[Column]) -> bool:
    """R and pandas give them no heading. They have gaps after rows were filtered out."""
    first, *rest = columns
    named = bool(rest) and not first.name and all(column.name for column in rest)
    return named and all(map(str.isdecimal, first.cells[: cells.SAMPLE]))


def named_role(heading: str) -> str | None:
    """The part of the time that a heading speaks of."""
    folded = heading.casefold().lstrip("#%@ ") or heading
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
            f"time={column.number} if it is the time, or time=False if there is none.",
            "time_read_as_data",
        )


def as_numbers(texts: Sequence[str]) -> Floats | None:
    """Plain numbers, quarters such as Q1, names of months, and clock times in hours."""

    def number(text: str) -> float:
        if ":" in text and cells.CLOCK.fullmatch(text):
            return sum(float(part) / 60**k for k, part in enumerate(text.split(":")))
        return _MONTHS.get(text[:3].lower()) or float(text.lstrip("Qq").replace(",", "."))

    try:
        number(texts[0])
        numbers = lazy.converted(texts)
        unread = np.flatnonzero(np.isinf(numbers))
        numbers[unread] = np.fromiter(map(number, lazy.take(texts, unread)), np.float64)
    except ValueError:
        return None
    named = texts[0][:3].lower() in _MONTHS and not texts[0].isalpha()
    return numbers if (np.abs(numbers) < 9e18).all() and not named else None


def _role(column: Column, *, first: bool) -> str | None:
    sample = column.cells[: cells.SAMPLE]
    for role, pattern in (("date", cells.DATE), ("clock", cells.CLOCK)):
        matches = sum(bool(pattern.fullmatch(c)) and not cells.is_number(c) for c in sample)
        if 2 * matches > len(sample):
            return role
    named = named_role(column.name)
    if named in CYCLIC and any(number % 1 for number in cells.plain_numbers(sample)):
        return _if_steady(sample)  # "Day" may stand beside "night".
    if named not in (None, "row", "time"):
        return named
    counts = cells.is_counter(sample)
    if first and counts and sum(c.isdecimal() and int(c[:9]) in cells.YEARS for c in sample) > 1:
        return "year"
    compact = all(c.isdecimal() and COMPACT_DATE.fullmatch(c) for c in sample)
    steady = sorted(set(sample)) in (list(sample), list(sample)[::-1])
    headed = (first and named) or _ABOUT_TIME.search(column.name)
    if compact and ((headed and steady) or _span_months(sample)):
        return "date"
    if named == "row" and first:
        return named if counts or not any(map(cells.is_number, sample)) else _if_steady(sample)
    # "T" may be a temperature and "time" a duration, so these have to look the part.
    if named is None and _ABOUT_TIME.search(column.name) and len(sample) >= _FEWEST_STEADY:
        numbers = as_numbers(sample)
        named = "time" if numbers is not None and (np.diff(numbers) > 0).all() else None
    return _if_steady(sample) if named == "time" else None


def _span_months(compact: Sequence[str]) -> bool:
    """Whether numbers that could be dates jump from one month to the next, as no count would."""
    return len(set(compact)) >= _FEWEST_COMPACT and len({cell[:6] for cell in compact}) > 1


def is_identifier(column: Column) -> bool:
    """Whether it has one whole number throughout, under a heading such as "station_id"."""
    first = column.cells[0]
    named = _IDENTIFIER.fullmatch(column.name) and first.isdecimal()
    return bool(named) and all(cell == first for cell in column.cells)


def _if_steady(sample: Sequence[str]) -> str | None:
    """A time mostly moves by one step, whatever its unit."""
    numbers = as_numbers(sample)
    if numbers is None:
        return None if any(map(cells.is_number, sample)) else "time"
    steps = np.diff(numbers)
    usual = np.median(steps)
    alike = np.count_nonzero(np.abs(steps - usual) < 0.15 * abs(usual))
    return "time" if alike >= max(3, 0.7 * len(steps)) or cells.is_counter(sample) else None


def _counts_years(column: Column) -> bool:
    numbers = cells.plain_numbers(column.cells)
    whole = len(numbers) == len(column.cells[: cells.SAMPLE]) and numbers[0] in cells.YEARS
    return whole and set(np.abs(np.diff(numbers))) <= {0, 1}


def _find_parts(columns: Sequence[Column], found: list[str | None]) -> None:
    """While the time repeats, the columns after the year are its month, day, hour and minute."""
    at = found.index("year")
    parts = [part for part in _PARTS if part not in found]
    for j in [*range(at + 1, len(columns)), *range(at)]:
        if found[j] or not _repeats(columns, found):
            continue
        name, sample = columns[j].name.casefold(), columns[j].cells[: cells.SAMPLE]
        if (
            j
            and found[j - 1]
            and (part := next((p for p in parts if _is_part(columns[j], p)), None))
        ):
            found[j], parts = part, parts[parts.index(part) + 1 :]
        elif name in _SEASON_HEADINGS or all(map(_is_season, sample)):
            found[j] = "season"


def _repeats(columns: Sequence[Column], found: list[str | None]) -> bool:
    known = (c for c, role in zip(columns, found, strict=True) if role not in (None, "row"))
    keys = list(zip(*(column.cells[: cells.SAMPLE] for column in known), strict=True))
    return len(set(keys)) < len(keys)


def _is_part(column: Column, part: str) -> bool:
    """Whole numbers in the part's range, under no heading or a short one such as "MM"."""
    initial, low, high = _PARTS[part]
    name, sample = column.name.casefold(), column.cells[: cells.SAMPLE]
    numbers = as_numbers(sample)
    if numbers is None or not ((name[:1] in initial and len(name) < 4) or part in name):
        return False
    steps = np.diff(numbers)
    counting = bool(name) or ((np.abs(steps) <= 1) | (numbers[1:] == low)).mean() > 0.7
    return bool(counting and np.isin(numbers, range(low, high + 1)).all())


def _is_season(cell: str) -> bool:
    """Such as "winter", "H2", "Jan", or the initials of successive months, as in "DJF"."""
    initials = len(cell) > 1 and cell in "JFMAMJJASOND" * 2
    return initials or cell[:3].lower() in _MONTHS or bool(_SEASON.fullmatch(cell))
