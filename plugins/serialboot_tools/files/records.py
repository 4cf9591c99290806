"""Read the formats that name and type their columns: Parquet, JSON Lines and NumPy's .npy."""

import functools
import io
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import InputError, Integers, SerialbootError, require_memory, require_package
from serialboot_tools.files.cells import Column, Typed
from serialboot_tools.files.lazy import LazyCells
from serialboot_tools.files.source import check_size

_COMMENT = (b"#", b"//", b"```")
_JSON = re.compile(rb'(?:\s*+(?:#|//|```).*\n)*+\s*+(?:\[\s*\{|\{.*\n\s*\{|\{\s*\n\s*")')
_JSON_BYTES_PER_BYTE = 15


def read_binary(contents: bytes) -> list[Column] | None:
    """The columns of a Parquet or .npy file; `None` for anything else."""
    if contents.startswith(b"\x93NUMPY"):
        kind, reader = ".npy", _of_npy
    elif contents.startswith(b"PAR1") and b"\0" in contents:
        kind, reader = "Parquet", _of_parquet
    else:
        return None
    try:
        named = list(reader(io.BytesIO(contents)))
    except SerialbootError:
        raise
    except Exception as error:  # A damaged file fails in many ways.
        raise InputError(f"this is no readable {kind} file of numbers ({error}).") from error
    return [
        Column(name, number, found, range(1, len(found) + 1), unit="row")
        for number, (name, found) in enumerate(named, 1)
    ]


def _of_npy(file: io.BytesIO) -> Iterator[tuple[str, Sequence[str]]]:
    array = np.load(file, allow_pickle=False)
    check_size(8 * array.size)
    parts = [array[name] for name in array.dtype.names or ()]
    if array.ndim not in (1, 2) or any(part.ndim > 1 for part in parts):
        raise InputError(
            f"the array has the shape {array.shape}, but a table is needed. Load it with "
            "numpy.load, and pass it to sb.bootstrap."
        )
    if parts:
        yield from zip(array.dtype.names, map(_cells, parts), strict=True)
    else:
        yield from (("", _cells(column)) for column in np.atleast_2d(array.T))


def _of_parquet(file: io.BytesIO) -> Iterator[tuple[str, Sequence[str]]]:
    parquet = require_package(
        "pyarrow.parquet", "a Parquet file", "serialboot[parquet]", "Or save it as CSV."
    )
    import pyarrow

    stored, batches, size = parquet.ParquetFile(file), [], 0
    for batch in stored.iter_batches(8192):
        check_size(size := size + max(batch.nbytes, batch.num_rows * batch.num_columns))
        batches.append(batch)
    table = pyarrow.Table.from_batches(batches, stored.schema_arrow)
    # pandas saves its index last, and makes up a name for it.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    for j in sorted(range(table.num_columns), key=lambda j: table.field(j).name not in index):
        field, column = table.field(j), table.column(j)
        if "pandas.period" in f"{field.type}{field.metadata}":
            require_package("pandas", "a column of periods", "pandas")
            array = table.select([j]).to_pandas().reset_index().iloc[:, -1].dt.start_time.to_numpy()
        elif getattr(field.type, "tz", None):  # NumPy has no time zones.
            array = np.array(column.cast(pyarrow.timestamp("us", field.type.tz), False).to_pylist())
        elif pyarrow.types.is_decimal(field.type):
            array = column.cast("string").cast("float64").to_numpy()
        else:
            array = column.to_numpy()
        yield re.sub(r"^__index_level_\d+__$", "", field.name), _cells(array)


def _cells(array: NDArray[Any]) -> LazyCells:
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    numbers = functools.partial(array.astype, np.float64) if array.dtype.kind in "biuf" else None

    def fetch(rows: Integers) -> list[str]:
        if array.dtype.kind in "MS":
            return [text.replace("NaT", "") for text in array[rows].astype(str).tolist()]
        return list(map(_text, array[rows].tolist()))

    dates = functools.partial(array.astype, "datetime64[us]") if array.dtype.kind == "M" else None
    return LazyCells(len(array), fetch, numbers, dates=dates)


def _text(value: Any) -> str:
    if isinstance(value, Typed):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, int | float) and abs(value) != np.inf:
        return Typed(repr(value + 0).removesuffix(".0"))
    return str(value).strip()


def read_json(text: bytes) -> list[Column] | None:
    """The columns of JSON objects, one to a line or in one list; `None` for other text."""
    if not _JSON.match(text) and (text[:2], text[-9:].rstrip()[-1:]) != (b'{"', b"}"):
        return None
    require_memory(_JSON_BYTES_PER_BYTE * len(text), "reading the file", "Save it as CSV.")
    parse = json.JSONDecoder(parse_float=Typed, parse_int=Typed).decode
    listed = text.lstrip().startswith(b"[")
    rows = []
    lines: list[int] = []
    for line, part in enumerate([text] if listed else text.splitlines(), 1):
        if not part.strip() or part.lstrip().startswith(_COMMENT):
            continue
        try:
            found = parse(part.decode()) if listed else [parse(part.decode())]
            rows += [dict(_flat(record)) for record in found]
        except (ValueError, AttributeError, RecursionError) as error:
            raise InputError(
                f"line {getattr(error, 'lineno', 1) + line - 1} is no complete JSON object. The "
                "file needs one object for each time, on a line of its own or in one list."
            ) from None
        lines += range(1, len(found) + 1) if listed else [line] * len(found)
    names = dict.fromkeys(name for row in rows for name in row)
    require_memory(8 * len(names) * len(rows), "reading the file", "Give each line the same keys.")
    unit = "row" if listed else "line"
    return [
        Column(name, number, [row.get(name, "") for row in rows], lines, unit=unit)
        for number, name in enumerate(names, 1)
    ]


def _flat(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _text(value)
