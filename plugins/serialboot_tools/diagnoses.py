"""Warnings about replicates that were computed as asked, but cannot give a sound interval."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats, warn

# A shorter series is an illustration, on which hardly any width leaves room for several blocks.
_MIN_COUNT_TO_JUDGE = 16
# In standard deviations. The bias of a maximum on short resamples is about one.
_FAR = 3.0
# Likewise. An ordinary bias, of order 1/size, stays below this.
_BIAS = 0.4
_PILOT_RESAMPLES = 400
_FEWEST_REPEATS = 6
_USUAL_LEVEL = 0.95


def diagnose(run: sb.Prepared, result: sb.Result) -> None:
    """Give every warning that the finished run calls for."""
    if whole := not result.n_failed_components:
        estimate, replicates = run.estimate, result.replicates.reshape(-1, *run.estimate.shape)
    else:
        estimate = np.ravel(result.estimate)
        replicates = result.replicates.reshape(-1, estimate.size)
        estimate, replicates = estimate[~np.isnan(estimate)], replicates[:, ~np.isnan(estimate)]
    _warn_if_degenerate(run.data.series, replicates, linear=run.traits.linear)
    _warn_if_tied(result.statistic, estimate, replicates)
    if run.selector is None:
        _warn_if_too_wide(run.resampler, run.width, len(run.rows))
    _warn_if_chunks_repeat(run, replicates)
    if whole:
        _warn_of_gaps(run, replicates)
        _warn_if_tied_to_length(run, replicates)


def _warn_if_degenerate(series: Floats, replicates: Floats, *, linear: bool) -> None:
    """Warn of a standard error that is zero, or nothing but rounding."""
    # Sums of the same values in another order differ in their last digits. An average keeps the
    # rounding of the data, even where they cancel.
    unit = min(np.abs(series[:64]).max(axis=0).flat) if linear else 0.0
    first = replicates.item(0)
    varies = abs(replicates.item(replicates[0].size) - first) > 1e-15 * max(abs(first), unit)
    if series.item(0) == series.item(series[0].size) and (series == series[0]).all():
        warn(
            "the data are constant, so the standard error is zero and every interval is a point",
            "constant_data",
        )
    elif (
        not varies  # The first two replicates nearly always decide it.
        and (np.ptp(replicates, axis=0) <= 1e-15 * np.maximum(np.abs(replicates[0]), unit)).all()
    ):
        warn(
            "every replicate is the same, so the standard error is zero and intervals are points. "
            "This scheme cannot vary this statistic on these data: try a smaller width, or "
            "another scheme.",
            "equal_replicates",
        )


def _warn_if_tied(name: str, estimate: Floats, replicates: Floats) -> None:
    """A quantile of a few distinct values may hardly ever move, and so gets no interval."""
    if not (replicates[:8] == estimate).any():
        return
    shares = np.atleast_1d((replicates == estimate).mean(axis=0))
    if (tied := shares[(shares >= _USUAL_LEVEL) & (shares < 1)]).size:
        warn(
            f"{tied.max():.1%} of the replicates of {name} equal the estimate, as with an extreme "
            "or a quantile of a few distinct values, so its interval is a point and too narrow. "
            "Ask for the mean, or for the share of values above some level.",
            "tied_replicates",
        )


def _warn_if_too_wide(resampler: sb.Resampler, width: float | None, n: int) -> None:
    """Blocks of over half the data all overlap, so their spread falls to nothing."""
    blockwise = resampler.width_kind in ("block_length", "subsample_size") and width is not None
    if (
        blockwise
        and n >= _MIN_COUNT_TO_JUDGE
        and resampler.dependence_span(n, width) > (n + 1) // 2
    ):
        warn(
            f"the width {width:g} is over half of the {n} values that are resampled, so all blocks "
            "overlap and the standard error is too small. Use a smaller width.",
            "width_too_large",
        )


def _warn_if_tied_to_length(run: sb.Prepared, replicates: Floats) -> None:
    """A sum or a drawdown estimates another parameter at another length: no rescaling is right."""
    n, size, statistic = len(run.data.series), run.size, run.statistic
    if size == n or run.resampler.produces != "series":
        return
    if statistic.traits.fixed_length:
        finding = f"holds at one length only, and the resamples have {size} of the {n} observations"
    elif statistic.traits.opaque and _moves_with_length(run, n, replicates):
        finding = (
            f"on resamples of length {size} lies far from its value on all {n} observations. It "
            "may grow with the length, as a sum or a drawdown does"
        )
    else:
        return
    warn(
        f"{statistic.name} {finding}, so the interval is wrong. Read its distribution at length "
        f"{size} from .replicates, make it an average, or use resamples of the data's length.",
        "tied_to_length",
    )


def _moves_with_length(run: sb.Prepared, n: int, replicates: Floats) -> bool:
    spread = (replicates - replicates[0]).std(axis=0)
    far = _FAR * spread * max(1, run.sampler.rescale(n, run.size))
    if ((spread > 0) & (np.abs((replicates - run.estimate).mean(axis=0)) > far)).any():
        return True
    # With a declared rate, as for an extreme, the replicates are expected to shift.
    usual = math.isclose(run.sampler.rescale(n, run.size) ** 2 * n, run.size, rel_tol=0.25)
    if run.sampler.size is not None or len(replicates) < _MIN_COUNT_TO_JUDGE or not usual:
        return False
    count = min(len(replicates), _PILOT_RESAMPLES)
    try:
        with sb.muted():
            at_n = run.pilot(count, n)
    except sb.SerialbootError:
        return False
    gap = np.abs(at_n.mean(axis=0) - replicates.mean(axis=0))
    noise = np.sqrt(at_n.var(axis=0) / count + spread**2 / len(replicates))
    return bool(((spread > 0) & (gap > _BIAS * spread + 3 * noise)).any())


def _warn_if_chunks_repeat(run: sb.Prepared, replicates: Floats) -> None:
    """A sampler that ignores its generator serves its first chunk again and again."""
    rows = run.chunk_size
    first, second = replicates[:rows], replicates[rows : 2 * rows]
    if len(second) < _FEWEST_REPEATS or first.item(0) != second.item(0):
        return
    if (first[: len(second)] == second).all() and len(np.unique(second, axis=0)) >= _FEWEST_REPEATS:
        warn(
            f"{run.resampler.name!r} repeats its first {rows} resamples. A sampler is asked "
            "for many chunks, and must draw each from the rng that it is given. To serve a fixed "
            "list of positions, use serialboot_plugins.Replay.",
            "repeated_chunks",
        )


def _warn_of_gaps(run: sb.Prepared, replicates: Floats) -> None:
    """Leaving rows out joins distant times, which matters to lags and to seasons."""
    gaps = run.data.times and run.data.times.gaps
    if not gaps or run.uses_times:
        return
    scheme = run.resampler
    if not run.ignores_order(replicates):
        subject = f"{run.statistic.name} depends on the order of the rows"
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
