"""Read dates in the common spellings."""

import calendar
import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot_plugins.times.order import direction
from serialboot_plugins.times.stamps import stamps_of
from serialboot_plugins.times.step import most_even_clock
from serialboot_tools.files import lazy

_DAYS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%b %d %Y", "%d %b %y", "%d%b%Y", "%Y %m", "%m %Y", "%b %Y", "%b %y", "%Y %b"),
)
_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S %f", "%I:%M %p", "%I:%M:%S %p")
_LONG_MONTHS = re.compile(rf"({'|'.join(calendar.month_abbr[1:])})[a-z]+", re.IGNORECASE)
_QUARTER = re.compile(r"(?:(\d{4}) ?)?q([1-4])(?: (\d{4}))?", re.IGNORECASE)
_RANGE = re.compile(r"(.*\d) +(?:[-\u2013]|to) +.*\d.*|(\d{4}-\d\d[^/]*)/\d{4}-.*")
_COMPACT_HOUR = re.compile(r"(\d{8})(\d\d(?::?\d\d){0,2})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?P<zone>Z|\+00:00)?)?")
_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)


def readings(cells: Sequence[str]) -> Iterator[NDArray[np.datetime64]]:
    """The dates under each format that fits them all: 01/02/2024 may have two."""
    if _RANGE.fullmatch(cells[0]):  # A stretch of time counts by its start.
        cells = [match[1] or match[2] if (match := _RANGE.fullmatch(c)) else c for c in cells]
    if _COMPACT_HOUR.fullmatch(cells[0]):
        cells = [_COMPACT_HOUR.sub(r"\1T\2", cell) for cell in cells]
    if (plain := _iso_in_bulk(cells)) is not None:
        yield plain
        return
    with contextlib.suppress(ValueError, OverflowError):
        dates = list(map(datetime.fromisoformat, cells))
        zoned = any(date.tzinfo for date in dates) and stamps_of(np.array(dates, object))
        if zoned and len(dates) > 1:
            way = direction(zoned.instants) or 1
            yield most_even_clock(zoned.take(slice(None, None, way)))[0][::way]
        else:
            yield _array([date.replace(tzinfo=None) for date in dates])
        return
    if not any(_parser(day)(_tidy(cells[0])) for day in _DAYS):
        return
    tidy = list(map(_tidy, cells))
    for day in _DAYS:
        found = list(itertools.takewhile(bool, map(_parser(day), tidy)))
        if len(found) == len(cells):
            yield _array(_across_centuries(found) if "%y" in day else found)


def _iso_in_bulk(cells: Sequence[str]) -> NDArray[np.datetime64] | None:
    """NumPy reads ISO dates fast, if they have no time zone or all have the universal one."""
    if not (first := _ISO.fullmatch(cells[0])):
        return None
    zone, found = first["zone"], lazy.converted_dates(cells)
    unread, start = np.flatnonzero(np.isnat(found)), 0
    for batch in lazy.batches(lazy.take(cells, unread)):
        rows, start = unread[start : start + len(batch)], start + len(batch)
        text = "\n".join(batch) + "\n"
        if zone and text.count(zone + "\n") == len(batch):
            text = text.replace(zone + "\n", "\n")
            batch = text.split("\n")[:-1]
        elif zone:
            return None
        # It would also take a bare year, or the word "today".
        if text.count("-") != 2 * len(batch) or "+" in text or "Z" in text:
            return None
        try:
            found[rows] = np.array(batch, "datetime64[us]")
        except ValueError:
            return None
    return found


def _tidy(cell: str) -> str:
    cell = re.sub(r"[-/., ]+|(?<=\d)[mM](?=\d)|(?<=^\d{4})(?=\d\d$)", " ", cell)
    if quarter := _QUARTER.fullmatch(cell):
        return f"{quarter[1] or quarter[3]} {3 * int(quarter[2]) - 2}"
    return _LONG_MONTHS.sub(r"\1", cell)


def _parser(day: str) -> Callable[[str], Any]:
    """Days and times of day repeat in a long file, so each is parsed once."""

    @functools.cache
    def part(text: str, forms: tuple[str, ...]) -> datetime | None:
        for form in forms:
            with contextlib.suppress(ValueError):
                return datetime.strptime(text, form)
        return None

    def parse(cell: str) -> datetime | None:
        # Spreadsheets leave the clock out at midnight, so it may differ from row to row.
        if ":" not in cell:
            return part(cell, (day,))
        at = cell.rfind(" ", 0, cell.index(":"))
        date, clock = part(cell[:at], (day,)), part(cell[at + 1 :], _CLOCKS)
        return date and clock and datetime.combine(date, clock.time())

    return parse


def _across_centuries(dates: list[datetime]) -> list[datetime]:
    """Move each two-digit year into the century nearest to the row before."""
    moved = dates[:1]
    for date in dates[1:]:
        centuries = round((moved[-1].year - date.year) / 100)
        with contextlib.suppress(ValueError):
            date = date.replace(year=date.year + 100 * centuries)
        moved.append(date)
    return moved


def _array(dates: list[datetime]) -> NDArray[np.datetime64]:
    return np.array([(date - _EPOCH) // _TICK for date in dates]).astype("datetime64[us]")
