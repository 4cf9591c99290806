"""Read dates in the common spellings."""

import calendar
import contextlib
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

_DAYS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%b %d %Y", "%d %b %y", "%d%b%Y", "%Y %m", "%m %Y", "%b %Y", "%b %y", "%Y %b"),
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S %f", " %I:%M %p", " %I:%M:%S %p")
_LONG_MONTHS = re.compile(rf"({'|'.join(calendar.month_abbr[1:])})[a-z]+", re.IGNORECASE)
_QUARTER = re.compile(r"(?:(\d{4}) ?)?q([1-4])(?: (\d{4}))?", re.IGNORECASE)
_RANGE = re.compile(r"(.*\d) +(?:[-\u2013]|to) +.*\d.*|(\d{4}-\d\d[^/]*)/\d{4}-.*")
_COMPACT_HOUR = re.compile(r"(\d{8})(\d\d(?::?\d\d){0,2})")
_EPOCH, _TICK = datetime(1970, 1, 1), timedelta(microseconds=1)


def readings(cells: Sequence[str]) -> Iterator[NDArray[np.datetime64]]:
    """The dates under each format that fits them all: 01/02/2024 may have two."""
    if _RANGE.fullmatch(cells[0]):  # A stretch of time counts by its start.
        cells = [match[1] or match[2] if (match := _RANGE.fullmatch(c)) else c for c in cells]
    if _COMPACT_HOUR.fullmatch(cells[0]):
        cells = [_COMPACT_HOUR.sub(r"\1T\2", cell) for cell in cells]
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


def _tidy(cell: str) -> str:
    cell = re.sub(r"[-/., ]+|(?<=\d)[mM](?=\d)|(?<=^\d{4})(?=\d\d$)", " ", cell)
    if quarter := _QUARTER.fullmatch(cell):
        return f"{quarter[1] or quarter[3]} {3 * int(quarter[2]) - 2}"
    return _LONG_MONTHS.sub(r"\1", cell)


def _parser(day: str) -> Callable[[str], Any]:
    def parse(cell: str) -> datetime | None:
        # Spreadsheets leave the clock out at midnight, so it may differ from row to row.
        for clock in _CLOCKS[1:] if ":" in cell else _CLOCKS[:1]:
            with contextlib.suppress(ValueError):
                return datetime.strptime(cell, day + clock)
        return None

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
