"""The tapered plug-in, cross-validation, minimum volatility, and Bickel and Sakov's rule."""

import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import serialboot as sb
from serialboot_plugins.blocks.hall_horowitz_jing import HallHorowitzJing
from serialboot_plugins.blocks.taper import taper
from serialboot_plugins.independent.bickel_sakov import BickelSakov
from serialboot_plugins.independent.minimum_volatility import MinimumVolatility, volatility
from serialboot_plugins.independent.subsampling import Subsampling
from support import Z, ar1, assert_mean

PILOTED = ["hall_horowitz_jing", "minimum_volatility", "bickel_sakov"]


def test_the_tapered_plugin_is_its_formula_with_the_tapers_own_constants():
    x, n = ar1(1000), 1000
    reach = sb.select_width(x, "moving_block", "flat_top").value
    lags, y = np.arange(-reach, reach + 1), x - x.mean()
    terms = np.correlate(y, y, "full")[n - 1 + lags] / n * np.minimum(1, 2 - 2 * abs(lags) / reach)
    overlap = np.correlate(taper(2000), taper(2000), "full") / 2000
    bias, variance = (1 - overlap[2000]) * 2000**2, 2 * (overlap**2).sum() / 2000
    expected = (
        4 * (bias * (lags**2 * terms).sum()) ** 2 * n / (variance * terms.sum() ** 2)
    ) ** 0.2
    assert sb.select_width(x, "tapered_block").raw == pytest.approx(expected, rel=5e-4)


def block_variance(x, width, tapered):
    weights = taper(width) if tapered else np.ones(width)
    return np.var(sliding_window_view(x, width) @ weights) / width


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scheme", ["moving_block", "tapered_block", "stationary"])
def test_cross_validation_equals_the_slow_version(seed, scheme):
    x, tapered = ar1(150, 0.6, seed), scheme == "tapered_block"
    stretches, pilots = sliding_window_view(x, 36), [5]
    trials = np.array([[block_variance(s, b, tapered) for s in stretches] for b in range(1, 13)])
    while len(set(pilots)) == len(pilots):
        errors = ((trials - block_variance(x, pilots[-1], tapered)) ** 2).mean(axis=1)
        width = (errors.argmin() + 1) * (150 / 36) ** (1 / 5 if tapered else 1 / 3)
        pilots.append(round(width))
    found = sb.select_width(x, scheme, HallHorowitzJing(36))
    assert found.raw == pytest.approx(width * ((2 / 3) ** (1 / 3) if scheme == "stationary" else 1))
    np.testing.assert_allclose(found.selection.scores * block_variance(x, 5, tapered) ** 2, errors)


def test_resampled_variances_agree_with_the_closed_form():
    from serialboot_plugins.blocks.hall_horowitz_jing import _Resampled
    from serialboot_plugins.blocks.pilots import Pilot

    x = ar1(48, 0.7)
    variances = _Resampled(Pilot(sb.get_statistic("mean"), x), 48, np.random.default_rng(0))
    found = np.array([variances(24, 4)[:, 0] for _ in range(40)]) * variances._unit**2
    expected = [block_variance(stretch, 4, False) for stretch in sliding_window_view(x, 24)]
    np.testing.assert_allclose(found.mean(axis=0), expected, rtol=Z * math.sqrt(2 / 4000))


@pytest.mark.parametrize("criterion", ["one_sided", "two_sided"])
def test_resampled_distributions_agree_with_the_enumerated_law(criterion):
    from serialboot_plugins.blocks.hall_horowitz_jing import _Resampled
    from serialboot_plugins.blocks.pilots import Pilot

    x, points = np.exp(ar1(30)), np.array([0.5, 1, 1.5, 2])
    laws = _Resampled(Pilot(sb.get_statistic("mean"), x), 30, np.random.default_rng(0), criterion)
    found = np.array([laws(30, 10)[0] for _ in range(20)])
    means = sliding_window_view(x, 10).mean(axis=1)
    roots = sum(np.ix_(means, means, means)).ravel() / 3 - means.mean()
    assert laws._unit == pytest.approx(30**0.5 * roots.std(), rel=Z / 4000**0.5)
    roots *= 30**0.5 / laws._unit
    if criterion == "one_sided":
        assert_mean(found, (roots[:, None] <= [*-points, *points]).mean(axis=0))
    else:
        assert_mean(found, (abs(roots[:, None]) <= points).mean(axis=0))


@pytest.mark.parametrize(("criterion", "root"), [("one_sided", 4), ("two_sided", 5)])
def test_a_distribution_criterion_has_its_own_rate_and_follows_the_dependence(criterion, root):
    selector = HallHorowitzJing(24, criterion)
    weak, strong, moved = (
        sb.select_width(x, "moving_block", selector, rng=0)
        for x in (ar1(400, 0), ar1(400, 0.8), 5e150 + 1e150 * ar1(400, 0.8))
    )
    assert weak.value < strong.value == moved.value
    np.testing.assert_allclose(
        weak.selection.candidates, np.arange(1, 9) * (400 / 24) ** (1 / root)
    )


