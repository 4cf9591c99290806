"""Find the container for whatever the user passes as data."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from serialboot import checks
from serialboot.errors import InputError, InputTypeError, warn
from serialboot.inputs.containers import Apart, Array, Container, Together
from serialboot.inputs.frames import Narwhals, Pandas, Records
from serialboot.inputs.table import Table
from serialboot.limits import MAX_LENGTH, require_memory

SHAPE = (
    "Expected real numbers of shape (n,) or (n, columns), with time along axis 0 "
    "and at least 2 observations."
)
# A tuple of equal rows no longer than this is a table, even if it has fewer rows than columns.
_SHORT_ROW = 4


def recognize(data: Any, paired: bool | None = None) -> Container:
    """Wrap the data. They are copied, so later changes to them alter no result."""
    if paired is not None:
        checks.flag("paired", paired)
        if not (isinstance(data, tuple | list) and len(data) > 1 and all(map(length_of, data))):
            raise InputError(
                f"paired is {paired}, but the data are not several series. "
                "Pass a tuple such as (x, y), or leave paired out."
            )
    elif not _several(data):
        return _one(data)
    parts = [_one(each) for each in data]
    lengths = [len(part) for part in parts]
    if paired and len(set(lengths)) > 1:
        raise InputError(
            f"paired is True, but the series have lengths {lengths}. Align them, or pass "
            "paired=False to resample each by itself."
        )
    if paired is False or len(set(lengths)) > 1:
        return Apart(parts)
    indexes = [part.native.index for part in parts if isinstance(part, Pandas)]
    if paired is None and not all(index.equals(indexes[0]) for index in indexes[1:]):
        warn(
            "the series have equal lengths, so their rows are paired by position, but their "
            "indexes differ. Align them, or say which is meant: paired=True or paired=False."
        )
    return Together(parts)


def length_of(data: Any) -> int:
    """The number of rows; 0 for a scalar or a word."""
    try:
        return 0 if isinstance(data, str | bytes | Mapping) else len(data)
    except TypeError:
        return 0


def _several(data: Any) -> bool:
    """Whether a tuple holds series, and not rows: each is then longer than the tuple."""
    if not (isinstance(data, tuple) and len(data) > 1 and length_of(data[0])):
        return False
    lengths = set(map(length_of, data))
    if len(lengths) > 1:
        return min(lengths) >= max(2, min(len(data), _SHORT_ROW + 1))
    return min(lengths) > max(len(data), _SHORT_ROW)


def _one(data: Any) -> Container:
    if (n := length_of(data)) > MAX_LENGTH:
        raise InputError(f"data has {n:,} observations; the limit is {MAX_LENGTH:,}")
    size = max(n, math.prod(each for each in getattr(data, "shape", ()) if isinstance(each, int)))
    require_memory(16 * size, "a working copy of the data", "Use a shorter series.")
    if isinstance(data, Table):
        values = np.array(data.values)
        if values.ndim == 1:
            return Array(values, (), next(iter(data.columns), None))
        return Array(values, data.columns)
    if not isinstance(data, np.ndarray | list | tuple | range):
        pandas = sys.modules.get("pandas")
        if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
            return Pandas(data.copy())
        import narwhals

        frame = narwhals.from_native(data, allow_series=True, pass_through=True)
        if isinstance(frame, narwhals.LazyFrame):
            raise InputTypeError("data is a lazy frame. Call .collect() on it first.")
        if isinstance(frame, narwhals.Series | narwhals.DataFrame):
            return Narwhals(frame[:].to_native())
    return _array(data)


def _array(data: Any) -> Container:
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        data = np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    try:
        array = np.array(data, order="C", subok=isinstance(data, np.recarray))
    except ValueError as error:
        raise InputError(
            f"data has rows of unequal length. {SHAPE} Pass several series as a tuple: (x, y)."
        ) from error
    if array.ndim == 0 and array.dtype.kind in "OUS":
        raise InputTypeError(
            f"data must be a list, array, Series or DataFrame, got {type(data).__name__}. {SHAPE}"
        )
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"data has shape {array.shape}. {SHAPE}")
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.array(data, dtype=object)  # NumPy turns the numbers beside a word into text.
    if array.dtype.names is not None and array.ndim == 1:
        return Records(array)
    if array.dtype.kind == "O" and array.ndim == 2 and (records := Records(array)).others():
        return records
    return Array(array)
