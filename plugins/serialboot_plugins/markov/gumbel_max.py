"""Draw an observed state with probability proportional to its kernel weight, by Gumbel-max.

This is the fallback where few states are near, so that rejection is slow. Give each state an
exponential arrival time. The state with the least log(time) - log(weight) has the wanted law. A
k-d tree skips the states that cannot have the least (the A* sampling of Maddison, Tarlow and
Minka 2014). No weight is cut off, and none underflows, because all are on the log scale.
"""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.markov.state_tree import StateTree
from serialboot_plugins.toolkit import uniform


@sb.kernel
def gumbel_max_sample(
    tree: StateTree,
    state: Floats,
    width: float,
    uniform_kernel: bool,
    stack: Floats,
    key: np.uint64,
    used: int,
) -> tuple[int, int]:
    """Return a state's row, and the random numbers used. `stack` is `(64, 5)` scratch.

    A score is a squared distance plus the Gumbel term 2 width^2 log(time). Equal scores go to the
    earlier time. With the uniform kernel, all distances up to the width are equal and the term is
    zero, so an empty neighbourhood leaves the nearest states with equal chances.
    """
    points, rows, corners, slots = tree
    gumbel_scale, least_distance = (0.0, width) if uniform_kernel else (2 * width * width, 0.0)
    best, chosen, top = (math.inf, math.inf), 0, 1
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], stack[0, 4] = (
        1,
        slots,
        least_distance,
        0,
        -math.inf,
    )
    while top > 0:
        top -= 1
        node, size, distance = int(stack[top, 0]), int(stack[top, 1]), stack[top, 2]
        time, gumbel_term = stack[top, 3], stack[top, 4]
        first = node * size - slots
        count = min(size, len(points) - first)
        if count <= 0 or distance + gumbel_term > best[0]:
            continue
        # The node's next arrival: no later one can score below this distance plus this term.
        time, used = time + _exponential(key, used) / count, used + 2
        gumbel_term = gumbel_scale * math.log(time)
        if (distance + gumbel_term, time) >= best:
            continue
        point = first + int(uniform(key, used - 1) * count)
        score = _distance(points, point, point, state, least_distance) + gumbel_term, time
        if score < best:
            best, chosen = score, point
        # Exponential times are memoryless, so the node's parts continue from this time.
        if 4 * node < len(corners):
            left = _distance(corners, 4 * node, 4 * node + 1, state, least_distance)
            right = _distance(corners, 4 * node + 2, 4 * node + 3, state, least_distance)
            for side in range(2):  # The nearer child goes on top.
                is_right = (left <= right) != (side == 1)
                stack[top, 0], stack[top, 1] = 2 * node + is_right, size // 2
                stack[top, 2] = right if is_right else left
                stack[top, 3], stack[top, 4] = time, gumbel_term
                top += 1
            continue
        for point in range(first, first + count):
            distance = _distance(points, point, point, state, least_distance)
            if distance + gumbel_term <= best[0]:
                arrival, used = time + _exponential(key, used), used + 1
                score = distance + gumbel_scale * math.log(arrival), arrival
                if score < best:
                    best, chosen = score, point
    return rows[chosen], used


@sb.kernel
def _exponential(key: np.uint64, counter: int) -> float:
    return -math.log(max(uniform(key, counter), 2.0**-54))


@sb.kernel
def _distance(corners: Floats, low: int, high: int, state: Floats, least_distance: float) -> float:
    """The squared distance to a box. With a positive `least_distance`, the maximum norm instead."""
    squares, largest = 0.0, least_distance
    for k in range(len(state)):
        gap = max(corners[low, k] - state[k], state[k] - corners[high, k], 0.0)
        squares, largest = squares + gap * gap, max(largest, gap)
    return largest if least_distance > 0 else squares
