"""The three forms in which a sampler hands over resamples, from smallest to largest."""

from dataclasses import dataclass
from typing import TypeAlias

from serialboot.arrays import Floats, Integers


@dataclass(frozen=True)
class Blocks:
    """Runs of consecutive observations, joined and cut to the resample's size.

    Attributes:
        starts: Integer positions, shape `(count, blocks)`.
        lengths: One length for every block, or an integer array shaped like `starts`.
            Each row must add up to the size or more.
        wrap: Whether a block may run past the end and go on at the start.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> draw = sb.Blocks(np.array([[3, 0]]), 2, wrap=True)
        >>> sb.Batch(draw, np.zeros(4), count=1, size=3).indices
        array([[3, 0, 0]])
    """

    starts: Integers
    lengths: int | Integers
    wrap: bool = False


@dataclass(frozen=True)
class Indices:
    """Integer positions in the series, shape `(count, size)`.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> sb.Batch(sb.Indices(np.array([[1, 1]])), np.array([5.0, 7]), count=1, size=2).values
        array([[7., 7.]])
    """

    array: Integers


@dataclass(frozen=True)
class Values:
    """New values, shape `(count, size)` or `(count, size, columns)`.

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> sb.Batch(sb.Values(np.ones((1, 2))), np.zeros(2), count=1, size=2).by_position
        False
    """

    array: Floats


Draw: TypeAlias = Blocks | Indices | Values
