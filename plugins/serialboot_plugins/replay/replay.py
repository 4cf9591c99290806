"""A resampler that serves given positions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# Fewer positions than this may all lie early in the series by chance.
_FEWEST_JUDGED = 200
_MOST_MEASURED = 100


@dataclass(frozen=True, eq=False, repr=False)
class Replay(sb.Resampler):
    """Serve the given positions as the resamples, each once and in order.

    The array sets `n_resamples` and `size`. Its law is unknown, so intervals are centred on the
    replicates' average, unless `convention=` asks for those of boot or arch.

    Attributes:
        indices: Positions from 0, with one row for each resample. Subtract 1 from R's.

    Examples:
        >>> import serialboot as sb
        >>> from serialboot_plugins import Replay
        >>> replay = Replay([[0, 0, 1], [2, 1, 2]])
        >>> sb.bootstrap([3, 6, 9], sum, resampler=replay).replicates
        array([12., 24.])
    """

    name = "replay"

    indices: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "indices", _positions(self.indices))

    def __repr__(self) -> str:
        count, size = self.indices.shape
        return f"Replay(<{count} resamples of length {size}>)"

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        if len(self.indices) < 2:
            raise sb.InputError("a bootstrap needs at least 2 resamples, but indices has 1 row")

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        n, (count, size) = len(series), self.indices.shape
        first, last = int(self.indices.min()), int(self.indices.max())
        if last >= n:
            hint = " R counts from 1: subtract 1." if first > 0 and last == n else ""
            raise sb.InputError(
                f"indices run from {first} to {last}, but the positions of {n} observations run "
                f"from 0 to {n - 1}.{hint}"
            )
        if last < size < n and count * size >= _FEWEST_JUDGED:
            sb.warn(
                f"indices seem to be made for a series of length {size}: no resample holds any "
                f"of the last {n - last - 1} of these {n} observations.",
                "indices_too_short",
            )
        elif count == n != size and count * size >= _FEWEST_JUDGED:
            sb.warn(
                f"indices has a row for each of the {n} observations, so it is read as {n} "
                f"resamples of length {size}. If each column is a resample, pass indices.T.",
                "transposed",
            )
        return _Listed(self.indices, *_fixed_blocks(self.indices, n))

    def dependence_span(self, n: int, width: Any) -> int:
        """The mean length of the runs of consecutive positions, beyond what chance gives."""
        steps = np.diff(self.indices[:_MOST_MEASURED], axis=1) % n
        jumps = np.mean(steps != 1) + 1 / n if steps.size else 1.0
        return max(1, min(n, round(1 / float(jumps))))


def _positions(given: Any) -> Integers:
    try:
        array = np.asarray(given)
    except ValueError:
        raise sb.InputError("the rows of indices must have one length") from None
    if array.dtype.kind not in "iuf" or np.ma.is_masked(given):
        raise sb.InputTypeError(f"indices must be an array of whole numbers, got {given!r:.80}")
    if array.ndim != 2 or array.size == 0:
        raise sb.InputError(
            f"indices must have the shape (resamples, length), got the shape {array.shape}"
        )
    with np.errstate(invalid="ignore"):
        positions = np.array(array, dtype=np.int64, order="C")
    if (bad := (positions != array) | (positions < 0)).any():
        row, column = np.argwhere(bad)[0]
        raise sb.InputError(
            f"indices must be whole numbers from 0, but indices[{row}, {column}] is "
            f"{array[row, column]}"
        )
    positions.flags.writeable = False
    return positions


def _fixed_blocks(indices: Integers, n: int) -> tuple[int, bool]:
    """The longest length at whose multiples all the joins lie, and whether any block wraps."""
    steps = np.diff(indices, axis=1)
    joins = np.flatnonzero(((steps != 1) & (steps != 1 - n)).any(axis=0)) + 1
    length = int(np.gcd.reduce(joins, initial=0)) or indices.shape[1]
    if not 1 < length <= n:
        return 1, False
    return length, bool((steps[:, np.arange(1, indices.shape[1]) % length > 0] < 0).any())


@dataclass(frozen=True, eq=False)
class _Listed(sb.ExhaustiveSampler):
    indices: Integers
    block_length: int = 1
    wrap: bool = False

    @property
    def size(self) -> int:
        return int(self.indices.shape[1])

    @property
    def complete(self) -> bool:
        return False

    def __len__(self) -> int:
        return len(self.indices)

    def take(self, start: int, stop: int) -> sb.Blocks | sb.Indices:
        rows, length = self.indices[start:stop], self.block_length
        return sb.Indices(rows) if length == 1 else sb.Blocks(rows[:, ::length], length, self.wrap)
