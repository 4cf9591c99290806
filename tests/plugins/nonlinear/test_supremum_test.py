import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal

import serialboot as sb
from serialboot_plugins.nonlinear.supremum_test import supremum_test
from support import Z, ar1, assert_frequencies, warns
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


NULLS = pytest.mark.parametrize(
    ("null", "lags", "design"),
    [
        ("linear", [1], linear),
        ("linear", [2, 4], linear),
        (lambda x, a: a * np.sin(x), [1], np.sin),
        (lambda x1, x3: 0, [1, 3], lambda states: states[:, :0]),
    ],
)


def second_order(n, seed=0):
    """Gaussian, so its mean given lag 1 is linear, though the residuals are autocorrelated."""
    shocks = np.random.default_rng(seed).standard_normal(n + 100)
    return signal.lfilter([1], [1, -0.2, -0.6], shocks)[100:]


@NULLS
def test_wild_replicates_are_refits_under_every_choice_of_signs(null, lags, design):
    test = supremum_test(
        X, null, lags=lags, n_resamples=8000, rng=1, bandwidth=0.9, width=8, resampler="wild"
    )
    states, responses = split(X, lags)
    columns, blocks = design(states), np.arange(len(states)) // 8
    residuals = regress(columns, responses)[1]
    assert test.statistic == pytest.approx(largest_sum(states, residuals, 0.9)[0])
    annihilator = np.eye(len(states)) - columns @ np.linalg.pinv(columns)
    within_blocks = annihilator * (blocks[:, None] == blocks)
    errors = linalg.solve(linalg.sqrtm(within_blocks), residuals)
    # Nine blocks. Turning all the signs changes nothing, so the last one is fixed.
    signs = 1 - 2 * (np.arange(256)[:, None] >> blocks & 1)
    law = np.array([largest_sum(states, annihilator @ (s * errors), 0.9)[0] for s in signs])
    law, ways = np.unique(law.round(8), return_counts=True)
    gaps = np.abs(test.replicates[:, None] - law)
    assert gaps.min(axis=1).max() < 1e-5
    assert_frequencies(np.bincount(gaps.argmin(axis=1), minlength=len(law)), ways)
    assert test.pvalue == (1 + (test.replicates >= test.statistic - 1e-9).sum()) / 8001


def test_the_size_holds_when_the_residuals_are_autocorrelated():
    with sb.muted():
        tests = [supremum_test(second_order(400, k), n_resamples=99, rng=k) for k in range(400)]
    size = np.mean([test.pvalue <= 0.05 for test in tests])
    assert size < 0.075 + Z * np.sqrt(0.075 * 0.925 / 400)


@pytest.mark.parametrize(
    "x", [second_order(600), ar1(600, 0) * np.exp(np.sin(np.arange(600) / 15))]
)
def test_the_chain_warns_of_errors_that_it_cannot_imitate(x):
    with warns("dependent_residuals", mentions="too often.*resampler='wild'"):
        assert supremum_test(x, width=20, n_resamples=19, rng=1).resampler == "markov_neighbors"
    assert supremum_test(x, width=20, resampler="wild", rng=1).width == 20


def test_the_block_length_is_the_root_of_n_or_a_selectors():
    assert [supremum_test(ar1(n, 0), rng=1).width for n in (12, 33, 401)] == [1, 4, 20]
    x = second_order(600)
    states, responses = split(x, [1])
    chosen = sb.select_width(regress(linear(states), responses)[1], "moving_block", "politis_white")
    for width in "politis_white", chosen:
        assert supremum_test(x, resampler="wild", width=width).width == chosen.value


@given(st.lists(st.integers(-3, 3), min_size=14, max_size=60), st.integers(1, 2))
def test_any_series_that_varies_gets_a_pvalue(values, lags):
    with sb.muted():
        test = supremum_test([*values, 9], lags=lags, n_resamples=19, rng=0)
    assert np.isfinite(test.replicates).all()
    assert 0.05 <= test.pvalue <= 1


@pytest.mark.parametrize("null", ["linear", lambda x, a, b: a + b * x])
def test_a_line_through_both_states_of_a_binary_series_is_not_rejected(null):
    assert supremum_test(ar1(400) > 0, null, rng=0).pvalue == 1


def test_a_seasonal_lag_that_blocks_would_cut_is_named():
    x = signal.lfilter([1], [1, *[0] * 11, -0.7], ar1(600, 0))[200:]
    with warns("dependent_residuals", mentions="at lag 12.*Add that lag"):
        supremum_test(x, rng=0)
    assert len(supremum_test(x, lags=[1, 12], rng=0).location) == 2


def test_a_random_walk_warns():
    with warns("unit_root"):
        supremum_test(np.cumsum(ar1(200, 0)))


@NULLS
def test_the_chains_replicates_follow_the_definition(null, lags, design):
    with sb.muted():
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
@pytest.mark.parametrize("resampler", ["wild", "markov_neighbors"])
def test_units_and_offsets_change_nothing(unit, offset, resampler):
    plain, moved = (
        supremum_test(x, n_resamples=49, rng=2, resampler=resampler) for x in (X, unit * X + offset)
    )
    assert moved.pvalue == plain.pvalue
    assert moved.statistic / unit == pytest.approx(plain.statistic, rel=1e-5)


def test_the_seed_repeats_the_test():
    first = pickle.loads(pickle.dumps(supremum_test(X, n_resamples=19)))
    assert (supremum_test(X, n_resamples=19, rng=first.seed).replicates == first.replicates).all()


def test_an_exact_fit_is_not_rejected_and_a_wrong_null_is():
    assert supremum_test(np.tile([0.1, 0.7], 20), n_resamples=19, rng=3).pvalue == 1
    assert supremum_test(ar1(2000), lambda x: 0.2 * x, n_resamples=19, rng=3).pvalue == 0.05


def test_too_few_resamples_warn():
    with warns("few_resamples", mentions="n_resamples=5"):
        supremum_test(X, n_resamples=5)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X, {"null": "liner"}, "linear"),
        (X, {"guess": [1]}, "guess"),
        (X, {"lags": 0}, "lags"),
        (X, {"bandwidth": -1}, "bandwidth"),
        (X, {"width": 1}, "width"),
        (X, {"width": 9, "resampler": "wild"}, "8 blocks"),
        (X, {"resampler": "stationary"}, "wild, markov_neighbors"),
        (X, {"n_resamples": 10**13}, "n_resamples"),
        (X, {"n_resamples": 0}, "n_resamples"),
        (X[:8], {}, "at least 12"),
        (np.ones(30), {}, "all 1.0"),
        (ar1(30, columns=2), {}, "single series"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(sb.InputError, match=message):
        supremum_test(data, **options)
