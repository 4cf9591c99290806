"""Simultaneous bands, from the largest deviation of each replicate (Politis 1991)."""

import numpy as np

from serialboot.arrays import Floats
from serialboot.errors import InputError, warn
from serialboot.results.distribution import Distribution, ratio
from serialboot.results.quantiles import quantile

METHODS = ("symmetric", "equal_tailed", "studentized")
# At about 35 blocks, a studentized 95% band for a spectrum still covers only 87%.
_ENOUGH_BLOCKS = 100
# The autocorrelations of a persistent series, which one width suits, stay within this ratio.
_UNLIKE_SCALES = 5


def band(run: Distribution, method: str, level: float) -> tuple[Floats, Floats]:
    """Lower and upper limits that hold for every component at once."""
    roots, scale = run.deviations, np.ones_like(run.estimate)
    if method == "equal_tailed":
        below = quantile(roots.max(axis=1, keepdims=True), (1 + level) / 2)[0]
        above = quantile(roots.min(axis=1, keepdims=True), (1 - level) / 2)[0]
        return run.estimate - below, run.estimate - above
    if method == "studentized" and run.replicate_std_errors is not None:
        roots, scale = run.pivots()
    elif method == "each_scale" and run.replicate_std_errors is not None:
        # Otherwise the component whose pivot is the widest would set every other's limits.
        roots, scale = run.pivots()
        with np.errstate(invalid="ignore"):
            spread = roots.std(axis=0)
        spread = np.where(np.isfinite(spread) & (spread > 0), spread, 1.0)
        roots, scale = roots / spread, scale * spread
    elif method in ("studentized", "each_scale"):
        scale = run.standard_error()
        roots = np.where(scale > 0, ratio(roots, scale), 0.0)
    critical_value = quantile(np.abs(roots).max(axis=1, keepdims=True), level)[0]
    if not np.isfinite(critical_value).all():
        raise InputError(
            "the studentized band is infinite, because many replicates have a standard error of "
            "zero. Use method='symmetric'."
        )
    return run.estimate - scale * critical_value, run.estimate + scale * critical_value


def envelope(replicates: Floats, level: float) -> tuple[Floats, Floats]:
    """The overall band of boot's `envelope`: order statistics that few whole curves cross."""
    from scipy.stats import rankdata

    count, ranks = len(replicates), rankdata(replicates, axis=0)
    depths = np.sort(np.minimum(ranks, count + 1 - ranks).min(axis=1))
    pointwise = max(1, int((count + 1) * (1 - level) / 2 + 1e-10))
    crossing = np.searchsorted(depths, np.arange(1, pointwise + 1), "right") / (count + 1)
    # As in boot, a tie with 1 - level falls to rounding, and a pointwise band that is wide enough
    # gives way to the widest.
    enough = crossing <= 1 - level
    k = 1 if crossing[-1] < 1 - level else max(1, int(enough[:-1].sum()))
    if not enough[0]:
        warn(
            f"even the widest envelope covers only {1 - crossing[0]:.1%} of the replicates' "
            "curves. Use more resamples, or leave convention out.",
            "few_resamples",
        )
    ordered = np.sort(replicates, axis=0)
    return ordered[k - 1], ordered[count - k]


def warn_if_scales_are_noisy(run: Distribution, blocks: float | None) -> None:
    """Warn of standard errors from few blocks: they are smallest where the estimate is too low."""
    if (
        blocks is not None
        and blocks < _ENOUGH_BLOCKS
        and run.replicate_std_errors is None
        and run.estimate.size > 1
    ):
        warn(
            f"the standard errors rest on {blocks:.0f} blocks, and the studentized band ignores "
            "their noise, so it may cover far too little. Use method='symmetric', with "
            "transform='log' for a spectrum.",
            "noisy_standard_errors",
        )


def warn_if_scales_differ(run: Distribution, log_scale: bool) -> None:
    """Warn of one width for all components, where the largest hides the others."""
    errors = run.standard_error()
    errors = errors[errors > 1e-12 * np.abs(run.estimate)]
    if errors.size and errors.max() > _UNLIKE_SCALES * errors.min():
        factor = errors.max() / errors.min()
        warn(
            f"the components' standard errors differ by a factor of {factor:.3g}, but this band "
            "has one width for all, so it is far too wide for the smaller ones. "
            + ("Use transform='log'." if log_scale else "Use method='studentized'."),
            "scales_differ",
        )
