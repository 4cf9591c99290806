"""Hand the plain stretches of a long file to a fast parser.

The head, the foot, the edges of each stretch and any stretch that the parser rejects stay lines of
text. Only those are seen by the careful code that finds the layout.
"""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import Floats, Integers
from serialboot_tools.files import cells
from serialboot_tools.files.lazy import LazyCells

STRETCH_BYTES = 2**19
_MAYBE_COMMENT = re.compile(rb'\n[ \t"]*[#%@!/]')
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T][\d:]{5,8}(?:\.\d{1,6})?)?")
_SWAP_MARKS = bytes.maketrans(b".,", b",.")


class NotPlainError(Exception):
    """A stretch turns out not to lie inside one table, so every line has to be read with care."""


def with_newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


@dataclass(frozen=True)
class Form:
    """What a plain row looks like.

    `types` gives the type of each place that holds numbers, and `dated` lists those of ISO dates.
    """

    delimiter: str
    decimal: str
    width: int
    types: dict[int, str]
    dated: list[int]
    missing_words: Collection[str]

    @classmethod
    def of(
        cls, rows: list[list[str]], delimiter: str, decimal: str | None, words: Collection[str]
    ) -> "Form | None":
        """The form of these rows, if they have one and some column has plain numbers."""
        if len(set(map(len, rows))) != 1 or not delimiter.isascii():
            return None
        plain, dated = {}, [j for j, cell in enumerate(rows[0]) if _ISO.fullmatch(cell)]
        for place, column in enumerate(zip(*rows, strict=True)):
            filled = [c for c in column if not (cells.is_missing(c) or c in words)]
            if len(cells.plain_numbers(filled)) == len(filled) > 0:
                plain[place] = filled
        marks = (cells.only_mark(cell) for column in plain.values() for cell in column)
        shown = decimal or ("." if delimiter == "," else next(filter(None, marks), None))
        # While nothing shows the decimal mark, a first "1.475" is for the careful code to judge.
        types = {
            place: "float64" if shown or set("".join(column)) & set(".,eE") else "int64"
            for place, column in plain.items()
        }
        comma = any("," in cell for column in plain.values() for cell in column)
        mark = shown or ("," if comma else ".")
        usable = types and mark != delimiter
        return cls(delimiter, mark, len(rows[0]), types, dated, words) if usable else None

    def values(self, text: bytes) -> dict[int, Any] | None:
        """The values of whole lines by their place, or `None` unless every line is plain."""
        marked = 0 not in self.types and any(mark in text for mark in b"#%@!/")
        if marked and _MAYBE_COMMENT.search(b"\n" + text):
            return None
        for parser in (self._by_arrow, self._by_numpy, self._by_numpy_with_gaps):
            with contextlib.suppress(ValueError, ImportError):
                found = parser(text)
                return found if self._are_rows(text, [found[j] for j in self.types]) else None
        return None

    def _are_rows(self, text: bytes, columns: list[Floats]) -> bool:
        """Whether each line gave a row, and no row without numbers can be a note or empty."""
        codes = np.frombuffer(text, np.uint8)
        ends = codes == ord("\n")
        if np.count_nonzero(ends) != len(columns[0]) or len(columns[0]) < 3:
            return False
        bare = functools.reduce(np.logical_and, map(np.isnan, columns))
        if not bare.any():
            return True
        initials: bytes = codes[np.roll(ends, 1)][bare].tobytes()
        return initials.isalnum() if self.width == 1 else initials.isdigit()

    def _by_arrow(self, text: bytes) -> dict[int, Any]:
        """Several times as fast as NumPy, where it is installed."""
        import pyarrow
        from pyarrow import csv

        if self.delimiter == " ":
            raise ValueError("it cannot take a run of spaces for one delimiter")
        names = list(map(str, range(self.width)))
        types = self.types | dict.fromkeys(self.dated, "timestamp[us]")
        table = csv.read_csv(
            pyarrow.BufferReader(text),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(text) + 1),
            csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types={names[j]: kind for j, kind in types.items()},
                include_columns=[names[j] for j in types],
                null_values=["", "NA", "N/A", "null", *self.missing_words],
                decimal_point=self.decimal,
            ),
        )
        return {j: _of_arrow(table[names[j]].chunk(0), kind) for j, kind in types.items()}

    def _by_numpy(self, text: bytes, *, gaps: bool = False) -> dict[int, Any]:
        separator = self._separator.encode()
        if self.decimal == ",":
            text, separator = text.translate(_SWAP_MARKS), separator.translate(_SWAP_MARKS)
        types = dict.fromkeys(self.types, "float64") if gaps else self.types
        converters = {j: self._converter(kind) for j, kind in self.types.items() if gaps}
        fields = [(str(j), types.get(j, "U1")) for j in range(self.width)]
        rows = _load(text, separator.decode(), dtype=fields, converters=converters)
        return {j: rows[str(j)].copy() for j in self.types}

    def _by_numpy_with_gaps(self, text: bytes) -> dict[int, Any]:
        return self._by_numpy(text, gaps=True)

    def _converter(self, kind: str) -> Callable[[str], float]:
        parse = int if kind == "int64" else float

        def convert(cell: str) -> float:
            with contextlib.suppress(ValueError):
                if cell.isascii() and "_" not in cell:
                    return parse(cell)
            if cells.is_missing(cell := cell.strip()) or cell in self.missing_words:
                return np.nan
            raise ValueError(cell)

        return convert

    @property
    def _separator(self) -> str:
        return self.delimiter.replace("\0", "\x01")  # Neither parser takes the null character.

    def texts(self, text: bytes, place: int) -> list[str]:
        found = _load(text, self._separator, dtype=object, usecols=place).tolist()
        return list(map(str.strip, found))


