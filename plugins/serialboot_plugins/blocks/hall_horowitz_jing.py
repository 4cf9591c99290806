"""The block length that does best on short stretches, scaled up to the whole series."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.flat_top_rule import longest_block
from serialboot_plugins.blocks.pilots import Pilot, evenly_spaced
from serialboot_plugins.blocks.taper import taper, window_means, window_sums
from serialboot_plugins.toolkit import columns_of, integers, standardize

_MAX_ROUNDS = 10
_MAX_LENGTHS = 30
# Where there is no closed form, the statistic is resampled, which takes about 30,000 calls.
_RESAMPLED_LENGTHS = 10
_RESAMPLED_STRETCHES = 25
_RESAMPLES = 100

# The best block length grows as this root of the series' length.
_ROOTS = {"variance": 3, "one_sided": 4, "two_sided": 5}
# Where distribution functions are compared, in standard errors.
_POINTS = np.array([0.5, 1.0, 1.5, 2.0])

# Maps a stretch's length and a block length to the criterion's values `(stretches, components)`.
Estimates = Callable[[int, int], Floats]


@dataclass(frozen=True)
class HallHorowitzJing(sb.Selector):
    """Cross-validate the block length on short stretches (Hall, Horowitz and Jing 1995).

    It finds the length whose bootstrap estimates on the stretches come nearest, in mean square,
    to a pilot estimate from all the data. That length is scaled up by (n / stretch)^(1/k), and
    is the next pilot until an answer repeats.

    Attributes:
        stretch: The length of the stretches. By default twice the square root of n.
        criterion: What is estimated. "variance" has k = 3, or 5 for a `tapered` resampler, and is
            in closed form for a statistic with influence values. "one_sided" (k = 4) is the
            distribution function of the estimate's error, and "two_sided" (k = 5) that of its
            absolute value. Both are resampled, and compared at 0.5, 1, 1.5 and 2 standard errors
            of the first pilot.

    Examples:
        >>> import serialboot as sb
        >>> selector = HallHorowitzJing(criterion="two_sided")
        >>> sb.select_width(sb.datasets.sunspots(), "moving_block", selector, rng=0).value
        8
    """

    name = "hall_horowitz_jing"
    kinds = ("block_length", "subsample_size")

    stretch: int | None = None
    criterion: str = "variance"

    def __post_init__(self) -> None:
        sb.checks.choice("criterion", self.criterion, _ROOTS)
        if self.stretch is not None:
            object.__setattr__(self, "stretch", sb.checks.integer("stretch", self.stretch, 3))

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> float | sb.Selection:
        of_variance = self.criterion == "variance"
        with np.errstate(all="ignore"):
            influence = statistic.influence(series[None]) if of_variance else None
        tapered = False
        if influence is None or not np.isfinite(influence).all():
            n, most = len(series), _RESAMPLED_LENGTHS
            estimates: Estimates = _Resampled(Pilot(statistic, series), n, rng, self.criterion)
        elif columns := columns_of(influence[0]):
            n, most, tapered = len(columns[0]), _MAX_LENGTHS, resampler.traits.tapered
            estimates = partial(_closed_form, np.column_stack(columns), tapered)
        else:
            return 1.0
        stretch = self.stretch or min(round(2 * math.sqrt(n)), n - 1)
        if stretch >= n:
            raise sb.InputError(f"stretch is {stretch}, but must be below the series' length, {n}")
        lengths = _lengths(max(1, round(stretch / 3)), most)
        widths = lengths * (n / stretch) ** (1 / (5 if tapered else _ROOTS[self.criterion]))
        scores = _cross_validate(estimates, n, stretch, lengths, widths, relative=of_variance)
        if of_variance and resampler.traits.random_lengths:
            widths = widths * (2 / 3) ** (1 / 3)  # Politis and White (2004), corrected in 2009.
        best = float(widths[scores.argmin()])
        return sb.Selection(best, candidates=widths, scores=scores, criterion="squared error")


def _lengths(longest: int, most: int) -> Floats:
    if longest <= most:
        return np.arange(1.0, longest + 1)
    return np.unique(np.geomspace(1, longest, most).round())


def _cross_validate(
    estimates: Estimates, n: int, stretch: int, lengths: Floats, widths: Floats, *, relative: bool
) -> Floats:
    """Each length's mean squared error against the last pilot; if `relative`, over the first."""
    pilots = [round(n ** (1 / 3))]
    first = estimates(n, pilots[0])[0]
    unit = np.where(first > 0, first, np.inf) if relative else 1.0
    trials = (estimates(stretch, int(length)) / unit for length in lengths)
    means, spreads = np.stack([(trial.mean(axis=0), trial.var(axis=0)) for trial in trials], axis=1)
    target = first
    while True:
        scores: Floats = (spreads + (means - target / unit) ** 2).sum(axis=1)
        width = min(math.floor(widths[scores.argmin()] + 0.5), longest_block(n))
        if width in pilots or len(pilots) == _MAX_ROUNDS:
            return scores
        pilots.append(width)
        target = estimates(n, width)[0]


def _closed_form(scores: Floats, tapered: bool, stretch: int, width: int) -> Floats:
    """The variance of the block sums within every stretch, over the width."""
    sums = window_sums(scores.T, taper(width)).T if tapered else width * window_means(scores, width)
    blocks = stretch - width + 1
    return (window_means(sums**2, blocks) - window_means(sums, blocks) ** 2) / width


class _Resampled:
    """The moving block bootstrap's estimates of the criterion, on evenly spaced stretches."""

    def __init__(
        self, pilot: Pilot, n: int, rng: np.random.Generator, criterion: str = "variance"
    ) -> None:
        self._pilot, self._n, self._criterion, self._rng = pilot, n, criterion, rng
        self._unit: Floats | None = None

    def __call__(self, stretch: int, width: int) -> Floats:
        origins = evenly_spaced(0, self._n - stretch, _RESAMPLED_STRETCHES)
        # The whole series is one stretch, so it can afford more resamples.
        repeats = _RESAMPLES * (
            (5 if self._criterion == "variance" else 20) if stretch == self._n else 1
        )
        shape = (len(origins) * repeats, -(-stretch // width))
        starts = integers(self._rng, stretch - width + 1, shape)
        starts += origins.repeat(repeats)[:, None].astype(np.uint32)
        values = self._pilot.on(sb.Blocks(starts, width), len(starts), stretch)
        if values is None:
            raise self._pilot.failure(HallHorowitzJing.name, [stretch])
        if self._unit is None:  # The first pilot's standard error, times the root of n.
            sd = standardize(values)[2]
            self._unit = np.where(sd > 0, sd, 1) * math.sqrt(stretch)
        roots = ((values - values[0]) / self._unit).reshape(len(origins), repeats, -1)
        roots = math.sqrt(stretch) * (roots - roots.mean(axis=1, keepdims=True))
        if self._criterion == "variance":
            return np.asarray(roots.var(axis=1, ddof=1))
        points = np.concatenate([-_POINTS, _POINTS])
        if self._criterion == "two_sided":
            roots, points = np.abs(roots), _POINTS
        return np.hstack([(roots <= point).mean(axis=1) for point in points])
