import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.nonlinear.supremum_test import supremum_test
from support import ar1
from support.kernel_sums import split

X = ar1(70)


def largest_sum(states, residuals, bandwidth):
    weights = np.maximum(1 - ((states[:, None] - states) / bandwidth) ** 2, 0).prod(axis=2)
    sums = np.abs(weights @ residuals)
    return sums.max(), states[sums.argmax()]


def regress(design, values):
    fitted = np.linalg.lstsq(design, values)[0]
    return fitted, values - design @ fitted


def linear(states):
    return np.column_stack([np.ones(len(states)), states])


@pytest.mark.parametrize(
    ("null", "lags", "design"),
    [
        ("linear", [1], linear),
        ("linear", [2, 4], linear),
        (lambda x, a: a * np.sin(x), [1], np.sin),
        (lambda x1, x3: 0, [1, 3], lambda states: states[:, :0]),
    ],
)
def test_statistic_and_replicates_follow_the_definition(null, lags, design):
    test = supremum_test(X, null, lags=lags, n_resamples=20, rng=1, bandwidth=0.9, width=6)
    states, responses = split(X, lags)
    parameters, residuals = regress(design(states), responses)
    statistic, location = largest_sum(states, residuals, 0.9)
    assert test.statistic == pytest.approx(statistic)
    np.testing.assert_array_equal(test.location, location)
    np.testing.assert_allclose(test.parameters, parameters, atol=1e-6)
    expected, scheme = [], sb.get_resampler("markov_neighbors", lags=lags)
    for resample in sb.resample(X, scheme, width=6, n_resamples=20, rng=1):
        pasts, drawn = split(resample, lags)
        distances = np.abs(pasts[:, None] - states).max(axis=2)
        radius = np.sort(distances, axis=1)[:, 5:6]
        nearer, tied = distances < radius, distances == radius
        shares = nearer + tied * ((6 - nearer.sum(axis=1)) / tied.sum(axis=1))[:, None]
        errors = regress(design(pasts), drawn - shares @ responses / 6)[1]
        expected.append(largest_sum(pasts, errors, 0.9)[0])
    np.testing.assert_allclose(test.replicates, expected, rtol=1e-6)
    assert test.pvalue == (1 + (np.array(expected) >= statistic).sum()) / 21


@pytest.mark.parametrize(("unit", "offset"), [(1e150, 0), (1e-150, 0), (1, 1e9)])
def test_units_and_offsets_change_nothing(unit, offset):
    plain, moved = (supremum_test(x, n_resamples=49, rng=2) for x in (X, unit * X + offset))
    assert moved.pvalue == plain.pvalue
    assert moved.statistic / unit == pytest.approx(plain.statistic, rel=1e-5)


def test_the_seed_repeats_the_test():
    first = supremum_test(X, n_resamples=19)
    assert (supremum_test(X, n_resamples=19, rng=first.seed).replicates == first.replicates).all()


def test_an_exact_fit_is_not_rejected_and_a_wrong_null_is():
    assert supremum_test(np.tile([0.1, 0.7], 20), n_resamples=19, rng=3).pvalue == 1
    assert supremum_test(ar1(2000), lambda x: 0.2 * x, n_resamples=19, rng=3).pvalue == 0.05


def test_too_few_resamples_warn():
    with pytest.warns(sb.SerialbootWarning, match="n_resamples=5"):
        supremum_test(X, n_resamples=5)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X, {"null": "liner"}, "linear"),
        (X, {"guess": [1]}, "guess"),
        (X, {"lags": 0}, "lags"),
        (X, {"bandwidth": -1}, "bandwidth"),
        (X, {"width": 1}, "width"),
        (X, {"n_resamples": 0}, "n_resamples"),
        (X[:8], {}, "at least 12"),
        (np.ones(30), {}, "all 1.0"),
        (ar1(30, columns=2), {}, "single series"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(sb.InputError, match=message):
        supremum_test(data, **options)
