"""Draw an observed state with probability proportional to its kernel weight, by rejection.

Each weight is split in two: the part up to a small level, and the excess over it. Only states in a
box about the current one, in the first two coordinates, have an excess. So most proposals come
from that box and a few from all states, and each is accepted in proportion to its part of the
weight. No weight is cut off.
"""

import math
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import uniform

# The box's half-width in bandwidths, and the Gaussian weight there.
_HALF_WIDTH = 3.5
_LEVEL = math.exp(-(_HALF_WIDTH**2) / 2)
# Times n^(1/6), the slabs are about two default bandwidths thick.
_SLABS = 4
_KEYS_PER_BIN = 4


class SortedStates(NamedTuple):
    """States cut into slabs along their first coordinate, and sorted in each by the second.

    Attributes:
        points: The states.
        keys: The coordinate that they are sorted by: the second, or the only one.
        rows: Each point's row among the states as given.
        edges: Slab k holds the points `edges[k]:edges[k + 1]`.
        spans: Each slab's least and greatest first coordinate.
        successors: The observation that follows each point.
        guide: In slab k, the keys of bin b start at the point `guide[k, b]`. It spares a
            bisection most of its cache misses (Chen and Asau 1974).
        origin: A key's bin is `(key - origin) * scale`, rounded down and clipped.
        scale: The bins per unit.
    """

    points: Floats
    keys: Floats
    rows: Integers
    edges: Integers
    spans: Floats
    # The defaults let old pickles open. `KernelChain` then sorts their states again.
    successors: Floats = np.empty((0, 0))
    guide: Integers = np.empty((0, 0), np.int32)
    origin: float = 0.0
    scale: float = 1.0


def sort_states(states: Floats, successors: Floats) -> SortedStates:
    """Arrange `(n, dimensions)` states, with their `(n, columns)` successors."""
    n, dimensions = states.shape
    slabs = 1 if dimensions == 1 else min(n, round(_SLABS * n ** (1 / 6)))
    edges, rows = np.arange(slabs + 1) * n // slabs, np.argsort(states[:, 0], kind="stable")
    spans = states[rows[np.column_stack([edges[:-1], edges[1:] - 1])], 0]
    for slab in np.split(rows, edges[1:-1]) if dimensions > 1 else ():
        slab[:] = slab[np.argsort(states[slab, 1], kind="stable")]
    points = np.ascontiguousarray(states[rows])
    keys = np.ascontiguousarray(points[:, min(1, dimensions - 1)])

    # The outer bins take the few extreme keys, so that an outlier does not widen them all.
    bins, ends = n // (slabs * _KEYS_PER_BIN) + 1, [n // 500, n - 1 - n // 500]
    origin, top = np.partition(keys, ends)[ends]
    scale = bins / max(top - origin, 1e-100)
    cells = np.clip((keys - origin) * scale, 0, bins - 1).astype(np.int64)
    cells += bins * np.repeat(np.arange(slabs), np.diff(edges))
    guide = np.searchsorted(cells, bins * np.arange(slabs)[:, None] + np.arange(bins + 1))
    following = np.ascontiguousarray(successors[rows])
    tables = rows.astype(np.int32), edges, spans, following, guide.astype(np.int32)
    return SortedStates(points, keys, *tables, float(origin), float(scale))


@sb.kernel
def rejection_sample(
    states: SortedStates,
    state: Floats,
    width: float,
    uniform_kernel: bool,
    tries: int,
    runs: Integers,
    key: np.uint64,
    used: int,
) -> tuple[int, int]:
    """Return a point's index, or -1 if every try fails, and the random numbers used.

    `runs` is `(slabs, 2)` scratch: for each slab in the box, how many of the box's points come
    before it, and the gap from the end of their run to the start of its own.
    """
    points, keys, _, _, spans, _, guide, origin, scale = states
    # The uniform kernel's box is a little too wide, so that rounding leaves no neighbour out.
    half_width, level = (1.01 * width, 0.0) if uniform_kernel else (_HALF_WIDTH * width, _LEVEL)
    center, slabs, inside, end = state[min(1, len(state) - 1)], 0, 0, 0
    for slab in range(len(spans)):
        if spans[slab, 0] <= state[0] + half_width and spans[slab, 1] >= state[0] - half_width:
            least, most = center - half_width, center + half_width
            low, high = _between(keys, guide, slab, least, most, origin, scale)
            runs[slabs, 0], runs[slabs, 1] = inside, low - end
            slabs, inside, end = slabs + 1, inside + high - low, high
    total, half_precision = inside + level * len(points), 0.5 / (width * width)
    for _ in range(tries if inside > 0 else 0):
        place, u, used = int(uniform(key, used) * total), uniform(key, used + 1), used + 2
        if place < inside:
            point, u = place, level + u
            for slab in range(slabs):
                point += (place >= runs[slab, 0]) * runs[slab, 1]
        else:
            point, u, used = int(uniform(key, used) * len(points)), level * u, used + 1
        squares = largest = 0.0
        for k in range(len(state)):
            gap = abs(points[point, k] - state[k])
            squares, largest = squares + gap * gap, max(largest, gap)
        if uniform_kernel:
            if largest <= width:
                return point, used
            continue
        q = squares * half_precision
        # The polynomial is below exp(q), so it rejects most proposals without that call.
        if u * (1 + q * (1 + q * (0.5 + q * 0.16))) < 1 and u < math.exp(-q):
            return point, used
    return -1, used


@sb.kernel
def _between(
    keys: Floats, guide: Integers, slab: int, least: float, most: float, origin: float, scale: float
) -> tuple[int, int]:
    """Where a slab's keys from `least` to `most` lie, by two bisections from the guide table."""
    last, end = guide.shape[1] - 2, guide[slab, -1]
    low_bin = int(min(max((least - origin) * scale, 0), last))
    high_bin = int(min(max((most - origin) * scale, 0), last))
    low, high = guide[slab, low_bin], guide[slab, high_bin]
    # Both search equally many keys, so that one loop without branches serves them.
    count = max(guide[slab, low_bin + 1] - low, guide[slab, high_bin + 1] - high, 1)
    low, high = min(low, end - count), min(high, end - count)
    while count > 1:
        half = count >> 1
        low += half * (keys[low + half] < least)
        high += half * (keys[high + half] <= most)
        count -= half
    return low + (keys[low] < least), high + (keys[high] <= most)
