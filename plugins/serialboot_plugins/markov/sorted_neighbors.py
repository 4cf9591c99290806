"""Nearest neighbours among numbers, by bisection in their sorted order."""

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.random import uniform


class SortedNeighbors:
    """The states of a chain with one column and one lag. A query costs O(log n)."""

    def __init__(self, values: Floats, lag: int) -> None:
        order = np.argsort(values[:-lag], kind="stable")
        self._values, self._lag = np.array(values), lag
        self._states, self._successors = values[order], order + lag
        # Where each state's run of equal states begins and ends.
        self._runs = np.stack(
            [np.searchsorted(self._states, self._states, side) for side in ("left", "right")], 1
        )
        self._places = np.searchsorted(self._states, values)

    def walk(self, paths: Integers, ranks: Integers, key: np.uint64) -> None:
        """Fill each path after its first `lag` positions, by the neighbours of these ranks."""
        _walk(
            paths, ranks, key, self._values, self._places, self._states, self._runs,
            self._successors,
        )  # fmt: skip

    def successor_means(self, points: Floats, count: int) -> Floats:
        """The mean successor of the `count` states nearest to each row of `points`."""
        totals = np.concatenate([[0.0], np.cumsum(self._values[self._successors])])
        return _means(np.array(points[:, 0]), count, self._states, self._runs, totals)


@sb.kernel
def _shell(
    states: Floats, runs: Integers, point: float, place: int, rank: int
) -> tuple[int, int, int, int]:
    """Return a, b, c, d: states a:b and c:d are as far as the one of this rank; b:c are nearer."""
    left, high = max(0, place - rank), min(place, len(states) - rank)
    while left < high:
        middle = (left + high) >> 1
        if point - states[middle] > states[middle + rank] - point:
            left = middle + 1
        else:
            high = middle
    right = left + rank - 1
    radius = max(point - states[left], states[right] - point)
    if radius == 0:
        return runs[left, 0], runs[left, 1], runs[left, 1], runs[left, 1]
    a, b, c, d = left, left, right + 1, right + 1
    for edge in range(max(left - 1, 0), left + 1):
        if point - states[edge] == radius:
            a, b = runs[edge, 0], runs[edge, 1]
    for edge in range(min(right + 1, len(states) - 1), right - 1, -1):
        if states[edge] - point == radius:
            c, d = runs[edge, 0], runs[edge, 1]
    return a, b, c, d


@sb.kernel
def _walk(
    paths: Integers,
    ranks: Integers,
    key: np.uint64,
    values: Floats,
    places: Integers,
    states: Floats,
    runs: Integers,
    successors: Integers,
) -> None:
    steps = ranks.shape[1]
    lag = paths.shape[1] - steps
    for row in range(len(paths)):
        for t in range(steps):
            now = paths[row, t]
            a, b, c, d = _shell(states, runs, values[now], places[now], ranks[row, t])
            tied = a + int(uniform(key, row * steps + t) * (b - a + d - c))
            paths[row, t + lag] = successors[tied if tied < b else tied - b + c]


@sb.kernel
def _means(points: Floats, count: int, states: Floats, runs: Integers, totals: Floats) -> Floats:
    means = np.empty(len(points))
    for i in range(len(points)):
        a, b, c, d = _shell(states, runs, points[i], np.searchsorted(states, points[i]), count)
        tied = (totals[b] - totals[a] + totals[d] - totals[c]) / (b - a + d - c)
        means[i] = (totals[c] - totals[b] + (count - (c - b)) * tied) / count
    return means
