"""Read the data of a forecast, with their names and labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats


def read_series(data: Any, *, labels: bool) -> tuple[Floats, tuple[str, ...], NDArray[Any] | None]:
    """Return the series, its names and, if it holds codes, the labels that they stand for."""
    refusal = None
    try:
        series = sb.as_series(data)
    except sb.InputTypeError as error:
        refusal = error
    with sb.muted():
        table = sb.resample(data, _Reader(), rng=0).data
    if isinstance(data, sb.Table) and table.values.dtype != object:
        _warn_of_gaps(data)
    if refusal is None:
        return series, table.columns, None
    if table.values.dtype != object or table.values.ndim > 1:
        raise refusal
    if not labels:
        raise sb.InputTypeError(
            f"the data are labels such as {table.values[0]!r}, which this resampler cannot "
            "forecast. Convert them to numbers, or use resampler='markov_chain'."
        )
    codes = {label: code for code, label in enumerate(dict.fromkeys(table.values))}
    series = sb.as_series([codes[label] for label in table.values])
    return series, table.columns, np.fromiter(codes, object, len(codes))


def _warn_of_gaps(table: sb.Table) -> None:
    # How many of the kept rows come before each omitted one.
    before = np.sort(table.omitted) - np.arange(len(table.omitted))
    if inside := int(((before > 0) & (before < len(table))).sum()):
        sb.warn(
            f"{inside} rows inside the series were left out, so the model takes distant times for "
            "neighbours and any seasons are shifted. Fill those rows instead.",
            "gaps_joined",
        )


@dataclass(frozen=True)
class _Reader(sb.Resampler):
    """A scheme with no checks of its own, for which `sb.resample` reads names and labels."""

    accepts_labels = True

    def draw(
        self, series: Floats, width: None, *, count: int, size: int, rng: np.random.Generator
    ) -> sb.Indices:
        return sb.Indices(np.zeros((count, size), np.int64))
