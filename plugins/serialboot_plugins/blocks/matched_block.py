"""The matched block bootstrap."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.autoregressive_matching import match_by_autoregression
from serialboot_plugins.toolkit import (
    FixedBlocks,
    StationaryResampler,
    new_key,
    standardize,
    uniform,
)

# The one option that each way of matching has.
_OPTIONS = {"rank": "radius", "kernel": "bandwidth", "autoregressive": "order"}


@dataclass(frozen=True)
class MatchedBlock(StationaryResampler):
    """Follow each block with one that fits its end (Carlstein et al. 1998).

    The joins then resemble the series, which lowers the variance's bias, most of all for a
    Markov series. Several columns are matched on their first principal component.

    Attributes:
        matching: "rank" draws evenly from the blocks whose preceding value ranks near the last
            value drawn. "kernel" weights every block by a Gaussian kernel of the difference.
            Under these two, no block starts at the first observation. "autoregressive" runs a
            fitted autoregression `order` steps on from the block's end, with resampled
            residuals, and takes the block that begins nearest to those values.
        radius: For "rank", the most by which the ranks may differ. By default, the square root
            of the number of blocks.
        bandwidth: For "kernel", its standard deviation: in the data's units for one series, and
            in the columns' standard deviations for several. By default, sd times n^(-1/5).
        order: For "autoregressive", the number of lags, which the width must reach. By default
            BIC chooses from 1 to 3.

    Examples:
        >>> import serialboot as sb
        >>> scheme = MatchedBlock("autoregressive", order=2)
        >>> sb.resample(sb.datasets.lynx(), scheme, width=5, n_resamples=3).indices.shape
        (3, 114)
    """

    name = "matched_block"
    width_kind = "block_length"
    default_selector = "politis_white"

    matching: str = "rank"
    radius: int | None = None
    bandwidth: float | None = None
    order: int | None = None

    def __post_init__(self) -> None:
        sb.checks.choice("matching", self.matching, _OPTIONS)
        for name in ("radius", "order"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, sb.checks.integer(name, value, 1))
        if self.bandwidth is not None:
            sb.checks.number("bandwidth", self.bandwidth, 0, exclusive=True)
        for matching, name in _OPTIONS.items():
            if matching != self.matching and (value := getattr(self, name)) is not None:
                raise sb.InputError(
                    f"{name} is {value}, but matching={self.matching!r} has none. "
                    f"Leave it out, or use matching={matching!r}."
                )

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(self.order or 1, len(series) - 2)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        n, (scores, unit) = len(series), _matched_values(series)
        if self.matching == "autoregressive":
            return match_by_autoregression(scores, width, self.order)
        # Block i starts at observation i + 1.
        before, ends = scores[: n - width], scores[width:]
        order = np.argsort(before, kind="stable")
        if self.matching == "rank":
            radius = min(self.radius or math.ceil(math.sqrt(n - width)), n - width - 1)
            return _RankMatched(width, order, _ties(ends), _ties(before[order]), radius)
        bandwidth = n**-0.2 if self.bandwidth is None else max(self.bandwidth / unit, 1e-300)
        above = np.searchsorted(before[order], ends)
        return _KernelMatched(width, order, before[order], ends, above, bandwidth)


def _matched_values(series: Floats) -> tuple[Floats, float]:
    """One standardized number per observation, and its unit in terms of `bandwidth`."""
    scores, _, sd = standardize(series.reshape(len(series), -1))
    if len(sd) == 1:
        return scores[:, 0], float(sd[0]) or 1.0
    direction = np.linalg.svd(scores, full_matrices=False)[2][0]
    # The sign is arbitrary, and rounding must not be what settles it.
    direction = direction * np.sign(direction[np.abs(direction) > 1e-8][0])
    return (scores * direction).sum(axis=1), 1.0


def _ties(values: Floats) -> Integers:
    """For each value, the lowest rank among its equals, and their number."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.column_stack([np.cumsum(counts) - counts, counts])[group]


