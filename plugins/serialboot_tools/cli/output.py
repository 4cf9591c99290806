"""What the commands write: results with their warnings, JSON, CSV and plots."""

import argparse
import contextlib
import copy
import json
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import serialboot as sb
from serialboot_tools import writing
from serialboot_tools.cli.wording import in_flags

R = TypeVar("R", bound=sb.Report)


class Printed(NamedTuple):
    """A command's output, and the warnings that it already shows."""

    text: str
    warnings: tuple[sb.SerialbootWarning, ...] = ()


def report(analysis: Callable[[], R], render: Callable[[R], str]) -> tuple[R, Printed]:
    """Run and render an analysis. It shows every warning, from the reader's to the interval's."""
    with overheard() as heard:
        result = analysis()
        text = render(result)
    if warnings := tuple(dict.fromkeys([*heard, *result.warnings])):
        result = copy.copy(result)
        vars(result)["warnings"] = reworded(warnings)
        with sb.muted():
            text = render(result)
    return result, Printed(text, warnings)


@contextlib.contextmanager
def overheard() -> Iterator[list[sb.SerialbootWarning]]:
    """List the block's warnings, and then issue them."""
    with sb.muted() as heard:
        yield heard
    for warning in heard:
        sb.warn(warning)


def reworded(warnings: Iterable[Any]) -> tuple[sb.SerialbootWarning, ...]:
    """The warnings, with their remedies as flags."""
    return tuple(sb.SerialbootWarning(in_flags(str(each)), code=each.code) for each in warnings)


def as_json(summary: Any) -> str:
    # JSON has no word for a number that overflowed.
    return json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2)


def check_targets(arguments: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after a long run, or lose a file."""
    sb.checks.number("--level", arguments.level, 0, 1, exclusive=True)
    if arguments.plot is not None:
        sb.require_package("matplotlib", "--plot", "serialboot[plot]").use("agg")
        ending = Path(arguments.plot).suffix.lower()
        sb.checks.choice("--plot file ending", ending, (".png", ".svg", ".pdf", ".jpg"))
    source = sys.stdin if arguments.source == "-" else arguments.source
    taken = {_identity(source): "the data", _identity(sys.stdout): "the printed result"}
    for name in ("plot", "replicates"):
        if (target := getattr(arguments, name, None)) is None:
            continue
        path = Path(target)
        if not os.path.isdir(path.parent):
            raise sb.InputError(f"--{name} cannot write {path}: there is no folder {path.parent}")
        if os.path.isdir(path):
            raise sb.InputError(f"--{name} cannot write {path}: it is a folder. Name a file.")
        file = _identity(path) if os.path.exists(path) else os.path.realpath(path)
        if file is not None and file in taken:
            raise sb.InputError(
                f"--{name} would overwrite {taken[file]} in {path}. Name another file."
            )
        taken[file] = f"the {name}"


def _identity(file: Any) -> object:
    """What tells a regular file from every other, whether it is named, linked to or open."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        status = os.stat(file if isinstance(file, str | Path) else file.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None


@contextlib.contextmanager
def _saving(flag: str, path: str) -> Iterator[Path]:
    try:
        with writing.replacing(path) as draft:
            yield draft
    except OSError as error:
        raise sb.InputError(f"{flag} cannot write {path}: {error.strerror or error}") from error


def save_replicates(path: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with _saving("--replicates", path) as draft:
        draft.write_text(writing.as_csv(names, rows) + "\n", "utf-8", "backslashreplace")


def save_plot(path: str, subject: Any, **options: Any) -> None:
    from matplotlib import pyplot

    try:
        subject.plot(**options)
        with _saving("--plot", path) as draft:
            pyplot.savefig(draft, dpi=150)
    finally:
        pyplot.close()
