"""`serialboot resample`."""

import argparse
import sys

import numpy as np

import serialboot as sb
from serialboot_tools import writing
from serialboot_tools.cli import data, options, output

# A number as text, in the buffer and in the string that is printed.
_BYTES_PER_CELL = 100
_PRODUCTS = {"terms": "the terms of the mean", "influence": "the terms of the mean"}


def resample(arguments: argparse.Namespace) -> output.Printed:
    """The resamples as CSV, one to a column."""
    settings = options.resampling(arguments)
    table = data.load(arguments)
    drawn = sb.resample(table, size=arguments.size, **settings)
    if drawn.produces != "series":
        sb.warn(
            f"{drawn.resampler} resamples {_PRODUCTS.get(drawn.produces, drawn.produces)}, so the "
            "columns suit no other statistic. For series, use --resampler stationary.",
            "not_series",
        )
    need = _BYTES_PER_CELL * len(drawn) * drawn.size * len(table.columns)
    sb.require_memory(need, f"{len(drawn):,} resamples as text", "Lower --resamples.")
    rows = np.moveaxis(drawn.values, 0, 1).reshape(drawn.size, -1)
    count = rows.shape[1] // len(drawn)
    stems = table.columns if len(table.columns) == count else [f"x{j + 1}" for j in range(count)]
    names = [
        f"{stem if count > 1 else 'resample'}_{k + 1}" for k in range(len(drawn)) for stem in stems
    ]
    if arguments.seed is None:
        print(f"serialboot: {drawn.scheme}, --seed {drawn.seed}", file=sys.stderr)
    return output.Printed(writing.as_csv(names, (row.tolist() for row in rows)))
