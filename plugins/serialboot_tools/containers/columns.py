"""Tell columns of numbers from those of text, dates and other labels."""

import datetime
import itertools
import numbers
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats, InputError, InputTypeError

SHAPE = (
    "Expected real numbers of shape (n,) or (n, columns), with time along axis 0 "
    "and at least 2 observations."
)
NUMERIC = "fib"
_NUMBERS = numbers.Real, Decimal, np.bool_
_TIMES = datetime.date, datetime.timedelta, datetime.time
_MAY_BE_NAN = float, np.floating, Decimal
_MISSING = "NoneType", "NAType", "NaTType"
_KINDS = {"f": "f", "i": "i", "u": "i", "b": "b", "m": "t", "M": "t", "U": "o", "S": "o", "T": "o"}


def classify(array: NDArray[Any], names: Sequence[str | None]) -> tuple[str, NDArray[Any]]:
    """The array's kind, and the array with any floats as float64 and any booleans as bool.

    The kinds are "f" for floats, "b" booleans, "i" integers and any other numbers that have a
    type of their own, "t" times, and "o" other labels.
    """
    if array.dtype.kind == "O":
        kind = _kind_of_objects(array, names)
    elif (kind := _KINDS.get(array.dtype.kind, "")) == "":
        where = f" in column {names[0]!r}" if array.ndim == 1 and names[0] else ""
        raise InputTypeError(f"data has type {array.dtype}{where}. Expected real numbers.")
    if kind == "f" and array.dtype != np.float64:
        return kind, to_floats(array)
    if kind == "b" and array.dtype == object and not any(map(is_missing, array.flat)):
        return kind, array.astype(bool)
    return kind, array


def _kind_of_objects(array: NDArray[Any], names: Sequence[str | None]) -> str:
    types = _types_in(array)
    if strangers := {each for each in types if not issubclass(each, _NUMBERS)}:
        dated = (issubclass(each, _TIMES) or each.__name__ == "Period" for each in strangers)
        return "t" if all(dated) and strangers == types else "o"
    for position, value in enumerate(array.flat if int in types else ()):
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise InputError(f"data has an integer too large for a float {place(position, names)}")
    return "b" if types and types <= {bool, np.bool_} else "f"


def _types_in(array: NDArray[Any]) -> set[type]:
    """The types of the objects that are not missing."""
    types = set(map(type, array.flat))
    if any(issubclass(each, _MAY_BE_NAN) or each.__name__ in _MISSING for each in types):
        return {type(value) for value in array.flat if not is_missing(value)}
    return types


def refuse_mixture(array: NDArray[Any], names: Sequence[str | None]) -> None:
    """Numbers with a few words among them are a fault, and not labels."""
    if array.dtype == object and any(issubclass(each, _NUMBERS) for each in _types_in(array)):
        for position, value in enumerate(array.flat):
            if not (is_missing(value) or isinstance(value, _NUMBERS)):
                raise InputTypeError(
                    f"data has {value!r} {place(position, names)}, which is not a real number. "
                    "Convert it, or leave that column out."
                )


def to_floats(array: NDArray[Any]) -> Floats:
    """A new array of the numbers, with NaN for what is missing."""
    if array.dtype.kind == "O":
        values = [np.nan if is_missing(value) else float(value) for value in array.flat]
        return np.array(values).reshape(array.shape)
    return np.array(array, dtype=np.float64, order="C")


def encode(labels: NDArray[Any] | Sequence[Any]) -> tuple[NDArray[Any], Floats]:
    """The distinct labels in order of appearance, and each row's place among them or NaN."""
    values = labels.tolist() if isinstance(labels, np.ndarray) else labels
    try:
        distinct = [label for label in dict.fromkeys(values) if not is_missing(label)]
    except TypeError as error:
        raise InputTypeError(f"data holds {labels[0]!r:.40}, not a number or a label") from error
    codes = {label: code for code, label in enumerate(distinct)}
    found = np.fromiter(map(codes.get, values, itertools.repeat(np.nan)), np.float64, len(values))
    return np.fromiter(distinct, object, len(distinct)), found


def place(flat_position: int, names: Sequence[str | None]) -> str:
    """Where a value lies, for a message."""
    row, column = divmod(flat_position, len(names))
    return f"at position {row}" + ("" if names[column] is None else f" of column {names[column]!r}")


def is_missing(value: object) -> bool:
    return value != value if isinstance(value, _MAY_BE_NAN) else type(value).__name__ in _MISSING