def _of_arrow(array: Any, kind: str) -> Any:
    """Arrow's own conversion would import pandas."""
    validity, data = array.buffers()
    values = np.frombuffer(data, kind.replace("timestamp", "datetime64"), len(array))
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(valid, values, np.datetime64("NaT") if values.dtype.kind == "M" else np.nan)


def _load(text: bytes, delimiter: str, **options: Any) -> Any:
    # NumPy would part columns at a no-break space, and keep a quote that follows a space.
    if text.isspace() or (delimiter == " " and not text.isascii()):
        raise ValueError("the lines are not plain")
    spaced = None if delimiter == " " else delimiter
    lines = text.decode().split("\n")
    return np.loadtxt(lines, delimiter=spaced, comments=None, quotechar='"', ndmin=1, **options)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Plain lines between two that are read with care."""

    form: Form
    source: memoryview
    values: dict[int, Any]
    size: int

    def texts(self, place: int, count: int | None = None) -> list[str]:
        """The first cells at a place, or all of them."""
        count = self.size if count is None else count
        if place >= self.form.width:
            return [""] * count
        lines = with_newlines(bytes(self.source)).split(b"\n", count + 1)
        return self.form.texts(b"\n".join(lines[1 : count + 1]), place)


def fold(text: bytes, start: int, end: int, form: Form) -> list[bytes | Stretch]:
    """The lines from `start` to `end`: as text, or as a stretch between its first and last line."""
    pieces: list[bytes | Stretch] = []
    while start < end:
        stop = text.find(b"\n", start + STRETCH_BYTES, end) + 1 or end
        lines = with_newlines(text[start:stop])
        if (found := form.values(lines)) is None:
            pieces.append(lines)
        else:
            inner = {place: values[1:-1] for place, values in found.items()}
            size = len(next(iter(inner.values())))
            pieces += [
                lines[: lines.index(b"\n") + 1],
                Stretch(form, memoryview(text)[start:stop], inner, size),
                lines[lines.rindex(b"\n", 0, -1) + 1 :],
            ]
        start = stop
    return pieces


def splice(
    careful: Sequence[str], places: Integers, stretches: dict[int, Stretch], column: int
) -> LazyCells:
    """A whole column, from the cells at `places` and the stretches that start between them."""
    size, starts = int(places[-1]) + 1, np.array(list(stretches))
    stops = starts + [stretch.size for stretch in stretches.values()]

    def fetch(rows: Integers) -> list[str]:
        found = np.empty(len(rows), object)
        inside = np.zeros(len(rows), bool)
        lows, highs = np.searchsorted(rows, starts), np.searchsorted(rows, stops)
        for k in np.flatnonzero(lows < highs):
            part = slice(lows[k], highs[k])
            within = rows[part] - starts[k]
            texts = stretches[starts[k]].texts(column, within[-1] + 1)
            found[part], inside[part] = np.array(texts, object)[within], True
        for k, at in zip(np.flatnonzero(~inside), places.searchsorted(rows[~inside]), strict=True):
            found[k] = careful[at]
        return list(found.tolist())

    def values(unread: Any) -> Any:
        found = np.empty(size, unread.dtype)
        found[places] = unread
        for start, stretch in stretches.items():
            found[start : start + stretch.size] = stretch.values.get(column, unread)
        return found

    form = next(iter(stretches.values())).form
    numbers = functools.partial(values, np.float64("inf")) if column in form.types else None
    dates = functools.partial(values, np.datetime64("NaT", "us")) if column in form.dated else None
    return LazyCells(size, fetch, numbers, form.decimal, dates)
