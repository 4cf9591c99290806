"""Make a `Result` from a finished run."""

from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.resampler import ExhaustiveSampler
from serialboot.contracts.statistic import Axis
from serialboot.engine.forms import on_terms
from serialboot.engine.job import Job
from serialboot.engine.replicates import Replicates
from serialboot.engine.setup import Fitted, Setup
from serialboot.engine.source import widening
from serialboot.inputs.containers import Array
from serialboot.results.companion import with_correction
from serialboot.results.display import describe_subject
from serialboot.results.distribution import Distribution
from serialboot.results.jackknife import Jackknife
from serialboot.results.result import Result


def assemble(
    setup: Setup,
    fitted: Fitted,
    job: Job,
    found: Replicates,
    estimate: tuple[Floats, Floats | None],
    center: tuple[Floats, str],
    workers: tuple[int, Any],
) -> Result:
    """Make the result. The last three arguments are pairs.

    They hold the estimate and its standard error, the centre and its method, and the number of
    threads and the executor.
    """
    data, statistic, plan, source = setup.data, setup.statistic, setup.plan, fitted.source
    scheme, sampler = plan.resampler, source.sampler
    span = scheme.dependence_span(len(data.series), fitted.width)
    studentized = job.standard_error is not None
    usual = "studentized" if studentized else "basic"
    shape, axes = _layout(setup, job.shape)
    run = _distribution(setup, fitted, found, *estimate, center[0])
    return Result(
        with_correction(run, job, statistic, *workers),
        Jackknife(statistic, data.series, span),
        shape,
        _bias_from_center=center[1] != "average" or job.statistic.linear,
        _exhaustive=isinstance(sampler, ExhaustiveSampler) and sampler.complete,
        _subject=describe_subject(statistic, data),
        _blocks_of_terms=len(source.series) / span if on_terms(scheme) else None,
        _transform=plan.transform,
        _convention=plan.convention,
        statistic=statistic.name,
        resampler=scheme.name,
        width=fitted.width,
        selector=fitted.selector,
        method=plan.interval if plan.interval and plan.studentize == studentized else usual,
        reason=plan.reason,
        center_method=center[1],
        n=len(data.series),
        size=source.size,
        n_resamples=source.count,
        n_failed=found.n_failed,
        seed=source.seed,
        name=data.name,
        axes=axes,
        n_missing=data.n_missing,
    )


def _distribution(
    setup: Setup,
    fitted: Fitted,
    found: Replicates,
    estimate: Floats,
    std_error: Floats | None,
    center: Floats,
) -> Distribution:
    source, statistic = fitted.source, setup.statistic
    replicates = found.values.reshape(len(found.values), -1)
    replicates.flags.writeable = False
    n = len(source.series)
    size = n if statistic.fixed_length else source.size
    bounds = np.empty((2, *estimate.shape))
    bounds[0], bounds[1] = statistic.parameter_range(setup.data.series)
    return Distribution(
        estimate.ravel(),
        replicates,
        np.ravel(center),
        source.sampler.rescale(n, size) if source.like_series else 1.0,
        source.sampler.rescale_pivot(n, size),
        None if std_error is None else std_error.ravel(),
        None if found.std_errors is None else found.std_errors.reshape(replicates.shape),
        widening(source.seed, source.sampler.degrees_of_freedom, len(replicates)),
        source.sampler.degrees_of_freedom,
        bounds.reshape(2, -1) if np.isfinite(bounds).any() else None,
    )


def _layout(setup: Setup, shape: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[Axis, ...]]:
    """The result's shape and labels. An axis over a grid's cells gets the grid's shape back."""
    container = setup.data.container
    axes = setup.statistic.axes(setup.data.columns)
    if not (isinstance(container, Array) and container.array.ndim > 2 and len(axes) == len(shape)):
        return shape, axes
    grid = [Axis("", tuple(range(length))) for length in container.array.shape[1:]]
    axes = tuple(a for axis in axes for a in (grid if axis.values == container.columns else [axis]))
    return tuple(len(axis.values) for axis in axes), axes
