import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal

import serialboot as sb
from serialboot_plugins.linear.autoregressive import ARResidual, ARSampler, ARSieve
from serialboot_plugins.toolkit import fit_stable
from serialboot_plugins.toolkit.autoregression import (
    Autoregression,
    fit_autoregression,
)
from serialboot_plugins.toolkit.recursion import recurse
from support import Z, ar1, assert_frequencies, assert_mean, warns
from support.awkward import unless_refused

LYNX = np.log10(sb.datasets.lynx())
COUPLING = np.array([[[0.5, 0.4], [-0.3, 0.2]], [[0.0, -0.2], [0.1, 0.3]]])


def slow_recursion(matrices, state, innovations):
    rows = list(state)
    for innovation in innovations:
        rows.append(innovation + sum(a @ rows[-lag] for lag, a in enumerate(matrices, 1)))
    return np.array(rows[len(state) :])


def coupled(n, seed=0):
    noise = np.random.default_rng(seed).standard_normal((n + 50, 2)) @ [[1, 0.5], [0, 1]]
    return slow_recursion(COUPLING, np.zeros((2, 2)), noise)[50:] * [1, 1000] + [5, -5]


def lagged(x, order):
    return np.column_stack([x[order - lag : len(x) - lag] for lag in range(1, order + 1)])


def draw(sampler, count, size):
    return sampler.draw(count=count, size=size, rng=np.random.default_rng(0)).array


