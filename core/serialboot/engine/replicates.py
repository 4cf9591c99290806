"""Gather a job's chunks into the replicates, and deal with those that failed."""

import contextlib
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.engine.job import Job, Outcome, not_finite
from serialboot.engine.progress import Progress
from serialboot.engine.source import resample_bytes
from serialboot.engine.threads import run_on_threads
from serialboot.errors import ReplicateError, warn
from serialboot.limits import require_memory, threads_that_fit


@dataclass(frozen=True)
class Replicates:
    """The replicates that succeeded, with their standard errors if the run is studentized."""

    values: Floats
    std_errors: Floats | None
    n_failed: int


def compute_replicates(
    job: Job, *, workers: int, executor: Any = None, show_progress: bool | None = False
) -> Replicates:
    """Run every chunk. Each writes to its own rows, so the order of finishing plays no part."""
    source = job.source
    shape = (source.count, *job.shape)
    # Intervals need a few working copies besides the replicates.
    require_memory(40 * math.prod(shape), f"{source.count:,} replicates", "Lower n_resamples.")
    # Half of the free memory is left for statistics and schemes that need more than most.
    workers = threads_that_fit(workers, 2 * resample_bytes(source.size, source.series))
    _let_buffers_be_reused()
    values = np.empty(shape)
    std_errors = None if job.standard_error is None else np.empty(shape)
    failed: list[int] = []
    reasons: dict[int, tuple[str, Exception | None]] = {}

    def keep(index: int, outcome: Outcome) -> None:
        first = index * source.rows
        rows = slice(first, first + len(outcome.values))
        values[rows] = outcome.values
        bad = not_finite(outcome.values)
        if std_errors is not None and outcome.std_errors is not None:
            std_errors[rows] = outcome.std_errors
            bad = sorted(
                {*bad, *not_finite(np.where(outcome.std_errors < 0, np.nan, outcome.std_errors))}
            )
        if bad:
            failed.extend(first + row for row in bad)
            reason, cause = reasons[index] = _explain(job, outcome, bad[0], first)
            if job.stop_early:
                raise ReplicateError(
                    f"{reason}. Pass on_failure='omit' to count such replicates and leave them out."
                ) from cause

    # Chunks are merged only for sums, which are cheap. Other work is shared among threads.
    span = source.span if job.sums_terms else 1

    def run_task(task: int) -> None:
        first, stop = task * span, min((task + 1) * span, source.n_chunks)
        if job.sums_terms and source.merges and (outcome := job.run_merged(first, stop)):
            values[first * source.rows : stop * source.rows] = outcome.values
            progress.tick(len(outcome.values))
        else:
            for index in range(first, stop):
                keep(index, job.run(index, progress.tick))

    with contextlib.closing(Progress(source.count, show_progress)) as progress:
        if executor is None:
            run_on_threads(run_task, -(-source.n_chunks // span), workers)
        else:
            from serialboot.engine.remote.run import run_on_executor

            def keep_and_count(index: int, outcome: Outcome) -> None:
                keep(index, outcome)
                progress.tick(len(outcome.values))

            run_on_executor(job, executor, keep_and_count, workers)
    if not failed:
        return Replicates(values, std_errors, 0)
    reason, cause = reasons[min(reasons)]
    tally = f"{len(failed):,} of {source.count:,} replicates failed"
    if source.count - len(failed) < 2:
        raise ReplicateError(f"{tally}. The first: {reason}") from cause
    warn(
        f"{tally} and are left out, which can bias the result. The first: {reason}",
        "failed_replicates",
    )
    kept = None if std_errors is None else np.delete(std_errors, failed, axis=0)
    return Replicates(np.delete(values, failed, axis=0), kept, len(failed))


@functools.cache
def _let_buffers_be_reused() -> None:
    """glibc hands freed memory back to the system, unless a larger block has once been freed.

    Every part would then fault its pages in afresh, which triples the time of some statistics.
    """
    with contextlib.suppress(MemoryError):
        np.empty(2**24, np.uint8)


def _explain(job: Job, outcome: Outcome, row: int, first: int) -> tuple[str, Exception | None]:
    subject = f"replicate {first + row} of {job.statistic.name!r}"
    if (cause := outcome.causes.get(row)) is not None:
        return f"{subject} raised {cause!r}", cause
    if outcome.std_errors is not None and np.isfinite(outcome.values[row]).all():
        return f"{subject} has the standard error {outcome.std_errors[row]}", None
    return f"{subject} is not finite: {outcome.values[row]}", None
