"""The cells of a long column, whose text is made only where it is needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats, Integers

_FIRST_BATCH, _LARGEST_BATCH = 512, 65_536


@dataclass(frozen=True, eq=False)
class LazyCells(Sequence[str]):
    """A sequence of cells.

    Attributes:
        size: How many there are.
        fetch: Gives the text at rising positions.
        numbers: Gives a new array of the values, if a fast parser has read them. NaN is missing,
            and infinity marks a cell that has to be read from its text.
        decimal: The decimal mark under which they were read, if it matters.
        dates: The same for dates, with NaT for a cell that has to be read from its text.
    """

    size: int
    fetch: Callable[[Integers], list[str]]
    numbers: Callable[[], Floats] | None = None
    decimal: str | None = None
    dates: Callable[[], NDArray[np.datetime64]] | None = None

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        rows = range(self.size)[index]
        if isinstance(rows, int):
            return self.fetch(np.array([rows]))[0]
        return self.fetch(np.arange(rows.start, rows.stop, rows.step)) if rows else []

    def __iter__(self) -> Iterator[str]:
        for batch in batches(self):
            yield from batch


def batches(cells: Sequence[str]) -> Iterator[Sequence[str]]:
    """Slices that grow, so that a look at the first cells is cheap."""
    start, size = 0, _FIRST_BATCH
    while start < len(cells):
        yield cells[start : start + size]
        start, size = start + size, min(8 * size, _LARGEST_BATCH)


def take(cells: Sequence[str], rows: Integers) -> Sequence[str]:
    """The cells at rising positions."""
    if not isinstance(cells, LazyCells):
        return [cells[k] for k in rows.tolist()]

    def part(whole: Any) -> Any:
        return whole and (lambda: whole()[rows])

    numbers, dates = part(cells.numbers), part(cells.dates)
    return LazyCells(len(rows), lambda at: cells.fetch(rows[at]), numbers, cells.decimal, dates)


def converted(cells: Sequence[str], decimal: str | None = None) -> Floats:
    """The values that a fast parser has read, with infinity for each cell that it has not."""
    if isinstance(cells, LazyCells) and cells.numbers:
        marks = {decimal, cells.decimal} - {None}
        if len(marks) < 2:
            return cells.numbers()
    return np.full(len(cells), np.inf)


def converted_dates(cells: Sequence[str]) -> NDArray[np.datetime64]:
    """The dates that a fast parser has read, with NaT for each cell that it has not."""
    if isinstance(cells, LazyCells) and cells.dates:
        return cells.dates()
    return np.full(len(cells), "NaT", "datetime64[us]")
