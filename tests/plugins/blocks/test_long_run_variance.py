import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import serialboot as sb
from serialboot_plugins.blocks.long_run_variance import long_run_variance
from serialboot_plugins.blocks.taper import taper
from support import ar1, assert_mean, warns


def window_sums(y, width, weights=1):
    column = np.reshape(weights, (-1, 1))
    return np.array([(column * y[i : i + width]).sum(axis=0) for i in range(len(y) - width + 1)])


def spread(sums, width):
    return np.cov(sums.T, bias=True) / width


def block_jackknife(y, width):
    """Künsch's, from the means of the series less each block."""
    n = len(y)
    effects = np.array(
        [np.delete(y, np.s_[i : i + width], 0).mean(0) for i in range(n - width + 1)]
    )
    return (n - width) ** 2 / width * effects.T @ effects / len(effects)


def lag_window(y, weight):
    pairs = itertools.product(range(len(y)), repeat=2)
    return sum(weight(abs(s - t)) * np.outer(y[s], y[t]) for s, t in pairs) / len(y)


def stationary(y, width):
    """Two places share a block, and so a circular covariance, if no break falls between them."""
    n = len(y)
    pairs = itertools.product(range(n), repeat=2)
    return sum((1 - 1 / width) ** abs(s - t) * y.T @ np.roll(y, s - t, 0) for s, t in pairs) / n**2


SLOW = {
    "block_jackknife": block_jackknife,
    "moving_block": lambda y, b: spread(window_sums(y, b), b),
    "subsampling": lambda y, b: b * np.cov((window_sums(y, b) / b).T, bias=True),
    "circular_block": lambda y, b: spread(window_sums(np.vstack([y, y]), b)[: len(y)], b),
    "stationary": stationary,
    "tapered_block": lambda y, b: spread(window_sums(y, b, taper(b)), b),
    "bartlett": lambda y, b: lag_window(y, lambda k: max(0, 1 - k / b)),
    "flat_top": lambda y, b: lag_window(y, lambda k: np.interp(k, [b / 2, b], [1, 0])),
    "extrapolated": lambda y, b: 2 * SLOW["moving_block"](y, b) - SLOW["moving_block"](y, b // 2),
}
METHODS = [*SLOW, "ar_sieve"]


@pytest.mark.parametrize("method", SLOW)
@given(n=st.integers(3, 20), width=st.integers(1, 19))
def test_each_method_equals_its_slow_version(method, n, width):
    x, width = ar1(n, columns=2) * [1, 30], min(width, n - 1)
    if method == "extrapolated":
        width = max(2, width - width % 2)
    with sb.muted():
        matrix = long_run_variance(x + 5, method, width=width)
        single = long_run_variance(x[:, 0], method, width=width)
    np.testing.assert_allclose(matrix, SLOW[method](x - x.mean(axis=0), width), atol=1e-9)
    assert single == pytest.approx(matrix[0, 0])


@pytest.mark.parametrize("order", [0, 1, 3])
def test_the_sieve_value_is_that_of_the_yule_walker_fit(order):
    y = ar1(80) - ar1(80).mean()
    covariances = np.correlate(y, y, "full")[79:]
    slopes = linalg.solve_toeplitz(covariances[:order], covariances[1 : order + 1]) if order else []
    residuals = np.convolve(y, [1, *np.negative(slopes)], "valid")
    expected = residuals.var() / (1 - sum(slopes)) ** 2
    assert long_run_variance(y + 3, "ar_sieve", width=order) == pytest.approx(expected)


def test_the_sieve_matrix_is_that_of_a_vector_autoregression():
    y = ar1(201, columns=2)
    y = np.column_stack([y[1:, 0], 10 * (y[1:, 1] + y[:-1, 0])])
    y -= y.mean(axis=0)
    slopes = y[1:].T @ y[:-1] @ np.linalg.inv(y.T @ y)
    gain = np.linalg.inv(np.eye(2) - slopes)
    expected = gain @ np.cov((y[1:] - y[:-1] @ slopes.T).T, bias=True) @ gain.T
    np.testing.assert_allclose(long_run_variance(y, "ar_sieve", width=1), expected)


@pytest.mark.parametrize(
    "method", ["moving_block", "circular_block", "stationary", "tapered_block"]
)
def test_the_resampled_variance_tends_to_it(method):
    x = ar1(60)
    result = sb.bootstrap(x, resampler=method, width=6, n_resamples=100_000, rng=0)
    assert_mean(
        60 * (result.replicates - result.center) ** 2, long_run_variance(x, method, width=6)
    )


def test_the_lynx_figures_of_politis():
    lynx = sb.datasets.lynx()
    assert round(long_run_variance(lynx, "block_jackknife", width=22)) == 2_853_373
    assert round(long_run_variance(lynx, "stationary", width=20)) == 2_335_502


@pytest.mark.parametrize("method", METHODS)
def test_automatic_widths_in_any_units(method):
    x = ar1(300)
    value = long_run_variance(x, method)
    assert long_run_variance(1e9 + x, method) == pytest.approx(value, rel=1e-5)
    assert long_run_variance(1e150 * x, method) == pytest.approx(1e300 * value)
    assert long_run_variance([2.5] * 12, method) == 0
    with pytest.raises(sb.InputError, match="overflows"):
        long_run_variance(1e200 * x, method)


def test_a_negative_estimate_is_doubted():
    with warns("negative_variance"):
        assert long_run_variance(np.arange(30) % 2, "flat_top", width=2) < 0


@pytest.mark.parametrize(
    ("method", "width", "message"),
    [("bartlet", 3, "Did you mean"), ("extrapolated", 3, "even"), ("tapered_block", 50, "at most")],
)
def test_bad_arguments_are_refused(method, width, message):
    with pytest.raises(sb.InputError, match=message):
        long_run_variance(ar1(50), method, width=width)
