"""Find where a table's data start, and which of the rows above them holds the names."""

import itertools
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from serialboot import InputError, warn
from serialboot_tools.files import cells, codes, roles
from serialboot_tools.files.cells import Grid, Row, Word, quoted

_DASHES = re.compile(r":?[-=\N{EN DASH}\N{EM DASH}]+:?")
_RECENT_YEARS = range(1900, 2100)
_FEWEST_ACROSS = 3


@dataclass(frozen=True)
class Shape:
    """The usual length of a row of data, and the places in it that hold numbers or times."""

    width: int
    places: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Shape":
        found = [[j for j, cell in enumerate(row) if cells.is_value(cell)] for row in rows]
        counts = Counter(itertools.chain.from_iterable(found))
        most = max(counts.values(), default=0)
        places = sorted(j for j, count in counts.items() if 2 * count > most)
        return cls(cells.usual_width(itertools.compress(rows, found)), places)

    def pick(self, row: Row) -> list[str]:
        return [row[j] if j < len(row) else "" for j in self.places]

    def fits(self, row: Row) -> bool:
        picked = self.pick(row)
        return any(picked) and all(map(cells.is_entry, picked))


def find_header(
    grid: Grid, body: list[int], shape: Shape, top: int, find_end: Callable[[list[int]], int]
) -> tuple[Row, int]:
    """The names, and the place in `body` of the first row of data.

    `body` lists the grid's rows from `top` on that are neither empty nor comments.
    """
    rows = _with_words(grid, body[: 2 * cells.SAMPLE], shape)
    # pandas numbers the columns that have no names.
    if len(rows[0]) > 1 and rows[0] == ("", *map(str, range(len(rows[0]) - 1))):
        return rows[0], 1
    whole = (k for k, row in enumerate(rows) if all(map(cells.is_value, shape.pick(row))))
    start = next(itertools.chain(whole, (k for k, row in enumerate(rows) if shape.fits(row))), 0)
    while start and _continues(rows[start - 1], rows[start], shape):
        start -= 1
    above, first = rows[:start], rows[start]
    lines = [grid.lines[k] for k in body[: start + 2]]
    for k in range(max(start - 1, 0), min(start + 1, len(rows) - 1)):
        if _runs_across(rows[k]) and not _runs_across(rows[k + 1]):
            _refuse_across(rows[k], lines[k])
    headed = bool(above) and len(above[-1]) == len(first)
    if not headed and _are_numbered_names(list(map(shape.pick, rows[start:]))):
        raise InputError(
            f"line {lines[start]}: {quoted(' '.join(first))} may be the header or data. Pass "
            f"{_skip(lines[start])}header=True if it names the columns, or "
            f"{_skip(lines[start])}header=False. Time must run down the rows."
        )
    data = body[start : start + cells.SAMPLE]
    data = data[: find_end(data)]  # A footnote's length says nothing of the names.
    widest = max(grid.widths[k] for k in data)
    heads = {k: _fitted(grid, k, widest) for k in body[:start]}
    last_two = [k for k in range(top, data[0]) if grid.rows[k]][-2:]
    for k in last_two:
        if k not in heads and cells.is_comment(grid.rows[k]):
            heads[k] = _comment_names(grid, k, data)
    heads = {k: heads[k] for k in sorted(heads) if heads[k]}
    if above and (max(heads) == body[start - 1]):
        _check_not_data(above, lines[:start], first, shape)
    return (_block_names(grid, heads, data) if heads else ()), start


def _with_words(grid: Grid, top: list[int], shape: Shape) -> list[Row]:
    """The first rows, with those numbers marked as words that cannot be observations."""
    rows = [grid.rows[k] for k in top]
    if 2 * sum("%" in "".join(row) for row in rows) < len(rows):  # Such as the name "95%".
        rows = [tuple(Word(c) if c.endswith("%") else c for c in row) for row in rows]
    # A row of another length above an empty line, such as "Station,17", is part of a preamble.
    for k in itertools.takewhile(lambda k: len(rows[k]) != shape.width, range(len(rows) - 2)):
        apart = not grid.rows[top[k] + 1] and top[k + 2] - top[k + 1] < top[k + 1] - top[k]
        if apart and not cells.is_value(rows[k][0]):
            rows[k] = tuple(map(Word, rows[k]))
    return rows


