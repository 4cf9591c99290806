"""Nearest neighbours among numbers, by a search in their sorted order.

On a long series a step's cost is that of its cache misses, so each step waits for only two: one
for the states about the current one, and one for the chosen state's successor.
"""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.random import uniform

# So many candidates are compared at once, before any bisection.
_SCAN = 32


class SortedNeighbors:
    """The states of a chain with one column and one lag. A query costs O(log n) at most."""

    def __init__(self, values: Floats, lag: int) -> None:
        order = np.argsort(values[:-lag], kind="stable")
        self._values, self._lag, self._states = np.array(values), lag, values[order]
        # Where each state's run of equal states begins and ends.
        self._runs = np.stack(
            [np.searchsorted(self._states, self._states, side) for side in ("left", "right")], 1
        )
        # Each state's successor: its position in the series, and its place among the states.
        places = np.empty(len(values), np.int32)
        places[order], places[-lag:] = self._runs[:, 0], self._states.searchsorted(values[-lag:])
        self._links = np.column_stack([order + lag, places[order + lag]]).astype(np.int32)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_links" not in state:  # A pickle of the first release.
            state = vars(SortedNeighbors(state["_values"], state["_lag"]))
        vars(self).update(state)

    def walk(self, paths: Integers, ranks: Integers, key: np.uint64) -> None:
        """Fill each path after its first `lag` positions, by the neighbours of these ranks."""
        places = np.searchsorted(self._states, self._values[paths[:, : self._lag]])
        _walk(paths, places, ranks, key, self._values, self._states, self._runs, self._links)

    def successor_means(self, points: Floats, count: int) -> Floats:
        """The mean successor of the `count` states nearest to each row of `points`."""
        totals = np.concatenate([[0.0], np.cumsum(self._values[self._links[:, 0]])])
        return _means(np.array(points[:, 0]), count, self._states, self._runs, totals)


@sb.kernel
def _nearest(
    states: Floats, runs: Integers, point: float, place: int, rank: int
) -> tuple[int, int, int, int]:
    """Return a, b, c, d: states a:b and c:d are as far as the one of this rank; b:c are nearer."""
    # The nearest states start at the first one that is no farther than the one `rank` places on.
    left, high = max(0, place - rank), min(place, len(states) - rank)
    # That is usually about half way, so scan there first.
    start = max(left, (left + high - _SCAN) >> 1)
    stop, found = min(high, start + _SCAN), start
    for k in range(stop - start):
        at = np.uint64(start + k)  # An unsigned index lets the loop vectorise.
        found += point - states[at] > states[at + np.uint64(rank)] - point
    left, high = (found if found > start else left), (found if found < stop else high)
    while left < high:
        middle = (left + high) >> 1
        if point - states[middle] > states[middle + rank] - point:
            left = middle + 1
        else:
            high = middle
    right = left + rank - 1
    radius = max(point - states[left], states[right] - point)
    if radius == 0:
        a, b = _run(states, runs, left)
        return a, b, b, b
    a, b, c, d = left, left, right + 1, right + 1
    for edge in range(max(left - 1, 0), left + 1):
        if point - states[edge] == radius:
            a, b = _run(states, runs, edge)
    for edge in range(min(right + 1, len(states) - 1), right - 1, -1):
        if states[edge] - point == radius:
            c, d = _run(states, runs, edge)
    return a, b, c, d


@sb.kernel
def _run(states: Floats, runs: Integers, at: int) -> tuple[int, int]:
    """The run of states equal to this one. The table is read only if there is a tie."""
    if 0 < at < len(states) - 1 and states[at - 1] < states[at] < states[at + 1]:
        return at, at + 1
    return runs[at, 0], runs[at, 1]


@sb.kernel
def _walk(
    paths: Integers,
    places: Integers,
    ranks: Integers,
    key: np.uint64,
    values: Floats,
    states: Floats,
    runs: Integers,
    links: Integers,
) -> None:
    """`places` holds the place among the states of each path's last `lag` values, in a ring."""
    steps, lag = ranks.shape[1], places.shape[1]
    for row in range(len(paths)):
        slot = 0
        for t in range(steps):
            now, place = paths[row, t], places[row, slot]
            # The last values of the series are not states.
            point = states[place] if now < len(states) else values[now]
            a, b, c, d = _nearest(states, runs, point, place, ranks[row, t])
            tied = a + int(uniform(key, row * steps + t) * (b - a + d - c))
            chosen = tied if tied < b else tied - b + c
            paths[row, t + lag], places[row, slot] = links[chosen, 0], links[chosen, 1]
            slot = slot + 1 if slot + 1 < lag else 0


@sb.kernel
def _means(points: Floats, count: int, states: Floats, runs: Integers, totals: Floats) -> Floats:
    means = np.empty(len(points))
    for i in range(len(points)):
        a, b, c, d = _nearest(states, runs, points[i], np.searchsorted(states, points[i]), count)
        tied = (totals[b] - totals[a] + totals[d] - totals[c]) / (b - a + d - c)
        means[i] = (totals[c] - totals[b] + (count - (c - b)) * tied) / count
    return means
