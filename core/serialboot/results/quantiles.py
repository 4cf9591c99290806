"""Quantiles of replicates, by our rule and by the peers'."""

import math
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
    p, columns = np.array(probability, ndmin=2), np.arange(values.shape[1])
    rank = (count - 1) * p + 1 if convention == "arch" else (count + 1) * p
    rank = np.minimum(np.maximum(rank, 1), count)
    rank = np.where(np.abs(rank - (nearest := np.rint(rank))) < 1e-9, nearest, rank)
    below = rank.astype(np.intp)
    share, low = rank - below, ordered[below - 1, columns]
    if not share.any():
        return np.asarray(low)
    above = np.ceil(rank).astype(np.intp)
    high = ordered[above - 1, columns]
    with np.errstate(invalid="ignore"):
        if convention == "boot":
            z_low, z, z_high = (normal_quantile(k / (count + 1)) for k in (below, rank, above))
            share = (z - z_low) / (z_high - z_low)
        return np.asarray(np.where(low == high, low, low + share * (high - low)))


def warn_if_too_few(count: int, level: float, tail: float, *, exhaustive: bool) -> None:
    """Warn where the limits are the extreme replicates and still fall short of the level."""
    needed = math.ceil(1 / tail - 1 - 1e-9)
    if count < needed:
        # The data set the count of an exhaustive scheme, so n_resamples would not help.
        remedy = "a smaller width or step" if exhaustive else 25 * (needed + 1) - 1
        warn(
            f"{count} resamples are too few to resolve the tails at level {level:g}, so the "
            f"limits are too narrow. It takes at least {needed}; use {remedy}.",
            "few_resamples",
        )
