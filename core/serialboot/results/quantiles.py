"""Quantiles of replicates, by our rule and by the peers'."""

import statistics

import numpy as np

from serialboot.arrays import Floats
from serialboot.errors import warn

_NORMAL = statistics.NormalDist()


def normal_quantile(probability: Floats | float) -> Floats:
    return np.asarray(np.vectorize(_NORMAL.inv_cdf, otypes=[float])(probability))


def student_quantile(probability: Floats, degrees_of_freedom: float) -> Floats:
    from scipy.special import stdtrit

    return np.asarray(stdtrit(degrees_of_freedom, probability))


def normal_cdf(z: Floats) -> Floats:
    return np.asarray(np.vectorize(_NORMAL.cdf, otypes=[float])(z))


def quantile(values: Floats, probability: Floats | float, convention: str | None = None) -> Floats:
    """Quantiles of the columns of `values`. `probability` broadcasts against `(k, columns)`.

    Ours is order statistic (R + 1)p of R, which is exact for a pivot. boot takes the same but
    interpolates on the normal scale, and arch takes order statistic (R - 1)p + 1.
    """
    count, ordered = len(values), np.sort(values, axis=0)
    p = np.atleast_2d(probability) * np.ones(values.shape[1])
    rank = np.clip((count - 1) * p + 1 if convention == "arch" else (count + 1) * p, 1, count)
    rank = np.where(np.abs(rank - rank.round()) < 1e-9, rank.round(), rank)
    below = np.floor(rank).astype(np.intp)
    above, share = np.ceil(rank).astype(np.intp), rank - below
    low, high = (np.take_along_axis(ordered, k - 1, axis=0) for k in (below, above))
    with np.errstate(invalid="ignore"):
        if convention == "boot":
            z_low, z, z_high = (normal_quantile(k / (count + 1)) for k in (below, rank, above))
            share = (z - z_low) / (z_high - z_low)
        return np.where(low == high, low, low + share * (high - low))


def warn_if_too_few(count: int, level: float, tail: float, *, exhaustive: bool) -> None:
    """Warn where the limits are the extreme replicates and still fall short of the level."""
    needed = int(np.ceil(1 / tail - 1 - 1e-9))
    if count < needed:
        # The data set the count of an exhaustive scheme, so n_resamples would not help.
        remedy = "a smaller width or step" if exhaustive else 25 * (needed + 1) - 1
        warn(
            f"{count} resamples are too few to resolve the tails at level {level:g}, so the "
            f"limits are too narrow. It takes at least {needed}; use {remedy}.",
            "few_resamples",
        )
