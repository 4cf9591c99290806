"""The stationary bootstrap."""

from dataclasses import dataclass

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import GeometricBlocks, StationaryResampler


@dataclass(frozen=True)
class Stationary(StationaryResampler):
    """Join circular blocks of geometric length, so that resamples are stationary.

    The width is the mean length 1/p of Politis and Romano (1994a), and may be a fraction.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(9), "stationary", width=3, rng=0).indices
        array([[5, 6, 7, 8, 0, 1, 2, 3, 4]])
    """

    name = "stationary"
    width_kind = "block_length"
    default_selector = "politis_white"
    random_lengths = True

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(1, len(series), whole=False)

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        return GeometricBlocks(len(series), width)
