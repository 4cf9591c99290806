"""Nearest neighbours among vectors, by a k-d tree that compiled chains can query.

Equal states are stored once with their count, so ties cost nothing.
"""

import heapq
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import lagged_states
from serialboot_plugins.markov.state_tree import build_tree
from serialboot_plugins.toolkit import uniform

_LEAF_SIZE = 8


class _Tree(NamedTuple):
    """A `StateTree` of the distinct states, with their successors and the metric."""

    states: Floats  # The distinct states, leaf by leaf.
    edges: Integers  # Leaf j holds states edges[j]:edges[j + 1].
    lows: Floats  # The corners of each node's box.
    highs: Floats
    firsts: Integers  # State s is followed by successors[firsts[s]:firsts[s + 1]].
    successors: Integers
    factors: Floats  # Each coordinate's difference is multiplied by its factor.
    euclidean: bool


class NeighborTree:
    """The states of a chain on `(n, columns)` values, with several lags or several columns."""

    def __init__(self, values: Floats, lags: Integers, factors: Floats, euclidean: bool) -> None:
        self._values, self._lags = np.array(values), np.array(lags)
        states = lagged_states(values, lags)
        distinct, labels = np.unique(states, axis=0, return_inverse=True)
        points, order, corners, _ = build_tree(distinct, _LEAF_SIZE, factors, stable=True)
        lows, highs, leaves = corners[::2].copy(), corners[1::2].copy(), len(corners) // 4
        edges = np.arange(leaves + 1) * len(points) // leaves
        labels = np.argsort(order)[labels.ravel()]
        firsts = np.concatenate([[0], np.cumsum(np.bincount(labels))])
        successors = np.argsort(labels, kind="stable") + lags.max()
        self._tree = _Tree(points, edges, lows, highs, firsts, successors, factors, euclidean)

    def walk(self, paths: Integers, ranks: Integers, key: np.uint64) -> None:
        """Fill each path after its first `max(lags)` positions, by neighbours of these ranks."""
        _walk(paths, ranks, key, self._values, self._lags, self._tree)

    def successor_means(self, points: Floats, count: int) -> Floats:
        """The mean successor (first column) of the `count` states nearest to each point."""
        totals = np.add.reduceat(self._values[self._tree.successors, 0], self._tree.firsts[:-1])
        return _means(np.array(points, order="C"), count, totals, self._tree)


@sb.kernel
def _distance(
    point: Floats, lows: Floats, highs: Floats, box: int, factors: Floats, euclidean: bool
) -> float:
    """From a point to a box: squared Euclidean, or in the maximum norm."""
    distance = 0.0
    for k in range(len(point)):
        gap = max(lows[box, k] - point[k], point[k] - highs[box, k], 0.0) * factors[k]
        distance = distance + gap * gap if euclidean else max(distance, gap)
    return distance


@sb.kernel
def _nearest(tree: _Tree, point: Floats, rank: int, found: Integers) -> tuple[int, int, int, int]:
    """List states in `found`, nearest first, through all that are as far as the one of this rank.

    Returns where those last ones begin and end, and how many observations are nearer and tied.
    """
    states, edges, lows, highs, firsts, _, factors, euclidean = tree
    leaves = len(edges) - 1
    queue = [(0.0, -1)]  # Nodes are negative, and states are not.
    begin, end, nearer, tied, radius = 0, 0, 0, 0, 0.0
    while len(queue) > 0 and (nearer + tied < rank or queue[0][0] <= radius):
        distance, item = heapq.heappop(queue)
        if item >= 0:
            if distance > radius:
                begin, nearer, tied, radius = end, nearer + tied, 0, distance
            found[end] = item
            end += 1
            tied += firsts[item + 1] - firsts[item]
        elif -item < leaves:
            for child in range(-2 * item, -2 * item + 2):
                distance = _distance(point, lows, highs, child, factors, euclidean)
                heapq.heappush(queue, (distance, -child))
        else:
            for state in range(edges[-item - leaves], edges[-item - leaves + 1]):
                distance = _distance(point, states, states, state, factors, euclidean)
                heapq.heappush(queue, (distance, state))
    return begin, end, nearer, tied


@sb.kernel
def _walk(
    paths: Integers, ranks: Integers, key: np.uint64, values: Floats, lags: Integers, tree: _Tree
) -> None:
    steps, columns, firsts = ranks.shape[1], values.shape[1], tree.firsts
    span = paths.shape[1] - steps
    point, found = np.empty(len(lags) * columns), np.empty(len(tree.states), np.int64)
    for row in range(len(paths)):
        for t in range(steps):
            for k in range(len(point)):
                point[k] = values[paths[row, span + t - lags[k // columns]], k % columns]
            at, _, _, tied = _nearest(tree, point, ranks[row, t], found)
            chosen = int(uniform(key, row * steps + t) * tied)
            while chosen >= firsts[found[at] + 1] - firsts[found[at]]:
                chosen -= firsts[found[at] + 1] - firsts[found[at]]
                at += 1
            paths[row, span + t] = tree.successors[firsts[found[at]] + chosen]


@sb.kernel
def _means(points: Floats, count: int, totals: Floats, tree: _Tree) -> Floats:
    means, found = np.zeros(len(points)), np.empty(len(tree.states), np.int64)
    for i in range(len(points)):
        begin, end, nearer, tied = _nearest(tree, points[i], count, found)
        for at in range(end):
            means[i] += totals[found[at]] * (1.0 if at < begin else (count - nearer) / tied) / count
    return means
