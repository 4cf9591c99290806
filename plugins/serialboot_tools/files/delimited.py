"""Split text into rows of cells, finding the delimiter if need be."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from serialboot import InputError, require_memory
from serialboot_tools.files import body, cells
from serialboot_tools.files.cells import Grid

# Stands for a file of one column: no text has it.
_NONE = "\0"
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": _NONE}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_BYTES_PER_LINE = 400
# The lines at each end of a long file that are always read with care.
_HEAD_LINES, _FOOT_BYTES = 2 * cells.SAMPLE + 100, 4096
_CUT_DOWN = "Cut it down to the columns that you need."


def split(
    text: bytes,
    delimiter: str | None,
    decimal: str | None,
    skip: int,
    missing_words: Collection[str] = (),
    *,
    fast: bool = True,
) -> Grid:
    """Rows of UTF-8 text after its first `skip` lines. Plain stretches go to a fast parser."""
    text = text if b"\n" in text else body.with_newlines(text)
    top = _lines(text[: _offset(text, skip + 21 * cells.SAMPLE)])[skip:]
    if hint := top and _EXCEL_HINT.fullmatch(top[0]):
        delimiter, skip, top = delimiter or hint[1], skip + 1, top[1:]
    if delimiter is None:
        delimiter = _detect(top, decimal, skip)
    delimiter = _NAMED.get(delimiter, delimiter)
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"delimiter must be one character or one of comma, semicolon, tab, space and none, "
            f"got {delimiter!r}"
        )
    pieces: list[bytes | body.Stretch] = [text]
    start, end = _offset(text, skip + _HEAD_LINES), text.rfind(b"\n", 0, -_FOOT_BYTES) + 1
    if fast and end - start > body.STRETCH_BYTES:
        sample = top[_HEAD_LINES - cells.SAMPLE : _HEAD_LINES]
        rows = [_fields(line, delimiter, None) for line in sample]
        if form := body.Form.of(rows, delimiter, decimal, missing_words):
            numbers = len(form.types) * (end - start) * len(sample) / len("\n".join(sample))
            require_memory(3 * 8 * numbers, "reading the file", _CUT_DOWN)
            pieces = [text[:start], *body.fold(text, start, end, form), text[end:]]
    return _grid(pieces, delimiter, skip)


def _lines(text: bytes) -> list[str]:
    return body.with_newlines(text).decode().split("\n")


def _offset(text: bytes, n_lines: int) -> int:
    at = 0
    for _ in range(n_lines):
        if not (at := text.find(b"\n", at) + 1):
            return len(text)
    return at


def _grid(pieces: list[bytes | body.Stretch], delimiter: str, skip: int) -> Grid:
    need = sum(_BYTES_PER_LINE * p.count(b"\n") + 20 * len(p) for p in pieces if type(p) is bytes)
    require_memory(need, "reading the file", _CUT_DOWN)
    lines: dict[int, str] = {}
    stretches, number = {}, 1
    for piece in pieces:
        if isinstance(piece, body.Stretch):
            stretches[number - 1] = piece
            del lines[number]
            number += piece.size
        else:  # The empty text after a piece's last line break gives way to the next line.
            more = _lines(piece)
            lines.update(enumerate(more, number))
            number += len(more) - 1
    # A quote that is never closed swallows the empty line that is added here.
    lines[number + 1] = ""
    numbers = [*(k for k in lines if k > skip), number + 2]
    rows, starts, widths = [], [], []
    start, found = numbers[0], []

    def unquoted(number: int) -> str:
        """A quote that a comment opens must not run on into the data."""
        line = lines[number]
        stray = number == start and line.count('"') % 2 and cells.is_comment((line.lstrip(),))
        return line.replace('"', "") if stray else line

    reader = _reader(map(unquoted, numbers[:-1]), delimiter)
    try:
        for found in reader:
            rows.append(cells.trimmed(tuple(map(str.strip, found))))
            starts.append(start)
            widths.append(len(found) if rows[-1] or (found and lines[start].strip(" ")) else 0)
            start = numbers[reader.line_num]
    except csv.Error:
        raise InputError(f"line {start} has an unclosed quote or an overlong field.") from None
    after = {
        k: stretches[line]
        for k, (line, following) in enumerate(itertools.pairwise(starts))
        if line in stretches and following == line + stretches[line].size + 1
    }
    if len(after) < len(stretches):
        raise body.NotPlainError
    if found:
        raise InputError(f"line {starts[-1]} opens a quote that is never closed.")
    return Grid(rows, starts, widths, None if delimiter == _NONE else delimiter, lines, after)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True)


def _fields(line: str, delimiter: str, most: int | None = 10_000) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line[:most]], delimiter))]
    except csv.Error:
        return []


def _detect(lines: list[str], decimal: str | None, skip: int) -> str:
    """Tabs, semicolons and bars are never part of a number; commas and spaces may be."""
    filled = (line for line in lines if line.strip())
    top = list(itertools.islice(filled, 20 * cells.SAMPLE))
    sample = list(itertools.islice(itertools.filterfalse(_is_remark, top), cells.SAMPLE)) or top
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
