"""The variance of a mean that a block bootstrap implies, for many columns of many resamples.

It is a weighted sum of autocovariances. Recursions find it in one pass over each resample.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers


@dataclass(frozen=True)
class BlockMoments(sb.Statistic):
    """Each column's mean, and n times that mean's variance under a block bootstrap.

    Attributes:
        length: The blocks' length; for "geometric" their mean length.
        blocks: "geometric" or "circular" for the exact variance under those blocks, or "moving"
            for Bartlett's weights.
    """

    linear = True  # Its centre is never used, so none need be simulated.
    fixed_length = True

    length: float
    blocks: str

    def compute(self, batch: Floats) -> Floats:
        count, size, columns = batch.shape
        positions = np.arange(count * size).reshape(count, size)
        return self._at(batch.reshape(-1, columns), positions)

    def fast_path(self, series: Floats) -> Callable[[sb.Batch], Floats]:
        return functools.partial(self._of_batch, series)

    def _of_batch(self, series: Floats, batch: sb.Batch) -> Floats:
        return self._at(series, np.asarray(batch.indices))

    def _at(self, rows: Floats, positions: Integers) -> Floats:
        (rows, positions), n = _uniform_types(rows, positions), positions.shape[1]
        means = stretch_sums(rows, positions, np.array([0, n]))[:, 0] / n
        if self.blocks == "geometric":
            variances = _geometric(rows, positions, means, _powers(1 - 1 / self.length, n))
        else:
            whole, rest = divmod(n, int(self.length))
            wrap = self.blocks == "circular"
            squares = whole * _window_squares(rows, positions, means, int(self.length), wrap)
            if rest:
                squares += _window_squares(rows, positions, means, rest, wrap)
            variances = squares / n**2
        return np.stack([means, np.maximum(variances, 0)], axis=1)


def read_blocks(indices: Integers, length: float | None) -> BlockMoments:
    """Tell the kind of blocks from resamples of the data's length, and their length if unknown.

    Blocks have one length if all joins lie at its multiples. Any others count as geometric.
    """
    n = indices.shape[1]
    steps = np.diff(indices, axis=1)
    joins = (steps != 1) & (steps != 1 - n)
    spacing = int(np.gcd.reduce(np.flatnonzero(joins.any(axis=0)) + 1, initial=0)) or n
    if spacing > 1 and length in (None, spacing):
        inside = np.arange(1, n) % spacing > 0
        return BlockMoments(spacing, "circular" if (steps[:, inside] < 0).any() else "moving")
    if length is None:
        # One new block in n goes on where the last ended, and shows no join.
        length = max(1.0, (1 - 1 / n) / joins.mean())
        if abs(length - round(length)) < 4 * length / math.sqrt(joins.sum()):
            length = round(length)
    return BlockMoments(length, "geometric")


@functools.lru_cache(maxsize=1)
def _powers(rho: float, n: int) -> Floats:
    """Powers 0 to n. Those too small to matter are 0, since subnormal numbers are slow."""
    with np.errstate(under="ignore"):
        powers = rho ** np.arange(n + 1.0)
    return np.where(powers > 1e-30, powers, 0.0)


def stretch_sums(rows: Floats, positions: Integers, edges: Integers) -> Floats:
    """The sums `(resamples, stretches, columns)` between these places of each resample."""
    return _stretch_sums(*_uniform_types(rows, positions), edges)


def _uniform_types(rows: Floats, positions: Integers) -> tuple[Floats, Integers]:
    """The arrays in one layout and type, so that each kernel compiles once."""
    rows = np.ascontiguousarray(rows).view()
    rows.flags.writeable = False
    return rows, np.require(positions, np.int64, ["C", "W"])


@sb.kernel
def _stretch_sums(rows: Floats, positions: Integers, edges: Integers) -> Floats:
    sums = np.zeros((len(positions), len(edges) - 1, rows.shape[1]))
    for resample in range(len(positions)):
        for stretch in range(len(edges) - 1):
            total = sums[resample, stretch]
            for t in range(edges[stretch], edges[stretch + 1]):
                row = rows[positions[resample, t]]
                for j in range(len(row)):
                    total[j] += row[j]
    return sums


@sb.kernel
def _geometric(rows: Floats, positions: Integers, means: Floats, powers: Floats) -> Floats:
    """Lag h has the weight (1 - h/n) rho^h + (h/n) rho^(n - h) (Politis and Romano 1994a).

    At time t, with sums over the earlier times s and h = t - s: `near` holds the sum of
    rho^h x[s], `far` that of rho^s x[s], and the two `by_lag` the same terms times h.
    """
    (count, n), columns, rho = positions.shape, rows.shape[1], powers[1]
    variances, share = np.zeros((count, columns)), 1 / n
    for resample in range(count):
        mean, total = means[resample], variances[resample]
        near, near_by_lag = np.zeros(columns), np.zeros(columns)
        far, far_by_lag = np.zeros(columns), np.zeros(columns)
        for t in range(n):
            row, early, late = rows[positions[resample, t]], powers[t], 2 * share**2 * powers[n - t]
            for j in range(columns):
                x = row[j] - mean[j]
                total[j] += share * x * (x + 2 * (near[j] - share * near_by_lag[j]))
                near[j] = rho * (near[j] + x)
                near_by_lag[j] = rho * near_by_lag[j] + near[j]
            for j in range(columns):
                x = row[j] - mean[j]
                total[j] += late * x * far_by_lag[j]
                far[j] += early * x
                far_by_lag[j] += far[j]
    return variances


@sb.kernel
def _window_squares(
    rows: Floats, positions: Integers, means: Floats, length: int, wrap: bool
) -> Floats:
    """Add up the squared sums of all windows of the centred resample: wrapped, or zero-padded."""
    (count, n), columns = positions.shape, rows.shape[1]
    squares = np.zeros((count, columns))
    for resample in range(count):
        mean, total, window = means[resample], squares[resample], np.zeros(columns)
        for t in range(n + length - 1):
            entering = rows[positions[resample, t % n]]
            leaving = rows[positions[resample, max(t - length, 0)]]
            enters, leaves = 1.0 * (wrap or t < n), 1.0 * (t >= length)
            counts = 1.0 * (not wrap or t >= length - 1)
            for j in range(columns):
                window[j] += enters * (entering[j] - mean[j]) - leaves * (leaving[j] - mean[j])
                total[j] += counts * window[j] * window[j]
    return squares
