"""The reader's entry points: one series, or one for each group of a long file."""

import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats, InputError, Table, checks, muted, warn
from serialboot_tools.files import columns, layout, numbers, times
from serialboot_tools.files.cells import Column
from serialboot_tools.files.codes import Codes, warn_of_codes
from serialboot_tools.files.formats import Format
from serialboot_tools.files.roles import Roles
from serialboot_tools.files.source import fetch

_NAMED_COLUMNS = 3


@dataclass(frozen=True)
class Parsed:
    """A file's columns of text by their use, and how to turn them into numbers."""

    wanted: list[Column]
    timing: Roles
    others: list[Column]
    key: Column | None
    blank_lines: list[int]
    decimal: str
    codes: Codes
    missing: str

    def groups(self) -> Iterator[tuple[str, "Parsed"]]:
        """The rows of each value of the key, in the order of first appearance."""
        found: dict[str, list[int]] = {}
        for row, cell in enumerate(self.key.cells if self.key else ()):
            found.setdefault(str(cell), []).append(row)
        # A group's rows are scattered, so the text is made once for all groups.
        used = {*self.wanted, *self.others, *(column for _, column in self.timing)}
        whole = {column: replace(column, cells=list(column.cells)) for column in used}
        for label, rows in found.items():
            wanted, others = ([whole[c].take(rows) for c in p] for p in (self.wanted, self.others))
            timing = [(role, whole[column].take(rows)) for role, column in self.timing]
            yield label, replace(self, wanted=wanted, timing=timing, others=others, blank_lines=[])

    def table(self) -> Table:
        try:
            values = self._values()
        except InputError:
            with muted():  # Rows out of order are the graver fault, so they are reported first.
                times.find_order(self.timing * (len(self.wanted[0].cells) > 1), self.others)
            raise
        kept = self._kept(values)
        order = times.find_order(self.timing, self.others, kept)
        if order is None and self.blank_lines:
            if self.missing == "raise":
                raise InputError(
                    f"line {self.blank_lines[0]} is empty, which may be a missing value. Pass "
                    "missing='omit' if it is one, or skip_blank=True if empty lines mean nothing."
                )
            before = np.searchsorted(self.wanted[0].lines, self.blank_lines)
            values = np.insert(values, before, np.nan, axis=0)
            kept = np.insert(kept, before, self.missing == "keep")
        if order is not None and order.backwards:
            values, kept = values[::-1], kept[::-1]
        values = np.ascontiguousarray(values) if kept.all() else values[kept]
        return Table(
            values if len(self.wanted) > 1 else values[:, 0],
            tuple(column.label for column in self.wanted),
            None if order is None else order.times,
            tuple(np.flatnonzero(~kept).tolist()),
        )

    def _values(self) -> Floats:
        gaps, alone = self.missing != "raise", len(self.wanted) == 1
        found = []
        for column in self.wanted:
            found.append(numbers.to_numbers(column, self.decimal, self.codes, gaps=gaps))
            warn_of_codes(column, found[-1], gaps=gaps, alone=alone)
        return found[0][:, None] if alone else np.column_stack(found)

    def _kept(self, values: Floats) -> NDArray[np.bool_]:
        """The rows that stay. A column that loses rows to the others is pointed out."""
        absent = np.isnan(values) if self.missing == "omit" else np.zeros((1, 1), bool)
        if len(values) > 1 and not absent.any():
            return np.ones(len(values), bool)
        kept, holes = np.asarray(~absent.any(axis=1)), np.count_nonzero(absent, axis=0)
        n, fullest = np.count_nonzero(kept), int(holes.argmin())
        costly = [j for j in np.argsort(-holes, kind="stable") if holes[j] and j != fullest]
        alone = f"read it alone, with column={self.wanted[fullest].number}"
        if n < 2:
            cause = f", because {self.wanted[holes.argmax()].label!r} is mostly missing"
            remedy = f" {self.wanted[fullest].label!r} has more: {alone}."
            raise InputError(
                f"a series needs at least 2 rows, but has {n}{cause * bool(holes.any())}."
                + remedy * bool(len(kept) - holes[fullest] > 1)
            )
        if 2 * holes[fullest] < len(kept) - n:
            named = [f"{self.wanted[j].label!r} ({holes[j]:,})" for j in costly[:_NAMED_COLUMNS]]
            more = f" and {len(costly) - len(named):,} more" * (len(costly) > len(named))
            warn(
                f"missing values in {', '.join(named)}{more} leave {n:,} of {len(kept):,} rows, "
                f"though {self.wanted[fullest].label!r} has {len(kept) - holes[fullest]:,} values. "
                f"To use them all, {alone}.",
                "column_costs_rows",
            )
        return kept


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
    codes = Codes.of(na)
    told = Format(header, skip, delimiter, decimal, encoding, sheet, _span(rows), codes)
    contents = told.read(fetch(source))
    found, grid, guessed = contents.columns, contents.grid, contents.guessed
    blank = [] if grid is None or skip_blank else layout.blank_lines(grid, found)
    codes = codes.located(found)
    key, *more = [None] if by is None else columns.named(found, by, guessed)
    if more or found == [key]:
        raise InputError("--by takes one column, beside those that hold the numbers.")
    found = [c for c in found if c is not key]
    wanted, timing = columns.choose(found, column, time, guessed)
    others = [c for c in found if c not in wanted and all(c is not t for _, t in timing)]
    decimal = decimal or numbers.find_decimal(wanted, others, grid.delimiter if grid else ",")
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
