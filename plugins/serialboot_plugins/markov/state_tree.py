"""Draw an observed state with probability proportional to its kernel weight, by a race.

This is the fallback where few states are near, so that rejection is slow. Each state arrives
after an exponential time, and the least time over weight wins, which has the wanted law. A k-d
tree skips the states that cannot win (the A* sampling of Maddison, Tarlow and Minka 2014). No
weight is cut off, and the race is run on the log scale, so none underflows.
"""

import math
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.random import uniform

_LEAF_SIZE = 16


class StateTree(NamedTuple):
    """A balanced k-d tree. Node 1 is the root, and node k has the children 2k and 2k + 1.

    Attributes:
        points: The states in the tree's order.
        rows: Each point's row among the states as given.
        corners: Rows 2k and 2k + 1 are the lower and upper corner of node k's bounding box.
        slots: The root's size, which halves at each level. Slots beyond the points are empty.
    """

    points: Floats
    rows: Integers
    corners: Floats
    slots: int


def build_tree(states: Floats) -> StateTree:
    """Split `(n, dimensions)` states at the median of their widest coordinate, level by level."""
    n, dimensions = states.shape
    depth = ((n - 1) // _LEAF_SIZE).bit_length()
    slots = -(-n // 2**depth) * 2**depth
    # NaN sorts last, so the empty slots stay in the last leaves.
    padded = np.full((dimensions, slots), np.nan)
    padded[:, :n] = states.T
    rows = np.arange(slots)
    corners = np.zeros((2 ** (depth + 2), dimensions))
    low, high = corners[::2], corners[1::2]
    for level in range(depth + 1):
        count = 2**level
        nodes, points = slice(count, 2 * count), padded.take(rows, 1).reshape(dimensions, count, -1)
        low[nodes], high[nodes] = np.fmin.reduce(points, 2).T, np.fmax.reduce(points, 2).T
        if level < depth:
            widest = points[(high[nodes] - low[nodes]).argmax(axis=1), np.arange(count)]
            halves = widest.argpartition(slots // count // 2, axis=1)
            rows = np.take_along_axis(rows.reshape(count, -1), halves, 1).ravel()
    rows = rows[rows < n]
    return StateTree(np.ascontiguousarray(states[rows]), rows, corners, slots)


@sb.kernel
def race(
    tree: StateTree,
    state: Floats,
    width: float,
    boxed: bool,
    stack: Floats,
    key: np.uint64,
    used: int,
) -> tuple[int, int]:
    """Return a state's row, and the random numbers used. `stack` is `(64, 5)` scratch.

    A score is a distance plus a handicap for arriving late; equal scores go to the earlier.
    With the `boxed` (uniform) kernel, all distances up to the width are equal and there is no
    handicap, so an empty neighbourhood leaves the nearest states with equal chances.
    """
    points, rows, corners, slots = tree
    spread, floor = (0.0, width) if boxed else (2 * width * width, 0.0)
    best, winner, top = (math.inf, math.inf), 0, 1
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = 1, slots, floor, 0, -math.inf
    while top > 0:
        top -= 1
        node, size, distance = int(stack[top, 0]), int(stack[top, 1]), stack[top, 2]
        time, handicap = stack[top, 3], stack[top, 4]
        first = node * size - slots
        count = min(size, len(points) - first)
        if count <= 0 or distance + handicap > best[0]:
            continue
        # The node's next arrival: no later one can score below this distance and handicap.
        time, used = time + _wait(key, used) / count, used + 2
        handicap = spread * math.log(time)
        if (distance + handicap, time) >= best:
            continue
        point = first + int(uniform(key, used - 1) * count)
        score = _distance(points, point, point, state, floor) + handicap, time
        if score < best:
            best, winner = score, point
        # Waiting has no memory, so the node's parts go on from this time.
        if 4 * node < len(corners):
            left = _distance(corners, 4 * node, 4 * node + 1, state, floor)
            right = _distance(corners, 4 * node + 2, 4 * node + 3, state, floor)
            for side in range(2):  # The nearer child goes on top.
                is_right = (left <= right) != (side == 1)
                stack[top, 0], stack[top, 1] = 2 * node + is_right, size // 2
                stack[top, 2] = right if is_right else left
                stack[top, 3], stack[top, 4] = time, handicap
                top += 1
            continue
        for point in range(first, first + count):
            distance = _distance(points, point, point, state, floor)
            if distance + handicap <= best[0]:
                arrival, used = time + _wait(key, used), used + 1
                score = distance + spread * math.log(arrival), arrival
                if score < best:
                    best, winner = score, point
    return rows[winner], used


@sb.kernel
def _wait(key: np.uint64, counter: int) -> float:
    return -math.log(max(uniform(key, counter), 2.0**-54))


@sb.kernel
def _distance(corners: Floats, low: int, high: int, state: Floats, floor: float) -> float:
    """To a box: the squared distance, or with a positive `floor` the maximum norm, at least it."""
    squares, largest = 0.0, floor
    for k in range(len(state)):
        gap = max(corners[low, k] - state[k], state[k] - corners[high, k], 0.0)
        squares, largest = squares + gap * gap, max(largest, gap)
    return largest if floor > 0 else squares