def test_cross_validation_of_a_plain_function_follows_the_dependence():
    weak, strong = (
        sb.select_width(x, "moving_block", "hall_horowitz_jing", statistic=sum_over_n, rng=0).value
        for x in (ar1(400, 0), ar1(400, 0.8))
    )
    assert weak < strong


def sum_over_n(x):
    return x.sum() / len(x)


def test_one_flat_stretch_of_limits_selects_its_centre():
    limits = np.random.default_rng(0).normal([[-9], [9]], size=(40, 2, 1))
    limits[17:30] = [[-9], [9]]
    assert volatility(limits).argmin() + 3 == 23


def roots(x, size, rate):
    return size**rate * (np.median(sliding_window_view(x, size), axis=1) - np.median(x))


@pytest.mark.parametrize(("statistic", "rate"), [("median", 0.5), (lambda x: np.median(x), 0.3)])
def test_minimum_volatility_equals_the_slow_version(statistic, rate):
    x, sizes = ar1(64), range(4, 25)
    limits = np.array([np.quantile(roots(x, size, rate), [0.05, 0.95]) for size in sizes])
    smooth = np.array([limits[max(i - 3, 0) : i + 4].mean(axis=0) for i in range(21)])
    scores = np.array([smooth[i - 3 : i + 4].std(axis=0).sum() for i in range(3, 18)])
    found = sb.select_width(x, Subsampling(rate), MinimumVolatility(0.9), statistic=statistic)
    np.testing.assert_allclose(found.selection.scores, scores / np.diff(limits).mean())
    assert found.value == sizes[3 + scores.argmin()]


@pytest.mark.parametrize("rate", [0.5, 1])
def test_bickel_sakov_equals_the_slow_version(rate):
    x, sizes = ar1(100), [43, 32, 24, 18, 14, 11, 8, 6, 5]
    laws = [roots(x, size, rate) for size in sizes]
    scores = [stats.ks_2samp(laws[j], laws[j + 1], method="asymp").statistic for j in range(8)]
    found = sb.select_width(x, Subsampling(rate), "bickel_sakov", statistic="median")
    np.testing.assert_allclose(found.selection.scores, scores[::-1])
    assert found.value == sizes[np.argmin(scores)]


def test_bickel_sakov_takes_few_draws_for_a_maximum_where_n_fails():
    x, top = np.random.default_rng(0).uniform(size=2000), sb.get_statistic("quantile", q=1)
    found = sb.select_width(x, Subsampling(1), BickelSakov(replace=True), statistic=top, rng=0)
    assert found.selection.candidates[-1] == 2000
    assert found.value < 200


@pytest.mark.parametrize("selector", [*PILOTED, "tapered_plugin"])
@pytest.mark.parametrize("statistic", ["mean", "std", "median"])
def test_units_and_constant_columns_change_nothing(selector, statistic):
    x = ar1(120)
    series = x, 1e150 * x, 1e-150 * x, 1e6 + x, np.column_stack([x, np.ones(120)])
    found = {
        sb.select_width(y, "moving_block", selector, statistic=statistic).value for y in series
    }
    assert len(found) == 1


@pytest.mark.parametrize("selector", PILOTED)
def test_a_function_that_fails_on_short_stretches_is_named_with_its_cause(selector):
    with pytest.raises(sb.InputError, match="stretches of up to") as caught:
        sb.select_width(ar1(100), "subsampling", selector, statistic=lambda x: x[90])
    assert isinstance(caught.value.__cause__, IndexError)


@pytest.mark.parametrize("selector", PILOTED[1:])
def test_sizes_at_which_the_function_fails_are_passed_over(selector):
    found = sb.select_width(ar1(100), "subsampling", selector, statistic=lambda x: x[12:].max())
    assert found.selection.candidates.min() > 12


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (HallHorowitzJing(50), "stretch is 50"),
        (MinimumVolatility(largest=50), "largest is 50"),
        (BickelSakov(smallest=24), "needs two sizes from 24 to 25"),
    ],
)
def test_options_beyond_the_series_are_refused(selector, message):
    with pytest.raises(sb.InputError, match=message):
        sb.select_width(ar1(50), "subsampling", selector)


def test_long_blocks_can_leave_out_the_volatility():
    x = ar1(900, 0) * np.exp(ar1(900, 0.95, seed=1) / 4)
    levels = sb.select_width(x, "circular_block", sb.get_selector("long_blocks", volatility=False))
    assert levels.value == 1.5 * 30 < sb.select_width(x, "circular_block", "long_blocks").value
