"""Write files without losing old ones, and CSV that a spreadsheet will not run."""

import contextlib
import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

# A spreadsheet runs a cell that starts with one of these signs, unless the cell is a number.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?!(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\Z))")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only if the block ends well.

    The draft has the same name, so `savefig` knows its format. A link is followed, and the old
    file's permissions are kept. An `OSError` names `path`.

    What cannot be renamed over, such as a pipe or a file in a read-only folder, gets a copy of
    the complete draft.
    """
    given = Path(path)
    target = Path(os.path.realpath(given))
    try:
        if given.exists() and not os.access(given, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        renames = not given.exists() or (target.is_file() and os.access(target.parent, os.W_OK))
        with tempfile.TemporaryDirectory(
            prefix=".draft-", dir=target.parent if renames else None
        ) as folder:
            yield (draft := Path(folder, given.name))
            if not (renames and _renamed(draft, target)):
                with draft.open("rb") as complete, given.open("wb") as stream:
                    shutil.copyfileobj(complete, stream)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def _renamed(draft: Path, target: Path) -> bool:
    with draft.open("rb+") as file:  # Some disks report that they are full only now.
        os.fsync(file.fileno())
    with contextlib.suppress(OSError):  # There is no old file, or the disk has no permissions.
        shutil.copymode(target, draft)
    try:
        os.replace(draft, target)
    except OSError as error:
        # The file is mounted into a container, or is another user's in a shared folder.
        if error.errno not in (errno.EBUSY, errno.EPERM, errno.EXDEV):
            raise
        return False
    return True


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe in front. Other cells are unchanged."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def as_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A header and rows, with every digit, each cell `as_text`, and no end to the last line."""
    return "\n".join([_line(names), *map(_line, rows)])


def _line(cells: Sequence[Any]) -> str:
    return ",".join(map(_field, cells)) or '""'


def _field(cell: Any) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text: str = as_text(cell)
    # Python's writer leaves semicolons bare, at which many spreadsheets start a new cell.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
