"""Intervals, bands and p-values, against SciPy and against their formulas written out."""

import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from support import Z, ar1, warns

X = np.exp(ar1(60) / 2)
COLUMNS = np.exp(ar1(60, columns=3) / 2) * [1, 2, 5]
BLOCKS = {"resampler": "moving_block", "width": 6, "n_resamples": 999, "rng": 0}
METHODS = ["basic", "percentile", "normal", "symmetric", "bc", "bca"]
METHODS += ["studentized", "symmetric_studentized"]
BANDS = ["symmetric", "equal_tailed", "studentized"]
# These hold a band to its formula, on components that are unlike on purpose.
UNLIKE_SCALES = pytest.mark.allows("scales_differ")


def naive_error(x):
    return x.std(axis=0) / np.sqrt(len(x))


def quantile(values, p):
    """Order statistic (R + 1)p."""
    return np.quantile(values, p, axis=0, method="weibull")


def by_hand(data, size=60):
    """A run of moving blocks, and the same numbers from its resamples."""
    values = sb.resample(data, size=size, **BLOCKS).values
    center = np.mean([data[start : start + 6] for start in range(55)], axis=(0, 1))
    gaps, errors = values.mean(axis=1) - center, np.array([naive_error(x) for x in values])
    return SimpleNamespace(
        result=sb.bootstrap(data, size=size, studentize=naive_error, **BLOCKS),
        estimate=data.mean(axis=0),
        error=naive_error(data),
        center=center,
        roots=np.sqrt(size / 60) * gaps,
        pivots=gaps / errors,
    )


def written_out(run, method, p):
    """The limit below which the parameter of `X` lies with probability p."""
    side, roots = np.sign(p - 0.5), run.roots
    left_out = np.array([np.delete(X, slice(k, k + 6)).mean() for k in range(0, 60, 6)])
    effects = left_out.mean() - left_out
    a = (effects**3).sum() / (6 * (effects**2).sum() ** 1.5)
    z0, z = stats.norm.ppf([(roots < 0).mean(), p])
    return (
        run.estimate
        + {
            "basic": -quantile(roots, 1 - p),
            "percentile": quantile(roots, p),
            "normal": z * roots.std(ddof=1),
            "symmetric": side * quantile(abs(roots), abs(2 * p - 1)),
            "studentized": -run.error * quantile(run.pivots, 1 - p),
            "symmetric_studentized": side * run.error * quantile(abs(run.pivots), abs(2 * p - 1)),
            "bc": quantile(roots, stats.norm.cdf(2 * z0 + z)),
            "bca": quantile(roots, stats.norm.cdf(z0 + (z0 + z) / (1 - a * (z0 + z)))),
        }[method]
    )


@pytest.fixture(scope="module", params=[60, 24, 120], ids="size {}".format)
def run(request):
    return by_hand(X, request.param)


@pytest.fixture(scope="module")
def columns():
    return by_hand(COLUMNS)


