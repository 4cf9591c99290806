"""The shortcuts in the fast random numbers give what the plain formulas give."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from serialboot_plugins.toolkit import GeometricBlocks, integers, new_key
from serialboot_plugins.toolkit.recursion import draw_rows

SEEDS = st.integers(0, 2**32)


def uniforms(seed, count):
    """SplitMix64 in NumPy, on the first key of the seed's generator."""
    steps = np.arange(count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = steps + new_key(np.random.default_rng(seed))
    z = (z ^ (z >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> 27)) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> 31)) >> 11) * 2.0**-53


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 2**31), st.integers(0, 700))
def test_integers_are_scaled_uniforms(seed, high, count):
    drawn = integers(np.random.default_rng(seed), high, (count,))
    assert np.array_equal(drawn, np.floor(uniforms(seed, count) * high))


@pytest.mark.parametrize("high", [100_003, 1_000_003, 10_000_019])
def test_integers_are_right_where_the_top_bits_do_not_settle_them(high):
    u = uniforms(1, 10**6)
    assert (np.floor(np.floor(u * 2**31) * high / 2**31) != np.floor(u * high)).any()
    assert np.array_equal(integers(np.random.default_rng(1), high, u.shape), np.floor(u * high))


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([2, 4, 20]) | st.floats(1.01, 3000), st.integers(1, 5000))
def test_geometric_lengths_invert_the_law(seed, width, size):
    sampler = GeometricBlocks(5000, width)
    drawn = sampler.draw(count=40, size=size, rng=np.random.default_rng(seed)).lengths
    blocks = sampler.footprint(size)
    exact = 1 + np.floor(np.log1p(-uniforms(seed, 40 * blocks)) / math.log1p(-1 / width))
    assert np.array_equal(drawn[:, :blocks].ravel(), np.minimum(exact, size))


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([(), (1,), (3,)]), st.integers(1, 5), st.integers(0, 600))
def test_rows_are_drawn_whole(seed, columns, count, size):
    pool = np.random.default_rng(0).standard_normal((37, *columns))
    positions = (uniforms(seed, count * size) * 37).astype(int).reshape(count, size)
    drawn = draw_rows(np.random.default_rng(seed), pool, count, size)
    assert np.array_equal(drawn, pool[positions])
