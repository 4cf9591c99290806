"""Turn columns of text into numbers, under one decimal mark."""

import re
from collections.abc import Sequence

import numpy as np

from serialboot import Floats, InputError, warn
from serialboot_tools.files import cells
from serialboot_tools.files.cells import NUMBER, Column, Formula, Missing, Typed, quoted

_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}
_UNIT = re.compile(f"[{cells.CURRENCIES}%]")
# Weather and survey files write a run of nines, such as -9.99 or 9999, where a value is missing.
_CODES = [
    sign * (10**digits - 1) / 10**decimals
    for sign, fewest in ((-1, 2), (1, 4))
    for digits in range(fewest, 9)
    for decimals in range(min(digits, 5))
]


def to_numbers(column: Column, decimal: str, codes: Sequence[float], *, gaps: bool) -> Floats:
    """The column's values. With `gaps` a missing one is NaN; any other fault is an error."""
    texts = [c.replace(".", decimal) if type(c) is Typed else c for c in column.cells]
    absent = [row for row, text in enumerate(texts) if not NUMBER[decimal].fullmatch(text)]
    for row in absent:
        if not (gaps and cells.is_missing(texts[row])):
            raise InputError(f"{column.at(row)}: {_fault(texts[row], decimal, gaps)}")
        texts[row] = "nan"
    text = "\n".join(texts)
    values = np.array(_plain(text, decimal).split("\n"), dtype=np.float64)
    if (infinite := np.isinf(values)).any():
        row = int(infinite.argmax())
        raise InputError(f"{column.at(row)}: {quoted(column.cells[row])} is too large for a float.")
    if (coded := np.isin(values, codes)).any() and not gaps:
        row = int(coded.argmax())
        raise InputError(f"{column.at(row)}: {_fault(Missing(column.cells[row]), decimal, gaps)}")
    values[coded] = np.nan
    if symbols := sorted(set(_UNIT.findall(text))):
        _check_units(column, values, symbols)
    _warn_of_codes(column, values, gaps)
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


def _warn_of_codes(column: Column, values: Floats, gaps: bool) -> None:
    coded = np.isin(values, _CODES)
    if not coded.any() or not len(rest := values[~coded & ~np.isnan(values)]):
        return
    low, high = rest.min(), rest.max()
    spread = high - low
    apart = coded & ((values < (low - spread / 2 if low < 0 else 0)) | (values > high + spread))
    if apart.any():
        row = int(apart.argmax())
        warn(
            f"{column.at(row)}: {quoted(column.cells[row])} looks like a code for a missing value, "
            f"but is read as a number. If it is a code, pass {as_missing(values[row], gaps)}.",
            "missing_value_code",
        )


def as_missing(code: str | float, gaps: bool = False) -> str:
    """The arguments that leave out the rows with this code."""
    shown = repr(code) if isinstance(code, str) else f"{code:.12g}"
    return f"na={shown}" + ("" if gaps else " missing='omit'")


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
    for column in wanted:
        for row, cell in enumerate(column.cells):
            if ("." in cell or "," in cell) and type(cell) is str:
                if (mark := _only_mark(cell)) is not None:
                    return mark
                if ambiguous is None and cells.is_number(cell):
                    ambiguous = column, row
    if ambiguous is None:
        return "."
    shown = {_only_mark(cell) for column in others for cell in column.cells[: cells.SAMPLE]}
    if len(shown := shown - {None}) == 1:
        return str(shown.pop())
    return _settle(*ambiguous, delimiter)


def _only_mark(cell: str) -> str | None:
    marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
    return marks[0] if len(marks) == 1 and type(cell) is str else None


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