def test_the_summary_numbers(run):
    result = run.result
    found = (result.estimate, result.center, result.standard_error, result.bias)
    bias = np.sqrt(result.size / 60) * run.roots.mean()
    assert found == pytest.approx((run.estimate, run.center, run.roots.std(ddof=1), bias))
    assert {type(number) for number in (*found, *result.interval(), result.pvalue(1))} == {float}
    np.testing.assert_allclose(result.deviations, run.roots, atol=1e-13)
    np.testing.assert_allclose(result.pivots, run.pivots, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_each_interval_follows_its_formula(run, method):
    for level in (0.95, 0.8137):
        limits = [written_out(run, method, p) for p in ((1 - level) / 2, (1 + level) / 2)]
        assert run.result.interval(level, method=method) == pytest.approx(limits)
        less, greater = (
            run.result.interval(level, method=method, alternative=side)
            for side in ("less", "greater")
        )
        assert less == pytest.approx((-np.inf, written_out(run, method, level)))
        assert greater == pytest.approx((written_out(run, method, 1 - level), np.inf))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("method", ["basic", "percentile", "bca"])
def test_independent_data_give_scipy_s_limits(method, alternative):
    result = sb.bootstrap(X, "std", resampler="iid", n_resamples=4999, rng=0)
    theirs = stats.bootstrap(
        (X,),
        np.std,
        n_resamples=0,
        method=method,
        alternative=alternative,
        bootstrap_result=SimpleNamespace(bootstrap_distribution=result.replicates),
    )
    options = {"method": method, "alternative": alternative}
    assert result.standard_error == pytest.approx(theirs.standard_error)
    # SciPy has arch's quantile rule. Ours lies less than one replicate further out.
    assert result.interval(convention="arch", **options) == pytest.approx(
        theirs.confidence_interval
    )
    ordered = np.sort(
        2 * result.estimate - result.replicates if method == "basic" else result.replicates
    )
    ranks = np.searchsorted(ordered, [result.interval(**options), theirs.confidence_interval])
    assert np.abs(np.diff(ranks, axis=0)).max() <= 1


def test_the_conventions_centre_on_the_estimate():
    result = sb.bootstrap(X, **BLOCKS)
    t, ordered, z = result.estimate, np.sort(result.replicates), stats.norm.ppf([0.025, 0.975])
    expected = {
        ("boot", "percentile"): ordered[[24, 974]],
        ("boot", "basic"): 2 * t - ordered[[974, 24]],
        ("boot", "normal"): 2 * t - ordered.mean() + z * ordered.std(ddof=1),
        ("arch", "percentile"): np.quantile(ordered, [0.025, 0.975]),
        ("arch", "normal"): t + z * ordered.std(),
    }
    for (convention, method), limits in expected.items():
        assert result.interval(method=method, convention=convention) == pytest.approx(limits)
    with pytest.raises(sb.InputError, match="boot has no 'bca'"):
        result.interval(method="bca", convention="boot")


@pytest.mark.parametrize("method", METHODS)
def test_each_component_gets_the_interval_that_it_would_alone(columns, method):
    alone = [by_hand(column).result.interval(method=method) for column in COLUMNS.T[:2]]
    np.testing.assert_allclose(np.array(columns.result.interval(method=method)).T[:2], alone)


@UNLIKE_SCALES
def test_each_band_follows_its_formula(columns):
    roots, plain = columns.roots, sb.bootstrap(COLUMNS, **BLOCKS)
    both = np.array([[-1], [1]])
    spread = roots.std(axis=0, ddof=1)
    for result, method, offsets in [
        (plain, "symmetric", both * quantile(abs(roots).max(axis=1), 0.9)),
        (plain, "equal_tailed", [[-quantile(roots.max(1), 0.95)], [-quantile(roots.min(1), 0.05)]]),
        (plain, "studentized", both * spread * quantile(abs(roots / spread).max(axis=1), 0.9)),
        (
            columns.result,
            "studentized",
            both * columns.error * quantile(abs(columns.pivots).max(1), 0.9),
        ),
    ]:
        np.testing.assert_allclose(result.band(0.9, method=method), columns.estimate + offsets)


@pytest.mark.parametrize("method", BANDS)
@UNLIKE_SCALES
def test_a_band_holds_its_share_of_whole_replicates(method):
    result = sb.bootstrap(COLUMNS, **BLOCKS)
    low, high = result.band(0.9, method=method)
    mirrored = result.estimate - result.deviations
    inside = ((low - 1e-12 <= mirrored) & (mirrored <= high + 1e-12)).all(axis=1).sum()
    # A replicate may leave an equal-tailed band on both sides, and then counts once.
    assert 900 <= inside <= (950 if method == "equal_tailed" else 900)


@pytest.mark.parametrize(
    ("statistic", "transform", "forward", "inverse"),
    [
        ("mean", "log", np.log, np.exp),
        ("correlation", "fisher_z", np.arctanh, np.tanh),
        ("mean", (np.sqrt, np.square), np.sqrt, np.square),
    ],
)
@UNLIKE_SCALES
def test_a_transform_works_on_its_own_scale(statistic, transform, forward, inverse):
    result = sb.bootstrap(COLUMNS, statistic, **BLOCKS)
    t, roots = forward(result.estimate), forward(result.replicates) - forward(result.center)
    reach = quantile(abs(roots).max(axis=1), 0.95)
    np.testing.assert_allclose(result.band(transform=transform), inverse([t - reach, t + reach]))
    basic = inverse(t - quantile(roots, [0.975, 0.025]))
    np.testing.assert_allclose(result.interval(transform=transform), basic)


def test_a_transform_carries_standard_errors_by_the_delta_method():
    result = by_hand(X).result
    t, replicates = result.estimate, result.replicates
    pivots = np.log(replicates / result.center) / (result.replicate_errors / replicates)
    expected = t * np.exp(-naive_error(X) / t * quantile(pivots, [0.975, 0.025]))
    assert result.interval(transform="log") == pytest.approx(expected)


def test_a_limit_beyond_the_range_of_a_transform_is_refused():
    result = sb.bootstrap(np.eye(60)[30] + 1e-6, **BLOCKS)
    # Squaring would fold the negative lower limit of the root back up.
    with pytest.raises(sb.InputError, match="outside the range of the transform"):
        result.interval(0.999, method="normal", transform=(np.sqrt, np.square))


@pytest.mark.parametrize(
    "transform", ["fisher_z", (np.negative, np.negative), (np.log, np.log), np.log]
)
def test_an_unusable_transform_is_refused(transform):
    with pytest.raises(sb.SerialbootError, match="transform"):
        sb.bootstrap(X, **BLOCKS).band(transform=transform)


@pytest.mark.parametrize("level", [0, 1, 95, -0.5, np.nan, "0.95"])
def test_an_impossible_level_is_refused(columns, level):
    for call in ("interval", "band", "to_dict", "to_frame", "monte_carlo_error"):
        with pytest.raises(sb.SerialbootError, match="level must"):
            getattr(columns.result, call)(level)


def test_a_p_value_counts_the_roots_that_are_as_extreme(run):
    null = run.estimate - 0.1
    above = (1 + (run.pivots >= 0.1 / run.error).sum()) / 1000
    assert run.result.pvalue(null, "greater") == pytest.approx(above)
    assert run.result.pvalue(null, alternative="less") == pytest.approx(1.001 - above)
    assert run.result.pvalue(null) == pytest.approx(2 * above)
    assert (run.result.pvalue(-1e9, "greater"), run.result.pvalue(-1e9, "less")) == (0.001, 1)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    "options",
    [BLOCKS, BLOCKS | {"studentize": True}, {}, {"statistic": "median"}, {"statistic": "variance"}],
)
def test_a_test_rejects_exactly_outside_the_interval(options, alternative):
    result = sb.bootstrap(X, **{"n_resamples": 999, "rng": 0} | options)
    limits = result.interval(0.9, alternative=alternative)
    assert np.isfinite(limits).sum() == 1 + (alternative == "two-sided")
    for limit, outward in zip(limits, (-1e-7, 1e-7), strict=True):
        if np.isfinite(limit):
            assert result.pvalue(limit + outward, alternative) <= 0.1
            assert result.pvalue(limit - outward, alternative) > 0.1


