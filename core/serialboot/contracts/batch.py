"""A checked draw, expanded from blocks to indices to values only as far as is asked."""

import copy
from collections.abc import Iterator

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.draw_checks import check_draw
from serialboot.contracts.draws import Blocks, Draw, Indices, Values
from serialboot.numerics import blocks

# With smaller parts, kernels return so often that threads spend their time waiting for the GIL.
_PART_NUMBERS = 2**19


class Batch:
    """Several resamples of one series. Building one checks the draw's shape and range.

    Args:
        draw: What a sampler returned.
        series: The series that it was fitted to.
        count: How many resamples were asked for.
        size: Their length.
        source: The resampler's name, for errors.
        like_series: Whether new values must have the columns of `series`.

    Attributes:
        draw: The checked draw. The arrays of `Blocks` are contiguous `uint32`.
        size: The length of each resample.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> batch = sb.Batch(sb.Blocks(np.array([[1, 0]]), 2), np.arange(3.0), count=1, size=3)
        >>> batch.values
        array([[1., 2., 0.]])
    """

    def __init__(
        self,
        draw: Draw,
        series: Floats,
        *,
        count: int,
        size: int,
        source: str = "",
        like_series: bool = True,
    ) -> None:
        columns = series.shape[1:] if like_series else None
        self.draw = check_draw(draw, len(series), columns, count, size, source)
        self.size = size
        self._series = series
        self._count = count
        self._values: Floats | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice) -> "Batch":
        part, draw = copy.copy(self), self.draw
        if isinstance(draw, Blocks):
            lengths = draw.lengths if isinstance(draw.lengths, int) else draw.lengths[rows]
            part.draw = Blocks(draw.starts[rows], lengths, draw.wrap)
        elif isinstance(draw, Indices):
            part.draw = Indices(draw.array[rows])
        else:
            part.draw = Values(draw.array[rows])
        part._count, part._values = len(range(self._count)[rows]), None
        return part

    def parts(self, length: int | None = None) -> Iterator["Batch"]:
        """Split so that little memory holds `length` rows per resample: by default, the size."""
        numbers = (length or self.size) * self._series[0].size
        step = max(1, _PART_NUMBERS // numbers)
        return (self[first : first + step] for first in range(0, self._count, step))

    @property
    def by_position(self) -> bool:
        """Whether the resamples consist of the series' own observations."""
        return not isinstance(self.draw, Values)

    @property
    def block_lengths(self) -> Integers | None:
        """The length of each block before the cut, `(count, blocks)`; `None` without blocks."""
        return _lengths(self.draw) if isinstance(self.draw, Blocks) else None

    @property
    def indices(self) -> Integers | None:
        """Positions `(count, size)`; `None` where the scheme makes new values."""
        draw = self.draw
        if isinstance(draw, Blocks):
            return blocks.expand(draw.starts, _lengths(draw), len(self._series), self.size)
        return draw.array if isinstance(draw, Indices) else None

    @property
    def values(self) -> Floats:
        """The resamples, `(count, size[, columns])`."""
        if self._values is None:
            draw, series = self.draw, self._series
            if isinstance(draw, Blocks):
                flat = blocks.gather(
                    series.ravel(), len(series), draw.starts, _lengths(draw), self.size
                )
                self._values = flat.reshape(self._count, self.size, *series.shape[1:])
            elif isinstance(draw, Indices):
                self._values = series.take(draw.array, axis=0)
            else:
                self._values = draw.array
        return self._values

    def counts(self) -> Integers:
        """How often each observation occurs in each resample, `(count, n)`."""
        draw = self.draw
        if isinstance(draw, Values):
            raise TypeError("only resamples drawn by position have counts")
        if isinstance(draw, Indices):
            draw = Blocks(draw.array.astype(np.uint32), 1)
        return blocks.count(draw.starts, _lengths(draw), len(self._series), self.size)


def _lengths(draw: Blocks) -> Integers:
    lengths = draw.lengths
    return np.full_like(draw.starts, lengths) if isinstance(lengths, int) else lengths
