"""Confidence limits. A method maps a probability to a limit, rising with it."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from serialboot.arrays import Floats
from serialboot.errors import InputError
from serialboot.results.distribution import Distribution
from serialboot.results.quantiles import normal_cdf, normal_quantile, quantile, student_quantile

METHODS = (
    "basic",
    "percentile",
    "normal",
    "symmetric",
    "studentized",
    "symmetric_studentized",
    "bc",
    "bca",
    "shortest",
)
PEER_METHODS = {
    "boot": ("basic", "percentile", "normal", "studentized", "bca"),
    "arch": ("basic", "percentile", "normal", "studentized", "bc", "bca"),
}


def limits(
    run: Distribution,
    method: str,
    probabilities: list[float],
    convention: str | None,
    acceleration: Callable[[], Floats],
) -> Floats:
    """One row of limits for each probability that the parameter lies below the limit."""
    p = np.array(probabilities)[:, None]
    if convention is not None:  # Both peers centre on the estimate, and neither rescales.
        run = dataclasses.replace(
            run, center=run.estimate, rescale=1.0, rescale_pivot=1.0, widening=None
        )
    if method == "normal":
        shift = run.deviations.mean(axis=0) if convention == "boot" else 0.0
        spread = run.standard_error(ddof=0 if convention == "arch" else 1)
        df = run.degrees_of_freedom if convention is None else None
        z = normal_quantile(p) if df is None else student_quantile(p, df)
        return run.estimate - shift + z * spread
    if method in ("bc", "bca"):
        p = _corrected(run, p, acceleration() if method == "bca" else 0.0, convention)
    if method in ("percentile", "bc", "bca"):
        return run.estimate + quantile(run.deviations, p, convention)
    roots, scale = roots_of(run, method)
    if convention == "arch" and method == "studentized":
        scale = run.standard_error(ddof=0)
    if method.startswith("symmetric"):
        critical_value = np.sign(p - 0.5) * quantile(np.abs(roots), np.abs(2 * p - 1))
    elif method == "shortest":
        critical_value = -_shortest(roots, probabilities[1] - probabilities[0])[::-1]
    else:
        critical_value = -quantile(roots, 1 - p, convention)
    if not np.isfinite(critical_value).all():
        raise InputError(
            "the studentized limits are infinite, because many replicates have a standard error "
            "of zero, as happens with heavily tied data. Use method='basic' or 'percentile'."
        )
    return np.asarray(run.estimate + scale * critical_value)


def _shortest(roots: Floats, level: float) -> Floats:
    """The ends of the narrowest range that holds a share `level` of each column's roots."""
    ordered, count = np.sort(roots, axis=0), len(roots)
    steps = min(math.ceil(level * (count + 1) - 1e-9), count - 1)
    with np.errstate(invalid="ignore"):
        lengths = np.nan_to_num(ordered[steps:] - ordered[: count - steps], nan=np.inf)
    first = lengths.argmin(axis=0)
    return np.take_along_axis(ordered, np.stack([first, first + steps]), axis=0)


def rounding(run: Distribution) -> Floats:
    """Deviations closer than this are tied: sums taken in another order differ by as much."""
    return np.asarray(1e-11 * run.standard_error() + 1e-15 * np.abs(run.center))


def roots_of(run: Distribution, method: str) -> tuple[Floats, Floats]:
    if method.endswith("studentized") or (method == "shortest" and run.std_error is not None):
        return run.pivots()
    # A percentile interval lays the deviations off from the estimate as they are, not mirrored.
    return -run.deviations if method == "percentile" else run.deviations, np.ones(
        run.estimate.shape
    )


def _corrected(
    run: Distribution, p: Floats, acceleration: Floats | float, convention: str | None
) -> Floats:
    """The probabilities of Efron (1987)."""
    deviations, tolerance = run.deviations, rounding(run)
    below = (deviations < -tolerance).mean(axis=0)
    if convention is None:  # Ties count half, or a discrete statistic would seem biased.
        below = below + (np.abs(deviations) <= tolerance).mean(axis=0) / 2
    if ((below == 0) | (below == 1)).any():
        raise InputError(
            "every replicate lies on one side of the centre, so the bias correction of 'bc' and "
            "'bca' is infinite. Use method='basic', or more resamples."
        )
    bias = normal_quantile(below)
    z = bias + normal_quantile(p)
    if (acceleration * z >= 1).any():
        raise InputError("the acceleration is too large for 'bca' at this level. Use method='bc'.")
    return normal_cdf(bias + z / (1 - acceleration * z))
