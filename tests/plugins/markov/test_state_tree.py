import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from serialboot_plugins.markov.state_tree import build_tree


@given(st.integers(1, 300), st.integers(1, 3), st.sampled_from([8, 16]), st.booleans())
def test_each_nodes_box_is_that_of_its_points(n, dimensions, leaf_size, stable):
    states = np.random.default_rng(n).normal(size=(n, dimensions)).round(1)
    points, rows, corners, slots = build_tree(states, leaf_size, stable=stable)
    assert sorted(rows) == list(range(n))
    assert (points == states[rows]).all()
    for node in range(1, len(corners) // 2):
        count = 1 << (node.bit_length() - 1)
        own = points[(node - count) * slots // count : (node - count + 1) * slots // count]
        if len(own):
            assert (corners[2 * node : 2 * node + 2] == [own.min(axis=0), own.max(axis=0)]).all()
    assert slots <= leaf_size * (len(corners) // 4)
