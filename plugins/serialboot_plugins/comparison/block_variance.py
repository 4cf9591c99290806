"""The variance of a mean that a block bootstrap implies, for many columns of many resamples.

It is a weighted sum of autocovariances. Recursions find it in one pass over each resample.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

# The first resamples show how long the runs of consecutive positions are.
_MEASURED_POSITIONS = 2**18


@dataclass(frozen=True)
class BlockMoments:
    """Each column's mean, and n times that mean's variance under a block bootstrap.

    Attributes:
        length: The blocks' length; for "geometric" their mean length.
        blocks: "geometric" or "circular" for the exact variance under those blocks, or "moving"
            for Bartlett's weights.
    """

    length: float
    blocks: str

    def __call__(self, rows: Floats, positions: Integers) -> Floats:
        """The means and variances `(resamples, 2, columns)` of the rows at these positions."""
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


def moments_of_blocks(run: sb.Prepared, length: float | None) -> BlockMoments:
    """The moments under a run's blocks. Any that are not drawn at one length count as geometric."""
    draw = run.chunk().draw
    if (
        isinstance(draw, sb.Blocks)
        and isinstance(draw.lengths, int)
        and length in (None, draw.lengths)
    ):
        return BlockMoments(draw.lengths, "circular" if draw.wrap else "moving")
    return BlockMoments(length or _mean_run_length(run), "geometric")


def _mean_run_length(run: sb.Prepared) -> float:
    """The mean length of the runs of consecutive positions, whole if within its error of that."""
    n, joins, rows = run.size, 0, 0
    for index in range(-(-run.n_resamples // run.chunk_size)):
        steps = np.diff(np.asarray(run.chunk(index).indices), axis=1)
        joins += int(np.count_nonzero((steps != 1) & (steps != 1 - n)))
        rows += len(steps)
        if rows * n >= _MEASURED_POSITIONS:
            break
    # One new block in n goes on where the last ended, and shows no join.
    length = min(max(1.0, (1 - 1 / n) * rows * (n - 1) / max(joins, 1)), n)
    near = abs(length - round(length)) < 4 * length / math.sqrt(max(joins, 1))
    return round(length) if near else length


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
