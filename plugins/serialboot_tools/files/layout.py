"""Tell titles, header, data and footnotes apart, and cut the data into columns."""

import itertools
import re
from collections import Counter

from serialboot import InputError, warn
from serialboot_tools.files import cells, times
from serialboot_tools.files.cells import Column, Grid, quoted

Row = tuple[str, ...]

_COMMENT = re.compile(r"#(?:\s|$|[^\W\d])")
_RULE = re.compile(r":?[-=]{3,}:?")
_RECENT_YEARS = range(1900, 2100)
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)


def find_columns(grid: Grid, header: bool | None) -> list[Column]:
    """Every column that has a name or a cell."""
    rows = list(filter(None, grid.rows))
    lines = list(itertools.compress(grid.lines, grid.rows))
    if not rows:
        raise InputError("there are no data: it is empty.")
    if header is None:
        names, start = _find_header(rows, lines, grid.delimiter)
    else:
        names, start = (_uncommented(rows[0]), 1) if header else ((), 0)
    kept = [k for k in range(start, len(rows)) if not _is_comment(rows[k])]
    rows, lines = [rows[k] for k in kept], [lines[k] for k in kept]
    width = _usual_width(rows[: cells.SAMPLE])
    _drop_footnotes(rows, lines, width)
    if len(rows) < 2:
        raise InputError(
            f"it has {len(rows)} row{'' if rows else 's'} of data, and a series needs at least 2. "
            "Put each observation on a line of its own."
        )
    if total := next(filter(_TOTAL.fullmatch, rows[-1]), None):
        raise InputError(f"line {lines[-1]}: {total!r} looks like a summary row. Delete it.")
    if len(names) == width - 1 > 0 and _starts_with_row_names(rows, grid.delimiter):
        names = ("", *names)
    width = len(names) or width
    _check_widths(rows, lines, width, grid.delimiter)
    columns = itertools.zip_longest(*rows, fillvalue="")
    return [
        Column(" ".join((name or "").split()), number, column or ("",) * len(rows), lines)
        for number, (name, column) in enumerate(itertools.zip_longest(names, columns), 1)
        if name or (column and any(column))
    ]


def check_blank_rows(grid: Grid, columns: list[Column], *, dated: bool) -> None:
    """Refuse an empty row that is just what a missing observation would look like."""
    first, last = columns[0].lines[0], columns[0].lines[-1]
    alone = len(columns) == 1
    if alone and columns[0].name:  # The first value may be the missing one.
        first = max(n for n in itertools.compress(grid.lines, grid.rows) if n < first)
    if alone and grid.delimiter is None:  # pandas writes "" for one, even at the end.
        last = max([last, *(line + 1 for line in grid.hollow)])
    blank = [
        line
        for row, line in zip(grid.rows, grid.lines, strict=True)
        if not row and first < line < last and (alone or line in grid.hollow)
    ]
    steps = (after - before for before, after in itertools.pairwise(columns[0].lines))
    double_spaced = len(blank) > 1 and set(steps) == {2}
    if blank and not dated and not double_spaced:
        raise InputError(
            f"line {blank[0]} is empty, which may be a missing value. Fill it in, or pass "
            "skip_blank=True if empty lines mean nothing."
        )


def _is_comment(row: Row) -> bool:
    return row[0].startswith("#") and (
        row[0] == "#" or (bool(_COMMENT.match(row[0])) and not cells.is_missing(row[0]))
    )


def _uncommented(row: Row) -> Row:
    return (row[0].lstrip("# "), *row[1:]) if row[0] != "#" and _is_comment(row) else row


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _find_header(rows: list[Row], lines: list[int], delimiter: str | None) -> tuple[Row, int]:
    """The names, if any, and the position of the first row of data."""
    places = _value_places(rows[: cells.SAMPLE])
    if not places and len(rows) == 1:
        raise InputError(f"there are no data under line {lines[0]}, {quoted(' '.join(rows[0]))}.")
    if not places:
        raise InputError(
            f"no column holds numbers: line {lines[-1]} is {quoted(' '.join(rows[-1]))}. "
            "If that has several columns, name what parts them, as in delimiter=';'."
        )

    def judged(row: Row) -> list[str]:
        return [row[j] if j < len(row) else "" for j in places]

    def is_data(row: Row) -> bool:
        fits = all(cells.is_value(cell) or cells.is_missing(cell) for cell in judged(row))
        return fits and any(judged(row)) and not _is_rule(row)

    # pandas numbers the columns that have no names.
    if len(rows[0]) > 1 and rows[0] == ("", *map(str, range(len(rows[0]) - 1))):
        return rows[0], 1
    whole = (k for k, row in enumerate(rows) if all(map(cells.is_value, judged(row))))
    start = next((k for k in whole if not _is_comment(rows[k])), 1)
    while start and is_data(rows[start - 1]) and not _is_comment(rows[start - 1]):
        start -= 1
    if start < len(rows) and _are_numbered_names(list(map(judged, rows[start:][: cells.SAMPLE]))):
        _refuse_numbered_names(rows, lines, start)
    if start in (0, len(rows)):
        return (), start

    last, line = rows[start - 1], lines[start - 1]
    doubtful = cells.is_nearly_number if len(places) == 1 else cells.is_value
    mixed = _could_be_data(last, rows[start]) and any(map(doubtful, judged(last)))
    # In a lone column nothing else shows whether a word under a word is a spoilt first value.
    under_text = start > 1 and lines[start - 2] == line - 1 and len(rows[start - 2]) == len(last)
    stacked = under_text and len(places) == 1 and len(last) == len(rows[start])
    if under_text and len(last) == len(rows[start]):  # Such as a first row of "<0.5".
        mixed |= all(map(cells.is_nearly_number, judged(last)))
    odd = next((cell for cell in judged(last) if not cells.is_value(cell)), last[0])
    if stacked and not _is_units(last, len(last)) and not _is_comment(rows[start - 2]):
        mixed |= len(rows[start - 2][places[0]].split()) < 2 or any(map(str.isdigit, odd))
        if not mixed:
            warn(
                f"line {line}, {quoted(odd)}, is read as the header, and what stands above it "
                f"as a title. Pass skip={line - 1} to confirm that."
            )
    if mixed and not _is_comment(last):
        skip = f"skip={line - 1} " if line > 1 else ""
        raise InputError(
            f"line {line}: {quoted(odd)} is not a finite number, but the line may be data. Mend "
            f"it; or pass {skip}header=True if it is the header, or skip={line} header=False "
            "if it is a title."
        )
    return _choose_header(rows, start, places, delimiter), start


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
    reach = max(high - low, len(_RECENT_YEARS))
    return min(names) > high + reach or max(names) < low - reach


