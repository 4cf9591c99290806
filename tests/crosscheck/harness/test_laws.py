"""The tests of one law keep their level, and notice each kind of difference."""

import re

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import Row, same_indices, same_law, same_means

N = 40


def circular(rng, count=300, width=5):
    starts = rng.integers(N, size=(count, N // width, 1))
    return ((starts + np.arange(width)) % N).reshape(count, N)


NULLS = {
    "skewed": lambda rng: same_law("", *rng.lognormal(size=(2, 300, 2))),
    "tied": lambda rng: same_law("", *rng.poisson(0.1, size=(2, 300))),
    "means": lambda rng: same_means("", *rng.exponential(size=(2, 300, 5))),
    "positions": lambda rng: same_indices("", circular(rng), circular(rng), N),
}


@pytest.mark.parametrize("compare", NULLS.values(), ids=NULLS)
def test_false_alarms_are_no_more_frequent_than_stated(compare):
    rng = np.random.default_rng(0)
    pvalues = np.array([compare(rng).pvalue for _ in range(150)])
    for level in (0.1, 0.01):
        assert Row.rate("", pvalues < level, (0, level)).verdict != "failed"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda z: z + 0.2, "mean|distribution"),
        (lambda z: 1.15 * z, "spread"),
        (lambda z: np.sign(z) * np.sqrt(2 / np.pi), "distribution"),
    ],
)
@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e9, 1), (0, 1e-200)])
def test_a_difference_in_one_component_is_found(change, named, shift, scale):
    ours, theirs = np.random.default_rng(0).standard_normal((2, 4000, 3))
    ours[:, 2] = change(ours[:, 2])
    row = same_law("", shift + scale * ours, shift + scale * theirs)
    assert row.verdict == "failed"
    assert re.search(f"least alike in ({named});", row.closeness)


def test_rounding_error_does_not_split_an_atom():
    assert same_law("", np.full(500, 0.1 + 0.2), np.full(500, 0.3)).verdict == "passed"


def test_positions_tell_block_lengths_apart():
    rng = np.random.default_rng(0)
    assert same_indices("", circular(rng, width=4), circular(rng), N).verdict == "failed"


def test_malformed_draws_fail():
    good = circular(np.random.default_rng(0))
    rows = [
        same_indices("", good, good + 1, N),
        same_indices("", good, good[:, 1:], N),
        same_indices("", None, good, N),
        same_law("", good, good[:, 1:]),
        same_law("", good, good * np.nan),
        same_means("", good, good[:, 1:]),
        same_means("", good, good * np.nan),
    ]
    assert {row.verdict for row in rows} == {"failed"}


@pytest.mark.parametrize("compare", [same_law, same_means])
@pytest.mark.parametrize("few", [[], [1.0]])
def test_too_few_draws_are_refused(compare, few):
    with pytest.raises(sb.InputError, match="2 draws or more"):
        compare("", few, [1.0, 2.0, 3.0])
