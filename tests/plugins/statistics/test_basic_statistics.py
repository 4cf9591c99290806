"""The everyday statistics, against NumPy and SciPy on the very same resamples."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import CircularBlock, Subsampling, WindowMean
from support import ar1

get = sb.get_statistic


def autocovariances(x, lags):
    y = x - x.mean(axis=0)
    return np.array([(y[k:] * y[: len(y) - k]).sum(axis=0) / len(y) for k in lags])


def correlations(x):
    return np.corrcoef(x.T)[np.triu_indices(x.shape[1], 1)].squeeze()


def regression(x, intercept=True):
    design = np.column_stack([np.ones(len(x)), x[:, 1:]]) if intercept else x[:, 1:]
    return np.linalg.lstsq(design, x[:, 0])[0]


SMOOTH = {
    get("mean"): lambda x: x.mean(axis=0),
    get("variance"): lambda x: x.var(axis=0),
    get("std"): lambda x: x.std(axis=0),
    get("sharpe_ratio", risk_free=0.1, periods=4): lambda x: 2 * (x.mean(0) - 0.1) / x.std(0),
    WindowMean(lambda w: np.exp(w[0] / 9), combine=np.log): lambda x: np.log(np.exp(x / 9).mean(0)),
}
JOINT = {
    get("correlation"): correlations,
    get("ols"): regression,
    get("ols", intercept=False): functools.partial(regression, intercept=False),
}
SORTED = {
    get("median"): lambda x: np.median(x, axis=0),
    get("quantile", q=0.31): lambda x: np.quantile(x, 0.31, axis=0),
    get("quantile", q=[0.9, 0, 0.25, 1, 0.9]): lambda x: np.quantile(x, [0.9, 0, 0.25, 1, 0.9], 0),
    get("trimmed_mean", proportion=0.2): lambda x: stats.trim_mean(x, 0.2),
}
LAGGED = {
    get("autocovariance", lags=[3, 0, 1]): lambda x: autocovariances(x, [3, 0, 1]),
    get("autocorrelation", lags=2): lambda x: autocovariances(x, [1, 2]) / x.var(axis=0),
}
WINDOWED = {WindowMean(lambda w: w[0] * w[2], 3, 2): lambda x: (x[:-2:2] * x[2::2]).mean(axis=0)}
PLAIN = SMOOTH | JOINT | SORTED | LAGGED | WINDOWED


def cases(statistics):
    return pytest.mark.parametrize(
        ("statistic", "columns"),
        [
            pytest.param(statistic, columns, id=f"{statistic.name}-{columns}")
            for statistic in statistics
            for columns in ((2, 3) if statistic in JOINT else (None, 2))
        ],
    )


def skewed(n, columns, seed=0):
    x = np.exp(ar1(n, seed=seed, columns=columns) / 2)
    return x if columns is None else x @ np.triu(np.ones((columns, columns))) - 3


def assert_same(found, expected, tolerance=1e-10):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance / 10)


@cases(PLAIN)
def test_the_value(statistic, columns):
    for n in (5, 6, 101):
        x = skewed(n, columns)
        assert_same(statistic(x), PLAIN[statistic](x))
    assert isinstance(statistic(x), float) == (np.ndim(statistic(x)) == 0)


@cases(PLAIN)
@pytest.mark.allows("position_lost")  # Windows at every second row do depend on position.
def test_replicates_equal_the_plain_function_of_the_same_resamples(statistic, columns):
    x = skewed(70, columns)
    for resampler, width, size in [
        ("iid", None, None),
        ("moving_block", 6, 11),
        ("circular_block", 9, 200),
        ("stationary", 34.5, 150),
        (Subsampling(step=7), 35, None),
        ("smoothed_iid", 0.2, None),
    ]:
        options = {"resampler": resampler, "width": width, "size": size, "n_resamples": 6, "rng": 0}
        expected = [PLAIN[statistic](resample) for resample in sb.resample(x, **options)]
        assert_same(sb.bootstrap(x, statistic, **options).replicates, expected)


@given(
    st.sampled_from([*SORTED, *list(SMOOTH)[:3]]),
    st.lists(st.sampled_from([-1e3, -1, 0, 0.1, 0.1 + 1e-9, 1, 2, 1e3]), min_size=2, max_size=40),
    st.integers(1, 60),
)
def test_ties_and_outliers_leave_the_fast_path_right(statistic, x, size):
    options = {"width": 1.5, "size": size, "n_resamples": 10, "rng": size}
    with sb.muted():
        expected = [PLAIN[statistic](resample) for resample in sb.resample(x, **options)]
        found = sb.bootstrap(x, statistic, resampler="stationary", **options).replicates
    assert_same(found, expected, 1e-9)


@cases([get("variance"), get("std"), *JOINT])
def test_one_huge_value_costs_the_other_resamples_no_digits(statistic, columns):
    options = {"resampler": "moving_block", "width": 3, "n_resamples": 30, "rng": 0}
    for column in range(columns or 1):
        x = skewed(30, columns)
        x.reshape(30, -1)[7, column] = 1e7
        expected = [PLAIN[statistic](resample) for resample in sb.resample(x, **options)]
        assert_same(sb.bootstrap(x, statistic, **options).replicates, expected, 1e-7)


@cases(SMOOTH | JOINT)
def test_the_centre_is_the_statistic_of_all_blocks_pooled(statistic, columns):
    x = skewed(24, columns)
    pooled = np.concatenate([x[start : start + 6] for start in range(19)])
    result = sb.bootstrap(x, statistic, resampler="moving_block", width=6, n_resamples=9, rng=0)
    assert result.center_method == "exact"
    assert_same(result.center, PLAIN[statistic](pooled))


@cases(SORTED)
def test_the_centre_of_an_order_statistic_is_within_a_rank_of_the_pooled_one(statistic, columns):
    x, options = skewed(200, columns), {"width": 50, "n_resamples": 30, "rng": 0}
    pooled = np.concatenate([x[start : start + 50] for start in range(151)])
    center = sb.bootstrap(x, statistic, resampler="moving_block", **options).center
    if statistic.name == "trimmed_mean":
        assert_same(center, PLAIN[statistic](pooled))
    else:
        heaviest = 50 / len(pooled)
        low, high = (np.clip(np.add(statistic.q, gap), 0, 1) for gap in (-heaviest, heaviest))
        assert np.all(np.quantile(pooled, low, axis=0) <= center + 1e-12)
        assert np.all(center - 1e-12 <= np.quantile(pooled, high, axis=0))
    circular = sb.bootstrap(x, statistic, resampler=CircularBlock(), **options)
    assert_same(circular.center, PLAIN[statistic](x))


@cases(SMOOTH | JOINT | LAGGED | WINDOWED)
def test_the_terms_give_the_value_and_the_influence(statistic, columns):
    x = skewed(50, columns)
    terms = statistic.terms(x)
    assert_same(terms.combine(terms.values.mean(axis=0)[None])[0], PLAIN[statistic](x))
    own = statistic.influence(x[None])[0]
    assert_same(own - own.mean(axis=0), terms.influence(terms.values[None])[0], 1e-6)


@cases(SMOOTH | JOINT)
def test_influence_is_the_effect_of_one_more_copy_of_an_observation(statistic, columns):
    x, plain = skewed(8, columns), PLAIN[statistic]
    many = np.concatenate([x] * 300)
    effects = [
        (plain(np.concatenate([many, x[[t]]])) - plain(np.delete(many, t, axis=0))) * len(many) / 2
        for t in range(8)
    ]
    influence = statistic.influence(np.stack([x[::-1] * 2, x]))[1]
    assert_same(influence - influence.mean(axis=0), effects, 2e-3)


@pytest.mark.parametrize(
    ("statistic", "variance"),
    [
        (get("median"), np.pi / 2),
        (get("quantile", q=0.9), 0.09 / stats.norm.pdf(stats.norm.ppf(0.9)) ** 2),
        # The winsorized variance of the normal law, over the square of the share kept.
        (
            get("trimmed_mean", proportion=0.25),
            stats.norm.expect(lambda z: min(z * z, 0.67449**2)) * 4,
        ),
        (get("autocorrelation"), 1),
        (get("autocovariance"), 1),
    ],
)
def test_influence_gives_the_asymptotic_variance_of_white_noise(statistic, variance):
    batch = np.random.default_rng(0).normal(size=(20, 20_000))
    # A density from n^(2/3) values is good to 4% in each series, and biased by under 1%.
    assert statistic.influence(batch).var(axis=1).mean() == pytest.approx(variance, rel=0.07)


def test_regression_is_studentized_by_white_s_standard_errors():
    x = skewed(40, 3)
    design = np.column_stack([np.ones(40), x[:, 1:]])
    scores = np.linalg.pinv(design) * (x[:, 0] - design @ regression(x))
    result = sb.bootstrap(x, "ols", resampler="iid", studentize=True, n_resamples=9, rng=0)
    assert_same(result.estimate_error, np.linalg.norm(scores, axis=1) * np.sqrt(40 / 39))


def test_nearly_collinear_regressors_keep_their_digits():
    x = skewed(50, 3)
    x[:, 2] = x[:, 1] + 1e-4 * x[:, 2]
    options = {"resampler": "iid", "n_resamples": 9, "rng": 0}
    expected = [regression(resample) for resample in sb.resample(x, **options)]
    assert_same(sb.bootstrap(x, "ols", **options).replicates, expected, 1e-8)


@pytest.mark.parametrize("scale", [1e-140, 1e140])
@cases([*list(SMOOTH)[:3], *SORTED, *LAGGED, get("correlation")])
def test_extreme_units_scale_the_replicates(statistic, columns, scale):
    x, options = skewed(30, columns), {"resampler": Subsampling(), "width": 20}
    power = {"variance": 2, "autocovariance": 2}.get(
        statistic.name, "correlation" not in statistic.name
    )
    with sb.muted():
        plain, scaled = (sb.bootstrap(y, statistic, **options) for y in (x, x * scale))
    assert_same(scaled.replicates / scale**power, plain.replicates)


def test_many_lags_go_through_the_fourier_transform_unchanged():
    x = ar1(256)
    assert_same(get("autocovariance", lags=255)(x), autocovariances(x, range(1, 256)))


def test_a_count_of_lags_means_one_to_it():
    x = sb.datasets.lynx()
    ten = get("autocorrelation", lags=10)(x)
    assert_same(ten, autocovariances(x, range(1, 11)) / x.var())
    assert_same(get("autocorrelation", lags=[1])(x), ten[:1])


def test_a_vectorized_window_function_gives_the_same():
    x = skewed(30, 2)
    one, many = (
        WindowMean(lambda w: w[0, 0] * w[2, 1], 3),
        WindowMean(lambda w: w[:, 0, 0] * w[:, 2, 1], 3, vectorized=True),
    )
    assert one(x) == many(x) == pytest.approx(np.mean(x[:-2, 0] * x[2:, 1]))


@pytest.mark.parametrize(
    ("name", "options", "data", "message"),
    [
        ("quantile", {"q": 50}, None, "q must be at least 0 and at most 1, got 50"),
        ("quantile", {"q": []}, None, "empty"),
        ("median", {"q": 0.2}, None, "no option 'q'"),
        ("trimmed_mean", {"proportion": 0.5}, None, "median"),
        ("autocorrelation", {"lags": 0}, None, "lags must be at least 1"),
        ("autocorrelation", {"lags": [-1]}, None, "at least 0"),
        ("autocorrelation", {"lags": 5}, ar1(5), "longer series than 5"),
        ("autocorrelation", {}, [0.1] * 7, "not finite.*constant"),
        ("sharpe_ratio", {}, [0.1] * 7, "not finite.*constant"),
        ("sharpe_ratio", {"periods": 0}, None, "periods must be above 0"),
        ("correlation", {}, ar1(9), "at least 2 columns"),
        ("correlation", {}, np.column_stack([ar1(7), [0.1] * 7]), "not finite"),
        ("ols", {}, ar1(9, columns=1), "at least 2 columns"),
        ("ols", {}, ar1(9, columns=2)[:, [0, 1, 1]], "collinear"),
        ("ols", {}, np.column_stack([ar1(9, columns=2), np.ones(9)]), "intercept=False"),
        ("ols", {}, ar1(3, columns=4), "collinear"),
        ("window_mean", {"window": 10}, ar1(9), "only 9 observations"),
        ("window_mean", {"function": str}, ar1(9), "real numbers"),
        ("window_mean", {"vectorized": True}, ar1(9), "each of the 9 windows"),
    ],
)
def test_unsuitable_options_and_data_are_refused(name, options, data, message):
    with pytest.raises(sb.InputError, match=message):
        get(name, **options)(data)


@pytest.mark.parametrize(("name", "option"), [("quantile", "q"), ("autocorrelation", "lags")])
def test_an_array_without_dimensions_is_refused_by_name(name, option):
    with pytest.raises(sb.InputTypeError, match=f"{option} must be a number"):
        sb.get_statistic(name, **{option: np.array(1)})
