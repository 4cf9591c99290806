"""Blocks whose possible starts depend on their place in the resample."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import new_key, uniform


@dataclass(frozen=True)
class PlacedBlocks(sb.Sampler):
    """Independent blocks, each with a start that is uniform on its own evenly spaced range."""

    wrap: ClassVar[bool] = False

    n: int
    width: int
    stride: int

    def ranges(self, places: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        """The lowest start and the number of starts, for blocks at these places of a resample."""
        raise NotImplementedError

    @property
    def extendable(self) -> bool:
        return False

    def footprint(self, size: int) -> int:
        return -(-size // self.width)

    def _layout(self, size: int) -> tuple[Integers, Integers, Integers]:
        places = np.arange(0, size, self.width)
        lengths = np.minimum(self.width, size - places)
        return (*self.ranges(places, lengths), lengths)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        lowest, choices, _ = self._layout(size)
        starts = _starts(new_key(rng), lowest, choices, self.stride, count)
        return sb.Blocks(starts, self.width, self.wrap)

    def weights(self, size: int) -> Floats:
        lowest, choices, lengths = self._layout(size)
        rows = self.n // self.stride + 2

        def spread(firsts: Integers) -> Floats:
            """The expected count at each position, when each range is moved to begin here."""
            marks = np.bincount(firsts, 1 / choices, rows * self.stride)
            marks -= np.bincount(firsts + choices * self.stride, 1 / choices, len(marks))
            return np.asarray(marks.reshape(rows, self.stride).cumsum(axis=0).ravel())

        # An observation is covered by the blocks that have begun, less those that have ended.
        covered = np.cumsum(spread(lowest) - spread(lowest + lengths))[: self.n]
        return np.asarray(np.maximum(covered, 0) / size)


@sb.kernel
def _starts(
    key: np.uint64, lowest: Integers, choices: Integers, stride: int, count: int
) -> Integers:
    blocks = len(lowest)
    starts = np.empty((count, blocks), np.uint32)
    for row in range(count):
        for j in range(blocks):
            starts[row, j] = lowest[j] + stride * int(uniform(key, row * blocks + j) * choices[j])
    return starts