@pytest.mark.parametrize("null", [np.nan, [1, 2], "zero", None])
def test_an_unusable_null_is_refused(columns, null):
    with pytest.raises(sb.InputError, match="null must"):
        columns.result.pvalue(null)


@given(st.sampled_from(METHODS), st.floats(-1e3, 1e3), st.sampled_from([1e-200, 0.3, 7, 1e200]))
def test_intervals_move_with_the_data_and_nest(method, shift, scale):
    plain, moved = (sb.bootstrap(x, studentize=True, **BLOCKS) for x in (X, scale * (X + shift)))
    low, high = plain.interval(method=method)
    assert np.divide(moved.interval(method=method), scale) - shift == pytest.approx((low, high))
    inner = plain.interval(0.8, method=method)
    assert low < inner[0] < inner[1] < high


@UNLIKE_SCALES
def test_the_covariance_is_that_of_the_flattened_estimate():
    result = sb.bootstrap(COLUMNS, sb.get_statistic("quantile", q=[0.2, 0.7]), size=30, **BLOCKS)
    assert result.replicates.shape == (999, 2, 3)
    assert {np.shape(part) for part in (*result.band(), result.pvalue(0), result.bias)} == {(2, 3)}
    np.testing.assert_allclose(result.covariance(), np.cov(result.replicates.reshape(999, 6).T) / 2)


