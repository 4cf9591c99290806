"""Values to and from R. Call these functions inside `session.exclusively`.

They work below rpy2's converters, so a user's own converters are neither used nor changed.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.rbridge import session

# The value comes in a list, or a call would be evaluated. The bytes leave as padded integers,
# since rpy2 has no memoryview of a raw vector.
_SERIALIZE = """
function(boxed) {
  bytes <- serialize(boxed[[1]], NULL)
  readBin(c(bytes, raw(3)), "integer", ceiling(length(bytes) / 4))
}
"""


@dataclass(frozen=True)
class RObject:
    """A copy of an R value, which any thread or process may pass to `r.call`."""

    serialized: bytes = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `readRDS` reads."""
        Path(path).write_bytes(self.serialized)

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
    try:
        array = np.asarray(value)
    except ValueError:  # Ragged.
        return as_list(list(value), None)
    if array.dtype.kind in "OU" and isinstance(value, list | tuple) and not _texts(value):
        return as_list(list(value), None)
    if array.dtype.kind not in "biufU" or np.ma.is_masked(value):
        raise sb.InputTypeError(
            f"only numbers, text, lists and dicts can go to R, got {value!r:.80}"
        )
    flat = array.ravel(order="F")
    if array.dtype.kind == "U":
        vector = interface.StrSexpVector(flat.tolist())
    elif array.dtype.kind == "b":
        vector = interface.BoolSexpVector(flat.tolist())
    else:
        vector = interface.FloatSexpVector.from_memoryview(memoryview(flat.astype(np.float64).data))
    if array.ndim > 1:
        vector.do_slot_assign("dim", interface.IntSexpVector(array.shape))
    if array.ndim == 2 and hasattr(value, "columns"):
        vector.do_slot_assign("dimnames", as_list([None, list(map(str, value.columns))], None))
    return vector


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
    return array.item() if array.size == 1 else array


def _attribute(value: Any, name: str) -> list[Any] | None:
    """An attribute of an R value, as a list."""
    interface = session.interface()
    found = interface.baseenv["attr"](value, name, exact=True)
    return None if found.typeof == interface.RTYPES.NILSXP else list(found)
