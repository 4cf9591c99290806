"""Rates as functions, the finite-population factor, interpolation and extrapolation."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_plugins import IID, Subsampling
from serialboot_plugins.independent.mixtures import Mixture
from support import ar1, assert_mean, warns

X = np.exp(ar1(400))


def run(x=X, statistic="mean", width=20, studentize=None, **options):
    scheme = Subsampling(**options)
    return sb.bootstrap(x, statistic, resampler=scheme, width=width, studentize=studentize)


def slow(n):
    return math.sqrt(n / math.log(n + 1))


def test_a_rate_may_be_any_function_of_the_length():
    result = run(rate=slow)
    np.testing.assert_allclose(
        result.deviations, slow(20) / slow(400) * (result.replicates - X.mean())
    )
    result = sb.bootstrap(X, resampler=IID(slow), size=20, n_resamples=50)
    np.testing.assert_allclose(
        result.deviations, slow(20) / slow(400) * (result.replicates - X.mean())
    )
    for selector in ("minimum_volatility", "bickel_sakov"):
        by_function, by_power = (
            sb.select_width(X, Subsampling(r), selector) for r in (np.cbrt, 1 / 3)
        )
        np.testing.assert_allclose(by_function.selection.scores, by_power.selection.scores)
    assert pickle.loads(pickle.dumps(run(rate=lambda n: n**0.5))).interval() == pytest.approx(
        run().interval()
    )


def test_the_finite_population_factor_makes_the_variance_unbiased():
    # Each column is a series of its own. Without the factor, 60% of the variance is found.
    result = run(ar1(50, 0, columns=3000), finite_population=True)
    assert_mean(50 * (result.deviations**2).mean(axis=0), 1)
    plain, finite = (run(studentize=True, finite_population=flag) for flag in (False, True))
    np.testing.assert_allclose(finite.pivots, plain.pivots / math.sqrt(1 - 20 / 400))


@pytest.mark.parametrize("studentize", [False, True])
def test_interpolation_is_the_mixture_of_booth_and_hall(studentize):
    plain, mixed = (
        run(studentize=studentize, **options)
        for options in ({"finite_population": True}, {"correction": "interpolated"})
    )
    roots, found = (r.pivots if studentize else r.deviations for r in (plain, mixed))
    weight, ordered = math.sqrt(20 / 380), np.sort(found)
    normal = stats.norm.cdf(ordered, scale=1 if studentize else roots.std())
    law = weight * (roots <= ordered[:, None]).mean(axis=1) + (1 - weight) * normal
    np.testing.assert_allclose(law, np.arange(1, 382) / 382, atol=1 / 382)
    assert (np.diff(found[roots.argsort()]) >= 0).all()
    assert mixed.standard_error == plain.standard_error


@pytest.mark.parametrize("transform", [None, "log"])
def test_extrapolation_combines_two_sizes_on_the_interval_s_own_scale(transform):
    forward, back = (np.log, np.exp) if transform else (np.asarray, np.asarray)
    scales = {b: math.sqrt(b / (400 - b)) for b in (40, 10)}
    roots = [s * (forward(run(width=b).replicates) - forward(X.mean())) for b, s in scales.items()]
    weights = np.linalg.solve([[1, 1], [1 / s for s in scales.values()]], [1, 1])
    grid = np.linspace(-1, 1, 20_001)
    law = sum(
        w * np.searchsorted(np.sort(r), grid) / len(r) for w, r in zip(weights, roots, strict=True)
    )
    # At this level the limits are replicates 343 and 19 of 361, with no interpolation.
    expected = back(forward(X.mean()) - grid[np.searchsorted(np.sort(law), [343 / 362, 19 / 362])])
    limits = run(width=40, correction="extrapolated").interval(324 / 362, transform=transform)
    assert limits == pytest.approx(expected, abs=2e-3)


def test_the_corrections_remove_the_leading_error_of_a_known_law():
    # The standardized mean of b exponentials is a gamma variable.
    def law(b):
        return (stats.gamma.ppf(np.arange(1, 4000) / 4000, b) - b)[:, None] / b**0.5

    def errors(b):
        extrapolated = Mixture((2 - 1 / 5) / (2 - 1))([law(b), law(b / 4)], True)
        found = law(b), extrapolated, Mixture(1 / 5)([law(b)], True)
        return np.array([np.abs(each - law(25 * b))[400:-400].max() for each in found])

    # At 16 times the size, an error of order b^(-1/2) is 4 times less, and one of order 1/b 16.
    plain, *corrected = errors(4) / errors(64)
    assert plain == pytest.approx(4, rel=0.1)
    assert min(corrected) > 8


@given(st.sampled_from(["interpolated", "extrapolated"]), st.integers(8, 200), st.integers(1, 9))
def test_each_column_is_corrected_by_itself_in_any_units(correction, width, step):
    options = {"correction": correction, "width": width, "step": step}
    both = run(np.column_stack([1e120 * X, np.ones(400)]), **options).deviations
    np.testing.assert_allclose(both[:, 0] / 1e120, run(**options).deviations, atol=1e-9)
    assert not both[:, 1].any()


def test_studentized_extrapolation_draws_a_warning():
    with warns("noisy_standard_errors", mentions="overcorrects.*'interpolated'"):
        run(correction="extrapolated", studentize=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": lambda n: 1 / n}, "pass its reciprocal"),
        ({"rate": lambda n: 0}, "positive, finite"),
        ({"rate": lambda: 1}, "must take one number"),
        ({"rate": 1, "correction": "interpolated"}, "Use correction='extrapolated'"),
        ({"rate": lambda n: 1, "correction": "extrapolated"}, "must grow"),
        ({"correction": "extrapolate"}, "Did you mean"),
        ({"correction": "extrapolated", "width": 7}, "at least 8"),
        ({"correction": "interpolated", "width": 201}, "at most 200"),
        (
            {
                "correction": "extrapolated",
                "statistic": sb.get_statistic("autocorrelation", lags=9),
            },
            "larger width",
        ),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        run(**options)
