"""Compute the replicates of one chunk. A job pickles, so this can run in any process."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from serialboot import context
from serialboot.arrays import Floats
from serialboot.contracts.attempts import Causes, shaped
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Statistic, StatisticTraits
from serialboot.contracts.studentizer import Studentizer
from serialboot.contracts.terms import FromSums
from serialboot.engine.progress import Tick
from serialboot.engine.seeding import Purpose, lazy_stream
from serialboot.engine.source import Source

_SECONDS_BETWEEN_TICKS = 0.05
_MOST_SHRINK = 8


@dataclass
class Outcome:
    """One chunk's replicates. A failed row is NaN, and `causes` holds the first exception."""

    values: Floats
    std_errors: Floats | None = None
    causes: Causes = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)


@dataclass
class Job:
    """Everything that is needed to turn a chunk's number into its replicates."""

    source: Source
    statistic: Statistic
    traits: StatisticTraits
    shape: tuple[int, ...]
    studentizer: Studentizer | None = None
    on_failure: str = "raise"
    fast_path: Callable[[Batch], Floats] | None = None
    # How many of the source's chunks make one of the job's.
    span: int = 1

    @property
    def n_chunks(self) -> int:
        return -(-self.source.n_chunks // self.span)

    def changed(self, **fields: Any) -> "Job":
        """Like `dataclasses.replace`, at a third of the cost."""
        return Job(**vars(self) | fields)

    @property
    def stop_early(self) -> bool:
        return self.on_failure == "raise"

    @property
    def sums_terms(self) -> bool:
        """Whether a replicate costs no more than a lookup for each block."""
        return isinstance(self.fast_path, FromSums)

    def run(self, index: int, tick: Tick) -> Outcome:
        """Draw chunk `index` and compute the statistic on it."""
        source = self.source
        first, stop = index * self.span, min((index + 1) * self.span, source.n_chunks)
        with np.errstate(all="ignore"):  # Failures are reported by replicate instead.
            if self.sums_terms and source.merges and (outcome := self._merged(first, stop)):
                tick(len(outcome))
                return outcome
            outcome, *later = (self._single(chunk, tick) for chunk in range(first, stop))
        for k, each in enumerate(later, 1):
            outcome.causes |= {k * source.rows + row: cause for row, cause in each.causes.items()}
        if later:
            outcome.values = np.concatenate([each.values for each in (outcome, *later)])
        return outcome

    def _merged(self, first: int, stop: int) -> Outcome | None:
        """Several chunks by the fast path, or `None` if they have to be run one by one."""
        batch = self.source.merged(np.array([self.source.seed], np.uint64), first, stop)
        if batch is None or not batch.by_position:
            return None
        values = self._fast(batch)
        return Outcome(values) if np.isfinite(values).all() else None

    def _fast(self, batch: Batch) -> Floats:
        assert self.fast_path is not None
        return shaped(self.fast_path(batch), (len(batch), *self.shape), self.statistic.name)

    def _single(self, index: int, tick: Tick) -> Outcome:
        batch = self.source.chunk(index)
        if self.fast_path is None or not batch.by_position:
            return self._plain(batch, index, tick)
        outcome = Outcome(self._fast(batch))
        for row in not_finite(outcome.values):
            again = self._plain(batch[row : row + 1], index, lambda done: None)
            outcome.values[row] = again.values[0]
            if again.causes and not outcome.causes:
                outcome.causes[int(row)] = again.causes[0]
        tick(len(batch))
        return outcome

    def _plain(self, batch: Batch, index: int, tick: Tick) -> Outcome:
        # Each function has its own stream, because the order of their calls depends on timing.
        for_values = lazy_stream(self.source.seed, Purpose.STATISTIC, index)
        for_std_errors = lazy_stream(self.source.seed, Purpose.STD_ERROR, index)
        values = np.full((len(batch), *self.shape), np.nan)
        std_errors = None if self.studentizer is None else values.copy()
        outcome, first, statistic = Outcome(values, std_errors), 0, self.statistic
        for part in self._parts(batch):
            rows = slice(first, first + len(part))
            causes: Causes = {}
            if std_errors is not None and self.studentizer is not None:
                with context.Setting((context.chunk_rng, for_std_errors)):
                    std_errors[rows], causes = self.studentizer._engine_attempt(
                        statistic, part, self.shape, self.stop_early
                    )
            # Last, because the user's function may overwrite the resamples.
            with context.Setting((context.chunk_rng, for_values)):
                values[rows], more = statistic._engine_attempt(part, self.shape, self.stop_early)
            causes |= more
            if causes and not outcome.causes:
                outcome.causes[first + min(causes)] = causes[min(causes)]
            if causes and self.stop_early:
                break
            first += len(part)
            tick(len(part))
        return outcome

    @property
    def calls_user_code(self) -> bool:
        own = self.studentizer is not None and self.studentizer._engine_user_code
        return own or self.traits.calls_user_code

    def _parts(self, batch: Batch) -> Iterator[Batch]:
        # The user's code gains from a part that stays in the cache, and a statistic of many
        # components may hold a working copy for each.
        shrink = _MOST_SHRINK if self.calls_user_code else min(math.prod(self.shape), _MOST_SHRINK)
        parts = batch.parts(shrink * batch.size)
        if not self.statistic._engine_one_by_one:
            yield from parts
            return
        # A slow function gets few rows at a time, so that progress and Ctrl-C stay prompt.
        pace = 1
        for part in parts:
            first = 0
            while first < len(part):
                started, piece = time.perf_counter(), part[first : first + pace]
                yield piece
                first += len(piece)
                per_row = (time.perf_counter() - started) / len(piece) + 1e-9
                pace = max(1, int(_SECONDS_BETWEEN_TICKS / per_row))


@dataclass(frozen=True)
class Mapped:
    """Any function of each chunk's resamples, as a job."""

    source: Source
    function: Callable[[Batch], Floats]

    @property
    def n_chunks(self) -> int:
        return self.source.n_chunks

    def run(self, index: int, tick: Tick) -> Outcome:
        batch, found = self.source.chunk(index), []
        for part in batch.parts():
            found.append(self.function(part))
            tick(len(part))
        return Outcome(np.concatenate(found))


def not_finite(values: Floats) -> list[int]:
    """The rows that hold a NaN or an infinity."""
    finite = np.isfinite(values)
    if finite.all():
        return []
    return [int(row) for row in np.flatnonzero(~finite.reshape(len(values), -1).all(axis=1))]
