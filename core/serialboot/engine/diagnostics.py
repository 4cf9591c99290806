"""Warnings about replicates that were computed as asked, but cannot give a sound interval."""

import dataclasses
import math

import numpy as np

from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.resampler import COUNTS_OF_OBSERVATIONS, Resampler
from serialboot.engine.center import ignores_order, outside
from serialboot.engine.job import Job
from serialboot.engine.replicates import compute_replicates
from serialboot.engine.seeding import Purpose
from serialboot.engine.setup import Fitted, Setup
from serialboot.engine.widths import is_constant
from serialboot.errors import SerialbootError, muted, warn

# A shorter series is an illustration, on which hardly any width leaves room for several blocks.
_FEWEST_JUDGED = 16
# In standard deviations. The bias of a maximum on short resamples is about one.
_FAR = 3.0
# Likewise. An ordinary bias, of order 1/size, stays below this.
_BIAS = 0.4
_PILOT_RESAMPLES = 400
_FEWEST_REPEATS = 6


def diagnose(
    setup: Setup, fitted: Fitted, job: Job, estimate: Floats, replicates: Floats, center: Floats
) -> None:
    """Give every warning that the finished run calls for."""
    warn_if_degenerate(setup.data.series, replicates, linear=setup.statistic.linear)
    if fitted.selector is None:
        warn_if_too_wide(setup.plan.resampler, fitted.width, len(job.source.series))
    _warn_if_chunks_repeat(job, replicates)
    _warn_of_gaps(setup, job, estimate, replicates)
    if tied := _tied_to_length(setup, job, estimate, replicates):
        warn(tied, "tied_to_length")
    elif outside(center, replicates):
        warn(
            f"the centre lies outside all the replicates of {setup.statistic.name}, so the "
            "interval is mostly a correction for bias, and cannot be trusted. The statistic may "
            "change with the series' length, or the scheme may not keep what it measures.",
            "center_outside_replicates",
        )


def warn_if_degenerate(series: Floats, replicates: Floats, *, linear: bool) -> None:
    """Warn of a standard error that is zero, or nothing but rounding."""
    # Sums of the same values in another order differ in their last digits. An average keeps the
    # rounding of the data, even where they cancel.
    unit = np.abs(series[:64]).max(axis=0).min() if linear else 0.0
    tolerance = 1e-15 * np.maximum(np.abs(replicates[0]), unit)
    if is_constant(series):
        warn(
            "the data are constant, so the standard error is zero and every interval is a point",
            "constant_data",
        )
    elif all((np.ptp(part, axis=0) <= tolerance).all() for part in (replicates[:8], replicates)):
        warn(
            "every replicate is the same, so the standard error is zero and intervals are points. "
            "This scheme cannot vary this statistic on these data: try a smaller width, or "
            "another scheme.",
            "equal_replicates",
        )


def warn_if_too_wide(resampler: Resampler, width: float | None, n: int) -> None:
    """Blocks of over half the data all overlap, so their spread falls to nothing."""
    blockwise = resampler.width_kind in COUNTS_OF_OBSERVATIONS and width is not None
    if blockwise and n >= _FEWEST_JUDGED and resampler.dependence_span(n, width) > (n + 1) // 2:
        warn(
            f"the width {width:g} is over half of the {n} values that are resampled, so all blocks "
            "overlap and the standard error is too small. Use a smaller width.",
            "width_too_large",
        )


def _tied_to_length(setup: Setup, job: Job, estimate: Floats, replicates: Floats) -> str | None:
    """A sum or a drawdown estimates another parameter at another length: no rescaling is right."""
    n, size, statistic = len(setup.data.series), job.source.size, setup.statistic
    if size == n or setup.plan.resampler.produces != "series":
        return None
    if statistic.fixed_length:
        finding = f"holds at one length only, and the resamples have {size} of the {n} observations"
    elif isinstance(statistic, Function) and _moves_with_length(job, n, estimate, replicates):
        finding = (
            f"on resamples of length {size} lies far from its value on all {n} observations. It "
            "may grow with the length, as a sum or a drawdown does"
        )
    else:
        return None
    return (
        f"{statistic.name} {finding}, so the interval is wrong. Read its distribution at length "
        f"{size} from .replicates, make it an average, or use resamples of the data's length."
    )


def _moves_with_length(job: Job, n: int, estimate: Floats, replicates: Floats) -> bool:
    source, spread = job.source, (replicates - replicates[0]).std(axis=0)
    far = _FAR * spread * max(1, source.sampler.rescale(n, source.size))
    if ((spread > 0) & (np.abs((replicates - estimate).mean(axis=0)) > far)).any():
        return True
    # With a declared rate, as for an extreme, the replicates are expected to shift.
    usual = math.isclose(source.sampler.rescale(n, source.size) ** 2 * n, source.size, rel_tol=0.25)
    if source.sampler.size is not None or len(replicates) < _FEWEST_JUDGED or not usual:
        return False
    count = min(len(replicates), _PILOT_RESAMPLES)
    whole = dataclasses.replace(source, count=count, size=n, purpose=Purpose.CENTER)
    try:
        with muted():
            pilot = dataclasses.replace(job, source=whole, standard_error=None, stop_early=True)
            at_n = compute_replicates(pilot, workers=1).values
    except SerialbootError:
        return False
    gap = np.abs(at_n.mean(axis=0) - replicates.mean(axis=0))
    noise = np.sqrt(at_n.var(axis=0) / count + spread**2 / len(replicates))
    return bool(((spread > 0) & (gap > _BIAS * spread + 3 * noise)).any())


def _warn_if_chunks_repeat(job: Job, replicates: Floats) -> None:
    """A sampler that ignores its generator serves its first chunk again and again."""
    rows = job.source.rows
    first, second = replicates[:rows], replicates[rows : 2 * rows]
    if len(second) < _FEWEST_REPEATS or (first[0] != second[0]).any():
        return
    if (first[: len(second)] == second).all() and len(np.unique(second, axis=0)) >= _FEWEST_REPEATS:
        warn(
            f"{job.source.resampler.name!r} repeats its first {rows} resamples. A sampler is asked "
            "for many chunks, and must draw each from the rng that it is given. To serve a fixed "
            "list of positions, use serialboot_plugins.Replay.",
            "repeated_chunks",
        )


def _warn_of_gaps(setup: Setup, job: Job, estimate: Floats, replicates: Floats) -> None:
    """Leaving rows out joins distant times, which matters to lags and to seasons."""
    gaps = sum(data.spacing.gaps for data in setup.data.parts or [setup.data])
    if not gaps or setup.uses_times:
        return
    scheme = setup.plan.resampler
    on_data = dataclasses.replace(job.source, series=setup.data.series)
    whole = dataclasses.replace(job, source=on_data, statistic=setup.statistic)
    if not ignores_order(whole, estimate, replicates):
        subject = f"{setup.statistic.name} depends on the order of the rows"
    elif scheme.traits.keeps_positions or scheme.traits.seasonal:
        subject = f"{scheme.name!r} reads the time from a row's position"
    else:
        return
    warn(
        f"leaving out missing rows joins distant times at {gaps} gap{'s' * (gaps > 1)}, and "
        f"{subject}, so the result may be biased. Fill the gaps, or use missing='keep' with a "
        "function of your own that skips NaN.",
        "gaps_joined",
    )
