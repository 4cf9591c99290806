"""The subsample size at which the whole distribution is steadiest."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.pilots import Pilot
from serialboot_plugins.toolkit import integers

_DRAWS = 1000
_NUMBERS_AT_ONCE = 2**20


@dataclass(frozen=True)
class BickelSakov(sb.Selector):
    """The size whose distribution is nearest to the next smaller size's (Bickel and Sakov 2008).

    The sizes are n times the powers of `ratio`, the distance is Kolmogorov's, and a tie goes to
    the larger size. The components' distances are averaged. The rate is the resampler's.

    Attributes:
        ratio: Each size over the one before it.
        replace: `True` draws single observations with replacement, as the paper does for
            independent data, and the answer suits the `size` of "iid". `False` takes windows
            of up to half the series, which keep the dependence.
        smallest: No smaller size is tried. By default 3 with `replace`, and otherwise half the
            square root of n: short windows are alike, however much dependence they miss.

    Examples:
        >>> import serialboot as sb
        >>> sb.select_width(sb.datasets.sunspots(), "subsampling", BickelSakov()).value
        22
    """

    name = "bickel_sakov"
    kinds = ("subsample_size", "block_length")

    ratio: float = 0.75
    replace: bool = False
    smallest: int | None = None

    def __post_init__(self) -> None:
        sb.checks.number("ratio", self.ratio, 0.1, 0.99)
        sb.checks.flag("replace", self.replace)
        if self.smallest is not None:
            sb.checks.integer("smallest", self.smallest, 1)

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> sb.Selection:
        n, pilot = len(series), Pilot(statistic, series)
        estimate, tried, rate = pilot.on_data(), self._sizes(n), resampler.traits.rate
        laws = {}
        for size in tried:
            values = _draw(pilot, n, size, rng) if self.replace else pilot.on_windows(size)
            if values is not None:
                laws[size] = np.sort(rate(size) / rate(n) * (values - estimate), axis=0).T
        if len(laws) < 2:
            raise pilot.failure(self.name, tried)
        pairs = itertools.pairwise(laws.values())
        scores = np.array([np.mean(list(map(_kolmogorov, *pair))) for pair in pairs])
        sizes = np.array(list(laws)[:-1], dtype=np.float64)
        best = float(sizes[scores.argmin()])
        return sb.Selection(
            best, candidates=sizes[::-1], scores=scores[::-1], criterion="Kolmogorov distance"
        )

    def _sizes(self, n: int) -> list[int]:
        smallest = self.smallest or (3 if self.replace else math.ceil(math.sqrt(n) / 2))
        largest = n if self.replace else n // 2
        powers = range(math.ceil(math.log(1 / n, self.ratio)) + 1)
        sizes = {math.ceil(n * self.ratio**power) for power in powers}
        usable = sorted((size for size in sizes if smallest <= size <= largest), reverse=True)
        if len(usable) < 2:
            raise sb.InputError(
                f"selector {self.name!r} needs two sizes from {smallest} to {largest}, and a "
                f"series of length {n} at ratio {self.ratio} has {len(usable)}. Lower smallest, "
                "raise ratio, or pass a number as the width."
            )
        return usable


def _draw(pilot: Pilot, n: int, size: int, rng: np.random.Generator) -> Floats | None:
    found, step = [], max(1, _NUMBERS_AT_ONCE // size)
    for done in range(0, _DRAWS, step):
        count = min(step, _DRAWS - done)
        if (values := pilot.on(sb.Indices(integers(rng, n, (count, size))), count, size)) is None:
            return None
        found.append(values)
    return np.concatenate(found)


def _kolmogorov(first: Floats, second: Floats) -> float:
    """The largest gap between the distribution functions of two sorted samples."""
    points = np.concatenate([first, second])
    below = [np.searchsorted(sample, points, "right") / len(sample) for sample in (first, second)]
    return float(np.abs(below[0] - below[1]).max())
