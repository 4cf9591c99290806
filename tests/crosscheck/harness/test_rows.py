"""The rules by which a row passes or fails."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import Row, settle


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (1 + 5e-11, 1, "passed"),
        (1 + 2e-10, 1, "failed"),
        ([0, 0], [0, 0], "passed"),
        (1e-300, 0, "failed"),
        ([1, np.inf], [1, np.inf], "passed"),
        ([2, np.inf], [1, np.inf], "failed"),
        (1, np.inf, "failed"),
        (np.nan, np.nan, "failed"),
        ([1, np.nan], [1, 2], "failed"),
        (1, None, "failed"),
        ([1, 1], 1, "failed"),
        ([], [], "failed"),
    ],
)
def test_exact_rows(ours, theirs, verdict):
    assert Row.exact("", ours, theirs).verdict == verdict


@given(st.integers(-200, 200), st.sampled_from([1e-12, 1e-8]))
def test_an_exact_verdict_does_not_depend_on_units(power, slip):
    theirs = np.array([1.0, -3.0]) * 10.0**power
    assert (Row.exact("", theirs * (1 + slip), theirs).verdict == "passed") == (slip < 1e-10)


@pytest.mark.parametrize(
    ("target", "options", "z"),
    [
        (10, {}, 2),
        (10, {"within": 0.1}, 5 / 3),
        (10, {"target_error": 4}, 6 / 5),
        ((19, math.inf), {}, 1),
        ((0, 20), {}, 0),
    ],
)
def test_a_figure_misses_by_so_many_standard_errors(target, options, z):
    assert Row.figure("", 16, 3, target, **options).pvalue == pytest.approx(2 * stats.norm.sf(z))


@pytest.mark.parametrize(
    ("ours", "error", "target"), [(np.nan, 1, 0), (0, np.inf, 5), (0, 1, np.nan), (1, 0, 2)]
)
def test_a_figure_without_meaning_fails(ours, error, target):
    assert Row.figure("", ours, error, target).verdict == "failed"


def test_a_rate_is_judged_by_the_binomial_law():
    outcomes = np.arange(100) < 15
    assert Row.rate("", outcomes, (0.03, 0.08)).pvalue == pytest.approx(
        2 * stats.binomtest(15, 100, 0.08, "greater").pvalue
    )
    assert Row.rate("", outcomes, (0.1, 0.2)).pvalue == 1
    assert Row.rate("", outcomes, 0.95).verdict == "failed"


@pytest.mark.parametrize("outcomes", [[], [1, np.nan], [0.5, 1]])
def test_a_rate_of_anything_but_booleans_fails(outcomes):
    assert Row.rate("", outcomes, (0, 1)).verdict == "failed"


def test_statistical_rows_share_the_false_alarm_rate():
    others = [Row.skipped("", ""), Row.reported("", 1), Row.check("", False)]
    tests = [Row.test("", p) for p in (0.5, 3e-4, 2e-4, np.nan)]
    assert [row.verdict for row in settle(others + tests)] == [
        *("skipped", "reported", "failed"),
        *("passed", "passed", "failed", "failed"),
    ]
    with pytest.raises(sb.InputError, match="false_alarm"):
        settle(tests, 0)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row.rate("", np.arange(1000) < 80, (0.025, 0.08)), "passed"),
        (Row.rate("", np.arange(1000) < 102, (0.025, 0.08)), "inconclusive"),
        (Row.rate("", np.arange(1000) < 220, (0.025, 0.08)), "failed"),
        (Row.rate("", np.arange(1000) < 55, 0.05), "passed"),
        (Row.figure("", 11.5, 1, 10, within=0.1), "inconclusive"),
        (Row.figure("", 0.1, 1, (-math.inf, 0)), "inconclusive"),
        (Row.figure("", 12, 1, 10), "passed"),
        (Row.figure("", 13.5, 1, 10), "inconclusive"),
    ],
)
def test_a_row_that_misses_its_target_never_passes(row, verdict):
    assert settle([row, *[Row.test("", 0.5)] * 100])[0].verdict == verdict


@given(st.floats(-3, 3), st.floats(0, 10), st.integers(0, 50))
def test_a_figure_passes_exactly_inside_its_range(figure, error, others):
    row = Row.figure("", figure, error, (-1, 1))
    for judged in (row, settle([row, *[Row.test("", 0.5)] * others])[0]):
        assert (judged.verdict == "passed") == (-1 <= figure <= 1)