@dataclass(frozen=True)
class _Chain(sb.Sampler):
    width: int
    order: Integers  # The blocks, sorted by the value before them.

    def footprint(self, size: int) -> int:
        return -(-size // self.width)


@dataclass(frozen=True)
class _RankMatched(_Chain):
    end_ties: Integers
    sorted_ties: Integers
    radius: int

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        starts = np.empty((count, self.footprint(size)), np.uint32)
        _by_rank(new_key(rng), self.order, self.end_ties, self.sorted_ties, self.radius, starts)
        return sb.Blocks(starts, self.width)

    def weights(self, size: int) -> Floats:
        # The transitions are doubly stochastic, so every block of a resample is uniform.
        later = FixedBlocks(len(self.order) + self.width - 1, self.width)
        return np.concatenate([[0], later.weights(size)])


@dataclass(frozen=True)
class _KernelMatched(_Chain):
    before: Floats  # Sorted.
    ends: Floats
    above: Integers  # Where each end would go in `before`.
    bandwidth: float

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        starts = np.empty((count, self.footprint(size)), np.uint32)
        key = new_key(rng)
        _by_kernel(key, self.order, self.before, self.ends, self.above, self.bandwidth, starts)
        return sb.Blocks(starts, self.width)


@sb.kernel
def _by_rank(
    key: np.uint64,
    order: Integers,
    end_ties: Integers,
    sorted_ties: Integers,
    radius: int,
    starts: Integers,
) -> None:
    """Ties are broken afresh at each join. A fixed order would match blocks by their time."""
    blocks, used = len(order), 0
    for row in range(len(starts)):
        block = int(uniform(key, used) * blocks)
        for j in range(starts.shape[1]):
            starts[row, j] = block + 1
            rank = end_ties[block, 0] + int(uniform(key, used + 1) * end_ties[block, 1])
            rank += int(uniform(key, used + 2) * (2 * radius + 1)) - radius
            rank = max(rank, -1 - rank)
            rank = min(rank, 2 * blocks - 1 - rank)
            block = order[sorted_ties[rank, 0] + int(uniform(key, used + 3) * sorted_ties[rank, 1])]
            used += 4


@sb.kernel
def _by_kernel(
    key: np.uint64,
    order: Integers,
    before: Floats,
    ends: Floats,
    above: Integers,
    bandwidth: float,
    starts: Integers,
) -> None:
    """Draw exactly, by rejection, in logarithmic time.

    On each side of the end, the sorted values form groups of 1, 2, 4, ... A group's nearest value
    bounds its weights, and at least half of the proposals under these bounds are accepted.
    """
    blocks, used = len(order), 0
    firsts, spans, bounds = np.empty(64, np.int64), np.empty(64, np.int64), np.empty(64)
    for row in range(len(starts)):
        block = int(uniform(key, used) * blocks)
        used += 1
        for j in range(starts.shape[1]):
            starts[row, j] = block + 1
            end, split = ends[block], above[block]
            least = min(
                abs(before[max(split - 1, 0)] - end), abs(before[min(split, blocks - 1)] - end)
            )
            groups, total = 0, 0.0
            for side in (-1, 1):
                first, left, span = (
                    (split, blocks - split, 1) if side > 0 else (split - 1, split, 1)
                )
                while left > 0:
                    span = min(span, left)
                    firsts[groups], spans[groups] = first, side * span
                    bounds[groups] = _weight(abs(before[first] - end), least, bandwidth)
                    total += span * bounds[groups]
                    first, left, span, groups = (
                        first + side * span,
                        left - span,
                        2 * span,
                        groups + 1,
                    )
            while True:
                group, mass = -1, uniform(key, used) * total
                while mass >= 0 and group + 1 < groups:
                    group += 1
                    mass -= abs(spans[group]) * bounds[group]
                rank = firsts[group] + int(uniform(key, used + 1) * spans[group])
                level = uniform(key, used + 2) * bounds[group]
                used += 3
                if level < _weight(abs(before[rank] - end), least, bandwidth):
                    break
            block = order[rank]


@sb.kernel
def _weight(distance: float, least: float, bandwidth: float) -> float:
    """The Gaussian kernel relative to the nearest value's, so that it never all underflows."""
    return math.exp(-0.5 * (distance - least) * (distance + least) / bandwidth / bandwidth)
