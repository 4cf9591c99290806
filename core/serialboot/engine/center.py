"""The parameter's value under the resampling law, which is often not the estimate."""

import dataclasses
import math

import numpy as np

from serialboot._internal.limits import require_memory
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.engine.seeding import Purpose, stream
from serialboot.engine.source import resample_bytes
from serialboot.engine.workers import Workers
from serialboot.errors import ReplicateError, warn

# Long resamples are this many times the size, and take a quarter of the run's own work.
_STRETCH = 16
_WORK_SHARE = 0.25
# Beyond this size, a bias of order 1/n is negligible beside the standard error.
_LONGEST_STRETCHED = 20_000
_MIN_REPLICATES_FOR_A_RANGE = 49
# In the standard errors of the long resamples' mean.
_CLEAR_BIAS = 4


def find_center(
    job: Job, statistic: Statistic, estimate: Floats, replicates: Floats, threads: int
) -> tuple[Floats, str]:
    """Return the centre and its method: "exact", "long_resamples" or "average"."""
    if (exact := known(job, statistic, estimate, replicates)) is not None:
        return exact, "exact"
    # Averaging differences keeps the centre of equal replicates exact.
    average = replicates[0] + (replicates - replicates[0]).mean(axis=0)
    source, traits = job.source, statistic.traits
    # An opaque statistic, such as a sum or a maximum, may mean something else on a longer series.
    stretchable = source.sampler.extendable and not (traits.opaque or traits.fixed_length)
    if job.traits.linear or not stretchable or source.size > _LONGEST_STRETCHED:
        return average, "average"
    count = math.ceil(source.count * _WORK_SHARE / _STRETCH) + 1
    needed = resample_bytes(source.size * _STRETCH, source.series)
    require_memory(needed, "the long resamples that find the centre", "Use fewer columns.")
    try:
        long = pilot(job, count, source.size * _STRETCH, Workers(threads))
    except ReplicateError:
        return average, "average"
    # A bias of order 1/size is left in both averages; this removes it.
    center = long.mean(axis=0) + (long.mean(axis=0) - average) / (_STRETCH - 1)
    if _outside(center, replicates):
        warn(
            f"{statistic.name!r} on long resamples lies outside all its replicates, so it seems "
            "to change with the series' length. The replicates' average stands as the centre. If "
            "it holds at one length only, declare fixed_length = True on its class.",
            "tied_to_length",
        )
        return average, "average"
    # Under long memory, long resamples hardly settle, and may add more noise than they remove bias.
    unit = np.ptp(replicates, axis=0) + np.finfo(float).tiny
    with np.errstate(all="ignore"):
        spread, long_spread = (unit * ((v - v[0]) / unit).std(axis=0) for v in (replicates, long))
    unclear = np.abs(center - average) < _CLEAR_BIAS * long_spread / math.sqrt(len(long))
    noisy = np.isnan(center) | (unclear & (long_spread > 2 * spread / math.sqrt(_STRETCH)))
    return np.where(noisy, average, center), "average" if noisy.all() else "long_resamples"


def pilot(job: Job, count: int, size: int, workers: Workers) -> Floats:
    """Replicates at another size, from the centre's own stream."""
    source = dataclasses.replace(job.source, count=count, size=size, purpose=Purpose.CENTER)
    on_failure = "component" if job.on_failure == "component" else "raise"
    other = job.changed(source=source, studentizer=None, on_failure=on_failure)
    return compute_replicates(other, workers).values


def known(
    job: Job, statistic: Statistic, estimate: Floats, replicates: Floats | None = None
) -> Floats | None:
    """The centre, if the sampler knows it or each observation's share of a resample."""
    source = job.source
    with np.errstate(all="ignore"):
        found = source.sampler.center(statistic, estimate)
        if found is None and (weights := source.sampler.weights(source.size)) is not None:
            even = math.isclose(weights[0] * len(weights), 1)
            if (even := even and np.ptp(weights) <= 1e-12 * weights[0]) and job.sums_terms:
                return estimate
            found = job.statistic.weighted(source.series, weights)
            if even and found is None and statistic.traits.opaque and replicates is not None:
                unordered = ignores_order(
                    source.series, statistic, estimate, replicates, source.seed
                )
                found = estimate if unordered else None
            found = estimate if even and found is not None else found
    if found is None:
        return None
    found = np.asarray(found, dtype=np.float64).reshape(estimate.shape)
    return found if (np.isfinite(found) | np.isnan(estimate)).all() else None


def ignores_order(
    series: Floats, statistic: Statistic, estimate: Floats, replicates: Floats, seed: int
) -> bool:
    """Whether the statistic is the same on the shuffled data, up to rounding."""
    order = stream(seed, Purpose.CENTER).permutation(len(series))
    try:
        change = np.abs(statistic.of_rows(series, order) - estimate)
    except Exception:  # The user did not ask for the shuffle, so a failure on it is not reported.
        return False
    spread = np.ptp(replicates, axis=0).reshape(estimate.shape)
    return bool(((change <= 1e-9 * spread + 1e-14 * np.abs(estimate)) | np.isnan(estimate)).all())


def warn_if_outside(center: Floats, replicates: Floats, name: str) -> None:
    if _outside(center, replicates):
        warn(
            f"the centre lies outside all the replicates of {name}, so the interval is mostly a "
            "correction for bias, and cannot be trusted. The statistic may change with the "
            "series' length, or the scheme may not keep what it measures.",
            "center_outside_replicates",
        )


def _outside(center: Floats, replicates: Floats) -> bool:
    """Whether the centre lies clearly beyond every one of many replicates."""
    if len(replicates) < _MIN_REPLICATES_FOR_A_RANGE:
        return False
    low, high = replicates.min(axis=0), replicates.max(axis=0)
    if ((low <= center) & (center <= high)).all():
        return False
    margin = 0.05 * (high - low) + 1e-9 * np.abs(center)
    return bool(((high > low) & ((center < low - margin) | (center > high + margin))).any())
