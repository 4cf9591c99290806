"""Tell comments, tables and footnotes apart, and cut the chosen rows into columns."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from serialboot import InputError, Integers, muted, warn
from serialboot_tools.files import cells
from serialboot_tools.files.body import NotPlainError, splice
from serialboot_tools.files.cells import Column, Grid, Missing, Row, quoted
from serialboot_tools.files.header import Shape, find_header, uncommented

_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"[-=_+*]{4,}")
_CAPITALS = re.compile(r"#[A-Z]+")


@dataclass(frozen=True)
class _Table:
    """Names, the positions in the grid of the rows of data, and those of all later rows."""

    names: Row
    data: list[int]
    rest: list[int]
    shape: Shape


def find_columns(
    grid: Grid, header: bool | None, span: tuple[int | None, int | None] | None
) -> list[Column]:
    """Every column that has a name or a cell, in the first table or in the rows of `span`."""
    tables = _tables(grid, header)
    if span is None:
        table, first = next(tables), 1
        data = table.data
        _warn_of_rest(grid, table, next(tables, None))
    else:
        table, data, first = _select(grid, tables, span[0] or 1, span[1])
    rows, lines = [grid.rows[k] for k in data], [grid.lines[k] for k in data]
    if len(rows) < 2:
        raise InputError(
            f"it has {len(rows)} row{'' if rows else 's'} of data, and a series needs at least 2. "
            "Put each observation on a line of its own."
        )
    numbers = np.maximum(first + grid.places(data), (span and span[0]) or 1)
    _check_rows(rows, lines, numbers, table, grid.delimiter)
    found = _columns(grid, data, rows, table.names, first)
    return found if span is None else [column.between(span[0] or 1, span[1]) for column in found]


def _columns(grid: Grid, data: list[int], rows: list[Row], names: Row, first: int) -> list[Column]:
    """Cut the rows into columns, and put the stretches back between them."""
    places, starts = grid.places(data), np.array([grid.lines[k] for k in data])
    stretches = {
        int(places[at]) + 1: grid.stretches[k]
        for at, k in enumerate(data[:-1])
        if k in grid.stretches
    }
    width = len(names) or cells.usual_width(rows[: cells.SAMPLE])
    if any(any(s.texts(j)) for s in stretches.values() for j in range(width, s.form.width)):
        raise NotPlainError
    lines: Sequence[int] | Integers = range(starts[0], starts[-1] + 1)
    if len(lines) != places[-1] + 1:
        offsets = np.repeat(starts - places, np.diff(places, append=places[-1] + 1))
        lines = offsets + np.arange(len(offsets))
    found, cut = [], itertools.zip_longest(*rows, fillvalue="")
    for j, (name, careful) in enumerate(itertools.zip_longest(names, cut)):
        column: Sequence[str] = careful or ("",) * len(rows)
        column = splice(column, places, stretches, j) if stretches else column
        if name or any(column):
            found.append(Column(" ".join((name or "").split()), j + 1, column, lines, first))
    return found


def blank_lines(grid: Grid, columns: list[Column]) -> list[int]:
    """The empty lines that are just what a missing observation would look like."""
    first, last = columns[0].lines[0], columns[0].lines[-1]
    filled = list(itertools.compress(grid.lines, grid.rows))
    hollow = set(itertools.compress(grid.lines, grid.widths))
    alone = len(columns) == 1
    if alone and columns[0].name and columns[0].first_row == 1:  # The first value may be missing.
        first = max(line for line in filled if line < first)
    if alone and grid.delimiter is None and last == filled[-1]:  # pandas writes "" for one.
        last = max(hollow) + 1
    blank = [
        line
        for row, line in zip(grid.rows, grid.lines, strict=True)
        if not row and first < line < last and (alone or line in hollow)
    ]
    steps = (after - before for before, after in itertools.pairwise(columns[0].lines))
    double_spaced = len(blank) > 1 and all(step == 2 for step in steps)
    return [] if double_spaced else blank


def _tables(grid: Grid, header: bool | None) -> Iterator[_Table]:
    filled = [k for k, row in enumerate(grid.rows) if row]
    if not filled:
        raise InputError("there are no data: it is empty.")
    table: _Table | None = _table(grid, filled, header)
    # One row of values above a table describes that table, as a station's position does.
    while table and len(table.data) == 1 and header is None and _next_table(grid, table):
        line = grid.lines[table.data[0]]
        warn(
            f"line {line} is taken to describe the table below. Pass skip={line} to confirm that.",
            "header_guessed",
        )
        table = _table(grid, table.rest, None)
    while table:
        yield table
        table = _next_table(grid, table)


def _next_table(grid: Grid, before: _Table) -> _Table | None:
    try:
        with muted():
            table = _table(grid, before.rest, None) if before.rest else None
    except InputError:
        return None
    if table is None or not table.data:
        return None
    # A note may hold a number too.
    several = len(table.data) > 1 and 2 * len(table.shape.places) >= table.shape.width
    return table if several or before.shape.fits(grid.rows[table.data[0]]) else None


def _table(grid: Grid, filled: list[int], header: bool | None) -> _Table:
    """The first table among the given rows."""
    rows = grid.rows
    names = uncommented(rows[filled[0]], grid.delimiter) if header else ()
    body = [k for k in filled[bool(header) :] if not cells.is_comment(rows[k])]
    shape = Shape.of(_first_block(grid, body[: cells.SAMPLE]))
    if len(body) < len(filled) - bool(header):
        body = _with_marked_data(grid, filled[bool(header) :], body, shape)
    if shape.width > 1:  # In a lone column, a row of dashes may be a missing value.
        body = [k for k in body if len(rows[k]) > 1 or not _RULE.fullmatch(rows[k][0])]
    if not shape.places:
        text = f"line {grid.lines[filled[-1]]}, {quoted(' '.join(rows[filled[-1]]))}"
        if len(body) < 2:
            raise InputError(f"there are no data under {text}.")
        raise InputError(
            f"no column holds numbers: see {text}. If that has several columns, name what parts "
            "them, as in delimiter=';'."
        )
    if header is None:
        names, start = find_header(
            grid, body, shape, filled[0], lambda data: _find_end(grid, data, shape)
        )
        body = body[start:]
    # Files that were joined, and printed pages, repeat the header.
    body = [k for k in body if rows[k] != names or not (k and rows[k - 1])]
    end = _find_end(grid, body, shape)
    rest = [k for k in filled if k > body[end - 1]] if end < len(body) else []
    inside = set(body[:end]) if grid.stretches else set()
    if any((k in inside) != (k + 1 in inside) for k in grid.stretches):
        raise NotPlainError
    return _Table(names, body[:end], rest, shape)


def _first_block(grid: Grid, top: list[int]) -> list[Row]:
    """The rows before the first break in the values, since a later table may have another shape."""
    rows, run = [grid.rows[k] for k in top], 0
    for position, (k, row) in enumerate(zip(top, rows, strict=True)):
        values = sum(map(cells.is_value, row))
        if run > 1 and not grid.rows[k - 1] and not values and any(map(_is_word, row)):
            return rows[:position]
        run = run + 1 if 2 * values > len(row) else 0
    return rows


def _with_marked_data(grid: Grid, filled: list[int], body: list[int], shape: Shape) -> list[int]:
    """Take back the rows that only look like comments."""
    found, plain = list(body), set(body)
    data = [k for k in body if not plain.issuperset((k - 1, k + 1)) and shape.fits(grid.rows[k])]
    for k in (k for k in filled if k not in plain):
        row = grid.rows[k]
        if len(row) != shape.width:
            continue
        if data and data[0] < k < body[-1] and _CAPITALS.fullmatch(row[0]):
            # A spreadsheet's error in a language that is not known here.
            row = (Missing(row[0]), *row[1:])
        if (row[0][0] != "#" or type(row[0]) is Missing) and shape.fits(row):
            grid.rows[k] = row
            found.append(k)
    return sorted(found)


def _find_end(grid: Grid, body: list[int], shape: Shape) -> int:
    """A table ends at a row of text. After an empty line, less text is enough."""
    if len(body) < 2:
        return len(body)
    step = min(after - before for before, after in itertools.pairwise(body[: cells.SAMPLE]))
    width = cells.usual_width(grid.rows[k] for k in body[: cells.SAMPLE])
    keyed = cells.is_value(grid.rows[body[0]][0])
    for position, (before, k) in enumerate(itertools.pairwise(body), 1):
        row = grid.rows[k]
        apart = k - before > step and not all(grid.rows[before + 1 : k])
        if not apart and (not keyed or row[0][:1].isdigit()):
            continue
        picked = shape.pick(row)
        valued = any(map(cells.is_value, picked))
        if keyed and _is_word(row[0]):
            mostly = len(set(filter(_is_word, picked))) > max(1, len(picked) / 2)
            note = len(row) < width and not valued and not _TOTAL.fullmatch(row[0])
            if apart or mostly or note:
                return position
        if apart and not (valued or shape.fits(row) or any(map(cells.is_spoilt_number, row))):
            return position
    return len(body)


def _is_word(cell: str) -> bool:
    return not (cells.is_entry(cell) or cells.is_nearly_number(cell))


def _warn_of_rest(grid: Grid, table: _Table, second: _Table | None) -> None:
    if not table.rest:
        return
    k, count = table.rest[0], grid.count(table.data)
    line, text = grid.lines[k], quoted(" ".join(filter(None, grid.rows[k])))
    if second is None:
        warn(
            f"the text from line {line} on, {text}, is left out as a footnote. Pass "
            f"rows='1:{count}' to confirm that.",
            "footnote",
        )
    else:
        last = count + grid.count(second.data)
        warn(
            f"a second table starts at line {line}, {text}, and is left out. Pass rows='1:{count}' "
            f"for the first, or rows='{count + 1}:{last}' for the second.",
            "second_table",
        )


def _select(
    grid: Grid, tables: Iterator[_Table], first: int, last: int | None
) -> tuple[_Table, list[int], int]:
    """The rows that enclose the span, and the number of the first.

    Rows are counted through all tables. An open span stops at the end of its table.
    """
    chosen, data, count, start = None, [], 0, first
    for table in tables:
        numbers = count + 1 + grid.places(table.data)
        low = max(int(numbers.searchsorted(first, "right")) - 1, 0)
        high = None if last is None else int(numbers.searchsorted(last)) + 1
        part = table.data[low:high] if first <= numbers[-1] else []
        start = int(numbers[low]) if part and not chosen else start
        if part and chosen and table.names not in (chosen.names, ()):
            raise InputError(
                f"rows {first} to {last} lie in tables with different names. Pass "
                f"rows='{first}:{count}' for the first."
            )
        chosen = chosen or (table if part else None)
        data += part
        count += grid.count(table.data)
        if chosen and (last is None or last <= count):
            return chosen, data, start
    raise InputError(f"it has {count} rows of data, so there is no row {last or first}.")


def _check_rows(
    rows: list[Row], lines: list[int], numbers: Integers, table: _Table, delimiter: str | None
) -> None:
    def stop_before(row: int) -> str:
        return f" Or pass rows='{numbers[0]}:{numbers[row] - 1}' to stop before it." * (row > 1)

    if total := next(filter(_TOTAL.fullmatch, rows[-1]), None):
        raise InputError(
            f"line {lines[-1]}: {total!r} looks like a summary row. Delete it."
            + stop_before(len(rows) - 1)
        )
    usual = cells.usual_width(rows[: cells.SAMPLE])
    width = len(table.names) or usual
    # Between spaces an empty cell leaves no trace, so a short row may have moved its numbers.
    fewest = width if delimiter == " " else 1
    misfits = [k for k, row in enumerate(rows) if not fewest <= len(row) <= width]
    for k in misfits:
        row = rows[k]
        remark = len(row) > width and (_is_word(row[width]) or row[width] == "#")
        if remark and table.shape.fits(row):
            rows[k] = row[:width]
            if k == misfits[0]:
                warn(
                    f"line {lines[k]}: remarks such as {row[-1]!r} are left out", "remarks_left_out"
                )
            continue
        remedy = "Name every column, and put quotes round a value that holds the delimiter."
        if len(row) < width:
            remedy = "A missing value has to be written, as NA."
        elif len(misfits) == len(rows):
            remedy += f" Or pass skip={lines[0] - 1} header=False if no line names the columns."
        raise InputError(
            f"line {lines[k]}: {quoted((delimiter or '').join(row))} has {len(row)} "
            f"field{'s' * (len(row) > 1)}, but the table has {width}. {remedy}{stop_before(k)}"
        )
