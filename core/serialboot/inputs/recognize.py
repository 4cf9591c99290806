"""Find the container for whatever the user passes as data."""

import itertools
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from serialboot import checks
from serialboot.errors import InputError, InputTypeError, warn
from serialboot.inputs import dates
from serialboot.inputs.containers import Apart, Array, Container, Together
from serialboot.inputs.frames import Narwhals, Pandas, Records
from serialboot.inputs.table import Table
from serialboot.limits import MAX_LENGTH, require_memory

SHAPE = (
    "Expected real numbers of shape (n,) or (n, columns), with time along axis 0 "
    "and at least 2 observations."
)
# A tuple of equal items holds series if they are longer than this, and than the tuple. If there
# are more than this many, they must be several times as long.
_SHORT_ROW, _TIMES_AS_LONG = 4, 3


def recognize(data: Any, paired: bool | None = None) -> Container:
    """Wrap the data. They are copied, so later changes to them alter no result."""
    if paired is not None:
        checks.flag("paired", paired)
        if not (isinstance(data, tuple | list) and len(data) > 1 and all(map(length_of, data))):
            raise InputError(
                f"paired is {paired}, but the data are not several series. "
                "Pass a tuple such as (x, y), or leave paired out."
            )
    elif isinstance(data, tuple) and len(data) == 1 and length_of(data[0]) > _SHORT_ROW:
        return _one(data[0])  # SciPy's way to pass one series.
    elif not _several(data):
        return _one(data)
    parts = [_one(each) for each in data]
    lengths = [len(part) for part in parts]
    if paired and len(set(lengths)) > 1:
        raise InputError(
            f"paired is True, but the series have lengths {lengths}. Align them, or pass "
            "paired=False to resample each by itself."
        )
    apart = paired is False or len(set(lengths)) > 1
    if paired is None:
        indexes = [part.native.index for part in parts if isinstance(part, Pandas)]
        if apart:
            _warn_if_overlapping(indexes)
        else:
            _warn_if_misaligned(indexes, [each for each in data if isinstance(each, Table)])
    return Apart(parts) if apart else Together(parts)


def _warn_if_misaligned(indexes: list[Any], tables: list[Table]) -> None:
    times = [table.times for table in tables if table.times is not None]
    if not (
        all(index.equals(indexes[0]) for index in indexes[1:])
        and all(np.array_equal(each, times[0]) for each in times[1:])
        and len({table.omitted for table in tables}) < 2
    ):
        warn(
            "the series have equal lengths, so their rows are paired by position, but their "
            "indexes or times differ. Align them, or say which is meant: paired=True or "
            "paired=False.",
            "misaligned_series",
        )


def _warn_if_overlapping(indexes: list[Any]) -> None:
    dated = [index for index in indexes if dates.of_pandas(index) is not None]
    pairs = itertools.combinations(dated, 2)
    if shared := max(
        (int(a.isin(b).sum()) for a, b in pairs if a.dtype.kind == b.dtype.kind), default=0
    ):
        warn(
            f"the series differ in length, so each is resampled by itself, but they share "
            f"{shared:,} dates, and any link between them is lost. Pair them with "
            "a.align(b, join='inner'), or pass paired=False if they are independent.",
            "overlapping_series",
        )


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
    count, length = len(data), min(lengths)
    if length <= max(count, _SHORT_ROW):
        return False
    if count <= _SHORT_ROW or length >= _TIMES_AS_LONG * count:
        return True
    if length > _SHORT_ROW * _TIMES_AS_LONG:
        warn(
            f"the tuple is read as {count} rows of {length} columns. If it holds {count} series, "
            "pass paired=True. To say that it holds rows, pass it as a list.",
            "tuple_read_as_rows",
        )
    return False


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
        dims = getattr(data, "dims", ())  # xarray names its axes.
        if isinstance(dims, tuple) and "time" in dims[1:]:
            warn(
                f"the data's axes are {dims}, and the first is taken as time. Pass "
                "data.transpose('time', ...).",
                "time_axis",
            )
    return _array(data)


def _array(data: Any) -> Container:
    if isinstance(data, np.ma.MaskedArray):
        data = _unmasked(data)
    hint = " Pass several series as a tuple: (x, y)."
    wrong_type = f"data must be a list, array, Series or DataFrame, got {type(data).__name__}."
    try:
        array = np.array(data, order="C", subok=isinstance(data, np.recarray))
    except (TypeError, ValueError) as error:
        if isinstance(data, list | tuple):
            raise InputError(f"data has rows of unequal length. {SHAPE}{hint}") from error
        raise InputTypeError(f"{wrong_type} {SHAPE}") from error
    if array.ndim == 0 and array.dtype.kind in "OUS":
        raise InputTypeError(f"{wrong_type} {SHAPE}{hint * isinstance(data, Mapping)}")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"data has shape {array.shape}. {SHAPE}")
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.array(data, dtype=object)  # NumPy turns the numbers beside a word into text.
    if array.dtype.names is not None and array.ndim == 1:
        return Records(array)
    if array.dtype.kind == "O" and array.ndim == 2 and (records := Records(array)).columns_of("to"):
        return records
    return Array(array)


def _unmasked(data: Any) -> Any:
    """A plain array, with NaN for what is masked."""
    if (names := data.dtype.names) is not None:
        fields = [_unmasked(data[name]) for name in names]
        types = [(n, f.dtype, f.shape[data.ndim :]) for n, f in zip(names, fields, strict=True)]
        return np.rec.fromarrays(fields, dtype=types)
    if not np.ma.is_masked(data):
        return np.asarray(data)
    return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
