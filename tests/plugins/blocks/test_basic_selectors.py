"""The plug-in, flat-top and fixed-point block lengths."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import BlocksOfBlocks, FixedPoint, PolitisWhite
from support import ar1, assert_mean

NAMES = ["politis_white", "flat_top", "fixed_point"]
LYNX = sb.datasets.lynx()


def raw(x, selector, resampler="circular_block"):
    with sb.muted():
        return sb.select_width(x, resampler, selector).raw


def autocovariances(x):
    y = x - x.mean()
    return np.append(np.correlate(y, y, "full")[len(x) - 1 :] / len(x), np.zeros(50))


def slow_bandwidth(x):
    n, covariances = len(x), autocovariances(x)
    most = math.ceil(math.sqrt(n)) + 5
    loud = np.abs(covariances / covariances[0]) >= 2 * math.sqrt(math.log10(n) / n)
    quiet_after = (m for m in range(most - 4) if not loud[m + 1 : m + 6].any())
    span = next(quiet_after, max(k for k in range(most + 1) if loud[k]))
    return min(2 * max(span, 1), most)


series = st.builds(ar1, st.integers(20, 400), st.floats(-0.9, 0.9), st.integers(0, 1000))


@given(series)
def test_the_flat_top_rule_equals_its_slow_version(x):
    assert raw(x, "flat_top") == slow_bandwidth(x)


@pytest.mark.parametrize("order", [1, 3, 6])
def test_the_flat_top_rule_finds_twice_the_order_of_a_moving_average(order):
    found = [
        raw(np.convolve(ar1(5000, 0, seed), np.ones(order + 1)), "flat_top") for seed in range(9)
    ]
    assert np.median(found) == 2 * order


@pytest.mark.parametrize(("phi", "n"), [(0, 50), (0.3, 200), (0.7, 500), (-0.3, 300), (0.9, 2000)])
def test_the_plug_in_rule_equals_its_formula(phi, n):
    x = ar1(n, phi)
    bandwidth = slow_bandwidth(x)
    lags = np.abs(np.arange(-bandwidth, bandwidth + 1))
    tapered = np.minimum(1, 2 * (1 - lags / bandwidth)) * autocovariances(x)[lags]
    for resamplers, d in [
        (["stationary", BlocksOfBlocks("stationary")], 2),
        (["circular_block", "moving_block", "blocks_of_blocks"], 4 / 3),
    ]:
        expected = (2 * (lags @ tapered) ** 2 / (d * tapered.sum() ** 2) * n) ** (1 / 3)
        assert [raw(x, "politis_white", r) for r in resamplers] == pytest.approx(
            [expected] * len(resamplers)
        )


def test_the_plug_in_rule_finds_the_optimum_of_a_moving_average():
    # With autocovariances 2 and 1, G is 2 and the long-run variance is 4.
    n = 20_000
    found = [raw(np.convolve(ar1(n - 1, 0, seed), [1, 1]), "politis_white") for seed in range(20)]
    assert_mean(found, (1.5 * n / 4) ** (1 / 3))


@pytest.mark.parametrize("convention", ["arch", "np"])
@pytest.mark.parametrize(
    ("x", "stationary", "circular"),
    [
        (LYNX, 2.804072, 3.209861),
        (np.log10(LYNX), 0.462464, 0.529389),
        (sb.datasets.sunspots(), 19.003200, 21.753233),
        (sb.datasets.nile(), 12.333494, 14.118327),
    ],
)
def test_the_conventions_give_the_values_of_arch_and_np(convention, x, stationary, circular):
    found = [raw(x, PolitisWhite(convention), name) for name in ("stationary", "circular_block")]
    assert found == pytest.approx([stationary, circular], abs=1e-6)


def test_by_default_blocks_span_two_cycles_and_subsamples_grow():
    assert raw(LYNX, "politis_white") in (18, 20)
    assert raw(np.tile(np.arange(12), 20) + ar1(240, 0), "politis_white") >= 24
    assert raw(ar1(900, 0), "politis_white", "subsampling") == 30


def test_the_fixed_point_of_lynx_is_the_paper_s():
    assert raw(LYNX, "fixed_point") == 22


@given(series, st.integers(2, 40))
def test_the_fixed_point_is_the_first_length_that_satisfies_its_equation(x, lags):
    n, s = len(x), np.arange(lags + 1)
    weighted = 2 * (s * (1 - s / lags)) @ autocovariances(x)[s]

    def reached(b):
        variance = b * np.mean((np.convolve(x, np.ones(b) / b, "valid") - x.mean()) ** 2)
        return b >= (3 * n * weighted**2 / (4 * variance**2)) ** (1 / 3)

    assert raw(x, FixedPoint(lags)) == next(filter(reached, range(1, n // 2)), n // 2)


@given(st.sampled_from(NAMES), series, st.sampled_from([(1e6, 1), (0, -1e-150), (0, 1e150)]))
def test_units_and_the_direction_of_time_change_nothing(name, x, units):
    assert raw(units[0] + units[1] * x[::-1], name) == pytest.approx(raw(x, name), rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_the_most_dependent_column_decides(name):
    columns = [ar1(300, 0.1), 1e-6 * ar1(300, 0.8, seed=1)]
    assert raw(np.column_stack([*columns, np.ones(300)]), name) == max(
        raw(c, name) for c in columns
    )


@given(st.sampled_from(NAMES), st.lists(st.integers(0, 2), min_size=2, max_size=12))
def test_any_short_series_gets_a_usable_width(name, x):
    width = sb.select_width(x, "moving_block", name)
    assert width.raw >= 0  # The core would clip any answer into range.
    assert 1 <= width.value < len(x)
