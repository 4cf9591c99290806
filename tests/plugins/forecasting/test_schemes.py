"""Each scheme's paths, against closed forms and slow, obvious versions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

import serialboot as sb
from serialboot_plugins import forecast
from serialboot_plugins.linear.arma import arma_residuals, fit_arma, refit_arma, root_radius
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.linear.recursions import without_explosion
from support import Z, ar1, assert_frequencies, assert_mean, warns

get = sb.get_resampler


def assert_variance(paths, expected):
    assert_mean((paths - paths.mean(axis=0)) ** 2, expected)


def test_a_mean_alone_has_the_variance_of_students_prediction():
    x = ar1(12, 0.0)
    paths = forecast(x, 2, resampler="ar_residual", width=0, n_resamples=40000, rng=0).paths
    assert_variance(paths, x.var(ddof=1) * (11 / 9 + 1 / 12))
    # The steps share the error of the mean, and nothing else.
    assert_mean((paths - x.mean()).prod(axis=1), x.var(ddof=1) / 12)


def test_a_trend_has_the_variance_of_the_regression_formula():
    t = np.arange(40)
    design = np.column_stack([np.vander(t, 2), t % 2, t >= 9])
    x = ar1(30, 0.0) + 0.5 * t[:30]
    slopes, (squares,), *_ = np.linalg.lstsq(design[:30], x)
    scheme = get("trend_residual", period=2, breaks=[9])
    with sb.muted():
        ahead = forecast(x, 10, resampler=scheme, width=0, n_resamples=20000, rng=0)
    leverage = np.diag(design[30:] @ np.linalg.inv(design[:30].T @ design[:30]) @ design[30:].T)
    assert np.allclose(ahead.point, design[30:] @ slopes)
    assert_mean(ahead.paths, ahead.point)
    assert_variance(ahead.paths, squares / 26 * (26 / 24 + leverage))


def test_a_smooth_trend_goes_on_as_a_line():
    x = np.sin(np.arange(100) / 20) + 0.01 * ar1(100, 0.0)
    point = forecast(x, 9, resampler=get("trend_residual", degree="smooth"), width=0, rng=0).point
    assert np.allclose(np.diff(point, 2), 0)
    assert point[0] == pytest.approx(np.sin(5), abs=0.05)


def test_the_bias_of_the_coefficient_is_removed():
    # Far from the mean, the first step shows the coefficient. Kendall's bias is -(1 + 3 phi) / n.
    x = ar1(60, 0.6)
    x[-1] = 4
    ahead = forecast(x, 1, resampler="ar_residual", width=1, n_resamples=60000, rng=0)
    phi = np.polyfit(x[:-1], x[1:], 1)[0]
    shift = (ahead.paths.mean() - ahead.point[0]) / (4 - x[:-1].mean())
    pilot_error = np.sqrt((1 - phi**2) / 60 / 256)
    assert shift == pytest.approx((1 + 3 * phi) / 60, abs=Z * pilot_error)


@pytest.mark.parametrize("diagonal", [False, True])
def test_batched_fits_equal_least_squares_one_at_a_time(diagonal):
    batch = np.stack([ar1(50, seed=k, columns=2).T for k in range(3)])
    lags, ones = np.array([1, 4]), np.ones((50, 1))
    fits = LinearModel(ones, ones, lags, intercept=True, diagonal=diagonal).fit(batch)
    for x, ar in zip(batch, fits.ar, strict=True):
        for i in range(2):
            used = [i] if diagonal else [0, 1]
            past = np.column_stack([*(x[used, 4 - k : -k].T for k in lags), np.ones(46)])
            expected = np.zeros((2, 2))
            expected[:, used] = np.linalg.lstsq(past, x[i, 4:])[0][:-1].reshape(2, -1)
            assert np.allclose(ar[:, i], expected)


def test_a_refit_reaches_the_least_squares_of_a_full_fit():
    batch = signal.lfilter([1, 0.4, 0.2], [1, -0.6], ar1(150, 0.0, columns=5).T)
    for x, found in zip(
        batch, refit_arma(batch, np.array([0.6]), np.array([0.4, 0.2])), strict=True
    ):
        ours, best = (
            np.mean(arma_residuals(x, *fit) ** 2)
            for fit in (np.split(found, [1]), fit_arma(x, 1, 2))
        )
        assert 150 * np.log(ours / best) < 0.01


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(-20, 20), min_size=1, max_size=6))
def test_only_explosive_roots_are_pulled_in(tenths):
    ar = np.array(tenths) / 10.3
    found = without_explosion(np.arange(1, len(ar) + 1), ar[None, :, None, None]).ravel()
    assert root_radius(found) == pytest.approx(min(1, root_radius(ar)), abs=1e-4)


def test_arima_paths_spread_by_the_moving_average_weights():
    x = signal.lfilter([1, 0.5], [1, -1.6, 0.6], ar1(3000, 0.0))
    ahead = forecast(
        x, 6, resampler=get("arma_residual", order=(1, 1, 1), drift=False), n_resamples=800, rng=0
    )
    ar, ma = fit_arma(np.diff(x), 1, 1)
    weights = signal.lfilter([1, *ma], [1, *-ar], np.ones(6))
    assert_variance(ahead.paths, arma_residuals(np.diff(x), ar, ma).var() * np.cumsum(weights**2))
    assert_mean(ahead.paths, ahead.point)


def test_columns_keep_their_correlation():
    x = ar1(1500, columns=2) @ [[1, 2], [0, 1]]
    for name in ("ar_residual", "trend_residual", "garch_residual"):
        first = forecast(x, 1, resampler=name, width=1, n_resamples=300, rng=0).paths[:, 0]
        assert (
            abs(np.arctanh(np.corrcoef(first.T)[0, 1]) - np.arctanh(0.8**0.5))
            < Z * (1 / 300 + 1 / 1500) ** 0.5
        )


def test_garch_paths_begin_at_the_last_volatility():
    noise, x, variances = ar1(1500, 0.0), np.zeros(1500), np.ones(1501)
    for t, z in enumerate(noise):
        x[t] = z * np.sqrt(variances[t])
        variances[t + 1] = 0.05 + 0.15 * x[t] ** 2 + 0.8 * variances[t]
    calm, wild = 1000 + variances[1000:].argmin(), 1000 + variances[1000:].argmax()
    assert variances[wild] > 9 * variances[calm]
    for end in (calm, wild):
        paths = forecast(
            x[:end], 1, resampler="garch_residual", width=0, n_resamples=500, rng=0
        ).paths
        assert paths.std() == pytest.approx(np.sqrt(variances[end]), rel=0.25)


@pytest.mark.parametrize(
    "scheme",
    [
        "nonlinear_ar",
        get("nonlinear_ar", function=lambda x, a, b: a + b * np.abs(x)),
        "nonparametric_ar",
        "markov_local",
        "markov_smoothed",
        "markov_neighbors",
    ],
    ids=lambda scheme: getattr(scheme, "name", scheme),
)
def test_nonlinear_schemes_follow_a_mean_that_no_line_can(scheme):
    x = 0.3 * ar1(400, 0.0)
    for t in range(1, 400):
        x[t] += 1 - 1.2 * min(abs(x[t - 1]), 1.5)
    for last in (-0.5, 0.0, 1.0):
        x[-1] = last
        with sb.muted():
            ahead = forecast(x, 1, resampler=scheme, n_resamples=24, rng=0)
        # Smoothing rounds the peak off by up to 0.2.
        assert ahead.point[0] == pytest.approx(1 - 1.2 * abs(last), abs=0.2 + Z * 0.3 / np.sqrt(24))


def test_a_chain_follows_the_transitions_of_its_last_state():
    x = np.digitize(ar1(3000), [-0.5, 0.5])
    paths = forecast(x, 1, resampler=get("markov_chain", order=2), n_resamples=500, rng=0).paths
    after = x[2:][(x[:-2] == x[-2]) & (x[1:-1] == x[-1])]
    assert_frequencies(np.bincount(paths[:, 0].astype(int), minlength=3), np.bincount(after))


def test_a_chain_in_a_new_state_falls_back_on_a_lower_order():
    x = [0, 1, 2] * 10 + [1]
    with warns("unseen_state", mentions="chain of order 1"):
        paths = forecast(x, 2, resampler=get("markov_chain", order=2), n_resamples=50, rng=0).paths
    assert set(paths[:, 0]) == {2}


def test_skewed_errors_give_a_skewed_interval():
    x = signal.lfilter([1], [1, -0.5], stats.expon.rvs(size=500, random_state=0) - 1)
    ahead = forecast(x, 1, rng=0)
    low, high = ahead.interval()
    assert high - ahead.point > 2 * (ahead.point - low)
