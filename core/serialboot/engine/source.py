"""The resamples of one run, as numbered chunks that can be drawn anywhere, in any order."""

import functools
import math
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from serialboot import checks
from serialboot._internal.limits import MAX_LENGTH, MAX_RESAMPLES, require_memory
from serialboot.arrays import Floats, Integers
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Draw
from serialboot.contracts.resampler import ExhaustiveSampler, Forecaster, Resampler, Sampler
from serialboot.engine.seeding import Purpose, stream
from serialboot.errors import InputError, PluginError, muted
from serialboot.numerics.stream_keys import stream_keys

# These three constants set the chunk boundaries, so changing one changes every seeded result.
_CHUNK_NUMBERS = 2**18
_WANTED_CHUNKS = 8
_FEWEST_ROWS = 32
# Chunks are joined up to this many numbers, which stay in the processor's cache.
MERGED_NUMBERS = 2**19


@dataclass
class Source:
    """A fitted sampler, with the count, size and seed of its resamples."""

    resampler: Resampler
    sampler: Sampler
    series: Floats
    count: int
    size: int
    seed: int
    purpose: Purpose = Purpose.DRAWS
    rows: int = field(init=False)

    def __post_init__(self) -> None:
        numbers = max(1, self.sampler.footprint(self.size)) * math.prod(self.series.shape[1:])
        shared = max(_FEWEST_ROWS, -(-self.count // _WANTED_CHUNKS))
        self.rows = max(1, min(_CHUNK_NUMBERS // numbers, shared))

    @property
    def merges(self) -> bool:
        """Whether the sampler draws several chunks in one call."""
        return _draws_chunks(cast(type, type(self.sampler))) and self.seed < 2**64

    @property
    def n_chunks(self) -> int:
        return -(-self.count // self.rows)

    @property
    def like_series(self) -> bool:
        """Whether a resample has the form of the series that the sampler was fitted to."""
        return self.resampler.produces not in ("pairs", "periodogram")

    @property
    def span(self) -> int:
        """How many chunks are best drawn in one call: 1 if the sampler draws them singly."""
        if not self.merges:
            return 1
        return max(1, MERGED_NUMBERS // (self.rows * self.sampler.footprint(self.size)))

    def merged(self, seeds: Integers, first: int, stop: int) -> Batch | None:
        """Chunks `first` to `stop - 1` of each seed's run in turn, if the sampler can join them."""
        last = min(self.rows, self.count - (stop - 1) * self.rows)
        counts = np.array(([self.rows] * (stop - first - 1) + [last]) * len(seeds))
        keys = stream_keys(seeds, int(self.purpose), first, stop)
        draw = self.sampler.draw_chunks(counts=counts, size=self.size, keys=keys)
        count = len(seeds) * (min(stop * self.rows, self.count) - first * self.rows)
        return None if draw is None else self._batch(draw, count)

    def chunk(self, index: int) -> Batch:
        """Draw and check one chunk."""
        first = index * self.rows
        count = min(self.rows, self.count - first)
        if isinstance(self.sampler, ExhaustiveSampler):
            draw = self.sampler.take(first, first + count)
        else:
            rng = stream(self.seed, self.purpose, index)
            draw = self.sampler.draw(count=count, size=self.size, rng=rng)
        return self._batch(draw, count)

    def _batch(self, draw: Draw, count: int) -> Batch:
        return Batch(
            draw,
            self.series,
            count=count,
            size=self.size,
            source=self.resampler.name,
            like_series=self.like_series,
        )


def widening(seed: int, degrees_of_freedom: float | None, count: int) -> Floats | None:
    """Factors that turn normal deviations into Student's, if the sampler asks for that."""
    if degrees_of_freedom is None:
        return None
    draws = stream(seed, Purpose.WIDENING).chisquare(degrees_of_freedom, (count, 1))
    return (degrees_of_freedom / draws) ** 0.5


@functools.lru_cache(maxsize=256)
def _draws_chunks(kind: type) -> bool:
    """Whether the class has a `draw_chunks` that no later `draw` has overridden."""
    owner = next(cls for cls in kind.__mro__ if {"draw", "draw_chunks"} & vars(cls).keys())
    return owner is not Sampler and "draw_chunks" in vars(owner)


def check_amounts(n_resamples: object, size: object) -> tuple[int, int | None]:
    """Check the two amounts that a user can make too large."""
    count = checks.integer("n_resamples", n_resamples, 1)
    length = None if size is None else checks.integer("size", size, 1)
    for name, value, limit in (("n_resamples", count, MAX_RESAMPLES), ("size", length, MAX_LENGTH)):
        if value is not None and value > limit:
            raise InputError(f"{name} is {value:,}, above the limit of {limit:,}. Ask for less.")
    return count, length


def resample_bytes(size: int, series: Floats) -> int:
    """A resample, its indices and a statistic's working copy may all be held at once."""
    return 32 * size * math.prod(series.shape[1:])


def open_source(
    resampler: Resampler, series: Floats, width: object, count: int, size: int | None, seed: int
) -> Source:
    """Fit the resampler, and settle the count and size."""
    require_memory(resample_bytes(size or 0, series), f"size={size}", "Use a smaller size.")
    sampler = resampler.fit(series, width)
    if not isinstance(sampler, Sampler):
        raise PluginError(f"fit of resampler {resampler.name!r} must return an sb.Sampler")
    if sampler.size is not None and size not in (None, sampler.size):
        raise InputError(
            f"size is {size}, but {resampler.name!r} fixes the length of its resamples, "
            f"here at {sampler.size}. Leave size out."
        )
    if isinstance(sampler, ExhaustiveSampler):
        count = len(sampler)
    return Source(resampler, sampler, series, count, sampler.size or size or len(series), seed)


def open_forecast(
    resampler: Resampler, series: Floats, width: object, count: int, horizon: int, seed: int
) -> tuple[Forecaster, Source]:
    """Fit the resampler for forecasting. The source then draws future paths."""
    horizon = checks.integer("horizon", horizon, 1, MAX_LENGTH)
    if (fitted := resampler.fit_forecast(series, width, horizon)) is None:
        raise InputError(
            f"resampler {resampler.name!r} has no model of what follows the last observation, so "
            "it cannot forecast."
        )
    if not isinstance(fitted, Forecaster) or not isinstance(fitted.sampler, Sampler):
        raise PluginError(
            f"fit_forecast of resampler {resampler.name!r} must return an sb.Forecaster with an "
            "sb.Sampler"
        )
    return fitted, Source(resampler, _Paths(fitted.sampler), series, count, horizon, seed)


@dataclass(frozen=True)
class _Paths(Sampler):
    sampler: Sampler

    def footprint(self, size: int) -> int:
        return max(size, self.sampler.footprint(size))

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> Draw:
        with muted():  # What the fit to the data warned of would be repeated for each refit.
            return self.sampler.draw(count=count, size=size, rng=rng)
