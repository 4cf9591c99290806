"""The blocks of blocks bootstrap."""

from dataclasses import dataclass, replace
from typing import Any

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.block_jackknife import BlockJackknife
from serialboot_plugins.blocks.fixed_blocks import CircularBlock, MovingBlock
from serialboot_plugins.blocks.stationary import Stationary
from serialboot_plugins.toolkit import StationaryResampler

_SCHEMES: dict[str, sb.Resampler] = {
    "moving": MovingBlock(),
    "circular": CircularBlock(),
    "stationary": Stationary(),
    "jackknife": BlockJackknife(),
}


@dataclass(frozen=True)
class BlocksOfBlocks(StationaryResampler):
    """Resample blocks of a statistic's per-window terms, so that no window spans a join.

    The scheme is that of Politis and Romano (1992a). The statistic sets the window's length and
    step, as `window_mean` does, and the width counts terms.

    Attributes:
        blocks: How the terms are resampled: "moving", "circular" or "stationary". "jackknife"
            deletes each block of terms once, as `block_jackknife` does with observations.
        few_blocks: With circular blocks, the correction that `circular_block` describes.

    Examples:
        >>> import serialboot as sb
        >>> scheme = BlocksOfBlocks("jackknife")
        >>> result = sb.bootstrap(sb.datasets.lynx(), "autocorrelation", resampler=scheme, width=20)
        >>> result.estimate.round(2), result.standard_error.round(2)
        (array([0.71]), array([0.03]))
    """

    name = "blocks_of_blocks"
    width_kind = "block_length"
    default_selector = "politis_white"
    produces = "terms"

    blocks: str = "moving"
    few_blocks: bool = False

    def __post_init__(self) -> None:
        sb.checks.choice("blocks", self.blocks, _SCHEMES)
        if sb.checks.flag("few_blocks", self.few_blocks) and self.blocks != "circular":
            raise sb.InputError(f"few_blocks needs blocks='circular', got {self.blocks!r}")

    @property
    def random_lengths(self) -> bool:
        return self.blocks == "stationary"

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        return replace(_SCHEMES[self.blocks].plan(series, statistic, width), resampler=self)

    def width_range(self, series: Floats) -> sb.WidthRange:
        return _SCHEMES[self.blocks].width_range(series)

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        return scheme_of_terms(self).fit(series, width)


def scheme_of_terms(scheme: BlocksOfBlocks) -> sb.Resampler:
    """The block scheme that resamples the terms."""
    return CircularBlock(few_blocks=True) if scheme.few_blocks else _SCHEMES[scheme.blocks]
