"""`garch_residual`. `serialboot-crosscheck references --only arch_garch` compares it with arch."""

import numpy as np
import pytest
from scipy import optimize

import serialboot as sb
from serialboot_crosscheck.processes.persistent import garch_path
from serialboot_plugins.toolkit.autoregression import fit_autoregression
from serialboot_plugins.toolkit.garch import Garch, deviances, fit_garch
from serialboot_plugins.volatility.garch_residual import GarchSampler
from support import Z, ar1, assert_mean


def returns(n, alpha=0.1, beta=0.8, seed=0):
    return garch_path(ar1(n + 200, 0.0, seed).copy(), 1 - alpha - beta, alpha, beta, 0.0)[200:]


def slow_deviance(squares, alpha, beta):
    total, variance = 0.0, 1.0
    for square in squares.tolist():
        total += np.log(variance) + square / variance
        variance = 1 - alpha - beta + alpha * square + beta * variance
    return total


def test_the_likelihood_is_the_written_out_recursion():
    squares, alpha, beta = returns(101) ** 2, np.array([0.1, 0.9, 0.0]), np.array([0.85, 0.0, 0.5])
    expected = [slow_deviance(squares, *pair) for pair in zip(alpha, beta, strict=True)]
    np.testing.assert_allclose(deviances(squares, alpha, beta), expected, rtol=1e-12)


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.8), (0.05, 0.93), (0.3, 0.2)])
def test_the_grid_closes_in_on_the_maximum_and_spans_the_truth(alpha, beta):
    x = returns(20_000, alpha, beta)
    fit, squares = fit_garch(x), (x - x.mean()) ** 2 / x.var()

    def deviance(pair):
        return deviances(squares, *np.array(pair, dtype=float)[:, None])[0]

    best = optimize.minimize(deviance, fit.likeliest, method="Nelder-Mead").fun
    assert deviance(fit.likeliest) - best < 1  # One standard error.
    for drawn, truth in ((fit.alpha, alpha), (fit.beta, beta)):
        mean = fit.weights @ drawn
        assert abs(mean - truth) < Z * np.sqrt(fit.weights @ (drawn - mean) ** 2)


def test_squares_have_the_moments_of_the_mixture_of_models():
    alpha, beta, weights = np.array([0.1, 0.2]), np.array([0.8, 0.0]), np.array([0.7, 0.3])
    residuals = np.array([0.5, -0.5, 1.75**0.5, -(1.75**0.5)])
    garch = Garch(2.0, alpha, beta, weights, residuals, 0.0, (0.1, 0.8))
    sampler = GarchSampler((fit_autoregression(np.array([-2.0, 2.0]), 0),), (garch,), ())
    # The first two values, so that the burn-in is tested too.
    squares = sampler.draw(count=200_000, size=2, rng=np.random.default_rng(0)).array ** 2 / 4
    kurtosis, persistence = np.mean(residuals**4), alpha + beta
    h_squared = (1 - persistence**2) / (1 - persistence**2 - (kurtosis - 1) * alpha**2)
    lagged = 1 - persistence + (alpha * kurtosis + beta) * h_squared
    assert_mean(squares, 1)
    assert_mean(squares**2, weights @ h_squared * kurtosis)
    assert_mean(squares.prod(axis=1), weights @ lagged)


def test_columns_keep_their_own_means_and_their_correlation():
    shocks = returns(1000)
    x = np.column_stack([5 + shocks, -3 * shocks + returns(1000, seed=1)])
    drawn = sb.resample(x, "garch_residual", n_resamples=200, rng=1).values
    assert_mean(drawn.mean(axis=1), x.mean(axis=0))
    assert np.mean([np.corrcoef(each.T)[0, 1] for each in drawn]) < -0.85  # It is -0.95 in x.


def test_the_mean_follows_an_autoregression_of_the_width():
    x = ar1(2000, 0.6)
    result = sb.bootstrap(x, "autocorrelation", resampler="garch_residual", n_resamples=200, rng=1)
    assert result.width == 1
    assert result.center == pytest.approx(np.polyfit(x[:-1], x[1:], 1)[0])
    # The sample autocorrelation's bias is (1 + 4 rho) / n.
    assert_mean(result.replicates, result.center - 3.4 / 2000)


def test_an_interval_for_risk_is_the_basic_one_of_its_logarithm():
    result = sb.bootstrap(returns(300), "std", resampler="garch_residual", n_resamples=199, rng=1)
    ratios = np.sort(result.replicates)[[194, 4]] / result.center
    np.testing.assert_allclose(result.interval(), result.estimate / ratios)


@pytest.mark.parametrize(
    ("function", "of_risk"),
    [
        (lambda x: np.sort(x)[:15].mean(), True),
        (lambda x: np.abs(x - x.mean()).mean(), True),
        (lambda x: x.sum() / len(x), False),
        (lambda x: np.sort(x)[150], False),
        (lambda x: np.corrcoef(x[1:], x[:-1])[0, 1], False),
    ],
)
def test_a_function_gets_the_log_scale_if_it_measures_risk(function, of_risk):
    x = 3 + returns(300)
    result = sb.bootstrap(x, function, resampler="garch_residual", n_resamples=39, rng=1)
    plain = result.estimate - np.sort(result.deviations)[[-1, 0]]
    assert np.allclose(result.interval(), plain) != of_risk
