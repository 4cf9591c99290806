"""Read one sheet of an xlsx workbook as rows of text."""

import contextlib
import datetime
import functools
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from serialboot import InputError, SerialbootError, require_package
from serialboot_tools.files import cells
from serialboot_tools.files.cells import Formula, Grid, Row, Typed
from serialboot_tools.files.source import check_size

_MOST_CELLS = 20_000_000


def is_workbook(contents: bytes) -> bool:
    return contents.startswith(b"PK\x03\x04")


def read_sheet(contents: bytes, sheet: str | int | None, skip: int) -> Grid:
    """Rows of the named sheet, or of the only one that has numbers."""
    openpyxl = require_package(
        "openpyxl", "an xlsx file", "serialboot[excel]", "Or save it as CSV."
    )
    try:
        with zipfile.ZipFile(io.BytesIO(contents)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            # It warns of styles and extensions, which play no part here.
            warnings.filterwarnings("ignore", module="openpyxl")
            load = functools.partial(openpyxl.load_workbook, io.BytesIO(contents), read_only=True)
            with contextlib.closing(load(data_only=True)) as book:
                chosen = _choose(book.worksheets, sheet)
                rows = list(_rows(chosen))
            if any(type(cell) is Formula for row in rows for cell in row):
                with contextlib.closing(load()) as book:
                    rows = list(map(_with_formulas, rows, _rows(book[chosen.title])))
    except (SerialbootError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in any of several parsers.
        raise InputError(
            f"this is no readable xlsx workbook or zip archive ({error}). Save it as CSV."
        ) from error
    rows = list(map(cells.trimmed, rows[skip:]))
    lines = list(range(skip + 1, skip + len(rows) + 1))
    # As in a file of commas, a point is a decimal point; and an empty row has empty cells.
    return Grid(rows, lines, [max(map(len, rows), default=0)] * len(rows), ",")


def _with_formulas(values: Row, formulas: Row) -> Row:
    """A cell without a value is either empty or a formula that was never computed."""
    pairs = zip(values, formulas, strict=True)
    return tuple((f and Formula(f)) if type(v) is Formula else v for v, f in pairs)


def _choose(sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title.strip().casefold() for sheet in sheets]
    if wanted is not None:
        key = str(wanted).strip().casefold()
        if key in titles:
            return sheets[titles.index(key)]
        if key.isdecimal() and 1 <= int(key) <= len(sheets):
            return sheets[int(key) - 1]
        known = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"there is no sheet {wanted!r}. Choose from: {known}.")
    filled = [sheet for sheet in sheets if _has_numbers(sheet)]
    if len(filled) > 1:
        known = ", ".join(repr(sheet.title) for sheet in filled)
        raise InputError(
            f"several sheets hold numbers: {known}. Choose one, as in sheet={filled[0].title!r}."
        )
    return (filled or sheets)[0]


def _has_numbers(sheet: Any) -> bool:
    rows = itertools.islice(_rows(sheet), cells.SAMPLE)
    return sum(any(map(cells.is_number, filter(None, row))) for row in rows) > 1


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut rows off.
    seen = 0
    for row in sheet.iter_rows():
        seen += len(row) + 1
        if seen > _MOST_CELLS:
            raise InputError(f"sheet {sheet.title!r} is past the limit of {_MOST_CELLS:,} cells.")
        yield tuple(map(_text, row))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:  # A formula whose value is the empty text has the type "str".
        return Formula() if hasattr(cell, "row") and cell.data_type != "str" else ""
    if type(value) in (int, float):
        return Typed(repr(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
