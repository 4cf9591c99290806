"""Values to and from R. Call these functions inside `session.exclusively`.

They work below rpy2's converters, so a user's own converters are neither used nor changed.
"""

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import narwhals
import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot_crosscheck.rbridge import session, times
from serialboot_crosscheck.rbridge.named_vector import NamedVector
from serialboot_tools import writing

# The value comes in a list, or a call would be evaluated. The bytes leave as padded integers,
# since rpy2 has no memoryview of a raw vector.
_SERIALIZE = """
function(boxed) {
  bytes <- serialize(boxed[[1]], NULL)
  readBin(c(bytes, raw(3)), "integer", ceiling(length(bytes) / 4))
}
"""
_JOIN_COLUMNS = """
function(columns) {
  frame <- list2DF(columns)
  numbers <- vapply(frame, function(x) is.numeric(x) || is.logical(x), NA)
  if (all(numbers)) as.matrix(frame) else frame
}
"""
_AS_TS = "function(x, start, frequency) ts(x, start = start, frequency = frequency)"
# R's NA is the NaN whose low word is 1954.
_NA = np.array(0x7FF8_0000_0000_0000 + 1954, np.uint64).view(np.float64)


@dataclass(frozen=True)
class RObject:
    """A copy of an R value, which any thread or process may pass to `r.call`.

    Examples:
        ```py
        monthly = r.keep("ts", [1, 2, 3], frequency=12)
        assert r.call("frequency", monthly) == 12
        ```
    """

    serialized: bytes = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `readRDS` reads."""
        with writing.replacing(path) as draft:
            draft.write_bytes(self.serialized)

    def to_rpy2(self) -> Any:
        """The value for your own rpy2 code. Like all of rpy2, it is for one thread only."""
        return session.exclusively(lambda: to_r(self))


def freeze(value: Any) -> RObject:
    """Copy an R value whole."""
    words = session.function(_SERIALIZE)(as_list([value], None))
    return RObject(words.memoryview().tobytes())


def _texts(values: Iterable[Any]) -> bool:
    return all(isinstance(value, str) for value in values)


def to_r(value: Any) -> Any:
    """Convert a Python value."""
    interface = session.interface()
    if value is None:
        return interface.NULL
    if isinstance(value, interface.Sexp | type(interface.NULL)):
        return value
    if isinstance(value, RObject):
        raw = interface.ByteSexpVector.from_memoryview(memoryview(value.serialized))
        return interface.baseenv["unserialize"](raw)
    if isinstance(value, Mapping):
        return as_list(list(value.values()), [str(key) for key in value])
    converted = _from_frame(value) if hasattr(value, "columns") else _from_array(value)
    timing = times.start_and_frequency(value)
    if timing and interface.baseenv["is.numeric"](converted)[0]:
        return session.function(_AS_TS)(converted, *timing)
    return converted


def _from_array(value: Any) -> Any:
    interface = session.interface()
    if hasattr(value, "to_numpy") and not hasattr(value, "iloc"):
        column = narwhals.from_native(value, series_only=True, pass_through=True)
        if isinstance(column, narwhals.Series) and getattr(column.dtype, "time_zone", None):
            value = np.array(column.to_list(), object)  # NumPy would drop the zone.
    nullable = _is_pandas_na(getattr(getattr(value, "dtype", None), "na_value", None))
    try:
        array = np.asarray(value, object if nullable else None)
    except ValueError:  # Ragged.
        return as_list(list(value), None)
    if array.dtype.kind in "OU" and isinstance(value, list | tuple) and not _texts(value):
        return as_list(list(value), None)
    vector = None if np.ma.is_masked(value) else _vector(array.ravel(order="F"))
    if vector is None:
        raise sb.InputTypeError(
            f"only numbers, text, dates, lists and dicts can go to R, got {value!r:.80}"
        )
    if array.ndim > 1:
        vector.do_slot_assign("dim", interface.IntSexpVector(array.shape))
    if isinstance(value, NamedVector) and value.names:
        vector.do_slot_assign("names", interface.StrSexpVector(value.names))
    return vector


def _vector(flat: NDArray[Any]) -> Any:
    """An R vector, or `None` if R has no type for these values."""
    interface, kind = session.interface(), flat.dtype.kind
    if kind == "U":
        return interface.StrSexpVector(flat.tolist())
    if kind == "b":
        return interface.BoolSexpVector(flat.tolist())
    if kind in "iuf":
        return interface.FloatSexpVector.from_memoryview(memoryview(flat.astype(np.float64).data))
    if kind == "M":
        seconds = (flat - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return interface.baseenv[".POSIXct"](_vector(np.where(np.isnat(flat), _NA, seconds)), "UTC")
    if kind != "O":
        return None
    # Nullable columns and text arrive as objects.
    items = [None if _is_missing(item) else item for item in flat.tolist()]
    present = [item for item in items if item is not None]
    if present and _texts(present):
        return interface.StrSexpVector([interface.NA_Character if s is None else s for s in items])
    if present and all(isinstance(item, datetime.date) for item in present):
        return _dates(items)
    if not all(isinstance(item, numbers.Real | np.bool_) for item in present):
        return None
    doubles = _vector(np.array([_NA if item is None else item for item in items], np.float64))
    logical = present and all(isinstance(item, bool | np.bool_) for item in present)
    return interface.baseenv["as.logical"](doubles) if logical else doubles


def _dates(items: list[Any]) -> Any:
    """Date objects as `POSIXct`, in the zone of the first. Those with no zone are read as UTC."""
    zones = [getattr(item, "tzinfo", None) for item in items if item is not None]
    if not any(zones):
        return _vector(np.array(items, "datetime64[us]"))
    if not all(zones):
        raise sb.InputError("some dates have a time zone and some have none. Give all of them one.")
    seconds = np.array([_NA if item is None else item.timestamp() for item in items])
    first: Any = zones[0]
    return session.interface().baseenv[".POSIXct"](_vector(seconds), times.zone_in_r(first))


def _is_missing(item: Any) -> bool:
    nan = isinstance(item, float | datetime.date) and item != item
    return nan or item is None or _is_pandas_na(item)


def _is_pandas_na(item: Any) -> bool:
    return type(item).__name__ == "NAType"


def _from_frame(frame: Any) -> Any:
    """A matrix, as `tsboot` gives its statistic; but a data frame if there is text or a date."""
    keys = getattr(frame, "column_names", frame.columns)  # Arrow's `columns` are the values.
    names = list(map(str, keys))
    dtypes = getattr(frame, "dtypes", [None])
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in dtypes):
        matrix = to_r(np.asarray(frame))
        matrix.do_slot_assign("dimnames", as_list([None, names], None))
        return matrix
    columns = [frame[name] for name in keys]
    return session.function(_JOIN_COLUMNS)(as_list(columns, names))


def as_list(values: list[Any], names: list[str] | None) -> Any:
    interface = session.interface()
    vector = interface.ListSexpVector([to_r(value) for value in values])
    if names:
        vector.do_slot_assign("names", interface.StrSexpVector(names))
    return vector


def from_r(value: Any) -> Any:
    """Convert an R value."""
    interface = session.interface()
    kinds, kind = interface.RTYPES, value.typeof
    if kind == kinds.NILSXP:
        return None
    if kind == kinds.VECSXP:
        items = [from_r(item) for item in interface.ListSexpVector(value)]
        names = _attribute(value, "names")
        if names is None or "" in names or len(set(names)) < len(items):
            return items
        return dict(zip(names, items, strict=True))
    if kind == kinds.INTSXP and interface.baseenv["is.factor"](value)[0]:
        return from_r(interface.baseenv["as.character"](value))
    if kind == kinds.STRSXP:
        texts = [text if isinstance(text, str) else None for text in interface.StrSexpVector(value)]
        return texts[0] if len(texts) == 1 else texts
    if kind not in (kinds.REALSXP, kinds.INTSXP, kinds.LGLSXP):
        return freeze(value)
    doubles = interface.baseenv["as.double"](value)
    array = np.array(doubles.memoryview() if len(doubles) else [], dtype=np.float64)
    missing = np.isnan(array)
    array[missing] = np.nan  # R's NA is a signalling NaN, which makes NumPy warn.
    if kind == kinds.LGLSXP and not missing.any():
        array = array.astype(bool)
    if (shape := _attribute(value, "dim")) is not None:
        return np.ascontiguousarray(array.reshape(shape, order="F"))
    if array.size == 1:
        return array.item()
    names = _attribute(value, "names")
    return array if names is None else NamedVector(array, names)


def _attribute(value: Any, name: str) -> list[Any] | None:
    """An attribute of an R value, as a list."""
    interface = session.interface()
    found = interface.baseenv["attr"](value, name, exact=True)
    return None if found.typeof == interface.RTYPES.NILSXP else list(found)
