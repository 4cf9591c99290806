"""Split text into rows of cells, finding the delimiter if need be."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from serialboot import InputError, require_memory
from serialboot_tools.files import cells
from serialboot_tools.files.cells import Grid

# Stands for a file of one column: no text has it.
_NONE = "\0"
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": _NONE}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_BYTES_PER_LINE = 400


def split(text: str, delimiter: str | None, decimal: str | None, skip: int) -> Grid:
    """Rows of the text after its first `skip` lines."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    need = _BYTES_PER_LINE * text.count("\n") + 20 * len(text)
    require_memory(need, "reading the file", "Cut it down to the columns that you need.")
    whole = text.split("\n")
    lines = whole[skip:]
    if lines and (hint := _EXCEL_HINT.fullmatch(lines[0])):
        delimiter, lines[0] = delimiter or hint[1], ""
    if delimiter is None:
        delimiter = _detect(lines, decimal, skip)
    delimiter = _NAMED.get(delimiter, delimiter)
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"delimiter must be one character or one of comma, semicolon, tab, space and none, "
            f"got {delimiter!r}"
        )
    rows, starts, widths = [], [], []
    start, found = skip + 1, []

    def unquoted(number: int, line: str) -> str:
        """A quote that a comment opens must not run on into the data."""
        stray = number == start and line.count('"') % 2 and cells.is_comment((line.lstrip(),))
        return line.replace('"', "") if stray else line

    # A quote that is never closed swallows the empty line that is added here.
    reader = _reader(map(unquoted, itertools.count(start), [*lines, ""]), delimiter)
    try:
        for found in reader:
            rows.append(cells.trimmed(tuple(map(str.strip, found))))
            starts.append(start)
            widths.append(len(found) if rows[-1] or (found and whole[start - 1].strip(" ")) else 0)
            start = skip + reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start} has an unclosed quote or an overlong field.") from None
    if found:
        raise InputError(f"line {starts[-1]} opens a quote that is never closed.")
    return Grid(rows, starts, widths, None if delimiter == _NONE else delimiter, whole)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True)


def _fields(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(_reader([line[:10_000]], delimiter))]


def _detect(lines: list[str], decimal: str | None, skip: int) -> str:
    """Tabs, semicolons and bars are never part of a number; commas and spaces may be."""
    filled = (line for line in lines if line.strip())
    top = list(itertools.islice(filled, 20 * cells.SAMPLE))
    sample = [line for line in top if not _is_remark(line)][: cells.SAMPLE] or top
    candidates = ["\t", ";", "|", ",", " ", _NONE]
    scores = {d: _score([_fields(line, d) for line in sample], d) for d in candidates}
    best = max(scores.values())
    viable = [d for d in candidates if scores[d] > 0.5 * best]
    if len(viable) < 2 or viable[0] in "\t;|":
        return viable[0] if viable else _NONE

    is_data = [any(_holds_values(_fields(line, d)) for d in viable) for line in sample]
    if not any(is_data):
        return max(viable, key=scores.__getitem__)
    first = is_data.index(True)
    body = sample[first:]
    # The header is the line above the data, or the last one that is no comment.
    above = [*top[: top.index(body[0])][-1:], *sample[:first][-1:]]
    header = max(above, key=lambda line: line.count(viable[0]), default="").lstrip("# ")
    for delimiter in viable[:-1]:
        rows = [_fields(line, delimiter) for line in body]
        names = _fields(header, delimiter)
        # "flow, cubic metres" and "annual flow" may each be the name of a single column.
        prose = (", " in header and ", " not in body[0]) if delimiter == "," else True
        fits = len(names) == cells.usual_width(_with_values(rows)) and not (
            prose and scores[_NONE] >= best
        )
        counts = scores[delimiter] >= best and cells.is_counter([row[0] for row in rows])
        # With decimal commas, a price index that rises by about one a row counts up too.
        if fits or (counts and (scores[_NONE] < best or _starts_a_count(rows, header))):
            return delimiter
        if counts and decimal != ",":
            header = ""  # So it does not settle the ambiguity.
    tied = [d for d in viable if scores[d] >= best]
    if len(tied) == 1:
        return tied[0]
    if _NONE in tied and (decimal == "," or (header and len(_fields(header, tied[0])) == 1)):
        return _NONE
    line = next(line for line in [*body, *sample] if len(_fields(line, tied[0])) > 1)
    word = "comma" if tied[0] == "," else "space"
    raise InputError(
        f"line {skip + lines.index(line) + 1}: {cells.quoted(line)} may be one number or several. "
        f"Pass delimiter='{word}' if the {word} parts columns, or delimiter='none' for one column."
    )


def _is_remark(line: str) -> bool:
    return cells.is_comment(tuple(re.split(r"[\s,;|]+", line.strip(), maxsplit=2)))


def _starts_a_count(rows: list[list[str]], header: str) -> bool:
    """Whether the first cell is a year, or the first row number of a file without a header."""
    first = int(rows[0][0]) if rows[0][0].isdecimal() and len(rows[0][0]) < 5 else -1
    return first in cells.YEARS or (first in (0, 1) and not header)


def _holds_values(row: list[str]) -> bool:
    return any(map(cells.is_value, row)) and all(map(cells.is_entry, row))


def _with_values(rows: list[list[str]]) -> Iterator[list[str]]:
    return (row for row in rows if any(map(cells.is_value, row)))


def _score(rows: list[list[str]], delimiter: str) -> float:
    """How many rows split into the usual number of cells, each by its share of values."""
    width = cells.usual_width(_with_values(rows))
    if width < 2 and delimiter != _NONE:
        return 0.0
    alike = [row for row in _with_values(rows) if len(row) == width]
    if delimiter in "\t;|":
        return float(len(alike))
    return sum(sum(map(cells.is_entry, row)) for row in alike) / max(width, 1)
