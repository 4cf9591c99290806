"""Nearest neighbours among numbers, by a search in their sorted order.

On a long series a step's cost is that of its cache misses, so each step waits for only two: one
for the states about the current one, and one for the chosen state's successor.
"""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import uniform

# So many candidates are compared at once, before any bisection.
_SCAN_LENGTH = 32


class SortedNeighbors:
    """The states of a chain with one column and one lag. A query costs O(log n) at most."""

    def __init__(self, values: Floats, lag: int) -> None:
        order = np.argsort(values[:-lag], kind="stable")
        self._values, self._lag, self._states = np.array(values), lag, values[order]
        # Where each state's run of equal states begins and ends.
        self._runs = np.stack(
            [np.searchsorted(self._states, self._states, side) for side in ("left", "right")], 1
        )
        # Each value's place among the states. The last values are not states, and get ~position.
        places = ~np.arange(len(values), dtype=np.int32)
        places[order] = self._runs[:, 0]
        self._successors, self._next_places = order + lag, places[order + lag]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_next_places" not in state:  # A pickle of the first release.
            state = vars(SortedNeighbors(state["_values"], state["_lag"]))
        vars(self).update(state)

    def walk(self, paths: Integers, ranks: Integers, key: np.uint64) -> None:
        """Fill each path after its first `lag` positions, by the neighbours of these ranks."""
        tables = self._values, self._states, self._runs, self._next_places
        chosen = _walk(paths[:, : self._lag].copy(), ranks, key, *tables)
        paths[:, self._lag :] = self._successors[chosen]

    def successor_means(self, points: Floats, count: int) -> Floats:
        """The mean successor of the `count` states nearest to each row of `points`."""
        totals = np.concatenate([[0.0], np.cumsum(self._values[self._successors])])
        return _means(np.array(points[:, 0]), count, self._states, self._runs, totals)


@sb.kernel
def _nearest(
    states: Floats, runs: Integers, point: float, place: int, rank: int
) -> tuple[int, int, int, int]:
    """Return a, b, c, d: states a:b and c:d are as far as the one of this rank; b:c are nearer."""
    # The nearest states start at the first one that is no farther than the one `rank` places on.
    left, high = max(0, place - rank), min(place, len(states) - rank)
    # That is usually about half way, so scan there first.
    start = max(left, (left + high - _SCAN_LENGTH) >> 1)
    stop, found = min(high, start + _SCAN_LENGTH), start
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
    starts: Integers,
    ranks: Integers,
    key: np.uint64,
    values: Floats,
    states: Floats,
    runs: Integers,
    next_places: Integers,
) -> Integers:
    """Return the place of the state chosen at each step."""
    (count, steps), lag = ranks.shape, starts.shape[1]
    chosen = np.empty((count, steps), np.int64)
    for row in range(count):
        for t in range(steps):
            place = ~starts[row, t] if t < lag else next_places[chosen[row, t - lag]]
            point = states[place] if place >= 0 else values[~place]
            if place < 0:
                place = np.searchsorted(states, point)
            a, b, c, d = _nearest(states, runs, point, place, ranks[row, t])
            tied = a + int(uniform(key, row * steps + t) * (b - a + d - c))
            chosen[row, t] = tied if tied < b else tied - b + c
    return chosen


@sb.kernel
def _means(points: Floats, count: int, states: Floats, runs: Integers, totals: Floats) -> Floats:
    means = np.empty(len(points))
    for i in range(len(points)):
        a, b, c, d = _nearest(states, runs, points[i], np.searchsorted(states, points[i]), count)
        tied = (totals[b] - totals[a] + totals[d] - totals[c]) / (b - a + d - c)
        means[i] = (totals[c] - totals[b] + (count - (c - b)) * tied) / count
    return means
