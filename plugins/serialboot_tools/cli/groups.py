"""`serialboot run --by`: a separate run for each series of a long file."""

import argparse
from collections.abc import Hashable
from typing import NamedTuple

import serialboot as sb
from serialboot_tools.cli import data, output
from serialboot_tools.files import reader

# So many series' messages are shown; the others are counted.
_SHOWN = 3


class Groups(NamedTuple):
    """Each series that can be read, the error of each that cannot, and the reader's warnings."""

    tables: dict[str, sb.Table]
    errors: dict[Hashable, Exception]
    warnings: dict[str, list[sb.SerialbootWarning]]


def load(arguments: argparse.Namespace) -> Groups:
    """Read and transform each series. A warning about the whole file holds for all of them."""
    options, found, notes = data.reading_options(arguments), Groups({}, {}, {}), []
    with reader.naming(arguments.source):
        with output.overheard() as of_file:
            groups = list(reader.parse(arguments.source, by=arguments.by, **options).groups())
        for key, group in groups:
            try:
                with sb.muted() as heard:
                    found.tables[key] = data.transform(group.table(), arguments)
            except sb.InputError as error:
                found.errors[key] = error
                continue
            found.warnings[key] = [*of_file, *heard]
            if heard:
                notes.append((f"series {key!r}: {' Also, '.join(map(str, heard))}", heard[0].code))
        if not found.tables:
            first, cause = next(iter(found.errors.items()))
            raise sb.InputError(f"no series can be read. The first is {first!r}: {cause}")
    _sum_up(notes, "have warnings")
    left_out = [f"series {key!r} is left out: {error}" for key, error in found.errors.items()]
    _sum_up([(message, "series_summary") for message in left_out], "are left out")
    return found


def _sum_up(notes: list[tuple[str, str]], fate: str) -> None:
    if rest := notes[_SHOWN:]:
        notes = [*notes[:_SHOWN], (f"{len(rest):,} more series {fate}.", rest[0][1])]
    for message, code in notes:
        sb.warn(sb.SerialbootWarning(message, code=code))
