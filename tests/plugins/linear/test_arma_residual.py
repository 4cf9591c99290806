import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal

import serialboot as sb
from serialboot_plugins.linear import arma
from serialboot_plugins.linear.arma_residual import ARMAResidual
from support import ar1, assert_frequencies, assert_mean, warns


def series(n, ar=(0.6,), ma=(0.4,), seed=0):
    noise = np.random.default_rng(seed).exponential(size=n + 100)
    return signal.lfilter([1, *ma], [1, *np.negative(ar)], noise)[100:]


def slow_residuals(y, ar, ma):
    errors = [0.0] * len(ma)
    for t in range(len(ar), len(y)):
        forecast = sum(a * y[t - lag] for lag, a in enumerate(ar, 1))
        errors.append(y[t] - forecast - sum(b * errors[-lag] for lag, b in enumerate(ma, 1)))
    return np.array(errors[len(ma) :])


def fitted(x, p, q):
    ar, ma = arma.fit_arma((x - x.mean()) / x.std(), p, q)
    residuals = slow_residuals(x - x.mean(), ar, ma)
    return ar, ma, residuals - residuals.mean()


@pytest.mark.parametrize(
    ("ar", "ma"), [([0.6], [0.4]), ([], [0.6, 0.3]), ([1.2, -0.6], []), ([1.2, -0.6], [-0.3])]
)
def test_the_fit_minimises_the_squares_of_the_obvious_recursion(ar, ma):
    x, p = series(150, ar, ma), len(ar)
    best = optimize.least_squares(lambda c: slow_residuals(x - x.mean(), c[:p], c[p:]), ar + ma).x
    np.testing.assert_allclose(np.concatenate(fitted(x, p, len(ma))[:2]), best, atol=1e-3)


def test_innovations_are_the_centred_residuals_drawn_evenly():
    x = series(40)
    ar, ma, residuals = fitted(x, 1, 1)
    y = sb.resample(x, "arma_residual", size=6000, rng=0).values[0] - x.mean()
    gaps = np.abs(slow_residuals(y, ar, ma)[500:, None] - residuals)
    assert gaps.min(axis=1).max() < 1e-6
    assert_frequencies(np.bincount(gaps.argmin(axis=1)), np.full(39, 1 / 39))


@pytest.mark.parametrize("order", [(1, 1), (0, 2), (2, 1), (0, 0)])
def test_the_centre_and_the_first_values_have_the_models_covariances(order):
    x, scheme = series(200), ARMAResidual(order=order)
    ar, ma, residuals = fitted(x, *order)
    response = signal.lfilter([1, *ma], [1, *-ar], np.eye(1, 500)[0])
    gamma = residuals.var() * np.correlate(response, response, "full")[499:503]
    statistic = sb.get_statistic("autocovariance", lags=[0, 1, 2, 3])
    center = sb.bootstrap(x, statistic, resampler=scheme, n_resamples=9).center
    np.testing.assert_allclose(center, gamma, atol=1e-6)
    y = sb.resample(x, scheme, size=4, n_resamples=40_000, rng=0).values - x.mean()
    assert_mean(y, 0)
    assert_mean(y * y[:, :1], gamma)


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_do_not_change_the_resamples(unit):
    x = series(100)
    plain, scaled = (sb.resample(y, "arma_residual", rng=0).values for y in (x, (x + 50) * unit))
    np.testing.assert_allclose(scaled / unit - 50, plain, atol=1e-4)


@pytest.mark.parametrize("x", [np.arange(1.0, 26), 1.3 ** np.arange(25)])
def test_an_unstable_fit_warns_and_never_explodes(x):
    with pytest.warns(sb.SerialbootWarning) as caught:
        values = sb.resample(x, ARMAResidual(order=(2, 1)), size=5000, rng=0).values
    assert any("not stable" in str(warning.message) for warning in caught)
    assert np.abs(values - x.mean()).max() < 10 * x.std()


def test_a_root_of_the_moving_average_on_the_circle_warns():
    x = np.diff(np.pad(np.random.default_rng(0).normal(size=60), 2), 2)
    with warns("not_invertible"):
        sb.resample(x, ARMAResidual(order=(0, 1)))


def test_a_fit_that_does_not_converge_warns(monkeypatch):
    monkeypatch.setattr(arma, "_MAX_EVALUATIONS", 3)
    with warns("not_converged"):
        sb.resample(series(100), "arma_residual")


@given(
    st.lists(st.sampled_from([0.0, 1.0, -1.0, 1e6]), min_size=8, max_size=30),
    st.tuples(st.integers(0, 2), st.integers(0, 2)),
)
def test_awkward_series_give_bounded_values(values, order):
    x = np.array(values)
    with sb.muted():
        drawn = sb.resample(x, ARMAResidual(order=order), size=500, rng=0).values
    assert np.abs(drawn - x.mean()).max() <= 50 * x.std()


@pytest.mark.parametrize(
    ("x", "order", "message"),
    [
        (ar1(50), 2, "pair"),
        (ar1(50), (1, 0, 1, 1), "pair"),
        (ar1(50), (1, -1), "each of order"),
        (ar1(50), (1.5, 1), "each of order"),
        (ar1(7), (2, 2), "at least 8"),
        (ar1(50, columns=2), (1, 1), "column"),
    ],
)
def test_bad_input_is_named(x, order, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.resample(x, ARMAResidual(order=order))


@pytest.mark.parametrize("d", [1, 2])
def test_differencing_integrates_the_resamples_of_the_differences(d):
    x = ar1(80) + 1
    for _ in range(d):
        x = x.cumsum()
    options = {"n_resamples": 5, "rng": 0}
    integrated = sb.resample(x, ARMAResidual((1, d, 1), drift=True), **options).values
    plain = sb.resample(np.diff(x, d), ARMAResidual((1, 1)), size=80, **options).values
    assert np.allclose(integrated[:, :d], x[:d])
    assert np.allclose(np.diff(integrated, d), plain[:, :-d])


@pytest.mark.parametrize(
    ("slope", "drift", "kept"), [(1, None, 1), (0.05, None, 0), (0.05, True, 1), (1, False, 0)]
)
def test_a_drift_is_kept_if_it_is_asked_for_or_clear(slope, drift, kept):
    steps = ar1(100, 0.0)
    x = np.append(0, steps - steps.mean() + slope).cumsum()
    values = sb.resample(x, ARMAResidual((0, 1, 0), drift), n_resamples=2000, rng=0).values
    assert_mean(values[:, -1], 100 * slope * kept)


def test_the_advice_about_differencing_works():
    x = ar1(200).cumsum()
    with warns("no_parameter", mentions=r"no fixed mean.*order=\(1, 0\)"):
        sb.bootstrap(x, resampler=ARMAResidual((1, 1, 0)), n_resamples=99, rng=0)
    sb.bootstrap(np.diff(x), resampler=ARMAResidual((1, 0)), n_resamples=99, rng=0)
    with warns("unit_root", mentions=r"order=\(0, 2, 0\)"):
        sb.resample(x.cumsum(), ARMAResidual((0, 1, 0)))
    sb.resample(x.cumsum(), ARMAResidual((0, 2, 0)))
    with pytest.raises(sb.InputError, match="no differencing"):
        ARMAResidual((1, 1), drift=True)
