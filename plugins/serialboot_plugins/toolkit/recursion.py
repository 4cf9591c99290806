"""The compiled autoregressive recursion, and the draws that drive it."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.random import fill_integers, integers, new_key

# Steps between refills of the working rows, which then stay in the first-level cache.
_TILE = 504


def draw_rows(rng: np.random.Generator, pool: Floats, count: int, size: int) -> Floats:
    """Draw rows independently, with replacement.

    Args:
        rng: The generator that your `draw` was given.
        pool: The rows, `(n[, columns])`. There must be at least one.
        count: The number of resamples.
        size: Their length.

    Returns:
        A new array `(count, size[, columns])`.

    Examples:
        >>> signs = draw_rows(np.random.default_rng(0), np.array([-1.0, 1]), 1, 20)
        >>> np.unique(signs).tolist()
        [-1.0, 1.0]
    """
    if pool.ndim > 1:
        return pool.take(integers(rng, len(pool), (count, size)), axis=0)
    drawn = np.empty((count, size))
    _draw(new_key(rng), pool, drawn.reshape(-1))
    return drawn


def recurse(matrices: Floats, state: Floats, values: Floats, mean: Floats) -> None:
    """Turn innovations into an autoregression about `mean`, in place. Shapes are not checked.

    Args:
        matrices: The coefficients, `(order, columns, columns)`.
        state: The last `order` centred rows of each replicate, oldest first and flattened. It is
            moved on, so that a second call continues the first.
        values: Contiguous innovations, `(count, size[, columns])`.
        mean: Added to every row.

    Examples:
        >>> values = np.zeros((1, 3))
        >>> recurse(np.full((1, 1, 1), 0.5), np.array([[8.0]]), values, np.zeros(()))
        >>> values.tolist()
        [[4.0, 2.0, 1.0]]
    """
    order, columns, _ = matrices.shape
    if order == 0:
        values += mean
    elif columns == 1:
        flat = values.reshape(values.shape[:2])
        _recurse(matrices[::-1, 0, 0].copy(), state, flat, float(mean.item()))
    else:
        weights = matrices[::-1].transpose(1, 0, 2).reshape(columns, -1).copy()
        _recurse_columns(weights, state, values, np.array(mean))


@sb.kernel
def _draw(key: np.uint64, pool: Floats, out: Floats) -> None:
    positions = np.empty(_TILE, np.uint32)
    for first in range(0, len(out), _TILE):
        part = out[first : first + _TILE]
        fill_integers(key, first, len(pool), positions[: len(part)])
        for i in range(len(part)):
            part[i] = pool[positions[i]]


@sb.summing_kernel
def _recurse(weights: Floats, state: Floats, values: Floats, mean: float) -> None:
    # Each step waits for the one before, so four replicates run side by side. Where fewer
    # are left, the last one is computed more than once.
    p, last = len(weights), len(values) - 1
    newest, older = weights[p - 1], np.uint64(p - 1)
    past = np.empty((p + _TILE, 4))
    for row in range(0, len(values), 4):
        rows = (row, min(row + 1, last), min(row + 2, last), min(row + 3, last))
        for lane in range(4):
            for j in range(p):
                past[j, lane] = state[rows[lane], j]
        a, b, c, d = past[p - 1, 0], past[p - 1, 1], past[p - 1, 2], past[p - 1, 3]
        for first in range(0, values.shape[1], _TILE):
            steps = min(_TILE, values.shape[1] - first)
            for step in range(steps):
                t, s = np.uint64(first + step), np.uint64(step)
                ea, eb = values[rows[0], t], values[rows[1], t]
                ec, ed = values[rows[2], t], values[rows[3], t]
                k = np.uint64(0)
                while k < older:
                    ea += weights[k] * past[s + k, 0]
                    eb += weights[k] * past[s + k, 1]
                    ec += weights[k] * past[s + k, 2]
                    ed += weights[k] * past[s + k, 3]
                    k += np.uint64(1)
                a, b, c, d = ea + newest * a, eb + newest * b, ec + newest * c, ed + newest * d
                s += np.uint64(p)
                past[s, 0], past[s, 1], past[s, 2], past[s, 3] = a, b, c, d
                values[rows[0], t], values[rows[1], t] = a + mean, b + mean
                values[rows[2], t], values[rows[3], t] = c + mean, d + mean
            for j in range(p):
                for lane in range(4):
                    past[j, lane] = past[steps + j, lane]
        for lane in range(4):
            for j in range(p):
                state[rows[lane], j] = past[j, lane]


@sb.summing_kernel
def _recurse_columns(weights: Floats, state: Floats, values: Floats, mean: Floats) -> None:
    columns, held = weights.shape
    past = np.empty(held + values.shape[1] * columns)
    for row in range(len(values)):
        for k in range(held):
            past[k] = state[row, k]
        for t in range(values.shape[1]):
            window = past[t * columns :]
            for column in range(columns):
                total = values[row, t, column]
                for k in range(held):
                    total += weights[column, k] * window[k]
                window[held + column] = total
                values[row, t, column] = total + mean[column]
        for k in range(held):
            state[row, k] = past[len(past) - held + k]
