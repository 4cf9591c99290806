"""Rows of text, and what a cell appears to hold."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from serialboot import Integers
from serialboot_tools.files import lazy

# The layout of a file is judged from this many rows.
SAMPLE = 500
YEARS = range(1000, 2300)

SIGNS = "+\\-\N{MINUS SIGN}"
CURRENCIES = "$€£¥₹"
SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}\xa0\u2009\u202f"


def _number(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = rf"[1-9][0-9]{{0,2}}([{thousands}{SPACERS}])(?:[0-9]{{2,3}}\1)*[0-9]{{3}}"
    digits = rf"(?:(?:[0-9]+|{groups})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    money = rf"(?:\s?[{CURRENCIES}]\s?)?"
    sign = f"[{SIGNS}]?"
    unit = rf"(?:\s?[{CURRENCIES}%]\s?)?"
    return re.compile(rf"(?:{sign}{money}|{money}{sign}){digits}(?:[eE]{sign}[0-9]+)?{unit}")


# A number under each decimal mark.
NUMBER = {".": _number(".", ","), ",": _number(",", ".")}

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?", re.IGNORECASE)
_DAY = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|\d{4}[- ]?[qmw]\d\d?"
    r"|\d{8}[:t]\d{4}"
    rf"|q\d[- ]\d{{4}}|(?:\d\d?\.?[- /]?)?{_MONTH}[- /]?(?:\d\d?,? )?\d{{2,4}}|\d{{4}}[- ]{_MONTH}"
)
_MOMENT = rf"(?:{_DAY})(?:[t ]{CLOCK.pattern}(?: ?(?:z|utc|[+-]\d\d(?::?\d\d)?))?)?"
DATE = re.compile(
    rf"{_MOMENT}(?:(?: +(?:[-\N{{EN DASH}}]|to) +|/(?=\d{{4}}-))(?:{_MOMENT}|{CLOCK.pattern}))?",
    re.IGNORECASE,
)
# A spreadsheet's error in any language, such as #N/A, #NV or #DIV/0!
_ERROR = r"#(?:n/a\b.*|(?-i:N[A-Z])|nan|null|\w/\w|\w\S*[!?])"
_MISSING = re.compile(
    rf"|n/?a|n\.a\.|-?nan|nat|<na>|null|none|missing|[-.:?*#…\N{{EN DASH}}\N{{EM DASH}}]+|{_ERROR}",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?:[#%@!]|//)(?![-+.]?\d)")
_PLAIN = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?")
_NEARLY_NUMBER = re.compile(r"[\W]{0,3}(?:\d|inf(?:inity)?$)", re.IGNORECASE)


Row = tuple[str, ...]


class Typed(str):
    """A number that the file stores as a number, so its point is a decimal point."""


class Formula(str):
    """A formula that a workbook stores without its value."""


class Word(str):
    """A cell that is no number, whatever it says."""


class Missing(str):
    """A cell that is missing, whatever it says."""


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed cells without the empty ones at their ends, and the line of each."""

    rows: list[Row]
    lines: list[int]
    # How many cells each row had before it was trimmed.
    widths: list[int]
    delimiter: str | None
    # The file's lines by their numbers, if it is text.
    text: Mapping[int, str] = field(default_factory=dict)
    # The stretch of plain lines that follows a row, by that row's position.
    stretches: Mapping[int, Any] = field(default_factory=dict)

    def places(self, rows: Sequence[int]) -> Integers:
        """The position of each of these rows, when the stretches between them are counted."""
        sizes = [1 + self.stretches[k].size if k in self.stretches else 1 for k in rows[:-1]]
        return np.cumsum([0, *sizes])

    def count(self, rows: Sequence[int]) -> int:
        return int(self.places(rows)[-1]) + 1 if rows else 0

    def with_missing(self, codes: set[str]) -> "Grid":
        if not codes:
            return self
        rows = [tuple(Missing(c) if c in codes else c for c in row) for row in self.rows]
        return replace(self, rows=rows)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of the data. Its name is empty if the file gives none."""

    name: str
    number: int
    cells: Sequence[str]
    lines: Sequence[int] | Integers
    # The number of the first cell's row, as `rows` counts; 0 for scattered rows.
    first_row: int = 1
    # What `lines` counts.
    unit: str = "line"

    @property
    def label(self) -> str:
        return self.name or f"column {self.number}"

    def at(self, row: int) -> str:
        """Where a message points."""
        name = repr(self.name) if self.name else self.number
        return f"{self.unit} {self.lines[row]}, column {name}"

    def take(self, rows: Sequence[int] | Integers) -> "Column":
        """The rows at rising positions."""
        at, lines = np.asarray(rows, np.intp), self.lines
        if isinstance(lines, range):
            lines = lines.start + at
        else:
            lines = lines[at] if isinstance(lines, np.ndarray) else [lines[k] for k in at]
        return replace(self, cells=lazy.take(self.cells, at), lines=lines, first_row=0)

    def between(self, first: int, last: int | None) -> "Column":
        """The rows with these numbers, and those between them."""
        stop = len(self.cells) if last is None else last - self.first_row + 1
        return replace(self.take(np.arange(first - self.first_row, stop)), first_row=first)


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def is_comment(row: Row) -> bool:
    """Whether it starts with #, %, @, ! or //, and not with an error such as #N/A or ####."""
    if not _COMMENT.match(row[0]):
        return False
    if set(row[0]) == {"#"}:
        return row[0] == "#" or not all(map(is_entry, row[1:2]))
    return not is_missing(row[0])


def is_number(cell: str) -> bool:
    if type(cell) is not str:
        return type(cell) in (Typed, Formula)
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def only_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number under just one."""
    marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
    return marks[0] if len(marks) == 1 and type(cell) is str else None


def is_nearly_number(cell: str) -> bool:
    """Whether it starts as a number does, like "12x" or "<0.5"."""
    return bool(_NEARLY_NUMBER.match(cell))


def is_spoilt_number(cell: str) -> bool:
    """Whether it is a number with marks but no letters, like "<0.5" or "12*"."""
    return is_nearly_number(cell) and not any(map(str.isalpha, cell)) and not is_time(cell)


def is_time(cell: str) -> bool:
    return bool(DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell)) or type(cell) is Missing


def is_entry(cell: str) -> bool:
    """Whether it may stand in a column of numbers or times."""
    return is_value(cell) or is_missing(cell)


def is_counter(cells: Sequence[str]) -> bool:
    """Whether these are whole numbers that mostly step by one, as years and row numbers do."""
    whole = [int(cell) for cell in cells[:SAMPLE] if cell.isdecimal() and len(cell) < 19]
    steps = [after - before for before, after in itertools.pairwise(whole)]
    enough = max(1, 0.7 * (len(cells[:SAMPLE]) - 1))
    return max(steps.count(1), steps.count(-1)) >= enough


def plain_numbers(cells: Sequence[str]) -> list[float]:
    """Those of the first cells that are numbers without ornaments, under either decimal mark."""
    return [float(cell.replace(",", ".")) for cell in cells[:SAMPLE] if _PLAIN.fullmatch(cell)]


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
