"""Turn columns of text into numbers, under one decimal mark."""

import re
from collections.abc import Sequence

import numpy as np

from serialboot import Floats, InputError, warn
from serialboot_tools.files import cells
from serialboot_tools.files.cells import NUMBER, Column, quoted

_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}
_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, 999.9, 9999, 99999)
_CURRENCY = re.compile(f"[{cells.CURRENCIES}]")


def to_numbers(column: Column, decimal: str) -> Floats:
    """The column's values, or an error that names the first cell that has none."""
    if not all(map(NUMBER[decimal].fullmatch, column.cells)):
        row = next(k for k, cell in enumerate(column.cells) if not NUMBER[decimal].fullmatch(cell))
        raise InputError(f"{column.at(row)}: {_fault(column.cells[row], decimal)}")
    text = "\n".join(column.cells)
    if len(symbols := sorted(set(_CURRENCY.findall(text)))) > 1:
        raise InputError(f"{column.label!r} mixes the currencies {' and '.join(symbols)}.")
    values = np.array(_plain(text, decimal).split("\n"), dtype=np.float64)
    if not (finite := np.isfinite(values)).all():
        row = int(finite.argmin())
        raise InputError(f"{column.at(row)}: {quoted(column.cells[row])} is too large for a float.")
    _warn_of_codes(column, values)
    return values


def _warn_of_codes(column: Column, values: Floats) -> None:
    """Weather and survey files write -999 and the like where a value is missing."""
    coded = np.isin(values, _CODES)
    if coded.any() and not coded.all():
        low, high = values[~coded].min(), values[~coded].max()
        reach = high - low
        apart = coded & ((values < (low - reach / 2 if low < 0 else 0)) | (values > high + reach))
        if apart.any():
            row = int(apart.argmax())
            warn(
                f"{column.at(row)}: {quoted(column.cells[row])} looks like a code for a missing "
                "value, but is read as a number. If it is a code, fill or trim it first."
            )


def _plain(text: str, decimal: str) -> str:
    ornaments = re.sub(rf"[^\S\n]|[{_OTHER[decimal]}{cells.SPACERS}{cells.CURRENCIES}]", "", text)
    return ornaments.replace(decimal, ".").replace("\N{MINUS SIGN}", "-")


def _fault(cell: str, decimal: str) -> str:
    if cells.is_missing(cell):
        shown = f" ({quoted(cell)})" if cell else ""
        return (
            f"the value is missing{shown}. Nothing is dropped, since that would join distant "
            "times: fill or trim it first."
        )
    if cells.is_number(cell):
        return (
            f"{quoted(cell)} is not a number with a decimal {_WORD[decimal]}. Use one mark "
            f"throughout, or pass decimal='{_OTHER[decimal]}'."
        )
    if cell.endswith("%"):
        return f"{quoted(cell)} may be meant in percent or as a fraction. Remove the % signs."
    return f"{quoted(cell)} is not a finite number. Mend it, or choose another column."


def find_decimal(wanted: Sequence[Column], others: Sequence[Column], delimiter: str | None) -> str:
    """The decimal mark that the wanted columns show, or else the file's other columns."""
    doubtful = None
    for column in wanted:
        for row, cell in enumerate(column.cells):
            if "." in cell or "," in cell:
                if (mark := _only_mark(cell)) is not None:
                    return mark
                if doubtful is None and cells.is_number(cell):
                    doubtful = column, row
    if doubtful is None:
        return "."
    shown = {_only_mark(cell) for column in others for cell in column.cells[: cells.SAMPLE]}
    if len(shown := shown - {None}) == 1:
        return str(shown.pop())
    return _settle(*doubtful, delimiter)


def _only_mark(cell: str) -> str | None:
    marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
    return marks[0] if len(marks) == 1 else None


def _settle(column: Column, row: int, delimiter: str | None) -> str:
    """Every mark has three digits after it, so it may part decimals or thousands."""
    cell = column.cells[row]
    mark = "." if "." in cell else ","
    if mark == "." and delimiter == ",":
        return mark
    small, large = (float(_plain(cell, decimal)) for decimal in (mark, _OTHER[mark]))
    remedy = f"decimal='{mark}' for {small:g} or decimal='{_OTHER[mark]}' for {large:g}"
    # Thousands would leave the values below 1,000 without a mark.
    uniform = all(mark in each for each in column.cells if cells.is_number(each))
    if not uniform or mark != ("," if delimiter == ";" else "."):
        raise InputError(f"{column.at(row)}: {quoted(cell)} is ambiguous. Pass {remedy}.")
    warn(f"{column.at(row)}: {quoted(cell)} is read as {small:g}. To be sure, pass {remedy}.")
    return mark
