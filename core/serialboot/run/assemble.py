"""Make a `Result` from a run's replicates."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.attempts import which_components
from serialboot.contracts.resampler import ExhaustiveSampler
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.engine.center import find_center
from serialboot.engine.forms import on_terms, require_length
from serialboot.engine.job import Job
from serialboot.engine.replicates import Replicates, compute_replicates
from serialboot.engine.source import widening
from serialboot.errors import InputError, ReplicateError, warn
from serialboot.results.distribution import Distribution
from serialboot.results.jackknife import Jackknife
from serialboot.results.result import Result
from serialboot.results.words import describe_subject

if TYPE_CHECKING:
    from serialboot.run.prepared import Prepared


def assemble(run: "Prepared", job: Job, found: Replicates) -> Result:
    data, statistic, plan, scheme = run.data, run.statistic, run.plan, run.resampler
    span = scheme.dependence_span(len(data.series), run.width)
    studentized = job.studentizer is not None
    usual = "studentized" if studentized else "basic"
    partial, estimate = job.on_failure == "component", run.estimate
    failures = _failures(run, found) if partial else np.zeros(job.shape, int)
    estimate = np.where(failures, np.nan, estimate) if partial else estimate
    center, method = find_center(job, statistic, estimate, found.values, run._workers.threads)
    known, timed = plan.independent_error, type(statistic).at_times is not Statistic.at_times
    result = Result(
        _corrected(run, job, _distribution(run, job, found, center, estimate)),
        Jackknife(statistic, data.series, span),
        job.shape,
        _bias_from_center=method != "average" or job.traits.linear,
        _exhaustive=isinstance(run.sampler, ExhaustiveSampler) and run.sampler.complete,
        _subject=describe_subject(statistic, data.name, data.columns),
        _blocks_of_terms=len(run.rows) / span if on_terms(scheme) else None,
        _transform=plan.transform,
        _convention=plan.convention,
        _band=plan.band,
        _obeys_null=scheme.traits.obeys_null,
        _independent_error=None if known is None else np.ravel(known),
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
        axes=statistic.axes(data.columns),
        n_missing=data.n_missing,
        time_step=getattr(data.times, "unit", None) if timed else None,
        warnings=run.warnings,
    )
    return _laid_out(run, result, failures) if partial or data.container.layout else result


def _failures(run: "Prepared", found: Replicates) -> Integers:
    """For each component, how many of its replicates failed. All do if its estimate did."""
    estimate = run.estimate if run._std_error is None else run.estimate + run._std_error
    return np.where(np.isfinite(estimate), np.isnan(found.values).sum(axis=0), len(found.values))


def _distribution(
    run: "Prepared", job: Job, found: Replicates, center: Floats, estimate: Floats
) -> Distribution:
    source, sampler, n = job.source, job.source.sampler, len(job.source.series)
    replicates = found.values.reshape(len(found.values), -1)
    replicates.flags.writeable = False
    size = n if run.traits.fixed_length else source.size
    bounds = np.empty((2, *job.shape))
    bounds[0], bounds[1] = run.statistic.parameter_range(run.data.series)
    factors = run.plan.widening
    degrees_of_freedom = sampler.degrees_of_freedom if factors is None else None
    plain = Distribution(
        estimate.ravel(),
        replicates,
        np.ravel(center),
        sampler.rescale(n, size) if source.like_series else 1.0,
        sampler.rescale_pivot(n, size),
        None if run._std_error is None else run._std_error.ravel(),
        None if found.std_errors is None else found.std_errors.reshape(replicates.shape),
        widening(source.seed, degrees_of_freedom, len(replicates)),
        degrees_of_freedom,
        bounds.reshape(2, -1) if np.isfinite(bounds).any() else None,
        sampler.rescale_bias(n, source.size),
    )
    if factors is None:
        return plain
    typical = np.mean(factors, axis=0)
    return dataclasses.replace(
        plain,
        rescale=typical * (size / n) ** 0.5,
        widening=np.resize(factors / typical, (len(replicates), *typical.shape)),
        rescale_bias=plain.rescale_bias or plain.rescale**2,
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
        job = job.changed(source=source)
        workers = dataclasses.replace(run._workers, progress=False)
        found = compute_replicates(job, workers)
        center, _ = find_center(job, run.statistic, run.estimate, found.values, workers.threads)
        companion = dataclasses.replace(
            _distribution(run, job, found, center, plain.estimate), widening=None
        )
    return dataclasses.replace(plain, widening=None, correction=correction, companion=companion)


def _laid_out(run: "Prepared", result: Result, failures: Integers) -> Result:
    """Put NaN in for what failed or was empty, and give an axis over a grid's cells its shape."""
    data, empty = run.data, list(run.data.empty)
    grid = [Axis(*each) for each in data.container.layout]
    if not (grid or empty or failures.any()):
        return result
    chosen = np.where(failures, -1, np.arange(failures.size).reshape(failures.shape))
    axes, columns = list[Axis](), data.container.columns
    for k, axis in enumerate(result.axes):
        if axis.values != data.columns:
            axes.append(axis)
            continue
        chosen = np.insert(chosen, np.subtract(empty, range(len(empty))).astype(int), -1, axis=k)
        axes += grid or [dataclasses.replace(axis, values=columns)]
    cells = tuple(len(axis.values) for axis in grid)
    if grid and failures.shape == cells and not run.statistic.axes(data.columns):
        axes = grid  # A function that gives one number for each cell.
    if empty and chosen.size == failures.size and not run.traits.opaque:
        raise InputError(
            f"column {columns[empty[0]]!r} is empty, and {result.statistic!r} has no component of "
            "its own for each column. Leave that column out."
        )
    shape = tuple(len(axis.values) for axis in axes)
    if (chosen >= 0).all():
        return dataclasses.replace(result, _shape=shape, axes=tuple(axes))
    if (chosen < 0).all():
        raise ReplicateError(
            f"every component of {result.statistic!r} fails on some resample. Pass "
            "on_failure='omit' to count such replicates and leave them out."
        )
    vars(result)["_transform"] = run.plan.transform  # It may hold for the components that stand.
    result = result._take(chosen.ravel(), shape, tuple(axes))
    which = which_components(np.asarray(result.estimate), result.labels)
    causes = [f"Columns with no values: {len(empty):,}."] * bool(empty)
    causes += [f"Each fails on up to {failures.max():,} resamples."] * bool(failures.any())
    warn(f"{result.statistic} is NaN{which}. {' '.join(causes)}", "failed_components")
    return result
