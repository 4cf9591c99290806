"""Find the container for whatever the user passes as data."""

import itertools
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import InputError, InputTypeError, Table, checks, warn
from serialboot_plugins.times.stamps import Stamps
from serialboot_tools.containers.arrays import Array, Typed, as_typed
from serialboot_tools.containers.columns import SHAPE, refuse_mixture
from serialboot_tools.containers.fields import field_of
from serialboot_tools.containers.frames import Narwhals, Pandas, Records
from serialboot_tools.containers.tuples import Together
from serialboot_tools.containers.unpaired import Apart

# A tuple of equal items holds series if they are longer than this, and than the tuple. If there
# are more than this many, they must be several times as long.
_SHORT_ROW, _TIMES_AS_LONG = 4, 3
# Data with fewer rows and more columns than these were probably meant the other way round.
_FEW_ROWS, _MANY_COLUMNS = 20, 30


def container_of(data: Any, options: Mapping[str, Any]) -> Typed:
    """Wrap the data and check their columns. They are copied, so later changes alter no result."""
    if not options:
        return _single(data)
    container = _recognize(data, options)
    for name, column in container.columns_of("" if options["labels"] else "o"):
        refuse_mixture(column, [name])
    _warn_if_rounded(container)
    for part in container.parts if isinstance(container, Apart) else [container]:
        warn_if_transposed(part, "pass the series as a tuple")
    return container


def _recognize(data: Any, options: Mapping[str, Any]) -> Typed:
    paired = options.get("paired")
    if paired is not None:
        checks.flag("paired", paired)
        if not (isinstance(data, tuple | list) and len(data) > 1 and all(map(length_of, data))):
            raise InputError(
                f"paired is {paired}, but the data are not several series. "
                "Pass a tuple such as (x, y), or leave paired out."
            )
    elif isinstance(data, tuple) and len(data) == 1 and length_of(data[0]) > _SHORT_ROW:
        return recognize(data[0])  # SciPy's way to pass one series.
    elif not _several(data):
        return _single(data)
    parts = [recognize(each) for each in data]
    lengths = [len(part) for part in parts]
    if paired and len(set(lengths)) > 1:
        raise InputError(
            f"paired is True, but the series have lengths {lengths}. Align them, or pass "
            "paired=False to resample each by itself."
        )
    apart = paired is False or len(set(lengths)) > 1
    if paired is None:
        (_warn_if_overlapping if apart else _warn_if_misaligned)(parts)
    if apart:
        return Apart.checking(parts, missing=options["missing"])
    together = Together(parts)
    if read := next((part for part in parts if part.from_file), None):
        together.omitted = read.omitted
    return together


def _warn_if_rounded(container: Typed) -> None:
    arrays = [array for _, array in container.columns_of("i") if array.dtype.kind in "iu"]
    if arrays and any(
        max(int(array.max()), -int(array.min())) > 2**53 for array in arrays if array.size
    ):
        warn(
            "data has integers beyond 2**53, which are rounded to floats. Subtract an offset.",
            "rounded_integers",
        )


def warn_if_transposed(container: Typed, remedy: str) -> None:
    """Warn of a short first axis, if another is several times as long as all the rest."""
    if not 2 <= len(container) < _FEW_ROWS or any(not s.numeric for s in container.stamps()):
        return
    shape = container.array.shape if isinstance(container, Array) else container.numbers().shape
    *rest, longest = sorted(shape)
    if longest >= max(_MANY_COLUMNS, 3 * max(rest, default=longest)):
        found = f"{shape[0]} rows and {longest} columns" if len(shape) == 2 else f"shape {shape}"
        warn(
            f"data has {found}, and time must run down the rows. If each row is a series, "
            f"transpose the data, or {remedy}.",
            "transposed",
        )


def _first_times(parts: list[Typed]) -> list[Stamps]:
    return [stamps for part in parts for stamps in part.stamps()[:1] if not stamps.count_rows]


def _warn_if_misaligned(parts: list[Typed]) -> None:
    indexes = [part.native.index for part in parts if isinstance(part, Pandas)]
    times = [stamps.instants for stamps in _first_times(parts)]
    times = [each for each in times if (each.dtype.kind == "M") == (times[0].dtype.kind == "M")]
    if not (
        all(index.equals(indexes[0]) for index in indexes[1:])
        and all(np.array_equal(each, times[0], equal_nan=True) for each in times[1:])
        and len({part.omitted for part in parts if part.from_file}) < 2
    ):
        warn(
            "the series have equal lengths, so their rows are paired by position, but their "
            "indexes or times differ. Align them, or say which is meant: paired=True or "
            "paired=False.",
            "misaligned_series",
        )


