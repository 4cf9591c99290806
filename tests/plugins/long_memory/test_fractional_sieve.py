"""`fractional_sieve`. `serialboot-crosscheck references --only fracdiff` compares it with R."""

import numpy as np
import pytest
from scipy import integrate, signal, stats

import serialboot as sb
from serialboot_crosscheck.processes.persistent import fractional_noise
from serialboot_plugins.long_memory.arfima import Arfima, fit_arfima, whittle
from serialboot_plugins.long_memory.fractional_sieve import FractionalSampler
from support import Z, assert_mean


def noise(n, d=0.3, seed=0):
    return fractional_noise(d, np.random.default_rng(seed), n)


def covariance(lag, d, phi):
    """By integrating the spectral density, whose pole at 0 is the quadrature's weight."""

    def smooth_part(w):
        ar = 1 - 2 * phi * np.cos(w) + phi**2
        return np.cos(lag * w) * np.sinc(w / (2 * np.pi)) ** (-2 * d) / (np.pi * ar)

    return integrate.quad(smooth_part, 0, np.pi, weight="alg", wvar=(-2 * d, 0), limit=200)[0]


def sampler(d, phi, weights, residuals):
    d, phi = np.array(d), np.array(phi)[:, None]
    return FractionalSampler((Arfima(0.0, d, phi, np.ones(len(d)), weights, residuals),), ())


def test_resamples_have_the_mixtures_autocovariances_up_to_the_last_lag():
    d, phi, weights = [0.1, 0.42], [0.5, -0.3], np.array([0.4, 0.6])
    scheme = sampler(d, phi, weights, np.array([-1.0, 1.0]))
    drawn = scheme.draw(count=20_000, size=100, rng=np.random.default_rng(0)).array
    for lag in (0, 1, 10, 99):
        expected = weights @ [covariance(lag, *model) for model in zip(d, phi, strict=True)]
        assert_mean(drawn[:, 0] * drawn[:, lag], expected)


def test_resamples_have_the_skewness_of_a_filter_that_looks_backward():
    residuals = stats.zscore(np.random.default_rng(0).standard_exponential(500))
    drawn = sampler([0.3], [0.0], np.ones(1), residuals).draw(
        count=4000, size=100, rng=np.random.default_rng(0)
    )
    lags = np.arange(1, 1000)
    psi = np.cumprod(np.concatenate([[1], (lags - 0.7) / lags]))
    x, third = drawn.array, np.mean(residuals**3)
    assert_mean((x[:, :-1] ** 2 * x[:, 1:]).mean(axis=1), third * psi[:-1] ** 2 @ psi[1:])
    assert_mean((x[:, :-1] * x[:, 1:] ** 2).mean(axis=1), third * psi[:-1] @ psi[1:] ** 2)


@pytest.mark.parametrize("n", [200, 201, 30_000])
def test_the_likelihood_is_whittles(n):
    scores, d = stats.zscore(noise(n)), np.array([0.25, 0.0])
    deviances, coefficients, variances = whittle(scores, d, 2)
    back = np.exp(-2j * np.pi * np.arange(1, n) / n)
    periodogram = np.abs(np.fft.fft(scores)[1:]) ** 2 / n
    for k, (first, second) in enumerate(coefficients):
        gain = 1 / (1 - back) ** d[k] / (1 - first * back - second * back**2)
        spectrum = variances[k] * np.abs(gain) ** 2
        expected = np.sum(np.log(spectrum) + periodogram / spectrum) - (n - 1)
        assert deviances[k, 2] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("d", [0.1, 0.4])
def test_the_weights_have_the_estimates_asymptotic_spread(d):
    n = 20_000
    fit = fit_arfima(noise(n, d), 0)
    mean, std_error = fit.weights @ fit.d, np.sqrt(6 / n) / np.pi
    assert abs(mean - d) < Z * std_error
    assert np.sqrt(fit.weights @ (fit.d - mean) ** 2) == pytest.approx(std_error, rel=0.1)


def test_the_order_counts_only_the_short_memory():
    x = signal.lfilter([1], [1, -0.5, 0, 0.4], noise(2000))
    assert sb.select_width(x, "fractional_sieve").value == 3
    assert sb.select_width(noise(2000), "fractional_sieve").value == 1


def test_another_size_is_rescaled_at_the_slow_rate():
    count, options = 1000, {"resampler": "fractional_sieve", "width": 0, "rng": 1}
    whole, short = (
        sb.bootstrap(noise(2000), size=size, n_resamples=count, **options) for size in (2000, 500)
    )
    assert abs(np.log(short.standard_error / whole.standard_error)) < Z / np.sqrt(count)


def test_the_centre_of_a_median_does_not_wander_with_the_seed():
    nile = sb.datasets.nile()
    for seed in range(3):
        result = sb.bootstrap(
            nile, "median", resampler="fractional_sieve", n_resamples=99, rng=seed
        )
        # The residuals are nearly symmetric, so the model's median is near its mean.
        assert abs(result.center - nile.mean()) < 0.1 * result.standard_error
