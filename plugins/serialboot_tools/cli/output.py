"""What the commands write: JSON, CSV and plots."""

import argparse
import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import serialboot as sb


def as_json(summary: Any) -> str:
    # JSON has no word for a number that overflowed.
    return json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2)


def as_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A header and rows, with every digit and without the last line's end."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(rows)
    return text.getvalue().removesuffix("\n")


def check_targets(arguments: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after a long run."""
    sb.checks.number("--level", arguments.level, 0, 1, exclusive=True)
    if arguments.plot is not None:
        sb.require_package("matplotlib", "--plot", "serialboot[plot]").use("agg")
        ending = Path(arguments.plot).suffix.lower()
        sb.checks.choice("--plot file ending", ending, (".png", ".svg", ".pdf", ".jpg"))
    for name in ("plot", "replicates"):
        if (target := getattr(arguments, name, None)) is None:
            continue
        path, source = Path(target), Path(arguments.source)
        if not path.parent.is_dir():
            raise sb.InputError(f"--{name} cannot write {path}: there is no folder {path.parent}")
        if path.is_file() and source.is_file() and path.samefile(source):
            raise sb.InputError(f"--{name} would overwrite the data in {path}. Name another file.")


def save_replicates(path: str, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    try:
        Path(path).write_text(as_csv(names, rows) + "\n", encoding="utf-8")
    except OSError as error:
        raise sb.InputError(f"--replicates cannot write {path}: {error.strerror}") from error


def save_plot(path: str, subject: Any, **options: Any) -> None:
    from matplotlib import pyplot

    subject.plot(**options)
    try:
        pyplot.savefig(path, dpi=150)
    except OSError as error:
        raise sb.InputError(f"--plot cannot write {path}: {error.strerror}") from error
    finally:
        pyplot.close()
