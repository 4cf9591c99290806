"""A library's frame as plain data, which any later version of that library can open.

polars and Arrow are stored in Arrow's file format, which is stable, and pandas as NumPy arrays.
"""

import contextlib
import importlib
import io
from typing import Any

import numpy as np

# A kind, and what `restored` needs for it.
Plain = tuple[str, Any]


def as_plain(native: Any) -> Plain:
    """An object that has no plain form, such as a column of a user's own type, stays as it is."""
    library = type(native).__module__.partition(".")[0]
    store = {"polars": _of_polars, "pyarrow": _of_arrow, "pandas": _of_pandas}.get(library)
    try:
        return ("itself", native) if store is None else store(native)
    except (TypeError, ValueError, NotImplementedError):
        return "itself", native


def restored(plain: Plain) -> Any:
    """The library's object again."""
    kind, parts = plain
    if kind == "itself":
        return parts
    library = importlib.import_module(kind.partition(".")[0])
    if kind.startswith("polars"):
        frame = library.read_ipc(io.BytesIO(parts[0]))
        return frame if kind == "polars.frame" else frame.to_series().alias(parts[1])
    if kind.startswith("pyarrow"):
        table = importlib.import_module("pyarrow.ipc").open_stream(parts).read_all()
        return table if kind == "pyarrow.table" else table.column(0)
    return _to_pandas(library, kind.partition(".")[2], parts)


def _of_polars(native: Any) -> Plain:
    single = not hasattr(native, "columns")
    frame = native.to_frame() if single else native
    if any(dtype.is_object() for dtype in frame.dtypes):
        raise TypeError("Arrow's format holds no Python objects")
    contents = frame.write_ipc(None).getvalue()
    return ("polars.series", (contents, native.name)) if single else ("polars.frame", (contents,))


def _of_arrow(native: Any) -> Plain:
    import pyarrow.ipc

    single = not hasattr(native, "columns")
    table, sink = pyarrow.table({"": native}) if single else native, io.BytesIO()
    with pyarrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return "pyarrow.column" if single else "pyarrow.table", sink.getvalue()


def _of_pandas(native: Any) -> Plain:
    import pandas

    if isinstance(native, pandas.DataFrame):
        columns = [_of_values(column.array) for _, column in native.items()]
        return "pandas.frame", (columns, _of_pandas(native.index), _of_pandas(native.columns))
    if isinstance(native, pandas.Series):
        return "pandas.series", (_of_values(native.array), _of_pandas(native.index), native.name)
    if isinstance(native, pandas.RangeIndex):
        return "pandas.range", (native.start, native.stop, native.step, native.name)
    if isinstance(native, pandas.MultiIndex):
        levels = [_of_pandas(native.get_level_values(k)) for k in range(native.nlevels)]
        return "pandas.levels", levels
    frequency = getattr(native, "freqstr", None) if native.dtype.kind in "mM" else None
    return "pandas.index", (_of_values(native.array), native.name, frequency)


def _of_values(array: Any) -> Plain:
    import pandas

    dtype = getattr(array.dtype, "numpy_dtype", None) if _wraps_numpy(array) else array.dtype
    if isinstance(dtype, np.dtype):
        return "itself", np.asarray(array)
    if isinstance(dtype, pandas.CategoricalDtype):
        return "pandas.categories", (array.codes, _of_pandas(dtype.categories), dtype.ordered)
    if dtype != pandas.api.types.pandas_dtype(str(dtype)):
        raise TypeError(f"{dtype} cannot be made again from its name")
    if isinstance(dtype, pandas.PeriodDtype):
        return "pandas.periods", (np.array(array.asi8), str(dtype))
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return "pandas.zoned", (np.asarray(array.tz_convert(None)), str(dtype))
    return "pandas.values", (array.to_numpy(object, na_value=None), str(dtype))


def _wraps_numpy(array: Any) -> bool:
    import pandas

    return type(array) is pandas.arrays.NumpyExtensionArray


def _to_pandas(pandas: Any, kind: str, parts: Any) -> Any:
    match kind:
        case "frame":
            values = (restored(each) for each in parts[0])
            frame = pandas.DataFrame(
                {j: pandas.Series(v, dtype=v.dtype) for j, v in enumerate(values)}
            )
            return frame.set_axis(restored(parts[1])).set_axis(restored(parts[2]), axis=1)
        case "series":
            values = restored(parts[0])
            return pandas.Series(values, restored(parts[1]), values.dtype, parts[2])
        case "range":
            return pandas.RangeIndex(*parts[:3], name=parts[3])
        case "levels":
            return pandas.MultiIndex.from_arrays(list(map(restored, parts)))
        case "index":
            values = restored(parts[0])
            index = pandas.Index(values, dtype=values.dtype, name=parts[1], tupleize_cols=False)
            # A frequency's name may lack its holidays, or be spelt otherwise by another pandas.
            with contextlib.suppress(ValueError):
                return type(index)(index, freq=parts[2]) if parts[2] else index
            return index
        case "categories":
            return pandas.Categorical.from_codes(parts[0], restored(parts[1]), parts[2])
        case "periods":
            return pandas.arrays.PeriodArray(parts[0], pandas.api.types.pandas_dtype(parts[1]))
        case "zoned":
            return pandas.array(parts[0]).tz_localize("UTC").astype(parts[1])
    return pandas.array(parts[0], dtype=parts[1])
