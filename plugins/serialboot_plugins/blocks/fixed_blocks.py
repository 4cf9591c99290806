"""Blocks of one length: moving, circular and non-overlapping."""

import math
from dataclasses import dataclass

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import FixedBlocks, StationaryResampler


@dataclass(frozen=True)
class MovingBlock(StationaryResampler):
    """Join blocks of consecutive observations that start anywhere they fit (Künsch 1989).

    Observations near the ends fall in fewer blocks, so the centre is not the estimate.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "moving_block", width=3, rng=0).indices
        array([[6, 7, 8, 6, 7, 8, 1, 2, 3]])
    """

    name = "moving_block"
    width_kind = "block_length"
    default_selector = "politis_white"

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return FixedBlocks(len(series), width)


@dataclass(frozen=True)
class CircularBlock(StationaryResampler):
    """Join blocks from the series wrapped into a circle (Politis and Romano 1992b).

    Attributes:
        few_blocks: Allow for the data holding only n/b blocks, as fixed-b theory does (Kiefer
            and Vogelsang 2005). The variance is divided by 1 - b/n, and intervals widen as
            Student's with 1.5(n/b - 1) degrees of freedom. Use it with long blocks.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "circular_block", width=3, rng=0).indices
        array([[8, 0, 1, 8, 0, 1, 1, 2, 3]])
    """

    name = "circular_block"
    width_kind = "block_length"
    default_selector = "politis_white"

    few_blocks: bool = False

    def __post_init__(self) -> None:
        sb.checks.flag("few_blocks", self.few_blocks)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        if not self.few_blocks:
            return FixedBlocks(len(series), width, wrap=True)
        if 2 * width > len(series):
            raise sb.InputError(
                f"few_blocks needs room for two blocks, but the width is {width} and the series "
                f"has length {len(series)}. Use a smaller width."
            )
        return _FewBlocks(len(series), width, wrap=True)


@dataclass(frozen=True)
class NonoverlappingBlock(StationaryResampler):
    """Cut the series into disjoint blocks, and join random ones (Carlstein 1986).

    If the width does not divide the length, one more block ends at the last observation. It
    overlaps the block before it, so every observation can be drawn and no block is short.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "nonoverlapping_block", width=3, rng=0).indices
        array([[6, 7, 8, 6, 7, 8, 0, 1, 2]])
    """

    name = "nonoverlapping_block"
    width_kind = "block_length"
    default_selector = "politis_white"

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return FixedBlocks(len(series), width, stride=width)


class _FewBlocks(FixedBlocks):
    def rescale(self, n: int, size: int) -> float:
        return math.sqrt(size / (n - self.width))

    @property
    def degrees_of_freedom(self) -> float:
        # Overlap adds half as much again to what disjoint blocks would give; single values cannot.
        return min(1.5 * (self.n / self.width - 1), self.n - 1)
