"""Draw an observed state with probability proportional to its kernel weight, by rejection.

Each weight is split in two: the part up to a small level, and the rest. Only states in a box
about the current one, in the first two coordinates, have a rest. So most proposals come from that
box and a few from all states, and each is accepted with its part. No weight is cut off.
"""

import math
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.random import uniform

# The box's half-width in bandwidths, and the Gaussian weight there.
_REACH = 3.5
_LEVEL = math.exp(-(_REACH**2) / 2)
# Times n^(1/6), the slabs are about two default bandwidths thick.
_SLABS = 4


class SortedStates(NamedTuple):
    """States cut into slabs along their first coordinate, and sorted in each by the second.

    Attributes:
        points: The states.
        keys: The coordinate that they are sorted by: the second, or the only one.
        rows: Each point's row among the states as given.
        edges: Slab k holds the points `edges[k]:edges[k + 1]`.
        spans: Each slab's least and greatest first coordinate.
    """

    points: Floats
    keys: Floats
    rows: Integers
    edges: Integers
    spans: Floats


def sort_states(states: Floats) -> SortedStates:
    """Arrange `(n, dimensions)` states."""
    n, dimensions = states.shape
    slabs = 1 if dimensions == 1 else min(n, round(_SLABS * n ** (1 / 6)))
    edges, rows = np.arange(slabs + 1) * n // slabs, np.argsort(states[:, 0], kind="stable")
    spans = states[rows[np.column_stack([edges[:-1], edges[1:] - 1])], 0]
    keys = states[:, min(1, dimensions - 1)]
    for slab in np.split(rows, edges[1:-1]):
        slab[:] = slab[np.argsort(keys[slab], kind="stable")]
    return SortedStates(np.ascontiguousarray(states[rows]), keys[rows], rows, edges, spans)


@sb.kernel
def propose(
    states: SortedStates,
    state: Floats,
    width: float,
    boxed: bool,
    tries: int,
    runs: Integers,
    key: np.uint64,
    used: int,
) -> tuple[int, int]:
    """Return a state's row, or -1 if every try fails, and the random numbers used.

    `runs` is `(slabs, 2)` scratch: for each slab in the box, how many of the box's points come
    before it, and the gap from the end of their run to the start of its own.
    """
    points, keys, rows, edges, spans = states
    # The uniform kernel's box is a little too wide, so that rounding leaves no neighbour out.
    reach, level = (1.01 * width, 0.0) if boxed else (_REACH * width, _LEVEL)
    center, slabs, inside, end = state[min(1, len(state) - 1)], 0, 0, 0
    for slab in range(len(spans)):
        if spans[slab, 0] <= state[0] + reach and spans[slab, 1] >= state[0] - reach:
            low, high = _between(keys, edges[slab], edges[slab + 1], center - reach, center + reach)
            runs[slabs, 0], runs[slabs, 1] = inside, low - end
            slabs, inside, end = slabs + 1, inside + high - low, high
    total, sharpness = inside + level * len(points), 0.5 / (width * width)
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
        if boxed:
            if largest <= width:
                return rows[point], used
            continue
        q = squares * sharpness
        # The polynomial is below exp(q), so it rejects most proposals without that call.
        if u * (1 + q * (1 + q * (0.5 + q * 0.16))) < 1 and u < math.exp(-q):
            return rows[point], used
    return -1, used


@sb.kernel
def _between(keys: Floats, first: int, end: int, least: float, most: float) -> tuple[int, int]:
    """Where the sorted `keys[first:end]` from `least` to `most` lie, by two bisections at once."""
    low, high, count = first, first, end - first
    while count > 1:
        half = count >> 1
        low += half * (keys[low + half] < least)
        high += half * (keys[high + half] <= most)
        count -= half
    return low + (keys[low] < least), high + (keys[high] <= most)