def _refuse_numbered_names(rows: list[Row], lines: list[int], start: int) -> None:
    """Unless a header stands right above them."""
    if start and len(rows[start - 1]) == len(rows[start]):
        return
    skip = f"skip={lines[start] - 1} " if lines[start] > 1 else ""
    raise InputError(
        f"line {lines[start]}: {quoted(' '.join(rows[start]))} may be the header or data. Pass "
        f"{skip}header=True if it names the columns, or {skip}header=False. Time must run down "
        "the rows."
    )


def _is_rule(row: Row) -> bool:
    """The dashes under the header of a Markdown table or a database's report."""
    return len(row) > 1 and all(_RULE.fullmatch(cell) for cell in row if cell)


def _could_be_data(row: Row, data: Row) -> bool:
    """A title split at its spaces has numbers too, but not in a row of the data's length."""
    return len(row) == len(data) or cells.is_value(row[0])


def _choose_header(rows: list[Row], start: int, places: list[int], delimiter: str | None) -> Row:
    """The row above the data, unless that holds units, a comment or a title."""
    above = [row[1:] if row[0] == "#" and delimiter == " " else row for row in rows[:start]]
    above = [_uncommented(row) if row else row for row in above]
    width = _usual_width(rows[start : start + cells.SAMPLE])

    last = above[-1]
    if start > 1 and len(upper := above[-2]) == width and all(upper[1:]):
        timed = [sum(bool(c and times.named_role(c)) for c in row) for row in (upper, last)]
        if _is_units(last, width) or timed[0] > timed[1]:
            return upper
    if _is_comment(rows[start - 1]) and len(last) != width:
        return ()
    is_title = len(last) == 1 and width > 1 and not _starts_with_row_names(rows[start:], delimiter)
    return () if is_title else last


def _is_units(row: Row, width: int) -> bool:
    bracketed = all(cell[0] in "([" for cell in row if cell)
    return bracketed or _is_rule(row) or len(row) < width or not all(row)


def _value_places(sample: list[Row]) -> list[int]:
    """The columns that hold a number or a date in most of the rows that hold any."""
    found = [[j for j, cell in enumerate(row) if cells.is_value(cell)] for row in sample]
    counts = Counter(itertools.chain.from_iterable(found))
    return sorted(j for j, count in counts.items() if 2 * count > max(counts.values()))


def _drop_footnotes(rows: list[Row], lines: list[int], width: int) -> None:
    """Under several columns, a last row of words alone cannot be an observation."""

    def is_note(row: Row) -> bool:
        start = row[0]
        like_data = cells.is_nearly_number(start) or cells.is_missing(start)
        words = not (like_data or _TOTAL.fullmatch(start) or any(map(cells.is_value, row)))
        return words and len(row) < width and cells.is_value(rows[0][0])

    first = None
    while width > 1 and len(rows) > 1 and is_note(rows[-1]):
        first = lines.pop(), rows.pop()[0]
    if first is not None:
        warn(f"the text from line {first[0]} on, {quoted(first[1])}, is left out as a footnote")


def _starts_with_row_names(rows: list[Row], delimiter: str | None) -> bool:
    """R's write.table gives its row names no heading. But decimal commas also add a cell."""
    first = [row[0] for row in rows[: cells.SAMPLE]]
    if first[0] == "1" and cells.is_counter(first):
        return delimiter != ","
    return not any(map(cells.is_value if delimiter == "," else cells.is_number, first))


def _check_widths(rows: list[Row], lines: list[int], width: int, delimiter: str | None) -> None:
    # Between spaces an empty cell leaves no trace, so a short row may have moved its numbers.
    fewest = width if delimiter == " " else 1
    for row, line in zip(rows, lines, strict=True):
        if not fewest <= len(row) <= width:
            remedy = (
                "A missing value has to be filled in."
                if len(row) < width
                else "Name every column, and put quotes round a value that holds the delimiter."
            )
            raise InputError(
                f"line {line}: {quoted((delimiter or '').join(row))} has {len(row)} "
                f"field{'s' * (len(row) > 1)}, but the table has {width}. {remedy}"
            )
