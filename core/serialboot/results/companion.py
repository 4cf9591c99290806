"""The second run of a scheme whose correction compares two resample sizes."""

import dataclasses
from typing import Any

import numpy as np

from serialboot.contracts.resampler import ExhaustiveSampler
from serialboot.contracts.statistic import Statistic
from serialboot.engine.center import find_center
from serialboot.engine.forms import require_length
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.results.distribution import Distribution


def with_correction(
    run: Distribution, job: Job, statistic: Statistic, workers: int, executor: Any
) -> Distribution:
    """Attach the sampler's correction and, if it has a companion, that one's replicates."""
    source = job.source
    n, correction, other = len(source.series), source.sampler.correction, source.sampler.companion
    run = dataclasses.replace(run, rescale_bias=source.sampler.rescale_bias(n, source.size))
    if correction is None:
        return run
    run, companion = dataclasses.replace(run, widening=None), None
    if other is not None:
        count = len(other) if isinstance(other, ExhaustiveSampler) else source.count
        size = other.size or source.size
        require_length(source.resampler, statistic, source.series, size)
        source = dataclasses.replace(source, sampler=other, count=count, size=size)
        job = dataclasses.replace(job, source=source)
        found = compute_replicates(job, workers=workers, executor=executor)
        center = find_center(job, statistic, run.estimate.reshape(job.shape), found.values, workers)
        flat = (len(found.values), -1)
        companion = dataclasses.replace(
            run,
            replicates=found.values.reshape(flat),
            center=np.ravel(center[0]),
            rescale=other.rescale(n, size),
            rescale_pivot=other.rescale_pivot(n, size),
            replicate_std_errors=None
            if found.std_errors is None
            else found.std_errors.reshape(flat),
        )
    return dataclasses.replace(run, correction=correction, companion=companion)
