"""Blocks joined as a fitted autoregression would go on (Carlstein et al. 1998)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import (
    choose_order,
    fit_autoregression,
    highest_order,
    new_key,
    uniform,
)

# In more dimensions than this, even the nearest block is a poor match.
_MAX_AUTOMATIC_ORDER = 3


def match_by_autoregression(scores: Floats, width: int, order: int | None) -> sb.Sampler:
    """The sampler for one standardized series. BIC chooses a missing order."""
    n = len(scores)
    if order is None:
        order = max(1, choose_order(scores, math.log(n), min(width, _MAX_AUTOMATIC_ORDER)))
    elif order > highest_order(scores):
        raise sb.InputError(
            f"order is {order}, but {n} observations can fit {highest_order(scores)} lags at most. "
            "Use a lower order, or leave it out."
        )
    model, windows = fit_autoregression(scores, order), sliding_window_view(scores, order)
    # Blocks that begin alike form a group, so that ties cost no search and are broken evenly.
    heads, group = np.unique(windows[: n - width + 1], axis=0, return_inverse=True)
    members = np.argsort(group.ravel(), kind="stable")
    edges = np.concatenate([[0], np.bincount(group.ravel()).cumsum()])
    tails, slopes = np.array(windows[width - order :]), np.array(model.coefficients[::-1])
    return _AutoregressionMatched(
        width, tails, slopes, np.array(model.residuals), np.array(heads, order="C"), edges, members
    )


@dataclass(frozen=True)
class _AutoregressionMatched(sb.Sampler):
    width: int
    tails: Floats  # The last `order` values of each block.
    slopes: Floats  # Oldest lag first.
    residuals: Floats
    heads: Floats  # The distinct beginnings of blocks, sorted by their first value.
    edges: Integers  # `members[edges[g] : edges[g + 1]]` are the blocks that begin as `heads[g]`.
    members: Integers

    def footprint(self, size: int) -> int:
        return -(-size // self.width)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Blocks:
        starts = np.empty((count, self.footprint(size)), np.uint32)
        model = self.tails, self.slopes, self.residuals
        _join(new_key(rng), *model, self.heads, self.edges, self.members, starts)
        return sb.Blocks(starts, self.width)


@sb.kernel
def _join(
    key: np.uint64,
    tails: Floats,
    slopes: Floats,
    residuals: Floats,
    heads: Floats,
    edges: Integers,
    members: Integers,
    starts: Integers,
) -> None:
    """Simulate `order` steps on from each block's end, and take the block that begins nearest."""
    order, used = len(slopes), 0
    path = np.empty(2 * order)
    for row in range(len(starts)):
        block = int(uniform(key, used) * len(tails))
        for j in range(starts.shape[1]):
            starts[row, j] = block
            for step in range(order):
                path[step] = tails[block, step]
            for step in range(order):
                value = residuals[int(uniform(key, used + 1 + step) * len(residuals))]
                for lag in range(order):
                    value += slopes[lag] * path[step + lag]
                path[order + step] = value
            group = _nearest(heads, path[order:])
            share = uniform(key, used + order + 1)
            block = members[edges[group] + int(share * (edges[group + 1] - edges[group]))]
            used += order + 2


@sb.kernel
def _nearest(rows: Floats, target: Floats) -> int:
    """Search outward from the target's first value, until that alone is too far."""
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        if rows[middle, 0] < target[0]:
            low = middle + 1
        else:
            high = middle
    best, least = 0, math.inf
    for side in (1, -1):
        row = low if side > 0 else low - 1
        while 0 <= row < len(rows) and (rows[row, 0] - target[0]) ** 2 < least:
            distance = 0.0
            for k in range(len(target)):
                distance += (rows[row, k] - target[k]) ** 2
            if distance < least:
                best, least = row, distance
            row += side
    return best
