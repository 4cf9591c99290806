"""Compute the replicates of one chunk. A job pickles, so this can run in any process."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from serialboot import context
from serialboot.adapters.function import Function
from serialboot.adapters.outputs import ShapeError
from serialboot.arrays import Floats
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.contracts.terms import FromSums
from serialboot.engine.seeding import Purpose, lazy_stream
from serialboot.engine.source import Source
from serialboot.errors import PluginError

# Called with the number of newly finished replicates. It raises to abandon the chunk.
Tick = Callable[[int], None]
Causes = dict[int, Exception]

_SECONDS_BETWEEN_TICKS = 0.05
_MOST_SHRINK = 8


@dataclass
class Outcome:
    """One chunk's replicates. A failed row is NaN, and `causes` holds the first exception."""

    values: Floats
    std_errors: Floats | None
    causes: Causes = field(default_factory=dict)


class Work(Protocol):
    """Numbered chunks that an executor can run. Each outcome has `causes`, as `Outcome` has."""

    @property
    def n_chunks(self) -> int: ...

    def run(self, index: int, tick: Tick = ...) -> Any: ...


@dataclass
class Job:
    """Everything that is needed to turn a chunk's number into its replicates."""

    source: Source
    statistic: Statistic
    shape: tuple[int, ...]
    standard_error: Studentizer | Function | None = None
    stop_early: bool = True
    fast_path: Callable[[Batch], Floats] | None = None

    @property
    def n_chunks(self) -> int:
        return self.source.n_chunks

    @property
    def sums_terms(self) -> bool:
        """Whether a replicate costs no more than a lookup for each block."""
        return isinstance(self.fast_path, FromSums)

    def run(self, index: int, tick: Tick = lambda done: None) -> Outcome:
        """Draw chunk `index` and compute the statistic on it."""
        batch = self.source.chunk(index)
        with np.errstate(all="ignore"):  # Failures are reported by replicate instead.
            if self.fast_path is None or not batch.by_position:
                return self._plain(batch, index, tick)
            outcome = Outcome(self._shaped(self.fast_path(batch), len(batch)), None)
            for row in not_finite(outcome.values):
                again = self._plain(batch[row : row + 1], index, lambda done: None)
                outcome.values[row] = again.values[0]
                if again.causes and not outcome.causes:
                    outcome.causes[int(row)] = again.causes[0]
        tick(len(batch))
        return outcome

    def run_merged(self, first: int, stop: int) -> Outcome | None:
        """Several chunks by the fast path, or `None` if they have to be run one by one."""
        source = self.source
        batch = source.merged(np.array([source.seed], np.uint64), first, stop)
        if batch is None or self.fast_path is None or not batch.by_position:
            return None
        with np.errstate(all="ignore"):
            values = self._shaped(self.fast_path(batch), len(batch))
        return Outcome(values, None) if np.isfinite(values).all() else None

    def _plain(self, batch: Batch, index: int, tick: Tick) -> Outcome:
        # Each function has its own stream, because the order of their calls depends on timing.
        for_values = lazy_stream(self.source.seed, Purpose.STATISTIC, index)
        for_std_errors = lazy_stream(self.source.seed, Purpose.STD_ERROR, index)
        values = np.full((len(batch), *self.shape), np.nan)
        std_errors = None if self.standard_error is None else values.copy()
        outcome, first = Outcome(values, std_errors), 0
        for part in self._parts(batch):
            rows = slice(first, first + len(part))
            causes: Causes = {}
            if std_errors is not None:
                with context.setting(context.chunk_rng, for_std_errors):
                    std_errors[rows], causes = self._std_errors(part)
            # Last, because the user's function may overwrite the resamples.
            with context.setting(context.chunk_rng, for_values):
                values[rows], more = self._values(self.statistic, part)
            causes |= more
            if causes and not outcome.causes:
                outcome.causes[first + min(causes)] = causes[min(causes)]
            if causes and self.stop_early:
                break
            first += len(part)
            tick(len(part))
        return outcome

    def _parts(self, batch: Batch) -> Iterator[Batch]:
        # The user's code gains from a part that stays in the cache, and a statistic of many
        # components may hold a working copy for each.
        own = self.statistic.calls_user_code or isinstance(self.standard_error, Function)
        shrink = _MOST_SHRINK if own else min(math.prod(self.shape), _MOST_SHRINK)
        parts = batch.parts(shrink * batch.size)
        if not isinstance(self.statistic, Function) or self.statistic.vectorized:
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

    def _values(self, statistic: Statistic, part: Batch) -> tuple[Floats, Causes]:
        if not isinstance(statistic, Function):
            return self._isolate(lambda rows: statistic.compute(part.values[rows]), len(part))
        if statistic.vectorized:
            return self._isolate(lambda rows: statistic.of_batch(part[rows]), len(part))
        return statistic.attempt(part, stop_early=self.stop_early)

    def _std_errors(self, part: Batch) -> tuple[Floats, Causes]:
        method = self.standard_error
        if isinstance(method, Function):
            return self._values(method, part[:])  # A copy, which the function may overwrite.
        assert method is not None
        resamples, lengths = part.values, part.block_lengths
        return self._isolate(
            lambda rows: method.standard_error(
                self.statistic, resamples[rows], None if lengths is None else lengths[rows]
            ),
            len(part),
        )

    def _isolate(self, compute: Callable[[slice], Floats], count: int) -> tuple[Floats, Causes]:
        """Compute all rows at once; if that raises, find the rows at fault."""
        try:
            return self._shaped(compute(slice(None)), count), {}
        except (ShapeError, PluginError, MemoryError):
            raise
        except Exception as error:
            together = error
        values = np.full((count, *self.shape), np.nan)
        causes: Causes = {}
        for row in range(count):
            try:
                values[row] = self._shaped(compute(slice(row, row + 1)), 1)[0]
            except Exception as error:
                causes[row] = error
        if not causes:
            raise ShapeError(
                f"statistic {self.statistic.name!r} raised {together!r} on {count} resamples "
                "together, but on none alone. It must treat each row of its input separately."
            ) from together
        return values, causes

    def _shaped(self, returned: Floats, count: int) -> Floats:
        values = np.asarray(returned, dtype=np.float64)
        if values.shape != (count, *self.shape):
            raise PluginError(
                f"statistic {self.statistic.name!r} returned shape {values.shape} for {count} "
                f"resamples; its result on the data calls for {(count, *self.shape)}"
            )
        return values


def not_finite(values: Floats) -> list[int]:
    """The rows that hold a NaN or an infinity."""
    finite = np.isfinite(values)
    if finite.all():
        return []
    return [int(row) for row in np.flatnonzero(~finite.reshape(len(values), -1).all(axis=1))]
