"""Fetch a file's bytes, and turn them into text."""

import codecs
import contextlib
import os
import sys
from pathlib import Path
from typing import Any

from serialboot import InputError, InputTypeError, datasets

MAX_BYTES = 200_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"PAR1": "a Parquet file. Save it as CSV",
    b"%PDF": "a PDF file. Save the numbers as CSV",
}


def fetch(source: Any) -> bytes | str:
    """The contents of a path, a bundled data set, "-" or an open file."""
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise InputTypeError(f"source must be a path or an open file, got {source!r:.80}")
    try:
        with _open(source) as stream:
            contents: bytes | str = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        names = ", ".join(datasets.__all__)
        raise InputError(f"there is no such file. The bundled data sets are: {names}.") from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from error
    check_size(len(contents))
    return contents


def _open(source: Any) -> Any:
    if hasattr(source, "read"):
        return contextlib.nullcontext(source)
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed. Pipe the data in, or name a file.")
        return contextlib.nullcontext(getattr(sys.stdin, "buffer", sys.stdin))
    path = Path(os.path.expanduser(source))
    if isinstance(source, str) and source.lower() in datasets.__all__ and not path.is_file():
        path = Path(datasets.__file__).with_name(f"{source.lower()}.csv")
    check_size(path.stat().st_size)
    return path.open("rb")


def check_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise InputError(
            f"the input is larger than the limit of {MAX_BYTES / 1e6:g} MB. Cut it down to the "
            "columns that you need, or load it yourself and pass the array to sb.bootstrap."
        )


def decode(contents: bytes | str, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its code page was a guess."""
    if isinstance(contents, str):
        return contents.lstrip("\ufeff"), False
    for start, what in _OTHER_FORMATS.items():
        if contents.startswith(start):
            raise InputError(f"the file is {what}.")
    known = encoding or _evident_encoding(contents)
    try:
        text, guessed = contents.decode(known or "utf-8"), False
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}. Try encoding='cp1252'.") from None
    except UnicodeError as error:
        if known is not None:
            before = contents[: getattr(error, "start", 0)]
            line = before.count(b"\n") + 1
            raise InputError(
                f"line {line} is not valid {known}. Name the right one, as in encoding='cp1252'."
            ) from None
        # Digits are the same in every legacy code page, so a wrong guess can only garble names.
        text, guessed = contents.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError("this is not a text file or an xlsx workbook. Save it as CSV.")
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def _evident_encoding(contents: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if contents.startswith(mark):
            return name
    # In UTF-16 without a mark, every digit has a zero byte on the same side.
    even, odd = (contents[side:4000:2].count(0) for side in (0, 1))
    if max(even, odd) > min(len(contents), 4000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
