"""Turn columns of text into numbers, under one decimal mark."""

import re
from collections.abc import Sequence

import numpy as np

from serialboot import Floats, InputError, warn
from serialboot_tools.files import cells, lazy
from serialboot_tools.files.cells import NUMBER, Column, Formula, Missing, Typed, quoted
from serialboot_tools.files.codes import Codes, as_missing

_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}
_UNIT = re.compile(f"[{cells.CURRENCIES}%]")


def to_numbers(column: Column, decimal: str, codes: Codes, *, gaps: bool) -> Floats:
    """The column's values. With `gaps` a missing one is NaN; any other fault is an error."""
    values = lazy.converted(column.cells, decimal)
    unread = np.isinf(values)
    if not gaps and (absent := np.isnan(values)).any():
        unread[absent.argmax()] = True
    rows, symbols, start = np.flatnonzero(unread), set(), 0
    for batch in lazy.batches(lazy.take(column.cells, rows)):
        part, start = rows[start : start + len(batch)], start + len(batch)
        marked = codes.marked(column, batch)
        texts = [c.replace(".", decimal) if type(c) is Typed else c for c in marked]
        for k in [k for k, text in enumerate(texts) if not NUMBER[decimal].fullmatch(text)]:
            if not (gaps and cells.is_missing(texts[k])):
                raise InputError(f"{column.at(part[k])}: {_fault(texts[k], decimal, gaps)}")
            texts[k] = "nan"
        text = "\n".join(texts)
        values[part] = np.array(_plain(text, decimal).split("\n"), dtype=np.float64)
        symbols.update(_UNIT.findall(text))
    if len(infinite := rows[np.isinf(values[rows])]):
        row = int(infinite[0])
        raise InputError(f"{column.at(row)}: {quoted(column.cells[row])} is too large for a float.")
    for code in codes.numbers(column):
        if (coded := values == code).any() and not gaps:
            row = int(coded.argmax())
            fault = _fault(Missing(column.cells[row]), decimal, gaps)
            raise InputError(f"{column.at(row)}: {fault}")
        values[coded] = np.nan
    if symbols:
        _check_units(column, values, sorted(symbols))
    return values


def _check_units(column: Column, values: Floats, symbols: list[str]) -> None:
    if len(symbols) > 1:
        raise InputError(f"{column.label!r} mixes the currencies or units {' and '.join(symbols)}.")
    if symbols == ["%"]:
        signed = np.array(["%" in cell for cell in column.cells])
        row, bare = int(signed.argmax()), ~signed & (np.abs(values) > 0)
        place = f"{column.at(row)}: {quoted(column.cells[row])}"
        if bare.any():
            raise InputError(
                f"{place} is in percent, but line {column.lines[bare.argmax()]} has no % sign. "
                "Write all values one way."
            )
        warn(f"{place} is read as {values[row]:g}, so the column is in percent.", "percent")


def _plain(text: str, decimal: str) -> str:
    ornaments = re.sub(rf"[^\S\n]|[{_OTHER[decimal]}{cells.SPACERS}{cells.CURRENCIES}%]", "", text)
    return ornaments.replace(decimal, ".").replace("\N{MINUS SIGN}", "-")


def _fault(cell: str, decimal: str, gaps: bool) -> str:
    if type(cell) is Formula:
        return (
            f"the formula {quoted(cell)} has no saved value. Open the workbook in a spreadsheet "
            "program and save it again."
        )
    if cells.is_missing(cell):
        shown = f" ({quoted(cell)})" if cell else ""
        return f"the value is missing{shown}. Fill it, or pass missing='omit' to leave its row out."
    if cells.is_number(cell):
        return (
            f"{quoted(cell)} is not a number with a decimal {_WORD[decimal]}. Use one mark "
            f"throughout, or pass decimal='{_OTHER[decimal]}'."
        )
    remedy = f"pass {as_missing(cell[:60], gaps)} if it marks a missing value"
    remedy = "write it as a plain one" if any(map(str.isdigit, cell)) else remedy
    return f"{quoted(cell)} is not a finite number. Choose another column, or {remedy}."


def find_decimal(wanted: Sequence[Column], others: Sequence[Column], delimiter: str | None) -> str:
    """The decimal mark that the wanted columns show, or else the file's other columns."""
    ambiguous = None
    for whole in wanted:
        column = whole.take(np.flatnonzero(np.isinf(lazy.converted(whole.cells))))
        for row, cell in enumerate(column.cells):
            if ("." in cell or "," in cell) and type(cell) is str:
                if (mark := cells.only_mark(cell)) is not None:
                    return mark
                if ambiguous is None and cells.is_number(cell):
                    ambiguous = column, row
    if ambiguous is None:  # The fast parser takes marks only once other columns have shown one.
        return next(filter(None, (getattr(c.cells, "decimal", None) for c in wanted)), ".")
    shown = {cells.only_mark(cell) for column in others for cell in column.cells[: cells.SAMPLE]}
    if len(shown := shown - {None}) == 1:
        return str(shown.pop())
    return _settle(*ambiguous, delimiter)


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
    warn(
        f"{column.at(row)}: {quoted(cell)} is read as {small:g}. To be sure, pass {remedy}.",
        "ambiguous_number",
    )
    return mark
