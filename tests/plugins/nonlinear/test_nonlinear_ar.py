import math

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.nonlinear.nonlinear_ar import NonlinearAR
from support import ar1, assert_frequencies, warns
from support.kernel_sums import split


def simulate(mean, n, seed=0):
    x = np.random.default_rng(seed).standard_normal(n + 50)
    for t in range(2, len(x)):
        x[t] += mean(x[t - 1], x[t - 2])
    return x[50:]


def assert_recursion(x, scheme, mean):
    """Every step is `mean` of the past plus a centred residual, each equally often."""
    lags = range(1, scheme.order + 1)
    states, responses = split(x, lags)
    pool = responses - mean(states)
    pasts, values = split(sb.resample(x, scheme, size=3000, rng=1).values[0], lags)
    gaps = np.abs((values - mean(pasts))[:, None] - (pool - pool.mean()))
    assert gaps.min(axis=1).max() < 1e-5
    assert_frequencies(np.bincount(gaps.argmin(axis=1)), np.ones(len(pool)) / len(pool))


def test_a_function_is_fitted_by_least_squares():
    x = simulate(lambda a, b: 1.2 * np.sin(a) - 0.4 * b, 60)
    states, responses = split(x, [1, 2])

    def design(states):
        return np.column_stack([np.sin(states[:, 0]), states[:, 1]])

    fitted = np.linalg.lstsq(design(states), responses)[0]
    scheme = NonlinearAR(lambda x1, x2, a, b: a * np.sin(x1) + b * x2, order=2)
    assert_recursion(x, scheme, lambda states: design(states) @ fitted)


@pytest.mark.parametrize("function", [np.sin, lambda x, height=1: height * np.sin(x)])
def test_a_function_without_free_parameters_is_taken_as_it_is(function):
    x = simulate(lambda a, b: np.sin(a), 60)
    assert_recursion(x, NonlinearAR(function), lambda states: np.sin(states[:, 0]))


@pytest.mark.parametrize("order", [1, 2])
def test_the_threshold_model_is_the_best_of_all_splits(order):
    x = 10 + 3 * simulate(lambda a, b: 1 + 0.3 * a if b < 0.2 else -1 - 0.4 * a, 90)
    states, responses = split(x, range(1, order + 1))
    design, fits = np.column_stack([np.ones(len(states)), states]), []
    least = math.ceil(0.15 * len(states))
    for lag in range(order):
        ordered = np.sort(states[:, lag])
        for cut in range(least, len(states) - least + 1):
            threshold = ordered[cut - 1 : cut + 1].mean()
            upper = states[:, lag] > threshold
            low, high = (np.linalg.lstsq(design[rows], responses[rows]) for rows in (~upper, upper))
            fits.append((low[1][0] + high[1][0], lag, threshold, low[0], high[0]))
    _, lag, threshold, low, high = min(fits)
    assert lag == order - 1

    def mean(states):
        above = states[:, lag] > threshold
        return np.where(above, high[0] + states @ high[1:], low[0] + states @ low[1:])

    assert_recursion(x, NonlinearAR(order=order), mean)


@pytest.mark.parametrize(
    ("x", "scheme"),
    [
        (np.arange(1.0, 26), NonlinearAR(order=3)),
        (1.2 ** np.arange(30), NonlinearAR()),
    ],
)
def test_an_unstable_fit_warns_and_stays_bounded(x, scheme):
    with pytest.warns(sb.SerialbootWarning) as caught:
        values = sb.resample(x, scheme, n_resamples=5, size=1000, rng=2).values
    assert any("unstable" in str(warning.message) for warning in caught)
    assert np.abs(values).max() < 4 * np.abs(x).max()


def test_a_path_that_explodes_after_all_is_an_error():
    # It grows too slowly for the trial paths to show it.
    scheme = NonlinearAR(lambda x: 1.0003 * x)
    with sb.muted():
        resamples = sb.resample(np.cumsum(ar1(20_000, phi=0)), scheme, rng=3)
    with pytest.raises(sb.InputError, match="exploded"):
        next(iter(resamples))


def test_doubtful_fits_warn():
    with warns("model_misfit"):
        sb.resample(ar1(50) + 20, NonlinearAR(lambda x, a: a * np.sin(9 * x) / (1 + a * a)))
    with warns("few_distinct_values"):
        sb.resample(np.r_[np.zeros(40), 1, np.zeros(20)], "nonlinear_ar")


def test_constant_data_give_a_point():
    for scheme in NonlinearAR(), NonlinearAR(lambda x, a, b: a + b * np.sin(x)):
        with warns("constant_data"):
            result = sb.bootstrap(np.full(12, 2.5), resampler=scheme, n_resamples=199)
        assert result.interval() == (2.5, 2.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"function": "sin"}, "callable"),
        ({"guess": [1]}, "no function"),
        ({"function": lambda x, a: a * math.sin(x)}, "one array per lag"),
        ({"function": lambda x: x[:3]}, "shape"),
        ({"function": lambda x, a: a * np.log(x)}, "not finite at the state"),
        ({"function": lambda x, *a: x}, "Pass guess"),
        ({"function": lambda x, a: a * x, "guess": [1, 2]}, "TypeError"),
        ({"function": lambda x, a: np.where(a == 1, x, np.nan)}, "failed"),
        ({"function": np.sin, "order": 2}, "2 lags"),
        ({"function": lambda x: 0.2 * x**3}, "unstable"),
        ({"function": lambda x: 1.01 * x}, "unstable"),
    ],
)
def test_bad_functions(options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        sb.resample(ar1(50), NonlinearAR(**options))


@pytest.mark.parametrize("unit", [1e-12, 1e5, 1e9, 1e100])
def test_an_intercept_is_fitted_in_any_units(unit):
    x = 5 + ar1(200)
    scheme = NonlinearAR(lambda x, a, b: a + b * x)
    fitted = scheme.fit(unit * x, None).model.parameters / [unit, 1]
    np.testing.assert_allclose(fitted, np.polyfit(x[:-1], x[1:], 1)[::-1], rtol=1e-5)


def test_data_too_far_from_zero_to_fit_are_refused():
    with pytest.raises(sb.InputError, match="Subtract an offset"):
        sb.resample(1e9 + ar1(200), NonlinearAR(lambda x, a, b: a + b * x))
