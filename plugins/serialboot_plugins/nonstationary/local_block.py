"""The local block bootstrap."""

import math
from dataclasses import dataclass, replace

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.nonstationary.nonstationary import (
    NonstationaryResampler,
    detrend,
    without_rounding_error,
)
from serialboot_plugins.nonstationary.placed_blocks import PlacedBlocks
from serialboot_plugins.toolkit import standardize, warn_if_unit_root


@dataclass(frozen=True)
class LocalBlock(NonstationaryResampler):
    """Replace each block by one that starts nearby (Paparoditis and Politis 2002c).

    Resamples follow a mean, variance or correlation that changes slowly. Each position stands
    for its own time, so they have the data's length.

    Attributes:
        radius: The farthest that a block may move, in observations. It should be well above the
            width and well below the data's length, and is their geometric mean by default.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(10), LocalBlock(radius=2), width=2, rng=0).indices
        array([[2, 3, 4, 5, 2, 3, 4, 5, 8, 9]])
    """

    name = "local_block"

    radius: int | None = None

    def __post_init__(self) -> None:
        if self.radius is not None:
            object.__setattr__(self, "radius", sb.checks.integer("radius", self.radius, 0))

    @property
    def traits(self) -> sb.Traits:
        return replace(super().traits, keeps_positions=True)

    def check(self, series: Floats) -> None:
        warn_if_unit_root(self.stationary_part(series))

    def stationary_part(self, series: Floats) -> Floats:
        # The line goes first, because a running mean lags behind a slope at the ends.
        n, scores = len(series), detrend(standardize(series)[0])
        half_width, t = round(n ** (2 / 3)), np.arange(n)
        low, high = np.maximum(t - half_width, 0), np.minimum(t + half_width + 1, n)
        running = np.concatenate([np.zeros_like(scores[:1]), scores.cumsum(axis=0)])
        return without_rounding_error(scores - ((running[high] - running[low]).T / (high - low)).T)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        n = len(series)
        radius = round(math.sqrt(n * width)) if self.radius is None else min(self.radius, n)
        if radius < width:
            sb.warn(
                f"radius {radius} is below the width {width}, so a block overlaps all that can "
                "replace it and standard errors are too small. Use a radius of several widths.",
                "radius_too_small",
            )
        return _NearbyBlocks(n, width, 1, radius)


@dataclass(frozen=True)
class _NearbyBlocks(PlacedBlocks):
    radius: int

    @property
    def size(self) -> int:
        return self.n

    def ranges(self, places: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        highest = np.minimum(places + self.radius, self.n - self.width)
        lowest = np.clip(places - self.radius, 0, highest)
        return lowest, highest - lowest + 1
