"""Tell columns of numbers from those of text, dates and other labels."""

import datetime
import numbers
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats
from serialboot.errors import InputError, InputTypeError

NUMERIC = "fib"
_KINDS = {"f": "f", "i": "i", "u": "i", "b": "b", "m": "t", "M": "t", "U": "o", "S": "o", "T": "o"}


def classify(array: NDArray[Any], names: Sequence[str | None]) -> tuple[str, NDArray[Any]]:
    """The array's kind, and the array with any floats as float64.

    The kinds are "f" for floats, "i" integers, "b" booleans, "t" times and "o" other labels.
    """
    if array.dtype.kind == "O":
        kind = _kind_of_objects(array, names)
    elif (kind := _KINDS.get(array.dtype.kind, "")) == "":
        where = f" in column {names[0]!r}" if array.ndim == 1 and names[0] else ""
        raise InputTypeError(f"data has type {array.dtype}{where}. Expected real numbers.")
    if kind == "f" and array.dtype != np.float64:
        return kind, to_floats(array)
    return kind, array


def _kind_of_objects(array: NDArray[Any], names: Sequence[str | None]) -> str:
    present = {p: value for p, value in enumerate(array.flat) if not is_missing(value)}
    strangers = [p for p, value in present.items() if not _is_number(value)]
    if not strangers:
        for position, value in present.items():
            if isinstance(value, int) and abs(value) > sys.float_info.max:
                raise InputError(
                    f"data has an integer too large for a float {place(position, names)}"
                )
        if present and all(isinstance(value, bool | np.bool_) for value in present.values()):
            return "b"
        return "f"
    if len(strangers) < len(present):  # Numbers with a few words among them are not labels.
        raise InputTypeError(
            f"data has {present[strangers[0]]!r} {place(strangers[0], names)}, which is not a real "
            "number. Convert it, or leave that column out."
        )
    first = present[strangers[0]]
    dated = isinstance(first, datetime.date | datetime.timedelta) or hasattr(first, "ordinal")
    return "t" if dated else "o"


def to_floats(array: NDArray[Any]) -> Floats:
    """A new array of the numbers, with NaN for what is missing."""
    if array.dtype.kind == "O":
        values = [np.nan if is_missing(value) else float(value) for value in array.flat]
        return np.array(values).reshape(array.shape)
    return np.array(array, dtype=np.float64, order="C")


def encode(labels: NDArray[Any] | Sequence[Any]) -> tuple[NDArray[Any], Floats]:
    """The distinct labels in order of appearance, and each row's place among them or NaN."""
    codes: dict[Any, int] = {}
    try:
        found = [np.nan if is_missing(v) else codes.setdefault(v, len(codes)) for v in labels]
    except TypeError as error:
        raise InputTypeError(f"data holds {labels[0]!r:.40}, not a number or a label") from error
    return np.fromiter(codes, object, len(codes)), np.array(found, dtype=np.float64)


def place(flat_position: int, names: Sequence[str | None]) -> str:
    """Where a value lies, for a message."""
    row, column = divmod(flat_position, len(names))
    return f"at position {row}" + ("" if names[column] is None else f" of column {names[column]!r}")


def is_missing(value: object) -> bool:
    is_nan = isinstance(value, float | np.floating | Decimal) and value != value
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | np.bool_)
