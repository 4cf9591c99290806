"""Gather a job's chunks into the replicates, and deal with those that failed."""

import contextlib
import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from serialboot import context
from serialboot._internal.limits import require_memory, threads_that_fit
from serialboot.arrays import Floats, Integers
from serialboot.contracts.attempts import BY_COMPONENT, which_components
from serialboot.contracts.statistic import labels_of
from serialboot.contracts.terms import FromSums
from serialboot.engine.job import Job, Outcome
from serialboot.engine.progress import Progress
from serialboot.engine.source import MERGED_NUMBERS, Source, resample_bytes
from serialboot.engine.workers import Workers
from serialboot.errors import ReplicateError, warn


class Replicates(NamedTuple):
    """The replicates that succeeded, with their standard errors if the run is studentized."""

    values: Floats
    std_errors: Floats | None = None
    n_failed: int = 0


def compute_replicates(job: Job, workers: Workers) -> Replicates:
    """Run every chunk. Each writes to its own rows, so the order of finishing plays no part."""
    source = job.source
    shape = (source.count, *job.shape)
    # Intervals need a few working copies besides the replicates.
    require_memory(40 * math.prod(shape), f"{source.count:,} replicates", "Lower n_resamples.")
    # Half of the free memory is left for statistics and schemes that need more than most.
    threads = threads_that_fit(workers.threads, 2 * resample_bytes(source.size, source.series))
    if threads < workers.threads:
        workers = dataclasses.replace(workers, threads=threads)
    # Chunks are merged only for sums, which are cheap. Other work is shared among the workers.
    if job.sums_terms and workers.executor is None:
        job = job.changed(span=source.span)
    _let_buffers_be_reused()
    values = np.empty(shape)
    std_errors = None if job.studentizer is None else np.empty(shape)
    failed: list[int] = []
    reasons: dict[int, tuple[str, Exception | None]] = {}

    def keep(index: int, outcome: Outcome) -> None:
        first = index * job.span * source.rows
        rows = slice(first, first + len(outcome.values))
        values[rows] = outcome.values
        sound = np.isfinite(outcome.values)
        if std_errors is not None and outcome.std_errors is not None:
            std_errors[rows] = outcome.std_errors
            sound &= np.isfinite(outcome.std_errors) & (outcome.std_errors >= 0)
        if sound.all():
            return
        by_row = sound.reshape(len(sound), -1)
        if job.on_failure == "component":  # A replicate then fails only if nothing of it is left.
            values[rows][~sound] = np.nan
        stands = by_row.any(axis=1) if job.on_failure == "component" else by_row.all(axis=1)
        if bad := np.flatnonzero(~stands).tolist():
            failed.extend(first + row for row in bad)
            reason, cause = reasons[index] = _explain(job, outcome, bad[0], first)
            if job.stop_early:
                remedy = "Pass on_failure='omit' to count such replicates and leave them out"
                if by_row[bad[0]].any():
                    remedy = f"{BY_COMPONENT}, or on_failure='omit' to leave out whole replicates"
                raise ReplicateError(f"{reason}. {remedy}.") from cause

    workers.run(job, keep, source.count)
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


def by_column(job: Job, seeds: Integers) -> Floats | None:
    """The replicates of a columnwise statistic, with column j drawn from `seeds[j]`."""
    stack, path, many = job.source.series, job.fast_path, len(seeds)
    # A chunk's length depends on the number of columns, and has to be that of a single series.
    source = dataclasses.replace(job.source, series=np.ascontiguousarray(stack[:, 0]))
    if path is None or not (source.merges and job.traits.columnwise):
        return None
    if not isinstance(path, FromSums):
        return _column_by_column(job, source, seeds)
    terms, progress = np.arange(path.n_terms).reshape(-1, many), Progress(0, False)
    means, span = np.empty((path.n_terms, source.count)), source.span
    step = max(1, MERGED_NUMBERS // (source.count * source.sampler.footprint(source.size)))
    for first in range(0, many, step):
        own, chosen = seeds[first : first + step], terms[:, first : first + step].ravel()
        for chunk in range(0, source.n_chunks, span):
            stop = min(chunk + span, source.n_chunks)
            if (batch := source.merged(own, chunk, stop)) is None or not batch.by_position:
                return None
            rows = slice(chunk * source.rows, stop * source.rows)
            means[chosen, rows] = path.means(batch, chosen, len(own)).T
            progress.tick(0)  # It raises if the caller's own run was abandoned.
    with np.errstate(all="ignore"):
        return path.combine(means.T)


def _column_by_column(job: Job, source: Source, seeds: Integers) -> Floats | None:
    values, progress = np.empty((len(seeds), source.count)), Progress(0, False)
    for j, column in enumerate(np.ascontiguousarray(job.source.series.T)):
        own, path = dataclasses.replace(source, series=column), job.statistic.fast_path(column)
        for chunk in range(0, own.n_chunks, own.span):
            stop = min(chunk + own.span, own.n_chunks)
            batch = own.merged(seeds[j : j + 1], chunk, stop)
            if path is None or batch is None or not batch.by_position:
                return None
            values[j, chunk * own.rows : stop * own.rows] = path(batch)
            progress.tick(0)
    return values.T


@functools.cache
def _let_buffers_be_reused() -> None:
    """glibc hands freed memory back to the system, unless a larger block has once been freed.

    Every part would then fault its pages in afresh, which triples the time of some statistics.
    """
    with contextlib.suppress(MemoryError):
        np.empty(2**24, np.uint8)


def _explain(job: Job, outcome: Outcome, row: int, first: int) -> tuple[str, Exception | None]:
    labels = labels_of(job.statistic.axes(context.column_names.get()))
    subject = f"replicate {first + row} of {job.statistic.name!r}"
    if (cause := outcome.causes.get(row)) is not None:
        return f"{subject} raised {cause!r}", cause
    if outcome.std_errors is not None and np.isfinite(outcome.values[row]).all():
        return f"{subject} has the standard error {outcome.std_errors[row]}", None
    return f"{subject} is not finite{which_components(outcome.values[row], labels)}", None
