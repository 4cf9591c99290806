"""Read one sheet of an xlsx workbook as rows of text."""

import contextlib
import datetime
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from serialboot import InputError, SerialbootError, require_package
from serialboot_tools.files import cells
from serialboot_tools.files.cells import Grid
from serialboot_tools.files.source import check_size

_MOST_CELLS = 20_000_000


def is_workbook(contents: bytes) -> bool:
    return contents.startswith(b"PK\x03\x04")


def read_sheet(contents: bytes, sheet: str | int | None, decimal: str | None, skip: int) -> Grid:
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
            book = openpyxl.load_workbook(io.BytesIO(contents), read_only=True, data_only=True)
            with contextlib.closing(book):
                rows = list(_rows(_choose(book.worksheets, sheet), decimal))[skip:]
    except (SerialbootError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in any of several parsers.
        raise InputError(f"this is no readable xlsx workbook ({error}). Save it as CSV.") from error
    lines = list(range(skip + 1, skip + len(rows) + 1))
    # As in a file of commas, a point is a decimal point; and an empty row has empty cells.
    return Grid(
        rows, lines, ",", frozenset(n for n, row in zip(lines, rows, strict=True) if not row)
    )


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
    rows = itertools.islice(_rows(sheet, None), cells.SAMPLE)
    return sum(any(map(cells.is_number, row)) for row in rows) > 1


def _rows(sheet: Any, decimal: str | None) -> Iterator[tuple[str, ...]]:
    sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut rows off.
    seen = 0
    for row in sheet.iter_rows(values_only=True):
        seen += len(row) + 1
        if seen > _MOST_CELLS:
            raise InputError(f"sheet {sheet.title!r} is past the limit of {_MOST_CELLS:,} cells.")
        yield cells.trimmed([_text(value, decimal or ".") for value in row])


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