@pytest.mark.parametrize("size", [60, 20])
def test_the_bias_of_the_variance_is_its_share_of_one_in_n(size):
    count = 100_000
    result = sb.bootstrap(X, "variance", resampler="iid", size=size, n_resamples=count, rng=0)
    noise = result.replicates.std() / np.sqrt(count) * size / 60
    assert result.bias == pytest.approx(-X.var() / 60, abs=Z * noise)


def test_the_monte_carlo_error_is_that_of_a_quantile():
    count, p = 20_000, 0.025
    result = sb.bootstrap(ar1(400), resampler="circular_block", width=4, n_resamples=count, rng=0)
    exact = np.sqrt(p * (1 - p) / count) / stats.norm.pdf(stats.norm.ppf(p)) * result.standard_error
    # It rests on 50 draws, and on a density that about 60 replicates estimate.
    noise = np.sqrt(1 / (2 * 50) + 1 / 60)
    assert np.abs(np.log(np.divide(result.monte_carlo_error(), exact))).max() < Z * noise


@pytest.mark.parametrize("method", ["auto", "bca"])
def test_the_frame_and_the_dictionary_hold_the_same_numbers(columns, method):
    result = columns.result
    frame = result.to_frame(0.9, method=method)
    plain = json.loads(json.dumps(result.to_dict(0.9, method=method), allow_nan=False))
    low, high = result.interval(0.9, method=method)
    expected = {"estimate": columns.estimate, "standard_error": columns.roots.std(axis=0, ddof=1)}
    for key, value in (expected | {"low": low, "high": high}).items():
        np.testing.assert_allclose([frame[key], plain[key]], [value, value])
    assert [plain[key] for key in ("n", "resampler", "width", "seed")] == [60, "moving_block", 6, 0]


def test_a_result_cannot_be_changed_by_accident_and_pickles():
    result = sb.bootstrap(COLUMNS, lambda x: x.mean(axis=0), **BLOCKS)
    before = result.interval()
    for array in (result.estimate, result.center, result.deviations):
        array[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        result.replicates.sort(axis=0)
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(copy.interval(), before)
    with pytest.raises(sb.InputError, match="could not be pickled"):
        copy.interval(method="bca")


def test_limits_that_do_not_exist_are_refused():
    rare = sb.bootstrap(np.eye(30)[3], resampler="iid", studentize=True, n_resamples=999, rng=0)
    for call in (rare.interval, lambda: rare.band(method="studentized")):
        with pytest.raises(sb.InputError, match="infinite"):
            call()
    assert "none: the studentized limits are infinite" in repr(rare)
    with warns("center_outside_replicates"):
        distinct = sb.bootstrap(X, lambda x: len(set(x)), resampler="iid", n_resamples=99, rng=0)
    with pytest.raises(sb.InputError, match="one side of the centre"):
        distinct.interval(method="bc")
