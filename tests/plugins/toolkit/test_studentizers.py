"""Each built-in standard error beside its formula, written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import serialboot as sb
from serialboot_plugins import long_run_variance
from serialboot_plugins.toolkit.studentizers import Autoregressive, GotzeKunsch, Independent
from support import ar1, assert_mean

MEAN = sb.get_statistic("mean")


def error(studentizer, x, statistic=MEAN, block_lengths=None):
    return studentizer.standard_error(statistic, x[None], block_lengths)[0]


def autocovariances(x, last):
    centred = x - x.mean()
    return np.array([centred[lag:] @ centred[: len(x) - lag] for lag in range(last + 1)]) / len(x)


@given(seed=st.integers(0, 100), order=st.integers(1, 6))
def test_autoregressive_is_the_yule_walker_spectrum_at_zero(seed, order):
    x = ar1(60, seed=seed)
    gamma = autocovariances(x, order)
    phi = linalg.solve_toeplitz(gamma[:-1], gamma[1:])
    long_run = (gamma[0] - phi @ gamma[1:]) / (1 - phi.sum()) ** 2
    assert error(Autoregressive(order), x) == pytest.approx(np.sqrt(long_run / len(x)))


def test_gotze_kunsch_uses_flat_weights_on_the_data_and_block_sums_on_a_resample():
    x = ar1(60)
    gamma = autocovariances(x, 4)
    assert error(GotzeKunsch(5), x) ** 2 == pytest.approx((2 * gamma.sum() - gamma[0]) / 60)
    on_resample = error(GotzeKunsch(5), x, block_lengths=np.full((1, 12), 5))
    assert on_resample**2 == pytest.approx(x.reshape(12, 5).mean(axis=1).var() / 12)


def test_independent_is_the_textbook_error():
    x = ar1(30)
    assert error(Independent(), x) == pytest.approx(x.std(ddof=1) / np.sqrt(30))


@pytest.mark.parametrize("studentizer", [sb.Studentizer(), Autoregressive(2)])
@pytest.mark.parametrize(
    ("name", "long_run"),
    # Bartlett's formulas for a Gaussian AR(1) with coefficient 1/2.
    [("mean", 4.0), ("variance", 2 * (4 / 3) ** 2 * 5 / 3), ("autocorrelation", 0.75)],
)
def test_influence_values_give_the_asymptotic_variance(studentizer, name, long_run):
    batch = ar1(20_000, columns=20).T.copy()
    errors = studentizer.standard_error(sb.get_statistic(name).bind(batch[0]), batch)
    assert_mean(20_000 * errors.ravel() ** 2, long_run)


def test_the_fallback_is_the_batch_means_error_for_a_mean():
    x = ar1(80)
    result = sb.bootstrap(x, lambda s: s.mean(), n_resamples=50, studentize=True, rng=0)
    expected = x.reshape(8, 10).mean(axis=1).std(ddof=1) / np.sqrt(8)
    assert result.estimate_error == pytest.approx(expected)


@pytest.mark.parametrize("width", range(18, 33))
def test_autocovariances_that_cancel_do_not_shrink_the_standard_error(width):
    lynx, mean = sb.datasets.lynx(), sb.get_statistic("mean")
    with sb.muted():
        (found,) = GotzeKunsch(width).standard_error(mean, lynx[None])
    bartlett = np.sqrt(long_run_variance(lynx, "bartlett", width=width) / len(lynx))
    assert found >= bartlett / 2
