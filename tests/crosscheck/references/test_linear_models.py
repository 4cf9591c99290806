import numpy as np
import pytest
from scipy import stats

from serialboot_crosscheck import check_references
from serialboot_crosscheck.processes.density import GRID, STEP, Mixture, Process
from serialboot_plugins.linear import autoregressive
from support import ar1, assert_frequencies

LOPSIDED = Mixture((0.7, 0.3), (0, 2), (0.3, 1))


@pytest.mark.parametrize(
    ("kind", "coefficients", "variance"), [("ar", (0.8,), 1 / 0.36), ("ma", (1, 0, -0.5), 2.25)]
)
def test_true_densities_of_gaussian_filters_are_normal(kind, coefficients, variance):
    found = Process(kind, coefficients, Mixture((1,), (3,), (1,))).density()
    np.testing.assert_allclose(found, stats.norm.pdf(GRID, scale=variance**0.5), atol=1e-9)


@pytest.mark.parametrize("kind", ["ar", "ma", "arctan"])
def test_simulated_series_follow_the_true_density(kind):
    process = Process(kind, (-0.6,), LOPSIDED)
    values = process.simulate(np.random.default_rng(0), 200_000)[::20]
    cuts = np.arange(200, 290, 10)
    shares = np.add.reduceat(STEP * process.density(), np.r_[0, cuts])
    assert shares.sum() == pytest.approx(1)
    assert_frequencies(np.bincount(np.searchsorted(GRID[cuts] - STEP / 2, values)), shares)


def verdicts(x):
    return {row.what: row.verdict for row in check_references(x, only="tsboot_model", quick=True)}


@pytest.mark.r
def test_a_model_scheme_that_ignores_its_residuals_resampler_is_caught(monkeypatch):
    monkeypatch.setattr(autoregressive, "fit_residuals", lambda *_: None)
    found = verdicts(np.sin(np.arange(60) / 2) + 0.2 * ar1(60))
    assert {verdict for what, verdict in found.items() if "blackening" in what} == {"failed"}


@pytest.mark.r
def test_an_unstable_fit_in_r_is_skipped_not_failed():
    found = verdicts(1.1 ** np.arange(40) + 0.1 * ar1(40))
    assert found["your data, ar_residual of order 2"] == "skipped"
    assert "failed" not in found.values()
