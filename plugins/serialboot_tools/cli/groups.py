"""`serialboot run --by`: a separate run for each series of a long file."""

import argparse
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import serialboot as sb
from serialboot_tools.cli import data
from serialboot_tools.files import reader

# So many series' messages are shown; the others are counted.
_SHOWN = 3


def load(arguments: argparse.Namespace) -> tuple[dict[str, sb.Table], dict[Hashable, Exception]]:
    """Each series that can be read and transformed, and the error of each that cannot."""
    options = data.reading_options(arguments)
    tables, notes, errors = {}, {}, dict[Hashable, Exception]()
    with reader.naming(arguments.source):
        for key, group in reader.parse(arguments.source, by=arguments.by, **options).groups():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", sb.SerialbootWarning)
                try:
                    tables[key] = data.transform(group.table(), arguments)
                except sb.InputError as error:
                    errors[key] = error
            if caught and key in tables:
                notes[key] = " Also, ".join(str(warning.message) for warning in caught)
        if not tables:
            first, cause = next(iter(errors.items()))
            raise sb.InputError(f"no series can be read. The first is {first!r}: {cause}")
    _sum_up(notes, "", "have warnings")
    _sum_up(errors, " is left out", "are left out")
    return tables, errors


def _sum_up(messages: Mapping[Any, object], one: str, many: str) -> None:
    for key in list(messages)[:_SHOWN]:
        sb.warn(f"series {key!r}{one}: {messages[key]}", "series_summary")
    if len(messages) > _SHOWN:
        sb.warn(f"{len(messages) - _SHOWN:,} more series {many}.", "series_summary")
