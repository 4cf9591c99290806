"""`read`, which asks the plugins for one that knows the file's format."""

import os
from collections.abc import Mapping, Sequence
from typing import IO, Any

from serialboot.inputs.table import Table
from serialboot.manager import ask


def read(
    source: str | os.PathLike[str] | IO[Any],
    column: str | int | Sequence[str | int] | None = None,
    *,
    time: str | int | bool | None = None,
    header: bool | None = None,
    skip: int = 0,
    skip_blank: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    missing: str = "raise",
    na: str | float | Sequence[str | float] | Mapping[Any, Any] = (),
    rows: str | tuple[int | None, int | None] | None = None,
) -> Table:
    """Read a series from delimited text, xlsx, Parquet, JSON Lines or .npy.

    The file may be compressed, and may hold 200 MB when unpacked. Whatever is left at `None` is
    detected. Where a file is ambiguous, the error names the line, the value and the argument that
    settles it.

    Args:
        source: A path, an open file, "-" for standard input, or a bundled data set's name.
        column: A name in any letter case, a number counted from 1, or a list of them. By default,
            every column of numbers that does not tell the time.
        time: The column whose order and spacing are checked, or `False` if there is none.
        header: Whether the first line after `skip` holds names.
        skip: How many lines to ignore at the top.
        skip_blank: Ignore empty lines even where they could be missing values.
        delimiter: A character, or "comma", "semicolon", "tab", "space" or "none".
        decimal: "." or ",". The other one may then part thousands.
        encoding: The name of a text file's encoding, such as "cp1251".
        sheet: A workbook's sheet or a zip archive's file, by name or by number from 1.
        missing: "raise" refuses a missing value, "omit" leaves its row out, and "keep" gives NaN.
        na: One code or several that mean a missing value, such as -99.99. For one column
            alone, give `{"wind": 99}` or "wind=99".
        rows: The first and last row of data to read, counted from 1: "1:240" or `(1, 240)`.

    Returns:
        The numbers with their column names, to pass as data.

    Examples:
        >>> import io, serialboot as sb
        >>> table = sb.read(io.StringIO("Year;Flow\\n1871;1.120,5\\n1872;963"))
        >>> table.columns, table.values.tolist()
        (('Flow',), [1120.5, 963.0])
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    table: Table = ask("serialboot_read", "read files", source=source, options=options)
    return table
