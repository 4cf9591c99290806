"""The data of a command: the file, then its logarithms, differences or returns."""

import argparse
import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb

_READING = (
    *("column", "time", "header", "skip", "skip_blank", "delimiter", "decimal", "encoding"),
    *("sheet", "rows", "missing", "na"),
)
_TRANSFORMS = ("log", "diff", "returns")
# The most business days in a row for which a market closes.
_LONGEST_CLOSURE = 4


def given_flags(arguments: argparse.Namespace) -> list[str]:
    """The names of the reading and transforming flags that are set."""
    return [name for name in (*_READING, *_TRANSFORMS) if getattr(arguments, name)]


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `sb.read`."""
    if arguments.diff and arguments.returns:
        raise sb.InputError("--diff and --returns are two kinds of change. Give one of them.")
    found = {name: getattr(arguments, name) for name in _READING}
    return {name: value for name, value in found.items() if value is not None}


def load(arguments: argparse.Namespace) -> sb.Table:
    """Read the source and transform it."""
    return transform(sb.read(arguments.source, **reading_options(arguments)), arguments)


def transform(table: sb.Table, arguments: argparse.Namespace) -> sb.Table:
    """Apply `--log`, and then `--diff` or `--returns`."""
    if arguments.log or arguments.returns:
        _check_positive(table, "--log" if arguments.log else "--returns")
    if arguments.log:
        table = dataclasses.replace(table, values=np.log(table.values))
    if not (arguments.diff or arguments.returns):
        return table
    changes = np.diff(table.values, axis=0)
    if arguments.returns and not arguments.log:
        changes /= table.values[:-1]
    return _one_step(table, changes)


def _check_positive(table: sb.Table, flag: str) -> None:
    values = table.values.reshape(len(table), -1)
    if len(found := np.argwhere(values <= 0)):
        row, column = found[0]
        when = f"in observation {row + 1}" if table.times is None else f"at {_when(table, row)}"
        other = "choose the prices with --column, " * (values.shape[1] > 1)
        raise sb.InputError(
            f"{flag} needs values above 0, but {table.columns[column]!r} is "
            f"{values[row, column]:g} {when}. Leave the flag out if these are changes already, "
            f"{other}or pass --na {values[row, column]:.12g} --missing omit if it marks a missing "
            "value."
        )


def _when(table: sb.Table, row: int) -> str:
    assert table.times is not None
    time = table.times[row]
    return str(np.datetime_as_string(time, "auto")) if time.dtype.kind == "M" else f"{time:.12g}"


def _one_step(table: sb.Table, changes: sb.Floats) -> sb.Table:
    """Keep the changes over one step. One across omitted rows has another mean and variance."""
    rows = np.arange(len(table) + len(table.omitted))
    positions = np.delete(rows, table.omitted)
    steps = np.diff(positions)
    closed = _closures(table.times, steps)
    kept = (steps == 1) | closed
    if closed.any():
        sb.warn(
            f"the rows are business days, so gaps of up to {_LONGEST_CLOSURE} rows are taken for "
            f"holidays, and the change across each counts as one day's. There are {closed.sum()}.",
            "holidays_assumed",
        )
    if not kept.all():
        sb.warn(
            "a change across omitted rows spans several steps, so it is left out and counted as "
            f"missing. There are {(~kept).sum()}.",
            "changes_left_out",
        )
    return sb.Table(
        changes[kept],
        table.columns,
        None if table.times is None else table.times[1:][kept],
        tuple(np.delete(rows[:-1], positions[1:][kept] - 1).tolist()),
    )


def _closures(times: NDArray[Any] | None, steps: sb.Integers) -> NDArray[np.bool_]:
    """Which steps cross a short gap in a file of business days. Nothing is traded in it."""
    if times is not None and times.dtype.kind == "M":
        days = times.astype("datetime64[D]")
        weekend = np.ptp(days).astype(int) > np.busday_count(days[0], days[-1])
        if weekend and np.is_busday(days).all():
            daily = np.busday_count(days[:-1], days[1:]) == steps
            found: NDArray[np.bool_] = daily & (steps > 1) & (steps <= _LONGEST_CLOSURE + 1)
            return found
    return np.zeros(len(steps), bool)
