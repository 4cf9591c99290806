"""The tapered block and dependent wild bootstraps."""

import itertools

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.blocks.dependent_wild import DependentWild
from serialboot_plugins.blocks.taper import taper
from support import ar1, assert_frequencies, assert_mean

FOUR = np.array([1, 3, 3, 1]) / np.sqrt(5)
SCHEMES = ["tapered_block", "dependent_wild"]


def test_the_taper_is_a_trapezoid_whose_squares_average_one():
    np.testing.assert_allclose(taper(4), FOUR)
    rising = np.array([5, 15, 25, 35, 43])
    np.testing.assert_allclose(taper(10)[:5] / taper(10)[4], rising / 43)
    assert taper(1).tolist() == [1]


def test_each_block_is_a_tapered_block_of_the_data_with_a_uniform_start():
    x = ar1(9, columns=2)
    values = sb.resample(x, "tapered_block", width=4, n_resamples=3000, size=10, rng=0).values
    blocks = np.array([x.mean(0) + FOUR[:, None] * (x[i : i + 4] - x.mean(0)) for i in range(6)])
    starts = []
    for drawn in np.split(values, [4, 8], axis=1):
        gaps = np.abs(drawn[:, None] - blocks[:, : drawn.shape[1]]).max(axis=(2, 3))
        assert gaps.min(axis=1).max() < 1e-14
        starts.append(gaps.argmin(axis=1))
    joint = np.ravel_multi_index(starts, (6, 6, 6))
    assert_frequencies(np.bincount(joint, minlength=216), np.ones(216))


@pytest.mark.parametrize("size", [3, 7, 8, 10])
def test_the_tapered_centre_is_the_mean_over_all_resamples(size):
    x = ar1(7)
    blocks = [x.mean() + FOUR * (x[i : i + 4] - x.mean()) for i in range(4)]
    means = [np.concatenate(three)[:size].mean() for three in itertools.product(blocks, repeat=3)]
    result = sb.bootstrap(x, resampler="tapered_block", width=4, size=size, n_resamples=9, rng=0)
    assert result.center == pytest.approx(np.mean(means), rel=1e-12)


@pytest.mark.parametrize(
    ("kernel", "correlations"),
    [("tapered", [1, 15 / 20, 6 / 20, 1 / 20, 0, 0]), ("bartlett", [1, 0.75, 0.5, 0.25, 0, 0])],
)
def test_the_multipliers_have_the_kernel_as_their_covariance(kernel, correlations):
    x = ar1(6)
    values = sb.resample(x, DependentWild(kernel), width=4, n_resamples=20_000, rng=0).values
    multipliers = (values - x.mean()) / (x - x.mean())
    lags = np.abs(np.subtract.outer(range(6), range(6)))
    assert_mean(multipliers, 0)
    assert_mean(multipliers[:, :, None] * multipliers[:, None], np.array(correlations)[lags])


def test_columns_share_their_multipliers():
    x = ar1(30, columns=2)
    values = sb.resample(x, "dependent_wild", width=5, n_resamples=4, rng=0).values
    multipliers = (values - x.mean(0)) / (x - x.mean(0))
    np.testing.assert_allclose(multipliers[..., 0], multipliers[..., 1])


def test_bartlett_multipliers_get_the_bartlett_block_length():
    assert sb.select_width(ar1(200), DependentWild("bartlett")).selector == "politis_white"
    assert sb.select_width(ar1(200), DependentWild()).selector == "tapered_plugin"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_smooth_statistic_is_resampled_through_its_influence_values(scheme):
    x, options = ar1(80), {"resampler": scheme, "n_resamples": 50, "rng": 0}
    variance = sb.bootstrap(x, "variance", **options)
    squares = sb.bootstrap((x - x.mean()) ** 2, "mean", **options)
    np.testing.assert_allclose(variance.replicates, squares.replicates, rtol=1e-7)
    assert variance.center == pytest.approx(squares.center)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("statistic", ["max_drawdown", max])
def test_a_statistic_without_influence_values_is_refused(scheme, statistic):
    with pytest.raises(sb.InputError, match=r"fit it: .*moving_block"):
        sb.bootstrap(ar1(50), statistic, resampler=scheme)


def test_dependent_wild_refuses_another_size_and_an_unknown_kernel():
    with pytest.raises(sb.InputError, match="size is 15"):
        sb.resample(ar1(60), "dependent_wild", size=15)
    with pytest.raises(sb.InputError, match="Did you mean 'bartlett'"):
        DependentWild("bartlet")


class MeanDifference(sb.Statistic):
    """Gini's mean difference, which has influence values and no terms."""

    name = "mean_difference"

    def compute(self, batch):
        return self.influence(batch).mean(axis=1) / 2

    def influence(self, batch):
        return 2 * np.abs(batch[:, :, None] - batch[:, None]).mean(axis=2)


@pytest.mark.parametrize("scheme", [*SCHEMES, "wild"])
def test_influence_values_alone_open_a_scheme(scheme):
    x, gini = np.exp(ar1(60, 0.3)), MeanDifference()
    options = {"resampler": scheme, "n_resamples": 50, "rng": 0}
    result = sb.bootstrap(x, gini, **options)
    linearised = sb.bootstrap(gini.influence(x[None])[0], "mean", **options)
    assert result.estimate == pytest.approx(np.abs(x - x[:, None]).mean())
    moves = [each.replicates - each.estimate for each in (result, linearised)]
    np.testing.assert_allclose(*moves, atol=1e-9)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_trimmed_mean_varies_as_the_winsorized_values_do(scheme):
    x, statistic = np.exp(ar1(400, 0.3)), sb.get_statistic("trimmed_mean")
    options = {"resampler": scheme, "width": 6, "n_resamples": 200, "rng": 0}
    low, high = np.sort(x)[[40, -41]]
    winsorized = sb.bootstrap(x.clip(low, high) / 0.8, "mean", **options)
    np.testing.assert_allclose(
        sb.bootstrap(x, statistic, **options).deviations, winsorized.deviations, atol=1e-9
    )


def test_influence_values_of_the_wrong_shape_are_named():
    class Wrong(MeanDifference):
        def compute(self, batch):
            return batch[:, :2]

    with pytest.raises(sb.PluginError, match="influence values"):
        sb.bootstrap(ar1(30), Wrong(), resampler="dependent_wild")
