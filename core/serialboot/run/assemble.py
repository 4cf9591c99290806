"""Make a `Result` from a run's replicates."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.resampler import ExhaustiveSampler
from serialboot.contracts.statistic import Axis
from serialboot.engine.center import find_center
from serialboot.engine.forms import on_terms, require_length
from serialboot.engine.job import Job
from serialboot.engine.replicates import Replicates, compute_replicates
from serialboot.engine.source import widening
from serialboot.results.display import describe_subject
from serialboot.results.distribution import Distribution
from serialboot.results.jackknife import Jackknife
from serialboot.results.result import Result

if TYPE_CHECKING:
    from serialboot.run.prepared import Prepared


def assemble(run: "Prepared", job: Job, found: Replicates) -> Result:
    data, statistic, plan, scheme = run.data, run.statistic, run.plan, run.resampler
    span = scheme.dependence_span(len(data.series), run.width)
    studentized = job.studentizer is not None
    usual = "studentized" if studentized else "basic"
    shape, axes = _layout(run, job.shape)
    center, method = find_center(job, statistic, run.estimate, found.values, run._workers.threads)
    return Result(
        _corrected(run, job, _distribution(run, job, found, center)),
        Jackknife(statistic, data.series, span),
        shape,
        _bias_from_center=method != "average" or job.statistic.traits.linear,
        _exhaustive=isinstance(run.sampler, ExhaustiveSampler) and run.sampler.complete,
        _subject=describe_subject(statistic, data.name, data.columns),
        _blocks_of_terms=len(run.rows) / span if on_terms(scheme) else None,
        _transform=plan.transform,
        _convention=plan.convention,
        _band=plan.band,
        statistic=statistic.name,
        resampler=scheme.name,
        width=run.width,
        selector=run.selector,
        method=plan.interval if plan.interval and plan.studentize == studentized else usual,
        reason=plan.reason,
        center_method=method,
        n=len(data.series),
        size=run.size,
        n_resamples=run.n_resamples,
        n_failed=found.n_failed,
        seed=run.seed,
        name=data.name,
        axes=axes,
        n_missing=data.n_missing,
        warnings=run.warnings,
    )


def _distribution(run: "Prepared", job: Job, found: Replicates, center: Floats) -> Distribution:
    source, sampler, n = job.source, job.source.sampler, len(job.source.series)
    replicates = found.values.reshape(len(found.values), -1)
    replicates.flags.writeable = False
    size = n if run.statistic.traits.fixed_length else source.size
    bounds = np.empty((2, *job.shape))
    bounds[0], bounds[1] = run.statistic.parameter_range(run.data.series)
    return Distribution(
        run.estimate.ravel(),
        replicates,
        np.ravel(center),
        sampler.rescale(n, size) if source.like_series else 1.0,
        sampler.rescale_pivot(n, size),
        None if run._std_error is None else run._std_error.ravel(),
        None if found.std_errors is None else found.std_errors.reshape(replicates.shape),
        widening(source.seed, sampler.degrees_of_freedom, len(replicates)),
        sampler.degrees_of_freedom,
        bounds.reshape(2, -1) if np.isfinite(bounds).any() else None,
        sampler.rescale_bias(n, source.size),
    )


def _corrected(run: "Prepared", job: Job, plain: Distribution) -> Distribution:
    """Attach the sampler's correction and, if it has a companion, that one's replicates."""
    source, companion = job.source, None
    if (correction := source.sampler.correction) is None:
        return plain
    if (other := source.sampler.companion) is not None:
        count = len(other) if isinstance(other, ExhaustiveSampler) else source.count
        size = other.size or source.size
        require_length(source.resampler, run.statistic, source.series, size)
        source = dataclasses.replace(source, sampler=other, count=count, size=size)
        job = dataclasses.replace(job, source=source)
        workers = dataclasses.replace(run._workers, progress=False)
        found = compute_replicates(job, workers)
        center, _ = find_center(job, run.statistic, run.estimate, found.values, workers.threads)
        companion = dataclasses.replace(_distribution(run, job, found, center), widening=None)
    return dataclasses.replace(plain, widening=None, correction=correction, companion=companion)


def _layout(run: "Prepared", shape: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[Axis, ...]]:
    """The result's shape and labels. An axis over a grid's cells gets the grid's shape back."""
    columns = run.data.columns
    axes = run.statistic.axes(columns)
    if not (grid := [Axis(*each) for each in run.data.container.layout]) or len(axes) != len(shape):
        return shape, axes
    axes = tuple(a for axis in axes for a in (grid if axis.values == columns else [axis]))
    return tuple(len(axis.values) for axis in axes), axes