def uncommented(row: Row, delimiter: str | None) -> Row:
    """A header without its comment mark. Alone in a cell, "#" names the row numbers."""
    first = re.sub(r"^([#%!/])\1*\s*", "", row[0])
    return (first or row[0], *row[1:]) if first or delimiter != " " else row[1:]


def _skip(line: int) -> str:
    return f"skip={line - 1} " if line > 1 else ""


def _continues(row: Row, below: Row, shape: Shape) -> bool:
    """Whether a row above the first complete one is data too."""
    dated = len(row) == len(below) > 1 and cells.is_time(row[0]) and cells.is_time(below[0])
    return dated or (shape.fits(row) and not _is_rule(row))


def _is_rule(row: Row) -> bool:
    """Dashes for units, or under the header of a Markdown table or a database's report."""
    drawn = not row[0] or all(len(cell) > 2 for cell in row)
    return len(row) > 1 and drawn and all(_DASHES.fullmatch(cell) for cell in row if cell)


def _runs_across(row: Row) -> bool:
    """Whether a row is labels followed by a run of years or dates."""
    run = list(itertools.dropwhile(lambda cell: not cells.is_value(cell), row))
    if len(set(run)) < max(len(run), _FEWEST_ACROSS):
        return False
    if all(cell.isdecimal() and len(cell) == 4 and int(cell) in cells.YEARS for cell in run):
        steps = np.diff(list(map(int, run)))
        return len(set(np.sign(steps))) == 1 and np.median(abs(steps)) in (1, 2, 5, 10)
    return all(cells.is_time(cell) and not cells.is_number(cell) for cell in run)


def _refuse_across(row: Row, line: int) -> NoReturn:
    first = next(filter(cells.is_value, row))
    raise InputError(
        f"line {line}: time runs across the columns, from {first} to {row[-1]}. Time must run "
        f"down the rows, so transpose the table; or pass {_skip(line)}header=True if each column "
        "is a series."
    )