def _warn_if_overlapping(parts: list[Typed]) -> None:
    dated = [stamps.instants for stamps in _first_times(parts) if not stamps.numeric]
    pairs = itertools.combinations(dated, 2)
    if shared := max(
        (int(np.isin(a, b).sum()) for a, b in pairs if a.dtype.kind == b.dtype.kind), default=0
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


def recognize(data: Any) -> Typed:
    """One series or table, unchecked, from whichever plugin knows its type."""
    return as_typed(sb.Container.of(data))


def _single(data: Any) -> Typed:
    if isinstance(data, Table):
        values = np.array(_unmasked(data.values))
        names = ((), next(iter(data.columns), None)) if values.ndim == 1 else (data.columns, None)
        read = Array(values, *names)
        read.times, read.omitted, read.from_file = data.times, data.omitted, True
        return read
    if not isinstance(data, np.ndarray | list | tuple | range):
        pandas = sys.modules.get("pandas")
        if pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame):
            return Pandas(data.copy())
        xarray = sys.modules.get("xarray")
        if xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset):
            return field_of(data)
        if (arrow := sys.modules.get("pyarrow")) is not None:
            data = _as_usual_arrow(arrow, data)
        import narwhals

        frame = narwhals.from_native(data, allow_series=True, pass_through=True)
        if isinstance(frame, narwhals.LazyFrame):
            raise InputTypeError("data is a lazy frame. Call .collect() on it first.")
        if isinstance(frame, narwhals.Series | narwhals.DataFrame):
            return Narwhals(frame[:].to_native())
        dims = getattr(data, "dims", None) or getattr(data, "dimensions", ())  # As in netCDF.
        if isinstance(dims, tuple) and "time" in dims[1:]:
            warn(
                f"the data's axes are {dims}, and the first is taken as time. Pass "
                "data.transpose('time', ...) as an xarray DataArray.",
                "time_axis",
            )
    return _array(data)


def _as_usual_arrow(arrow: Any, data: Any) -> Any:
    """A batch as a table, and text as a type whose rows Arrow can take. Old ones cannot cast it."""
    if isinstance(data, arrow.RecordBatch):
        data = arrow.Table.from_batches([data])
    plain = {"string_view": arrow.large_string(), "binary_view": arrow.large_binary()}
    if isinstance(data, arrow.ChunkedArray) and str(data.type) in plain:
        return arrow.chunked_array([data.to_pylist()], plain[str(data.type)])
    for j, field in enumerate(data.schema if isinstance(data, arrow.Table) else ()):
        if str(field.type) in plain:
            data = data.set_column(j, field.name, _as_usual_arrow(arrow, data[j]))
    return data


def _array(data: Any) -> Typed:
    hint = " Pass several series as a tuple: (x, y)."
    wrong_type = f"data must be a list, array, Series or DataFrame, got {type(data).__name__}."
    try:
        data = _unmasked(data)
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
    """The data with NaN for what is masked, wherever the mask lies."""
    if type(data) is np.ndarray:
        return data
    if isinstance(data, list | tuple):
        nested = any(hasattr(kind, "__len__") and kind is not str for kind in set(map(type, data)))
        return list(map(_unmasked, data)) if nested else data
    if not isinstance(data, np.ma.MaskedArray):
        if isinstance(data, np.generic) or not hasattr(data, "__array__"):
            return data
        # A netCDF variable gives a masked array, and astropy's arrays have a mask of their own.
        array, mask = np.asanyarray(data), getattr(data, "mask", None)
        if isinstance(mask, np.ndarray) and mask.shape == array.shape:
            array = np.ma.array(np.asarray(array), mask=mask)
        return _unmasked(array) if isinstance(array, np.ma.MaskedArray) else array
    if (names := data.dtype.names) is not None:
        fields = [_unmasked(data[name]) for name in names]
        types = [(n, f.dtype, f.shape[data.ndim :]) for n, f in zip(names, fields, strict=True)]
        return np.rec.fromarrays(fields, dtype=types)
    if not np.ma.is_masked(data):
        return np.asarray(data)
    return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)[()]
