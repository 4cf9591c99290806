"""The subsample size at which the interval is steadiest."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.pilots import Pilot, evenly_spaced

_MAX_SIZES = 50
_NEIGHBORS = 3


@dataclass(frozen=True)
class MinimumVolatility(sb.Selector):
    """The size near which the subsampling interval changes least (Politis, Romano and Wolf 1999).

    It tries up to 50 sizes, smooths each limit over three neighbours on either side, and
    minimises the sum of the two limits' standard deviations over as many. The components of a
    statistic count equally, each in units of its interval's length. The rate is the resampler's.

    Attributes:
        level: The interval's level.
        smallest: The smallest size tried. By default half the square root of n.
        largest: The largest size tried. By default three times the square root of n. Intervals
            shrink steadily as the size nears n, which would pass for stability.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.sunspots(), "subsampling", MinimumVolatility()).value
        32
    """

    name = "minimum_volatility"
    kinds = ("subsample_size", "block_length")

    level: float = 0.95
    smallest: int | None = None
    largest: int | None = None

    def __post_init__(self) -> None:
        sb.checks.number("level", self.level, 0, 1, exclusive=True)
        if self.smallest is not None:
            sb.checks.integer("smallest", self.smallest, 1)
        if self.largest is not None:
            sb.checks.integer("largest", self.largest, self.smallest or 1)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> sb.Selection:
        n, pilot = len(series), Pilot(statistic, series)
        estimate, tried = pilot.on_data(), evenly_spaced(*self._range(n), _MAX_SIZES).tolist()
        rate, tails = resampler.traits.rate, [(1 - self.level) / 2, (1 + self.level) / 2]
        limits = {
            size: rate(size) / rate(n) * np.quantile(values - estimate, tails, axis=0)
            for size in tried
            if (values := pilot.on_windows(size)) is not None
        }
        if not limits:
            raise pilot.failure(self.name, tried)
        scores = volatility(np.array(list(limits.values())))
        skipped = (len(limits) - len(scores)) // 2
        sizes = np.array(list(limits), dtype=np.float64)[skipped : skipped + len(scores)]
        best = float(sizes[scores.argmin()])
        return sb.Selection(best, candidates=sizes, scores=scores, criterion="volatility")

    def _range(self, n: int) -> tuple[int, int]:
        for name, size in (("smallest", self.smallest), ("largest", self.largest)):
            if size is not None and size >= n:
                raise sb.InputError(f"{name} is {size}, but must be below the series' length, {n}")
        largest = self.largest or max(self.smallest or 1, min(round(3 * math.sqrt(n)), n // 2))
        return int(self.smallest or min(math.ceil(math.sqrt(n) / 2), largest)), int(largest)


def volatility(limits: Floats) -> Floats:
    """Score the sizes that have all their neighbours, from limits `(sizes, 2, components)`."""
    radius = min(_NEIGHBORS, (len(limits) - 1) // 2)
    lengths = (limits[:, 1] - limits[:, 0]).mean(axis=0)
    scaled = limits[..., lengths > 0] / lengths[lengths > 0]
    smooth = np.array(
        [scaled[max(0, i - radius) : i + radius + 1].mean(axis=0) for i in range(len(scaled))]
    )
    spread = sliding_window_view(smooth, 2 * radius + 1, axis=0).std(axis=-1)
    return np.asarray(spread.sum(axis=(1, 2)))
