"""The reader's entry points: one series, or one for each group of a long file."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from serialboot import InputError, InputTypeError, Table, checks, warn
from serialboot_tools.files import cells, columns, delimited, layout, numbers, times, workbook
from serialboot_tools.files.cells import Column
from serialboot_tools.files.roles import Roles
from serialboot_tools.files.source import decode, fetch


@dataclass(frozen=True)
class Parsed:
    """A file's columns of text by their use, and how to turn them into numbers."""

    wanted: list[Column]
    timing: Roles
    others: list[Column]
    key: Column | None
    blank_lines: list[int]
    decimal: str
    codes: list[float]
    missing: str

    def groups(self) -> Iterator[tuple[str, "Parsed"]]:
        """The rows of each value of the key, in the order of first appearance."""
        found: dict[str, list[int]] = {}
        for row, cell in enumerate(self.key.cells if self.key else ()):
            found.setdefault(str(cell), []).append(row)
        for label, rows in found.items():
            wanted, others = ([c.take(rows) for c in part] for part in (self.wanted, self.others))
            timing = [(role, column.take(rows)) for role, column in self.timing]
            yield label, replace(self, wanted=wanted, timing=timing, others=others, blank_lines=[])

    def table(self) -> Table:
        gaps = self.missing != "raise"
        order = (
            times.find_order(self.timing, self.others) if len(self.wanted[0].cells) > 1 else None
        )
        values = np.column_stack(
            [numbers.to_numbers(c, self.decimal, self.codes, gaps=gaps) for c in self.wanted]
        )
        if order is None and self.blank_lines:
            if not gaps:
                raise InputError(
                    f"line {self.blank_lines[0]} is empty, which may be a missing value. Pass "
                    "missing='omit' if it is one, or skip_blank=True if empty lines mean nothing."
                )
            before = np.searchsorted(self.wanted[0].lines, self.blank_lines)
            values = np.insert(values, before, np.nan, axis=0)
        if order is not None and order.backwards:
            values = values[::-1]
        absent = np.isnan(values)
        kept = ~absent.any(axis=1) if self.missing == "omit" else np.ones(len(values), bool)
        if kept.sum() < 2:
            emptiest = self.wanted[absent.sum(axis=0).argmax()].label
            cause = f", because {emptiest!r} is mostly missing" * bool(absent.any())
            raise InputError(f"a series needs at least 2 rows, but has {kept.sum()}{cause}.")
        return Table(
            values[kept] if len(self.wanted) > 1 else values[kept, 0],
            tuple(column.label for column in self.wanted),
            None if order is None or order.times is None else order.times[kept],
            tuple(np.flatnonzero(~kept).tolist()),
        )


def read(source: Any, **options: Any) -> Table:
    """The built-in reader. `serialboot.read` describes the arguments."""
    with naming(source):
        return parse(source, **options).table()


@contextlib.contextmanager
def naming(source: Any) -> Iterator[None]:
    """Put the file's name before a refusal."""
    try:
        yield
    except InputError as error:
        name = getattr(source, "name", "the file")
        if isinstance(source, str | os.PathLike):
            name = "standard input" if source == "-" else os.fspath(source)
        raise InputError(f"{name}: {error}") from error.__cause__


def parse(
    source: Any,
    column: Any = None,
    *,
    by: str | int | None = None,
    time: Any = None,
    header: bool | None = None,
    skip: int = 0,
    skip_blank: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    missing: str = "raise",
    na: Any = (),
    rows: Any = None,
) -> Parsed:
    """Find the columns. `by` names one that tells the series of a long file apart."""
    skip, skip_blank = checks.integer("skip", skip, 0), checks.flag("skip_blank", skip_blank)
    header = None if header is None else checks.flag("header", header)
    decimal = None if decimal is None else checks.choice("decimal mark", decimal, (".", ","))
    missing = checks.choice("missing", missing, ("raise", "omit", "keep"))
    span, (words, codes) = _span(rows), _codes(na)
    contents, guessed = fetch(source), False
    if isinstance(contents, bytes) and workbook.is_workbook(contents):
        grid = workbook.read_sheet(contents, sheet, skip)
    elif sheet is not None:
        raise InputError(f"it is no xlsx workbook, so it has no sheet {sheet!r}.")
    else:
        text, guessed = decode(contents, encoding)
        grid = delimited.split(text, delimiter, decimal, skip)
    found = layout.find_columns(grid.with_missing(words) if words else grid, header, span)
    blank = [] if skip_blank else layout.blank_lines(grid, found)
    key, *more = [None] if by is None else columns.named(found, by, guessed)
    if more or found == [key]:
        raise InputError("--by takes one column, beside those that hold the numbers.")
    found = [c for c in found if c is not key]
    wanted, timing = columns.choose(found, column, time, guessed)
    others = [c for c in found if c not in wanted and all(c is not t for _, t in timing)]
    decimal = decimal or numbers.find_decimal(wanted, others, grid.delimiter)
    if guessed and (garbled := [c.label for c in wanted if not c.label.isascii()]):
        warn(
            f"the file is not UTF-8, so the name {garbled[0]!r} is read as Western European. "
            "If it looks wrong, name the code page, as in encoding='cp1251'.",
            "encoding_guessed",
        )
    return Parsed(wanted, timing, others + wanted[:-1], key, blank, decimal, codes, missing)


def _span(rows: Any) -> tuple[int | None, int | None] | None:
    if rows is None:
        return None
    ends = rows
    if isinstance(rows, str) and (match := re.fullmatch(r" *(\d*) *: *(\d*) *", rows)):
        ends = [int(end) if end else None for end in match.groups()]
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"give the first and last row to read, as in rows='1:240'; got {rows!r}")
    first = None if ends[0] is None else checks.integer("the first of the rows", ends[0], 1)
    last = (
        None
        if ends[1] is None
        else checks.integer("the last of the rows", ends[1], (first or 1) + 1)
    )
    return first, last


def _codes(na: Any) -> tuple[set[str], list[float]]:
    """The words and the numbers that mean a missing value. -99.9 matches "-99,90" too."""
    words, codes = set(), []
    for code in (
        na if isinstance(na, Sequence | set | np.ndarray) and not isinstance(na, str) else [na]
    ):
        if isinstance(code, bool) or not isinstance(code, str | int | float | np.number):
            raise InputTypeError(f"na must be a number, a word or a list of them, got {na!r}")
        if plain := cells.plain_numbers([text := str(code).strip()]):
            codes += plain
        else:
            words.add(text)
    return words, codes
