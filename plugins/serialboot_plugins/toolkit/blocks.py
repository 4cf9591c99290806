"""Samplers of blocks with fixed or geometric lengths."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.random import integers, keyed_integers, new_key, uniform
from serialboot_plugins.toolkit.studentizers import GotzeKunsch

_CELLS = 4096


@dataclass(frozen=True)
class FixedBlocks(sb.Sampler):
    """Blocks whose starts are uniform on the multiples of `stride`, and the last that fits.

    Attributes:
        n: The series' length.
        width: The block length, from 1 to `n`.
        wrap: Whether blocks run on from the end to the start.
        stride: 1 for moving blocks, and `width` for blocks that do not overlap.

    Examples:
        >>> FixedBlocks(50, 5).draw(count=3, size=20, rng=np.random.default_rng(0)).starts.shape
        (3, 4)
    """

    n: int
    width: int
    wrap: bool = False
    stride: int = 1

    @property
    def _last_start(self) -> int:
        return self.n - 1 if self.wrap else self.n - self.width

    @property
    def _choices(self) -> int:
        return -(-self._last_start // self.stride) + 1

    def footprint(self, size: int) -> int:
        return -(-size // self.width)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        return self.draw_chunks(
            counts=np.array([count]), size=size, keys=np.array([[new_key(rng)]])
        )

    def draw_chunks(self, *, counts: Integers, size: int, keys: Integers) -> sb.Blocks:
        blocks = self.footprint(size)
        starts = keyed_integers(keys[:, 0].copy(), counts * blocks, self._choices).reshape(
            -1, blocks
        )
        if self.stride > 1:
            starts = np.minimum(starts * self.stride, self._last_start)
        return sb.Blocks(starts, self.width, self.wrap)

    def weights(self, size: int) -> Floats:
        if self.wrap:
            return np.full(self.n, 1 / self.n)
        return _shares(self.n, self.width, self.stride, self._choices, size)

    def studentizer(self) -> sb.Studentizer:
        return GotzeKunsch(self.width)


@sb.kernel
def _shares(n: int, width: int, stride: int, choices: int, size: int) -> Floats:
    whole, rest = size // width, size % width
    # Mark where the whole blocks and the cut one begin and end, then accumulate the marks.
    marks = np.zeros(n + 1)
    for choice in range(choices):
        start = min(choice * stride, n - width)
        marks[start] += whole + 1
        marks[start + rest] -= 1
        marks[start + width] -= whole
    level, unit = 0.0, 1 / (choices * size)
    for t in range(n):
        level += marks[t]
        marks[t] = level * unit
    return marks[:n]


@dataclass(frozen=True)
class GeometricBlocks(sb.Sampler):
    """Circular blocks whose lengths are geometric with mean `width`.

    Attributes:
        n: The series' length.
        width: The mean block length, at least 1.

    Examples:
        >>> GeometricBlocks(50, 2.5).draw(count=3, size=20, rng=np.random.default_rng(0)).wrap
        True
    """

    n: int
    width: float

    def footprint(self, size: int) -> int:
        # The number of blocks is one more than a binomial count of breaks.
        breaks = (size - 1) / self.width
        return min(size, math.ceil(breaks + 5 * math.sqrt(breaks * (1 - 1 / self.width))) + 3)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        def more(blocks: int) -> Integers:
            return self._lengths(np.array([new_key(rng)]), np.array([count]), blocks, size)

        lengths = more(self.footprint(size))
        while _shortest_row(lengths) < size:
            lengths = np.concatenate([lengths, more(lengths.shape[1])], axis=1)
        return sb.Blocks(integers(rng, self.n, lengths.shape), lengths, wrap=True)

    def draw_chunks(self, *, counts: Integers, size: int, keys: Integers) -> sb.Blocks | None:
        blocks = self.footprint(size)
        lengths = self._lengths(keys[:, 0].copy(), counts, blocks, size)
        if _shortest_row(lengths) < size:  # About one resample in a million needs more blocks.
            return None
        starts = keyed_integers(keys[:, 1].copy(), counts * blocks, self.n)
        return sb.Blocks(starts.reshape(lengths.shape), lengths, wrap=True)

    def _lengths(self, keys: Integers, counts: Integers, blocks: int, size: int) -> Integers:
        scale = 0.0 if self.width == 1 else 1 / math.log1p(-1 / self.width)
        return _geometric(keys, counts * blocks, scale, size).reshape(-1, blocks)

    def weights(self, size: int) -> Floats:
        return np.full(self.n, 1 / self.n)


@sb.kernel
def _geometric(keys: Integers, amounts: Integers, scale: float, longest: int) -> Integers:
    """Invert the geometric law. A table holds the cells of [0, 1) that have one length alone."""
    table = np.empty(_CELLS + 1, np.uint32)
    for cell in range(_CELLS):
        table[cell] = _length(cell / _CELLS, scale, longest)
    table[_CELLS] = 0
    for cell in range(_CELLS):
        table[cell] *= table[cell] == table[cell + 1]
    lengths, done = keyed_integers(keys, amounts, _CELLS), 0
    unsettled = np.empty(amounts.max() + 1, np.uint32)
    for c in range(len(keys)):
        chunk, found = lengths[done : done + amounts[c]], np.uint64(0)
        for i in range(len(chunk)):
            chunk[i] = length = table[chunk[i]]
            unsettled[found] = i
            found += np.uint64(length == 0)
        key, settled = keys[c], np.empty(found, np.uint32)
        for j in range(len(settled)):  # A loop of its own, so that it vectorises.
            settled[j] = _length(uniform(key, unsettled[j]), scale, longest)
        for j in range(len(settled)):
            chunk[unsettled[j]] = settled[j]
        done += len(chunk)
    return lengths


@sb.kernel
def _length(u: float, scale: float, longest: int) -> np.int32:
    """1 + floor(log(1 - u) / log(1 - p)), where `scale` is 1 / log(1 - p)."""
    return np.int32(1 + np.int32(min(scale * _log(1 - u), longest - 1.0)))


@sb.kernel
def _log(x: float) -> float:
    """The logarithm of 2**-53 <= x <= 1 to 13 digits. Unlike `math.log`, it vectorises."""
    bits = int(np.float64(x).view(np.int64))
    halvings = (0x3FF6A09E667F3BCD - bits) >> 52  # The constant is the square root of 2.
    near_one = x * float(1 << halvings)
    s = (near_one - 1) / (near_one + 1)
    q = s * s
    series = 1 / 7 + q * (1 / 9 + q * (1 / 11 + q * (1 / 13 + q * (1 / 15))))
    return 2 * s * (1 + q * (1 / 3 + q * (1 / 5 + q * series))) - halvings * math.log(2)


@sb.kernel
def _shortest_row(lengths: Integers) -> int:
    shortest = 2**62
    for row in range(len(lengths)):
        drawn, total = lengths[row], 0
        for j in range(len(drawn)):
            total += drawn[j]
        shortest = min(shortest, total)
    return shortest
