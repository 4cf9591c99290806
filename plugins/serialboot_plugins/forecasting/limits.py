"""Prediction intervals and bands from future paths."""

import math
from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats


def quantiles(paths: Floats, probabilities: Sequence[float]) -> Floats:
    """Order statistics (R + 1)p of R paths, below which one more falls with chance p."""
    tail = min((min(p, 1 - p) for p in probabilities), default=0.5)
    if len(paths) < (needed := math.ceil(1 / tail - 1 - 1e-9)):
        _warn_too_few(len(paths), f"a tail of {tail:.3g}", 25 * (needed + 1) - 1)
    return np.asarray(np.quantile(paths, probabilities, axis=0, method="weibull"))


def interval(paths: Floats, level: float) -> tuple[Floats, Floats]:
    low, high = quantiles(paths, [(1 - level) / 2, 1 - (1 - level) / 2])
    return low, high


def band(paths: Floats, level: float) -> tuple[Floats, Floats]:
    """The rank envelope of Myllymäki et al. (2017).

    It takes the kth lowest and kth highest path at every step, for the largest k at which no
    more than `1 - level` of the paths reach or pass those limits somewhere.
    """
    count, flat = len(paths), paths.reshape(len(paths), -1)
    ordered, depths = np.sort(flat, axis=0), np.full(count, count)
    for values, column in zip(flat.T, ordered.T, strict=True):
        at_most = np.searchsorted(column, values, "right")
        at_least = count - np.searchsorted(column, values, "left")
        depths = np.minimum(depths, np.minimum(at_most, at_least))
    allowed = min(count - 1, math.floor((1 - level) * (count + 1) + 1e-9))
    k = min(int(np.sort(depths)[allowed]) - 1, (count + 1) // 2)
    if k < 1:
        enough = 1000 * math.ceil(4 * flat.shape[1] / (1 - level) / 1000) - 1
        _warn_too_few(count, f"this band at level {level:g}", enough)
        k = 1
    return ordered[k - 1].reshape(paths.shape[1:]), ordered[-k].reshape(paths.shape[1:])


def _warn_too_few(count: int, wanted: str, enough: int) -> None:
    sb.warn(
        f"{count:,} paths are too few for {wanted}, so the limits are too narrow. "
        f"Use n_resamples={enough}.",
        "few_resamples",
    )
