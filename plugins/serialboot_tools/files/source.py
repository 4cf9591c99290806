"""Fetch a file's bytes, unpack them, and turn them into UTF-8 text."""

import codecs
import contextlib
import importlib
import io
import os
import re
import sys
import zipfile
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
_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d(?:1AY&SY|\x17rE8P)": "bz2", rb"\xfd7zXZ\0": "lzma"}
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    rb"\x1f\x8b|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[ \0]": (
        "packed twice, or by another means than gzip, bzip2, xz and zip. Unpack it first"
    ),
    rb"%PDF": "a PDF file. Save the numbers as CSV",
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


def unpack(contents: bytes, sheet: str | int | None) -> tuple[bytes, str | int | None]:
    """A compressed file's contents, and `sheet` unless it chose a file in a zip archive."""
    packer = next((name for start, name in _PACKERS.items() if re.match(start, contents)), None)
    file = io.BytesIO(contents)
    try:
        if packer:
            stream = importlib.import_module(packer).open(file)
        elif contents.startswith(b"PK\x03\x04") and zipfile.is_zipfile(file):
            archive = zipfile.ZipFile(file)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # A workbook.
                return contents, sheet
            member, sheet = _member(archive, sheet)
            stream = archive.open(member)
        else:
            return contents, sheet
        unpacked = io.BytesIO()
        with stream:
            while piece := stream.read(min(2**20, MAX_BYTES + 1)):
                unpacked.write(piece)
                check_size(unpacked.tell(), "unpacked, the input")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each packer has errors of its own.
        raise InputError(f"this is no readable {packer or 'zip'} file ({error}).") from error
    return unpacked.getvalue(), sheet


def _member(archive: zipfile.ZipFile, sheet: Any) -> tuple[zipfile.ZipInfo, Any]:
    hidden = re.compile(r"(?:.*/)?(?:\.[^/]*)?")  # Folders, and what macOS adds.
    members = [each for each in archive.infolist() if not hidden.fullmatch(each.filename)]
    if len(members) != 1:
        key, sheet = str(sheet).casefold(), None
        chosen = [m for k, m in enumerate(members, 1) if key in (m.filename.casefold(), str(k))]
        if not chosen:
            names = ", ".join(repr(each.filename) for each in members[:20])
            largest = max(members, key=lambda each: each.file_size).filename
            raise InputError(f"the archive holds {names}. Choose one, as in sheet={largest!r}.")
        members = chosen
    # The standard library unpacks the other methods without a bound.
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the archive is not packed by zip's usual method. Unpack it first.")
    return members[0], sheet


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


def check_size(n_bytes: int, what: str = "the input") -> None:
    if n_bytes > MAX_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MAX_BYTES / 1e6:g} MB. Cut it down to the "
            "columns that you need, or load it yourself and pass the array to sb.bootstrap."
        )


def decode(contents: bytes | str, encoding: str | None) -> tuple[bytes, bool]:
    """Return the text in UTF-8, and whether its code page was a guess."""
    if isinstance(contents, str):
        return contents.lstrip("\ufeff").encode(errors="replace"), False
    for start, what in _OTHER_FORMATS.items():
        if re.match(start, contents):
            raise InputError(f"the file is {what}.")
    known = encoding or _evident_encoding(contents)
    if known is None and contents.isascii() and b"\0" not in contents:
        return contents.rstrip(b"\x1a"), False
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
        raise InputError("this is not a text file, nor xlsx, Parquet or .npy. Save it as CSV.")
    return text.lstrip("\ufeff").rstrip("\x1a").encode(errors="replace"), guessed


def _evident_encoding(contents: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if contents.startswith(mark):
            return name
    # In UTF-16 without a mark, every digit has a zero byte on the same side.
    even, odd = (contents[side:4000:2].count(0) for side in (0, 1))
    if max(even, odd) > min(len(contents), 4000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
