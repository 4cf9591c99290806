"""The tapered block bootstrap."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.taper import taper
from serialboot_plugins.toolkit import StationaryResampler, integers, standardize


@dataclass(frozen=True)
class TaperedBlock(StationaryResampler):
    """Join moving blocks whose ends are shrunk toward the mean (Paparoditis and Politis 2001a).

    The variance's bias falls as 1/width^2, not 1/width. Tapering distorts the marginal law, so
    any statistic but the mean has its influence values tapered (Paparoditis and Politis 2002b).

    The taper is a trapezoid that rises over 43% of the block, scaled to a mean square of 1.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap(sb.datasets.nile(), resampler="tapered_block", rng=0)
        >>> result.width, round(result.standard_error)
        (26, 39)
    """

    name = "tapered_block"
    width_kind = "block_length"
    default_selector = "tapered_plugin"
    produces = "influence"
    tapered = True

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(tapered=self.tapered)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        mean = standardize(series)[1]
        return _TaperedBlocks(mean, series - mean, taper(width))


@dataclass(frozen=True)
class _TaperedBlocks(sb.Sampler):
    mean: Floats
    centred: Floats
    taper: Floats

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        n, width, columns = len(self.centred), len(self.taper), self.mean.size
        starts = integers(rng, n - width + 1, (count, -(-size // width)))
        flat = _join(
            self.centred.ravel(),
            starts.astype(np.int64) * columns,
            np.repeat(self.taper, columns),
            np.tile(self.mean, width),
            size * columns,
        )
        return sb.Values(flat.reshape(count, size, *self.centred.shape[1:]))

    def weights(self, size: int) -> Floats:
        """The expected coefficient of each centred observation in a resample's mean."""
        n, width = len(self.centred), len(self.taper)
        uses = size // width + (np.arange(width) < size % width)
        running = np.concatenate([[0], np.cumsum(uses * self.taper)])
        # Observation t can be at the places from t - (n - width) to t of a block.
        t = np.arange(n)
        total = running[np.minimum(t + 1, width)] - running[np.maximum(t - n + width, 0)]
        return np.asarray(total / (size * (n - width + 1)))


@sb.kernel
def _join(centred: Floats, starts: Integers, taper: Floats, mean: Floats, size: int) -> Floats:
    values, width = np.empty((len(starts), size)), len(taper)
    for row in range(len(starts)):
        for block in range(starts.shape[1]):
            source = centred[starts[row, block] :]
            out = values[row, block * width : (block + 1) * width]
            for j in range(len(out)):
                out[j] = mean[j] + taper[j] * source[j]
    return values