def _are_numbered_names(sample: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, 2 as pandas writes it, or years, and unlike the rest."""
    first, *rest = sample
    if not rest or not all(cell.isdecimal() and len(cell) < 5 for cell in first):
        return False
    names = list(map(int, first))
    below = cells.plain_numbers([cell for row in rest for cell in row])
    if names == list(range(len(names))):
        return len(below) > 1 and all(number % 1 for number in below)
    if not below or not all(name in _RECENT_YEARS for name in names):
        return False
    low, high = min(below), max(below)
    margin = max(high - low, len(_RECENT_YEARS))
    return min(names) > high + margin or max(names) < low - margin


def _check_not_data(above: list[Row], lines: list[int], first: Row, shape: Shape) -> None:
    """Refuse a row above the data that may be a first observation with a spoilt value."""
    last, line, picked = above[-1], lines[-1], shape.pick(above[-1])
    lone, alike = len(picked) == 1, len(last) == len(first)
    stacked = alike and lines[-2:-1] == [line - 1] and len(above[-2]) == len(last)
    odd = next((cell for cell in picked if not cells.is_entry(cell)), last[0])
    if len(above) > 2 and cells.is_time(first[0]) and not any(map(str.isdigit, last[0])):
        return  # A long header block may state numbers, such as the count of decimals.
    ambiguous = (alike or cells.is_value(last[0])) and any(
        map(cells.is_nearly_number if lone else cells.is_value, picked)
    )
    ambiguous |= stacked and all(map(cells.is_spoilt_number, picked))
    # In a lone column nothing else shows whether a word under a word is a spoilt first value.
    if stacked and lone and all(last) and len(_words(last)) == len(last) and not ambiguous:
        ambiguous = len(shape.pick(above[-2])[0].split()) < 2 or any(map(str.isdigit, odd))
        if not ambiguous:
            warn(
                f"line {line}, {quoted(odd)}, is read as the header, and what stands above it "
                f"as a title. Pass skip={line - 1} to confirm that.",
                "header_guessed",
            )
    if ambiguous:
        code = f"{codes.as_missing(odd)} if it is missing, " * (alike and odd.isalpha())
        raise InputError(
            f"line {line}: {quoted(odd)} is not a finite number, but the line may be data. Mend "
            f"it; or pass {code}{_skip(line)}header=True if it is the header, or skip={line} "
            "header=False if it is a title."
        )


def _words(row: Row) -> list[str]:
    """The cells that could be names: no units in brackets, numbers or dashes."""
    return [
        c
        for c in row
        if not (cells.is_value(c) or _DASHES.fullmatch(c) or c[:1] in "([") or c[-1:] == "%"
    ]


def _block_names(grid: Grid, heads: dict[int, Row], data: list[int]) -> Row:
    """The names in the header block: the unbroken rows above the data that are no wider."""
    rows, above = [grid.rows[k] for k in data], list(heads)
    width, widest = cells.usual_width(rows), max(grid.widths[k] for k in data)
    block = [heads[above[-1]]]
    for upper, lower in reversed(list(itertools.pairwise(above))):
        row = heads[upper]
        apart = grid.rows[upper:lower].count(()) > (len(data) > 1 and data[1] - data[0] > 1)
        if apart or not min(width, len(block[-1])) <= len(row) <= widest or len(row) == 1 < width:
            break
        block.append(row)
    # Under several rows of names, pandas gives the name of the index a row of its own.
    indexed = len(block) > 1 and len(block[0]) == 1 < len(block[1]) and grid.delimiter != " "
    index = block.pop(0) if indexed else ()
    used = max(map(len, rows))
    names = max(block[::-1] if index else block, key=lambda row: _merit(row, used))
    if cells.is_comment(grid.rows[above[-1]]) and _is_prose(block[0]):
        names = next((row for row in block if len(row) == len(names) and not _is_prose(row)), names)
    if len(set(names)) < len(names) and index:
        names = tuple(map(" ".join, itertools.zip_longest(*block[::-1], fillvalue="")))
    if len(names) == width - 1 > 0 and _starts_with_row_names(rows, grid.delimiter):
        return ("", *names)
    if len(names) == 1 < width:
        return ()  # A title.
    if grid.delimiter == " " and not width <= len(names) <= widest:
        line = grid.lines[above[-1]]
        misfit = f"line {line} has {len(names)} words, but the table has {width} columns"
        if len(names) < width:
            raise InputError(
                f"{misfit}. Name each, or pass skip={line} header=False to number them."
            )
        warn(
            f"{misfit}, so it is read as a title. Pass skip={line} to confirm that.",
            "header_guessed",
        )
        return ()
    return (*index, *names[len(index) :])


def _is_prose(row: Row) -> bool:
    return any(" " in cell for cell in row)


def _merit(row: Row, width: int) -> tuple[int, ...]:
    """Names cover the data, differ from one another, call a time a time and start with letters."""
    words, covering = _words(row), _words(row[1:width])
    timed = sum(roles.named_role(word) is not None for word in _words(row[:width]))
    letters = not all(word[0].isdigit() for word in words)
    return len(covering), len(set(covering)), timed, len(_words(row[1:])), len(words), letters


def _fitted(grid: Grid, k: int, width: int) -> Row:
    """A row of names. Above columns that are parted by spaces, a name may hold a space."""
    row = grid.rows[k]
    if grid.delimiter == " ":
        text = grid.text[grid.lines[k]].strip().lstrip("#%!/ ")
        for mark in (r"\s*,\s*", r"\t\s*|\s{2,}"):
            parts = tuple(re.split(mark, text))
            if len(parts) == width and (len(row) != width or row[0].endswith(",")):
                return parts
    return row


def _comment_names(grid: Grid, k: int, data: list[int]) -> Row:
    """The comment above the data is the header if it has a name for each column."""
    widths = {cells.usual_width(grid.rows[j] for j in data), max(grid.widths[j] for j in data)}
    row = grid.rows[k]
    # Without other comments of its kind, the mark may belong to a name, as in "% change".
    marked = row[0][0] == "#" or any(r and r[0][:1] == row[0][0] for r in grid.rows[:k])
    names = uncommented(row, grid.delimiter) if marked or row[0] in ("%", "!", "//") else row
    if len(names) not in widths or (names and names[0].endswith(",")):
        names = _fitted(grid, k, max(widths))
        names = () if names is row else names
    directive = row[0][0] == "@" and (marked or grid.delimiter == " ")
    return (
        names
        if len(names) in widths and not all(map(cells.is_entry, names)) and not directive
        else ()
    )


def _starts_with_row_names(rows: list[Row], delimiter: str | None) -> bool:
    """R's write.table gives its row names no heading. But decimal commas also add a cell."""
    first = [row[0] for row in rows]
    if first[0] == "1" and cells.is_counter(first):
        return delimiter != ","
    if delimiter == " " and len(set(first)) < len(first) and not cells.is_time(first[0]):
        return False
    return not any(map(cells.is_value if delimiter == "," else cells.is_number, first))
