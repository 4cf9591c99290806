"""The parameter's value under the resampling law, which is often not the estimate."""

import dataclasses
import math

import numpy as np

from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.engine.seeding import Purpose, stream
from serialboot.engine.source import resample_bytes
from serialboot.errors import ReplicateError, warn
from serialboot.limits import require_memory

# Long resamples are this many times the size, and take a quarter of the run's own work.
_STRETCH = 16
_WORK_SHARE = 0.25
# Beyond this size, a bias of order 1/n is negligible beside the standard error.
_LONGEST_STRETCHED = 20_000
_FEWEST_JUDGED = 49


def find_center(
    job: Job, statistic: Statistic, estimate: Floats, replicates: Floats, workers: int
) -> tuple[Floats, str]:
    """Return the centre and its method: "exact", "long_resamples" or "average"."""
    with np.errstate(all="ignore"):
        exact = _exact(job, statistic, estimate, replicates)
    if exact is not None and np.isfinite(exact).all():
        return np.asarray(exact, dtype=np.float64).reshape(estimate.shape), "exact"
    # Averaging differences keeps the centre of equal replicates exact.
    average = replicates[0] + (replicates - replicates[0]).mean(axis=0)
    source = job.source
    # A plain function, such as a sum or a maximum, may mean something else on a longer series.
    stretchable = source.sampler.extendable and not isinstance(job.statistic, Function)
    stretchable &= not statistic.fixed_length
    if job.statistic.linear or not stretchable or source.size > _LONGEST_STRETCHED:
        return average, "average"
    count = math.ceil(source.count * _WORK_SHARE / _STRETCH) + 1
    needed = resample_bytes(source.size * _STRETCH, source.series)
    require_memory(needed, "the long resamples that find the centre", "Use fewer columns.")
    stretched = dataclasses.replace(
        source, count=count, size=source.size * _STRETCH, purpose=Purpose.CENTER
    )
    pilot = dataclasses.replace(job, source=stretched, standard_error=None, stop_early=True)
    try:
        long_average = compute_replicates(pilot, workers=workers).values.mean(axis=0)
    except ReplicateError:
        return average, "average"
    # A bias of order 1/size is left in both averages; this removes it.
    center = long_average + (long_average - average) / (_STRETCH - 1)
    if outside(center, replicates):
        warn(
            f"{statistic.name!r} on long resamples lies outside all its replicates, so it seems "
            "to change with the series' length. The replicates' average stands as the centre. If "
            "it holds at one length only, declare fixed_length = True on its class.",
            "tied_to_length",
        )
        return average, "average"
    return center, "long_resamples"


def outside(center: Floats, replicates: Floats) -> bool:
    """Whether the centre lies clearly beyond every one of many replicates."""
    if len(replicates) < _FEWEST_JUDGED:
        return False
    low, high = replicates.min(axis=0), replicates.max(axis=0)
    margin = 0.05 * (high - low) + 1e-9 * np.abs(center)
    return bool(((high > low) & ((center < low - margin) | (center > high + margin))).any())


def _exact(job: Job, statistic: Statistic, estimate: Floats, replicates: Floats) -> Floats | None:
    source = job.source
    if (known := source.sampler.center(statistic, estimate)) is not None:
        return known
    if (weights := source.sampler.weights(source.size)) is None:
        return None
    even = bool(np.ptp(weights) <= 1e-12 * weights[0]) and math.isclose(weights.sum(), 1)
    if isinstance(job.statistic, Function):
        return estimate if even and ignores_order(job, estimate, replicates) else None
    weighted = job.statistic.weighted(source.series, weights)
    return estimate if even and weighted is not None else weighted


def ignores_order(job: Job, estimate: Floats, replicates: Floats) -> bool:
    """Whether the statistic is the same on the shuffled data, up to rounding."""
    series, statistic = job.source.series, job.statistic
    order = stream(job.source.seed, Purpose.CENTER).permutation(len(series))
    try:
        change = np.abs(statistic.of_rows(series, order) - estimate)
    except Exception:  # The user did not ask for the shuffle, so a failure on it is not reported.
        return False
    return bool((change <= 1e-9 * np.ptp(replicates, axis=0) + 1e-14 * np.abs(estimate)).all())
