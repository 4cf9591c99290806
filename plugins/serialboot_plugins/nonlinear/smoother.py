"""Nadaraya-Watson averages with a Gaussian product kernel, on a log scale against underflow."""

import math
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import standardize

# In squared bandwidths: a state whose weight is below exp(-30) of the largest is left out.
_CUTOFF = 60.0
# With several lags, cells must be wider for the same count, so more are allowed.
_CELLS_FOR_ONE_LAG = 1000
_CELLS_FOR_SEVERAL = 5000
_MAX_CELLS = 20_000
_CELLS_PER_BANDWIDTH = (32, 16, 8, 4, 2, 1)


class Smoother(NamedTuple):
    """Responses at states, sorted by their first coordinate. Kernels can take it as it is."""

    states: Floats
    # For each state, the sum of each response, and last the number of observations.
    sums: Floats
    bandwidth: float


def make_smoother(states: Floats, responses: Floats, bandwidth: float) -> Smoother:
    """Prepare to average each column of `responses` over `(n, lags)` states, exactly."""
    needed, lags = 24 * states.size, states.shape[1]
    sb.require_memory(needed, f"the states of {lags:,} lags", "Use a lower order.")
    order = np.argsort(states[:, 0])
    sums = np.ones((len(states), responses.shape[1] + 1))
    sums[:, :-1] = responses[order]
    return Smoother(np.ascontiguousarray(states[order]), sums, max(float(bandwidth), 1e-300))


def merged(smoother: Smoother) -> Smoother:
    """Bound the cost of each average, by merging the states in a small cell at their centroid.

    Short series are left as they are. A cell is at most one bandwidth wide.
    """
    states, sums, bandwidth = smoother
    wanted = _CELLS_FOR_ONE_LAG if states.shape[1] == 1 else _CELLS_FOR_SEVERAL
    if len(states) <= wanted:
        return smoother
    offsets = states - states[len(states) // 2]
    # Cells stay apart however small the bandwidth is.
    positions = offsets / max(bandwidth, 1e-300 * np.abs(offsets).max())
    for fineness in _CELLS_PER_BANDWIDTH:
        cells = np.floor(positions * fineness)
        order = np.lexsort(cells.T)
        firsts = np.flatnonzero(np.r_[True, np.diff(cells[order], axis=0).any(axis=1)])
        if len(firsts) <= wanted:
            break
    if len(firsts) > _MAX_CELLS:
        raise sb.InputError(
            f"at the bandwidth {bandwidth:.3g}, the states of order {states.shape[1]} fill "
            f"{len(firsts):,} separate cells, and the limit is {_MAX_CELLS:,}. "
            "Use a lower order or a larger bandwidth."
        )
    totals = np.add.reduceat(sums[order], firsts)
    centroids = np.add.reduceat(offsets[order], firsts) / totals[:, -1:] + states[len(states) // 2]
    order = np.argsort(centroids[:, 0])
    return Smoother(centroids[order], totals[order], bandwidth)


def smooth(smoother: Smoother, points: Floats) -> tuple[Floats, Floats]:
    """The averages `(points, responses)`, and at each point the total weight, with K(0) = 1."""
    found = _smooth(smoother, np.array(points, dtype=np.float64, order="C"))
    return found[:, :-1], found[:, -1]


def weight_matrix(states: Floats, points: Floats, bandwidth: float) -> Floats:
    """The weights `(points, n)` that `smooth` gives the states. Each row adds up to 1."""
    weights = np.empty((len(points), len(states)))
    for row, point in zip(weights, points, strict=True):
        with np.errstate(over="ignore"):
            squares = (np.minimum(np.abs(states - point) / bandwidth, 1e150) ** 2).sum(axis=1)
        excess = squares - squares.min()
        row[:] = np.exp(-0.5 * np.minimum(excess, _CUTOFF)) * (excess <= _CUTOFF)
        row /= row.sum()
    return weights


def reference_bandwidth(values: Floats, lags: int) -> float:
    """1.06 s n^(-1/(lags + 4)), the normal reference rule. A constant series gives 0."""
    n = len(values)
    return (
        1.06 * float(standardize(values)[2]) * math.sqrt(n / (n - 1)) * math.pow(n, -1 / (lags + 4))
    )


def origin_and_unit(values: Floats) -> tuple[float, float]:
    """A centre and a scale in which responses can be summed and squared at any offset."""
    return float(np.median(values)), float(standardize(values)[2]) or 1.0


def warn_if_interpolating(name: str, totals: Floats, responses: Floats) -> None:
    """Warn if the fit at the observed states rests mostly on their own responses."""
    if (own_share := float(np.mean(1 / totals))) > 0.5 and np.ptp(responses) > 0:
        sb.warn(
            f"{name} nearly interpolates the data: each observation makes {min(own_share, 1):.0%} "
            "of its own fitted value, so resamples vary too little. Use a lower order or a "
            "larger width.",
            "interpolation",
        )


@sb.kernel
def _squared(gap: float, inverse: float) -> float:
    return min(abs(gap) * inverse, 1e150) ** 2


@sb.kernel
def smooth_at(smoother: Smoother, point: Floats, squares: Floats, out: Floats) -> None:
    """Write the averages at one point, then the total weight. `squares` is scratch, one a state."""
    states, sums, bandwidth = smoother
    inverse, nearest = 1 / bandwidth, np.inf
    # Walk outwards in the first coordinate, until that alone rules the rest out.
    left = right = np.searchsorted(states[:, 0], point[0])
    for direction in (1, -1):
        at = right if direction > 0 else left - 1
        while 0 <= at < len(states):
            square = _squared(states[at, 0] - point[0], inverse)
            if square > nearest + _CUTOFF:
                break
            for lag in range(1, len(point)):
                square += _squared(states[at, lag] - point[lag], inverse)
            squares[at], nearest = square, min(nearest, square)
            left, right = min(left, at), max(right, at + 1)
            at += direction
    out[:] = 0.0
    for at in range(left, right):
        if squares[at] <= nearest + _CUTOFF:
            weight = math.exp(0.5 * (nearest - squares[at]))
            for k in range(len(out)):
                out[k] += weight * sums[at, k]
    for k in range(len(out) - 1):
        out[k] /= out[-1]
    out[-1] *= math.exp(-0.5 * nearest)


@sb.kernel
def _smooth(smoother: Smoother, points: Floats) -> Floats:
    found = np.empty((len(points), smoother.sums.shape[1]))
    squares = np.empty(len(smoother.states))
    for i in range(len(points)):
        smooth_at(smoother, points[i], squares, found[i])
    return found
