"""A Gaussian kernel density estimate of any number of values, in the memory of a histogram."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats

_BINS_PER_BANDWIDTH = 4
# Bins on either side of the origin that are counted in an array. Those beyond are listed.
_DENSE_BINS_PER_SIDE = 2**13
# A kernel is below 1e-14 of its peak beyond this many bandwidths.
_CUTOFF = 8


@dataclass(frozen=True)
class BinnedDensity(sb.Storable):
    """A mixture of normal laws, one about each occupied bin.

    Attributes:
        origin: The point from which `positions` count.
        bandwidth: The kernel's standard deviation.
        positions: The bins in rising order, in bandwidths.
        shares: Each bin's share of the values.
        binning_variance: What binning added to the values' variance, in squared bandwidths. The
            kernel is narrowed by as much. Rounding adds a twelfth of a bin's squared width.
    """

    origin: float
    bandwidth: float
    positions: Floats
    shares: Floats
    binning_variance: float = 1 / (12 * _BINS_PER_BANDWIDTH**2)

    @classmethod
    def of(cls, parts: Iterable[Floats], origin: float, bandwidth: float) -> "BinnedDensity":
        """Bin the values, part by part. It is fastest if most lie near `origin`."""
        near, far, far_counts = np.zeros(2 * _DENSE_BINS_PER_SIDE + 1), np.empty(0), np.empty(0)
        for part in parts:
            beyond = _count(part, origin, _BINS_PER_BANDWIDTH / bandwidth, near)
            if len(beyond):
                far, where = np.unique(np.append(far, beyond), return_inverse=True)
                weights = np.append(far_counts, np.ones(len(beyond)))
                far_counts = np.asarray(np.bincount(where, weights), np.float64)
        used = np.flatnonzero(near)
        bins, counts = (
            np.append(used - _DENSE_BINS_PER_SIDE, far),
            np.append(near[used], far_counts),
        )
        order = bins.argsort()
        positions = bins[order].astype(np.float64) / _BINS_PER_BANDWIDTH
        return cls(origin, bandwidth, positions, counts[order] / counts.sum())

    def __call__(self, points: Floats) -> Floats:
        with np.errstate(over="ignore"):
            at = (points - self.origin) / self.bandwidth
        first, stop = np.searchsorted(self.positions, [at - _CUTOFF, at + _CUTOFF])
        variance = 1 - self.binning_variance
        return _smooth(self.positions, self.shares, variance, at, first, stop) / self.bandwidth

    @property
    def sd(self) -> float:
        """The density's standard deviation."""
        gaps = self.positions - self.shares @ self.positions
        return self.bandwidth * math.sqrt(1 + self.shares @ gaps**2)

    def bin_quantiles(self, levels: Floats) -> Floats:
        """Quantiles of the bins, before smoothing."""
        found = self.positions[np.searchsorted(np.cumsum(self.shares)[:-1], levels)]
        return np.asarray(self.origin + self.bandwidth * found)

    def quantile(self, level: float) -> float:
        """A quantile of the smooth density."""
        from scipy.optimize import brentq
        from scipy.special import ndtr

        # Smoothing moves a quantile by less than the kernel's cutoff.
        start = self.positions[np.searchsorted(np.cumsum(self.shares)[:-1], level)]
        gaps, sd = self.positions - start, math.sqrt(1 - self.binning_variance)
        shift = brentq(lambda x: self.shares @ ndtr((x - gaps) / sd) - level, -_CUTOFF, _CUTOFF)
        return float(self.origin + self.bandwidth * (start + shift))


@sb.kernel
def _count(values: Floats, origin: float, scale: float, near: Floats) -> Floats:
    beyond, found = np.empty(len(values)), 0
    for value in values:
        position = np.rint((value - origin) * scale)
        if abs(position) <= _DENSE_BINS_PER_SIDE:
            near[int(position) + _DENSE_BINS_PER_SIDE] += 1
        else:
            beyond[found] = position
            found += 1
    return beyond[:found]


@sb.kernel
def _smooth(
    positions: Floats,
    shares: Floats,
    variance: float,
    at: Floats,
    first: sb.Integers,
    stop: sb.Integers,
) -> Floats:
    density = np.empty(len(at))
    for i in range(len(at)):
        total = 0.0
        for j in range(first[i], stop[i]):
            total += shares[j] * math.exp(-((at[i] - positions[j]) ** 2) / (2 * variance))
        density[i] = total / math.sqrt(2 * math.pi * variance)
    return density
