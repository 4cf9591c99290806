"""The reader's entry point, and the choice of columns."""

import os
import unicodedata
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from serialboot import InputError, InputTypeError, Table, checks, warn
from serialboot_tools.files import cells, delimited, layout, numbers, times, workbook
from serialboot_tools.files.cells import Column
from serialboot_tools.files.source import decode, fetch


def read(
    source: str | os.PathLike[str] | IO[Any],
    column: str | int | Sequence[str | int] | None = None,
    *,
    time: str | int | bool | None = None,
    header: bool | None = None,
    skip: int = 0,
    skip_blank: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    missing: str = "raise",
    na: str | float | Sequence[str | float] = (),
    rows: str | tuple[int | None, int | None] | None = None,
) -> Table:
    """The built-in reader. `serialboot.read` describes the arguments."""
    skip, skip_blank = checks.integer("skip", skip, 0), checks.flag("skip_blank", skip_blank)
    header = None if header is None else checks.flag("header", header)
    decimal = None if decimal is None else checks.choice("decimal mark", decimal, (".", ","))
    try:
        contents, guessed = fetch(source), False
        if isinstance(contents, bytes) and workbook.is_workbook(contents):
            grid = workbook.read_sheet(contents, sheet, decimal, skip)
        elif sheet is not None:
            raise InputError(f"it is no xlsx workbook, so it has no sheet {sheet!r}.")
        else:
            text, guessed = decode(contents, encoding)
            grid = delimited.split(text, delimiter, decimal, skip)
        columns = layout.find_columns(grid, header)
        wanted, timing = _choose(columns, column, time, guessed)
        others = [c for c in columns if all(c is not used for used in (*wanted, *timing))]
        decimal = decimal or numbers.find_decimal(wanted, others, grid.delimiter)
        values = [numbers.to_numbers(each, decimal) for each in wanted]
        dated = times.check_order(timing)
        if not skip_blank:
            layout.check_blank_rows(grid, columns, dated=dated)
    except InputError as error:
        raise InputError(f"{_describe(source)}: {error}") from error.__cause__
    names = tuple(each.label for each in wanted)
    if guessed and (garbled := [name for name in names if not name.isascii()]):
        warn(
            f"the file is not UTF-8, so the name {garbled[0]!r} is read as Western European. "
            "If it looks wrong, name the code page, as in encoding='cp1251'."
        )
    return Table(values[0] if len(values) == 1 else np.column_stack(values), names)


def _describe(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else str(os.fspath(source))
    return str(getattr(source, "name", "the file"))


def _choose(
    columns: list[Column], column: Any, time: Any, guessed: bool
) -> tuple[list[Column], list[Column]]:
    """The columns to read, and those that tell the time."""
    wanted = [] if column is None else _named(columns, column, guessed)
    if time is None or time is True:
        timing = times.time_columns(columns) if len(columns) > 1 else []
        timing = [c for c in timing if all(c is not chosen for chosen in wanted)]
        if len(timing) == len(columns):  # Then the last is the data, whatever its name.
            timing.pop()
    else:
        timing = [] if time is False else _named(columns, time, guessed)
    if column is not None:
        return wanted, timing
    rest = [c for c in columns[times.has_row_names(columns) :] if all(c is not t for t in timing)]
    wanted = [c for c in rest if _holds_numbers(c)]
    if not wanted:
        raise InputError(f"there is no column of numbers besides the time: {_listed(columns)}.")
    if left := [c for c in rest if not _holds_numbers(c)]:
        warn(f"columns without numbers are left out: {_listed(left)}")
    for each in wanted if time is None and len(wanted) > 1 else ():
        times.warn_if_like_time(each)
    return wanted, timing


def _holds_numbers(column: Column) -> bool:
    """Spoilt numbers count too, so that they are reported and not passed over."""
    sample = column.cells[: cells.SAMPLE]
    spoilt = sum(cells.is_nearly_number(cell) and not cells.is_time(cell) for cell in sample)
    return 2 * spoilt > len(sample) or any(map(cells.is_number, column.cells))


def _named(columns: list[Column], given: Any, guessed: bool) -> list[Column]:
    keys = [given] if isinstance(given, str | int | np.integer) else given
    if not isinstance(keys, Sequence) or not keys:
        raise InputTypeError(f"column must be a name, a number or a list of them, got {given!r}")
    found = []
    for key in keys:
        matches = _matches(columns, key)
        if not matches and isinstance(key, str) and "," in key:
            found += _named(columns, key.split(","), guessed)
        elif not matches:
            hint = " Its code page is a guess: try encoding='cp1251' or the like." * guessed
            raise InputError(
                f"there is no column {key!r}. Give a number from 1 to {columns[-1].number}, or "
                f"one of: {_listed(columns)}.{hint}"
            )
        elif len(matches) > 1:
            places = " or ".join(f"column={match.number}" for match in matches)
            raise InputError(f"several columns are called {key!r}. Pass {places}.")
        found += matches
    return found


def _matches(columns: list[Column], key: object) -> list[Column]:
    """An exact name comes first, then a name in another case, then a number."""
    text = str(key).strip()
    numbered = [c for c in columns if str(c.number) == text]
    if not isinstance(key, str):
        return numbered
    exact = [c for c in columns if c.label == text]
    return exact or [c for c in columns if _folded(c.label) == _folded(text)] or numbered


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _listed(columns: list[Column]) -> str:
    return ", ".join(cells.quoted(c.label) for c in columns[:20]) + ", ..." * (len(columns) > 20)