@given(st.integers(1, 9), st.sampled_from([1, 3, 600]), st.integers(0, 5), st.integers(1, 3))
def test_recursion_equals_the_obvious_loop_and_continues(count, size, order, columns):
    rng = np.random.default_rng(size)
    matrices = rng.uniform(-0.1, 0.1, (order, columns, columns))
    state, noise = (
        rng.normal(size=(count, order, columns)),
        rng.normal(size=(count, size + 2, columns)),
    )
    mean, moving = rng.normal(size=columns), state.reshape(count, -1).copy()
    parts = [noise[:, :2].copy(), noise[:, 2:].copy()]
    for part in parts:
        recurse(matrices, moving, part, mean)
    expected = slow_recursion(matrices, state[-1], noise[-1]) + mean
    np.testing.assert_allclose(np.hstack(parts)[-1], expected, atol=1e-12)
    expected = slow_recursion(matrices, state[count // 2], noise[count // 2]) + mean
    np.testing.assert_allclose(np.hstack(parts)[count // 2], expected, atol=1e-12)


@pytest.mark.parametrize("x", [LYNX, coupled(80)], ids=["one", "two"])
def test_least_squares_is_the_regression_with_an_intercept(x):
    design = np.column_stack([np.ones(len(x) - 3), lagged(x, 3)])
    slopes = np.linalg.lstsq(design, x[3:])[0]
    model = fit_autoregression(x, 3, "least_squares")
    np.testing.assert_allclose(np.hstack(model.matrices), slopes[1:].T.reshape(model.columns, -1))
    np.testing.assert_allclose(model.residuals, x[3:] - design @ slopes, atol=1e-8)


@pytest.mark.parametrize("x", [LYNX, coupled(80)], ids=["one", "two"])
def test_yule_walker_is_the_regression_on_the_series_padded_with_zeros(x):
    padding = np.zeros((3, *x.shape[1:]))
    padded = np.concatenate([padding, x - x.mean(axis=0), padding])
    slopes = np.linalg.lstsq(lagged(padded, 3), padded[3:])[0]
    model = fit_autoregression(x, 3)
    np.testing.assert_allclose(np.hstack(model.matrices), slopes.T.reshape(model.columns, -1))


@pytest.mark.parametrize(("selector", "penalty"), [("aic", 2), ("bic", np.log(114))])
def test_criteria_equal_those_of_separate_fits(selector, penalty):
    y = LYNX - LYNX.mean()
    gamma = np.correlate(y, y, "full")[113:]
    variances = [gamma[0]] + [
        gamma[0] - linalg.solve_toeplitz(gamma[:p], gamma[1 : p + 1]) @ gamma[1 : p + 1]
        for p in range(1, 21)
    ]
    scores = 114 * np.log(variances) + penalty * np.arange(21)
    width = sb.select_width(LYNX, "ar_sieve", selector)
    np.testing.assert_allclose(width.selection.scores, scores - scores.min(), atol=1e-6)
    assert width.value == {"aic": 11, "bic": 2}[selector]


def test_order_choice_ignores_units_and_redundant_columns():
    x = coupled(600)
    wider = np.column_stack([x * [1e100, 1e-100], x.sum(axis=1), np.full(600, 7.0)])
    assert (
        sb.select_width(x, "ar_residual").value == sb.select_width(wider, "ar_residual").value == 2
    )
    values = sb.resample(wider, "ar_sieve", rng=0).values[0]
    np.testing.assert_allclose(values[:, 0] / 1e100 + values[:, 1] * 1e100, values[:, 2], atol=1e-6)
    assert (values[:, 3] == 7).all()
    assert sb.select_width(x, "ar_sieve", sb.get_selector("aic", max_order=1)).value == 1


def test_innovations_are_the_centred_residuals_drawn_evenly():
    x = ar1(12)
    model = fit_autoregression(x, 2, "least_squares")
    y = sb.resample(x, "ar_residual", width=2, size=6000, rng=0).values[0] - x.mean()
    gaps = np.abs((y[2:] - lagged(y, 2) @ model.coefficients)[:, None] - model.residuals)
    assert gaps.min(axis=1).max() < 1e-12
    assert_frequencies(np.bincount(gaps.argmin(axis=1)), np.full(10, 0.1))


@pytest.mark.parametrize("phi", [0.5, 0.99, 0.99999])
def test_the_first_value_has_the_stationary_variance_and_skewness(phi):
    residuals = np.array([-1.0, -1.0, -1.0, 3.0])
    model = Autoregression(np.array(4.0), np.array([phi]), residuals)
    first = draw(ARSampler(model), 5000, 1)[:, 0] - 4
    assert_mean(first, 0)
    assert_mean(first**2, 3 / (1 - phi**2))
    assert_mean(first**3, 6 / (1 - phi**3))


def test_a_vector_autoregression_starts_with_the_stationary_covariances():
    residuals = np.random.default_rng(0).normal(size=(50, 2))
    residuals -= residuals.mean(axis=0)
    model = Autoregression(np.zeros(2), COUPLING, residuals)
    companion = np.vstack([np.hstack(COUPLING), np.eye(2, 4)])
    noise = linalg.block_diag(residuals.T @ residuals / 50, np.zeros((2, 2)))
    expected = linalg.solve_discrete_lyapunov(companion, noise)
    np.testing.assert_allclose(model.state_root() @ model.state_root().T, expected)
    sampler = ARSampler(model)
    sampler.burn_in = 0  # Otherwise the burn-in would hide a state in the wrong order.
    states = draw(sampler, 40_000, 2)[:, ::-1].reshape(-1, 4)
    assert_mean(states[:, :, None] * states[:, None], expected)


@pytest.mark.parametrize("x", [LYNX, coupled(80)], ids=["one", "two"])
def test_an_observed_start_continues_from_the_data(x):
    values = sb.resample(x, ARResidual(start="observed"), width=2, n_resamples=3000, rng=0).values
    assert (values[:, :2] == x[:2]).all()
    model = fit_autoregression(x, 2, "least_squares")
    state = (x[:2] - model.mean).reshape(2, -1)
    forecast = slow_recursion(model.matrices, state, np.zeros((3, model.columns)))
    assert_mean(values[:, 2:5], forecast.reshape(3, *x.shape[1:]) + model.mean)
    assert sb.resample(x, ARResidual(start="observed"), width=2, size=1).values.shape[1] == 1


def test_post_blackening_filters_blocks_of_residuals():
    x, scheme = ar1(30), ARSieve(residuals="circular_block", residual_width=5)
    model = fit_autoregression(x, 1)
    y = sb.resample(x, scheme, width=1, size=3001, rng=0).values[0] - x.mean()
    gaps = np.abs((y[1:] - model.coefficients * y[:-1])[:, None] - model.residuals)
    assert gaps.min(axis=1).max() < 1e-12
    joins = np.flatnonzero(np.diff(gaps.argmin(axis=1)) % 29 != 1)
    assert len(set(joins % 5)) == 1
    assert len(joins) > 500


@pytest.mark.parametrize("x", [LYNX, coupled(80)], ids=["one", "two"])
def test_long_run_variance_is_the_limit_of_the_resampled_one(x):
    means = sb.resample(x, "ar_sieve", width=2, size=2000, n_resamples=2000, rng=0).values.mean(1)
    assert_mean(2000 * (means - x.mean(axis=0)) ** 2, fit_stable(x, 2).long_run_variance())


def test_long_run_variance_of_order_one():
    model = fit_autoregression(LYNX, 1)
    expected = model.residuals.var() / (1 - model.coefficients[0]) ** 2
    assert fit_stable(LYNX, 1).long_run_variance() == pytest.approx(expected)


def test_exact_centres_follow_from_the_impulse_response():
    model = fit_autoregression(LYNX, 2, "least_squares")
    response = signal.lfilter([1], [1, *-model.coefficients], np.eye(1, 500)[0])
    gamma = model.residuals.var() * np.correlate(response, response, "full")[499:503]
    for name, options, expected in [
        ("mean", {}, LYNX.mean()),
        ("variance", {}, gamma[0]),
        ("std", {}, gamma[0] ** 0.5),
        ("autocovariance", {"lags": [0, 3]}, gamma[[0, 3]]),
        ("autocorrelation", {"lags": 3}, gamma[1:] / gamma[0]),
        ("ar_coefficients", {"order": 3}, [*model.coefficients, 0]),
        ("ar_coefficients", {"order": 1}, [gamma[1] / gamma[0]]),
    ]:
        statistic = sb.get_statistic(name, **options)
        result = sb.bootstrap(LYNX, statistic, resampler="ar_residual", width=2, n_resamples=9)
        assert result.center_method == "exact"
        np.testing.assert_allclose(result.center, expected, atol=1e-10)


@pytest.mark.parametrize("name", ["variance", "autocorrelation", "ar_coefficients"])
def test_exact_centres_of_several_columns_are_what_long_resamples_give(name):
    x, statistic = coupled(80), sb.get_statistic(name)
    center = sb.bootstrap(x, statistic, resampler="ar_sieve", width=2, n_resamples=9).center
    long = sb.resample(x, "ar_sieve", width=2, size=20_000, n_resamples=50, rng=0).values
    assert_mean(statistic.compute(long), center)


@pytest.mark.parametrize("x", [np.arange(1.0, 26), 1.3 ** np.arange(25), np.sin(np.arange(25))])
def test_an_unstable_fit_warns_and_never_explodes(x):
    with pytest.warns(sb.SerialbootWarning) as caught:
        values = sb.resample(x, "ar_residual", width=3, size=5000, rng=0).values
    assert any("not stable" in str(warning.message) for warning in caught)
    assert np.abs(values - x.mean()).max() < 2 * Z * x.std()


def test_an_exact_fit_warns():
    with warns("exact_fit"):
        sb.resample(0.5 ** np.arange(12), "ar_residual", width=1)


def test_an_unstable_model_is_refused():
    with pytest.raises(sb.InputError, match="modulus"):
        ARSampler(Autoregression(np.array(0.0), np.array([1.0]), np.array([-1.0, 1.0])))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "yule"}, "yule_walker"),
        ({"start": "first"}, "stationary"),
        ({"residuals": "movingblock"}, "moving_block"),
        ({"residuals": 5}, "resampler or its name"),
        ({"residuals": "subsampling"}, "draws no series"),
        ({"residual_width": 5}, "residuals="),
        ({"residuals": "iid", "residual_width": 5}, "has none"),
        ({"residuals": "moving_block", "residual_width": 500}, "residual_width is 500"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.resample(LYNX, ARSieve(**options))


def test_a_sampler_pickles():
    sampler = ARSieve(residuals="stationary").fit(LYNX, 2)
    assert (draw(pickle.loads(pickle.dumps(sampler)), 3, 9) == draw(sampler, 3, 9)).all()


def test_nearly_collinear_columns_start_in_the_range_of_the_data():
    reaches = []
    for seed in range(100):
        x = ar1(40, 0.95, seed)[:, None] + 2e-6 * ar1(40, 0.5, seed + 50, columns=3)
        # Rounding may put a root on the unit circle, and that is refused.
        if resamples := unless_refused(sb.resample, x, "ar_sieve", width=4, n_resamples=5, rng=0):
            reaches.append(np.abs(resamples.values - x[0]).max() / np.ptp(x))
    assert len(reaches) > 90
    assert max(reaches) < 10
