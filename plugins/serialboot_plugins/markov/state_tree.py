"""The k-d tree of observed states, in arrays that compiled chains can search."""

from typing import NamedTuple

import numpy as np

from serialboot import Floats, Integers


class StateTree(NamedTuple):
    """A balanced k-d tree. Node 1 is the root, and node k has the children 2k and 2k + 1.

    Attributes:
        points: The states in the tree's order.
        rows: Each point's row among the states as given.
        corners: Rows 2k and 2k + 1 are the lower and upper corner of node k's bounding box.
        slots: The places that each level's nodes share evenly. Those beyond the points are empty.
    """

    points: Floats
    rows: Integers
    corners: Floats
    slots: int


def build_tree(
    states: Floats, leaf_size: int, factors: Floats | float = 1.0, *, stable: bool = False
) -> StateTree:
    """Split `(n, dimensions)` states at the median of their widest coordinate, level by level.

    Seeded draws depend on the order of the points, and so on every argument.

    Args:
        states: The points.
        leaf_size: The most points in a leaf.
        factors: Multiply the coordinates' ranges when the widest is chosen.
        stable: Sort each node, keeping ties in order. Otherwise it is only partitioned, which is
            faster, and the nodes of a level are padded to one size.
    """
    n, dimensions = states.shape
    depth = ((n - 1) // leaf_size).bit_length()
    slots = n if stable else -(-n // 2**depth) * 2**depth
    # NaN sorts last, so the empty slots stay in the last leaves.
    padded = np.full((dimensions, slots), np.nan)
    padded[:, :n] = states.T
    rows, corners = np.arange(slots), np.zeros((2 ** (depth + 2), dimensions))
    low, high = corners[::2], corners[1::2]
    for level in range(depth + 1):
        count = 2**level
        nodes, edges = slice(count, 2 * count), np.arange(count + 1) * slots // count
        points = padded.take(rows, axis=1)
        low[nodes] = np.fmin.reduceat(points, edges[:-1], axis=1).T
        high[nodes] = np.fmax.reduceat(points, edges[:-1], axis=1).T
        if level == depth:
            break
        owners = np.repeat(np.arange(count), np.diff(edges))
        widest = ((high[nodes] - low[nodes]) * factors).argmax(axis=1)
        keys = points[widest[owners], np.arange(slots)]
        if stable:
            rows = rows[np.lexsort((keys, owners))]
        else:
            halves = keys.reshape(count, -1).argpartition(slots // count // 2, axis=1)
            rows = rows[edges[owners] + halves.ravel()]
    rows = rows[rows < n]
    return StateTree(np.ascontiguousarray(states[rows]), rows, corners, slots)
