"""Components, contrasts and joint tests from one result, with nothing drawn again."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from support import Z, ar1, warns

FRAME = pd.DataFrame(ar1(150, 0.3, columns=3) * [1, 40, 0.1] + [0.2, 3, 0], columns=list("abc"))
BLOCKS = {"resampler": "circular_block", "width": 5, "n_resamples": 999, "rng": 2}
MEANS = sb.bootstrap(FRAME, **BLOCKS)


def test_a_component_is_the_result_of_that_column_alone():
    alone = sb.bootstrap(FRAME["b"], **BLOCKS)
    for part in MEANS["b"], MEANS[1], MEANS[-2], MEANS[["c", "b"]][1], MEANS.apply(lambda m: m[1]):
        for method in "basic", "normal", "bca":
            assert part.interval(method=method) == pytest.approx(alone.interval(method=method))
        assert part.pvalue(0) == alone.pvalue(0)
        assert part.effective_size == pytest.approx(alone.effective_size)
    assert MEANS[["c", "a"]].labels == ("c", "a") == MEANS[::-2].labels
    assert pickle.loads(pickle.dumps(MEANS["b"])).labels == ("b",)


def test_each_axis_takes_its_own_key():
    result = sb.bootstrap(FRAME, sb.get_statistic("autocorrelation", lags=4), **BLOCKS)
    for key, where in [
        ("b", np.s_[:, 1]),
        ("lag 2", np.s_[1]),
        (("lag 2", "c"), np.s_[1, 2]),
        ("lag 2, c", np.s_[1, 2]),
        (([0, 3], ["c"]), np.s_[[0, 3], 2:]),
    ]:
        np.testing.assert_array_equal(result[key].interval()[0], result.interval()[0][where])


@pytest.mark.parametrize("key", ["d", 3, [], ["a", "z"], (0, 0), 1.5])
def test_a_key_that_names_nothing_is_refused(key):
    with pytest.raises((KeyError, IndexError)) as caught:
        MEANS[key]
    assert isinstance(caught.value, sb.InputError)


def test_a_component_keeps_the_scale_and_the_studentizing_of_the_default():
    skewed = sb.bootstrap(np.exp(ar1(200, columns=2)), lambda x: x.var(axis=0), rng=1)
    for result in sb.bootstrap(FRAME, n_resamples=999, rng=1), skewed:
        np.testing.assert_allclose(result[1].interval(), np.array(result.interval())[:, 1])
    result = sb.bootstrap(FRAME, studentize=True, **BLOCKS)
    doubled = result.apply(lambda means: 2 * means[1])
    np.testing.assert_allclose(doubled.interval(), 2 * np.array(result["b"].interval()))


def test_a_contrast_is_the_bootstrap_of_that_function():
    def contrasts(means):
        return {"gap": means[0] - means[2], "ratio": means[0] / (20 + means[1])}

    applied = MEANS.apply(contrasts)
    direct = sb.bootstrap(FRAME.to_numpy(), lambda x: contrasts(x.mean(axis=0)), **BLOCKS)
    assert applied.labels == ("gap", "ratio")
    np.testing.assert_allclose(applied.replicates, direct.replicates, atol=1e-12)
    np.testing.assert_allclose(applied.interval(), direct.interval())
    np.testing.assert_allclose(*(r.interval(method="bca") for r in (applied, direct)), rtol=1e-2)
    assert pickle.loads(pickle.dumps(applied)).interval()[0] == pytest.approx(applied.interval()[0])
    with pytest.raises(sb.InputError, match="not finite"):
        MEANS.apply(np.log)


def gaussian(estimate, correlation=0.0, count=20_000):
    """A result whose deviations have a known normal law, on very different scales."""
    p, scales = len(estimate), 10.0 ** np.arange(len(estimate))
    noise = np.random.default_rng(0).standard_normal((count, p + 1))
    draws = correlation**0.5 * noise[:, :1] + (1 - correlation) ** 0.5 * noise[:, 1:]
    return sb.Result.from_replicates(estimate * scales, (estimate + draws) * scales, n=100)


def assert_share(found, expected, count=20_000):
    # The replicates' estimated covariance adds about as much error again.
    error = 2 * np.sqrt(expected * (1 - expected) / count)
    assert np.all(np.abs(found - expected) <= Z * error + 1 / count), (found, expected)


def test_the_joint_test_of_normal_deviations_is_chi_squared():
    z, covariance = np.array([1.0, -0.5, 0.8]), 0.6 + 0.4 * np.eye(3)
    expected = stats.chi2.sf(z @ np.linalg.solve(covariance, z), 3)
    result = gaussian(z, 0.6)
    assert_share(result.joint_pvalue(0), expected)
    repeated = result.apply(lambda x: [*x, x[0] + x[1], 0.0])
    assert repeated.joint_pvalue(0) == pytest.approx(result.joint_pvalue(0), abs=1e-3)
    assert repeated.joint_pvalue([0, 0, 0, 0, 1]) == 1 / 20_001


def test_step_down_on_independent_components_is_sidaks():
    z = np.array([1.0, -2.6, 2.1, 2.05])
    order, single = np.argsort(-np.abs(z)), 2 * stats.norm.sf(np.abs(z))
    expected = np.maximum.accumulate(1 - (1 - single[order]) ** np.arange(4, 0, -1))
    assert_share(gaussian(z).pvalue(0, adjust="max_t")[order], expected)


@given(
    st.lists(st.floats(-4, 4), min_size=1, max_size=6),
    st.sampled_from(["two-sided", "less", "greater"]),
)
def test_adjusting_never_lowers_a_pvalue(estimate, alternative):
    result = gaussian(np.array(estimate), 0.3, 200)
    plain = result.pvalue(0, alternative)
    assert (result.pvalue(0, alternative, adjust="max_t") >= plain).all()
    count, order = len(plain), np.argsort(plain)
    expected = np.minimum.accumulate((plain[order] * count / np.arange(1, count + 1))[::-1])[::-1]
    np.testing.assert_allclose(result.pvalue(0, alternative, adjust="fdr")[order], expected)


def test_tables_gain_a_pvalue():
    np.testing.assert_array_equal(MEANS.to_frame(0.9, null=0)["pvalue"], MEANS.pvalue(0))
    many = sb.bootstrap_each(FRAME, **BLOCKS)
    plain = [result.pvalue(0) for result in many.values()]
    adjusted = many.pvalue(0, adjust="fdr")
    assert list(adjusted.values()) == pytest.approx(stats.false_discovery_control(plain))
    assert many.to_frame(null=0, adjust="fdr")["pvalue"].to_dict() == adjusted
    assert many.to_xarray(null=0)["pvalue"].sel(series="b") == plain[1]
    with pytest.raises(sb.InputError, match="fdr"):
        many.pvalue(0, adjust="max_t")


def test_a_band_of_one_width_warns_where_the_scales_differ():
    with warns("scales_differ", mentions="studentized"):
        low, high = MEANS.band()
    assert np.ptp(high - low) < 1e-9
    low, high = MEANS.band(method="studentized")
    assert np.ptp((high - low) / MEANS.standard_error) < 1e-9


def test_the_label_says_symmetric_only_of_a_symmetric_interval():
    x = ar1(200, columns=2)
    for result in sb.bootstrap(x @ [[1, 1], [0, 0.3]], "correlation", rng=1), sb.bootstrap(x[:, 0]):
        low, high = (np.ravel(limit)[-1] for limit in result.interval())
        symmetric = low + high == pytest.approx(2 * np.ravel(result.estimate)[-1])
        for text in repr(result), result.summary(), result.to_dict()["interval"]:
            assert ("% symmetric" in text) == symmetric


def test_the_effective_size_of_an_autoregression():
    x = ar1(4000, 0.6)
    options = {"resampler": "ar_residual", "width": 1, "n_resamples": 1999, "rng": 1}
    built_in, function = sb.bootstrap(x, **options), sb.bootstrap(x, lambda x: x.mean(), **options)
    assert built_in.effective_size == pytest.approx(x.var() / built_in.standard_error**2)
    rho = np.corrcoef(x[1:], x[:-1])[0, 1]
    error = Z * (2 / 1999) ** 0.5
    assert built_in.effective_size == pytest.approx(4000 * (1 - rho) / (1 + rho), rel=error)
    assert function.effective_size == pytest.approx(built_in.effective_size, rel=error)


def fragile(x):
    return {
        "mean": x.mean(),
        "rare": x[x > 2.2].mean() if (x > 2.2).any() else np.nan,
        "no": np.nan,
    }


def test_a_failing_component_costs_the_others_nothing():
    x = FRAME["a"].to_numpy()
    with pytest.raises(sb.InputError, match=r"'no'.*on_failure='component'"):
        sb.bootstrap(x, fragile, **BLOCKS)
    with pytest.raises(sb.ReplicateError, match=r"1 of its 2.*on_failure='component'"):
        sb.bootstrap(x, lambda x: list(fragile(x).values())[:2], **BLOCKS)
    with warns("failed_components", mentions="2 of its 3 components: 'rare', 'no'"):
        result = sb.bootstrap(x, fragile, on_failure="component", **BLOCKS)
    alone = sb.bootstrap(x, lambda x: x.mean(), **BLOCKS)
    assert (result.n_failed, result.n_failed_components) == (0, 2)
    for method in "basic", "bca":
        low, high = result.interval(method=method)
        assert (low[0], high[0]) == pytest.approx(alone.interval(method=method))
        assert np.isnan([low[1:], high[1:]]).all()
    assert result.pvalue(0, adjust="fdr")[0] == alone.pvalue(0)
    assert result["mean"].band() == pytest.approx(alone.band())
    assert np.isnan(result["no"].interval()).all()
    assert np.isnan(result.apply(lambda v: v + 1).estimate).tolist() == [False, True, True]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["low"][1] is None
    assert "nan" in repr(result["rare"]) + repr(pickle.loads(pickle.dumps(result)))


def test_a_quantile_that_hardly_moves_warns():
    counts = np.random.default_rng(0).poisson(2.1, 120)
    with warns("tied_replicates"):
        result = sb.bootstrap(counts, "median", **BLOCKS)
    assert np.ptp(result.interval()) == 0


def test_a_simulated_centre_is_no_noisier_than_the_bias_it_removes():
    nile = sb.datasets.nile()
    for seed in range(3):
        result = sb.bootstrap(
            nile, "median", resampler="fractional_sieve", n_resamples=999, rng=seed
        )
        assert abs(result.bias) < Z * result.standard_error / 999**0.5 + 0.05 * nile.std()


class Widened(sb.Resampler):
    def plan(self, series, statistic, width):
        factors = np.tile([[1.0, 2, 3], [1, 6, 3]], (8, 1))
        return sb.Plan(sb.get_resampler("circular_block"), width, widening=factors)


def test_a_plan_may_widen_each_component_by_its_own_factors():
    result = sb.bootstrap(FRAME, **BLOCKS | {"resampler": Widened()})
    np.testing.assert_allclose(result.standard_error, MEANS.standard_error * [1, 4, 3])
    np.testing.assert_allclose(result.deviations[:2], MEANS.deviations[:2] * [[1, 2, 3], [1, 6, 3]])
    np.testing.assert_allclose(result.bias, MEANS.bias)
    for part in result["b"], result.apply(lambda means: means[1]):
        np.testing.assert_allclose(part.interval(), np.array(result.interval())[:, 1])


class ByPercentiles(sb.Resampler):
    def plan(self, series, statistic, width):
        return sb.Plan(sb.get_resampler("circular_block"), width, interval="percentile")


def test_the_pvalue_of_a_percentile_plan_agrees_with_its_interval():
    result = sb.bootstrap(np.exp(2 * ar1(80)), **BLOCKS | {"resampler": ByPercentiles()})
    assert [result.pvalue(limit) for limit in result.interval(0.9)] == pytest.approx(
        [0.1, 0.1], abs=0.0021
    )
