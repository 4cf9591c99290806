import numpy as np
import pytest
from scipy import signal

import serialboot as sb
from serialboot_plugins.nonstationary.unit_root_test import unit_root_test
from support import ar1, assert_mean, warns

TRENDS = ["n", "c", "ct"]


def regress(x, trend, lags, first):
    """The t-ratio, AIC and modified AIC of the regression of the differences from `first` on."""
    steps, t = np.diff(x), np.arange(first, len(x) - 1)
    terms = np.vander(t, TRENDS.index(trend)).astype(float)
    design = np.column_stack([x[t], terms, *(steps[t - j] for j in range(1, lags + 1))])
    slopes, (squares,), *_ = np.linalg.lstsq(design, steps[t])
    variance = squares / (len(t) - len(slopes)) * np.linalg.inv(design.T @ design)[0, 0]
    level = x[t] - terms @ np.linalg.pinv(terms) @ x[t]
    aic = np.log(squares) + 2 * lags / len(t)
    return slopes[0] / variance**0.5, aic, aic + 2 * slopes[0] ** 2 * (level @ level) / squares


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [0, 1, 5, "auto", "maic"])
@pytest.mark.parametrize("seed", range(3))
def test_the_statistic_and_lags_equal_plain_least_squares(trend, lags, seed):
    x = 4 + ar1(100, 0, seed).cumsum() + 2 * ar1(100, 0, seed + 9)
    result = unit_root_test(x, trend=trend, lags=lags, n_resamples=19, rng=0)
    if isinstance(lags, str):
        _, aic, maic = np.array([regress(x, trend, k, 12) for k in range(13)]).T
        lags = min(aic.argmin() + 1, 12) if lags == "auto" else maic.argmin()
    assert result.lags == lags
    assert result.statistic == pytest.approx(regress(x, trend, lags, lags)[0], rel=1e-9)


@pytest.mark.parametrize(("trend", "critical"), [("n", -1.941), ("c", -2.863), ("ct", -3.413)])
def test_the_replicates_follow_the_law_of_dickey_and_fuller(trend, critical):
    x = np.cumsum(ar1(2000, 0) + (trend == "ct"))
    result = unit_root_test(x, trend=trend, lags=0, width=1, n_resamples=4000, rng=0)
    assert_mean(result.replicates < critical, 0.05)
    assert result.pvalue == (1 + (result.replicates <= result.statistic).sum()) / 4001


@pytest.mark.parametrize("trend", TRENDS)
def test_the_residual_method_equals_the_slow_version(trend):
    def fit(x):
        design = np.column_stack([x[:-1], np.vander(np.arange(len(x) - 1), TRENDS.index(trend))])
        slopes = np.linalg.lstsq(design, x[1:])[0]
        return len(x) * (slopes[0] - 1), x[1:] - design @ slopes

    x = 4 + ar1(100).cumsum()
    result = unit_root_test(x, trend=trend, method="residual", n_resamples=19, rng=0)
    statistic, residuals = fit(x)
    drawn = sb.resample(
        residuals - residuals.mean(), "circular_block", width=8, n_resamples=19, rng=0
    )
    assert (result.statistic, result.width) == (pytest.approx(statistic), 8)
    np.testing.assert_allclose(result.replicates, [fit(np.cumsum([x[0], *u]))[0] for u in drawn])


@pytest.mark.parametrize(("trend", "critical"), [("n", -8.04), ("c", -14.05), ("ct", -21.6)])
def test_the_residual_replicates_follow_the_law_of_the_coefficient(trend, critical):
    x = np.cumsum(ar1(2000, 0) + (trend == "ct"))
    result = unit_root_test(x, trend=trend, method="residual", width=1, n_resamples=2000, rng=0)
    assert_mean(result.replicates < critical, 0.05)


def test_the_residual_method_warns_of_a_negative_moving_average_and_its_remedy_works():
    x = signal.lfilter([1, -0.8], [1, -1], ar1(500, 0))
    with warns("negative_moving_average", mentions="method='differences', lags='maic'"):
        assert unit_root_test(x, method="residual", n_resamples=99, rng=0).pvalue <= 0.05
    assert unit_root_test(x, method="differences", lags="maic", n_resamples=99, rng=0).pvalue > 0.05


def test_a_stationary_series_is_told_from_a_random_walk():
    assert unit_root_test(ar1(500, 0.8), n_resamples=199, rng=0).pvalue == 1 / 200
    assert unit_root_test(ar1(500, 0) + np.arange(500), trend="ct", rng=0).pvalue == 1 / 1000


def test_the_units_change_nothing_and_the_seed_repeats_the_run():
    x = ar1(80).cumsum()
    plain = unit_root_test(x, n_resamples=99)
    for y in 1e9 + x, 1e150 * x, 1e-150 * x, x[:, None]:
        moved = unit_root_test(y, n_resamples=99, rng=plain.seed)
        assert moved.statistic == pytest.approx(plain.statistic, rel=1e-5)
        assert np.median(moved.replicates) == pytest.approx(np.median(plain.replicates), rel=1e-4)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(
    "x",
    [
        np.eye(30)[-1],
        np.eye(30)[0],
        np.arange(40) % 2,
        np.arange(90) % 30,
        np.arange(30) ** 2,
        np.sin(np.arange(50)),
        1.1 ** np.arange(40),
        np.repeat([3, 5, 4], 20),
    ],
)
def test_a_series_without_shocks_draws_a_warning_that_stays(x, trend):
    with warns("deterministic"):
        result = unit_root_test(x, trend=trend, n_resamples=19, rng=0)
    assert np.isfinite([result.statistic, *result.replicates]).all()
    assert "[deterministic]" in repr(result)


@pytest.mark.parametrize("x", [ar1(10), ar1(40).round(), ar1(300, 0).cumsum().cumsum()])
def test_short_rounded_and_smooth_series_draw_none(x):
    assert not unit_root_test(x, n_resamples=19, rng=0).warnings


def test_every_form_of_width_is_taken():
    x = ar1(100).cumsum()
    chosen = sb.select_width(x, "continuous_path")
    assert unit_root_test(x, width=chosen, n_resamples=19).width == chosen.value
    assert unit_root_test(x, width=7.0, n_resamples=19).width == 7
    assert unit_root_test(x, width="flat_top", n_resamples=19).width == 2


def test_too_few_resamples_are_doubted():
    with warns("few_resamples"):
        unit_root_test(ar1(50), n_resamples=10)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (ar1(9), {}, "10 observations or more"),
        (ar1(50, columns=2), {}, "2 columns"),
        ([2.5] * 12, {}, "constant or a straight line"),
        (np.arange(20) / 3, {}, "constant or a straight line"),
        (ar1(50), {"trend": "t"}, "unknown trend"),
        (ar1(50), {"lags": "bic"}, "unknown lags"),
        (ar1(50), {"method": "residuals"}, "Did you mean 'residual'"),
        (ar1(50), {"method": "residual", "lags": 2}, "Leave lags out"),
        (0.5 ** np.arange(20), {"method": "residual"}, "no residuals"),
        (ar1(50), {"lags": 16}, "at most 15"),
        (ar1(50), {"width": 2.5}, "width must be a whole number"),
    ],
)
def test_bad_input_is_refused(x, options, message):
    with pytest.raises(sb.InputError, match=message):
        unit_root_test(x, **options)
