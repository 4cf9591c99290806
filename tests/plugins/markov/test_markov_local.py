"""The kernel Markov schemes against formula (3), written out."""

import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from serialboot_crosscheck.speed.markov_baseline import direct_loop
from serialboot_plugins.markov.kernel_chain import KernelChain
from serialboot_plugins.markov.markov_local import MarkovLocal
from serialboot_plugins.markov.markov_smoothed import MarkovSmoothed
from support import FALSE_ALARM, Z, ar1, assert_frequencies, assert_mean, warns

TINY = np.array([0.3, -1.1, 0.8, 0.1, 1.4, -0.5, 0.6, -0.2])
PATHS = pytest.mark.parametrize("tries", [0, 2, 10**5], ids=["fallback", "both", "fast path"])


def formula_3(x, past, width, kernel="gaussian"):
    """The chance of each position to come next, after the values `past` in time order."""
    order = len(past)
    unit = x.std(axis=0) if x.ndim == 2 else 1
    gaps = np.array([np.ravel((x[t - order : t] - past) / unit) for t in range(order, len(x))])
    if kernel == "uniform":
        farthest = np.abs(gaps).max(axis=1)
        weights = 1.0 * (farthest <= max(width, farthest.min()))
    else:
        squares = (gaps**2).sum(axis=1)
        weights = np.exp(-(squares - squares.min()) / (2 * width**2))
    return np.r_[np.zeros(order), weights / weights.sum()]


def assert_law(drawn, law):
    counts, law = np.bincount(drawn, minlength=law.size), law.ravel()
    assert not counts[law == 0].any()
    rare = law * len(drawn) < 20  # Pooled with the likeliest, as chi-squared needs.
    pooled = [np.where(rare, 0, each) for each in (counts, law)]
    for kept, whole in zip(pooled, (counts, law), strict=True):
        kept[law.argmax()] += whole[rare].sum()
    assert_frequencies(*pooled)


def one_step(x, past, width, tries, kernel="gaussian", count=20_000):
    chain = KernelChain.of(x, len(past), uniform_kernel=kernel == "uniform")
    scaled = np.tile(np.reshape(past, (len(past), -1)) / chain.units, (count, 1, 1))
    chain = dataclasses.replace(chain, tries=tries)
    return chain.walk(scaled, 1, width, np.random.default_rng(1))[:, 0]


def indices(x, width="auto", count=200, size=None, **options):
    scheme = MarkovLocal(**options)
    return sb.resample(x, scheme, width=width, n_resamples=count, size=size, rng=2).indices


@PATHS
@pytest.mark.parametrize("kernel", ["gaussian", "uniform"])
@pytest.mark.parametrize(
    ("x", "past", "width"),
    [
        (TINY, [0.6], 0.55),
        (TINY, [0.6, -0.2], 0.9),
        (ar1(150), [0.4], 0.3),
        (ar1(203), [0.4, -0.6], 0.4),
        (ar1(2000), [0.4, -0.6], 0.1),
        (ar1(500), [0.2, 0.4, -0.6], 0.3),
        (ar1(333, columns=2) * [1, 100], [[0.1, 20], [-0.5, 0]], 0.7),
        (np.round(ar1(140)), [1, 0], 1.0),
    ],
)
def test_a_step_follows_formula_3(x, past, width, kernel, tries):
    assert_law(one_step(x, past, width, tries, kernel), formula_3(x, past, width, kernel))


@PATHS
def test_no_tail_is_cut_off(tries):
    x = np.random.default_rng(0).uniform(-8, 8, 3000)
    far = np.r_[False, np.abs(x[:-1]) > 3.5]
    expected = formula_3(x, [0.0], 1.0)[far].sum() * 200_000
    found = far[one_step(x, [0.0], 1.0, tries, count=200_000)].sum()
    assert abs(found - expected) < Z * expected**0.5


def test_weights_that_underflow_keep_their_ratios():
    x = ar1(100) * 1e-3
    law = formula_3(x, [100.0], 0.2)
    assert np.count_nonzero(law > 0.01) > 5
    assert_law(one_step(x, [100.0], 0.2, 64), law)


@pytest.mark.parametrize("kernel", ["gaussian", "uniform"])
def test_an_empty_neighbourhood_leaves_the_nearest_states_with_equal_chances(kernel):
    x = np.tile([0.0, 1, 4, 6, 2], 9)
    nearest = np.r_[False, np.isin(x[:-1], [4, 6])]
    assert_law(one_step(x, [5.0], 1e-200, 64, kernel), nearest / nearest.sum())


def leaning(state):
    return 0.4 + 0.5 * abs(state[0]) + 0.1 * abs(state[1])


@pytest.mark.parametrize("kind", ["fixed", "compiled rule", "function"])
def test_whole_paths_have_the_product_law(kind):
    chosen = sb.select_width(TINY, MarkovLocal(order=2), "ar_reference")
    width, rule = {
        "fixed": (0.8, lambda state: 0.8),
        "compiled rule": (chosen, chosen.selection.rule),
        "function": (leaning, leaning),
    }[kind]
    law = np.zeros((8, 8, 8))
    for path in itertools.product(range(2, 8), repeat=3):
        x = TINY[[0, 1, *path]]
        steps = [formula_3(TINY, x[t : t + 2], rule(x[[t + 1, t]])) for t in range(3)]
        law[path] = np.prod([step[position] for step, position in zip(steps, path, strict=True)])
    drawn = indices(TINY, width, 20_000, 5, order=2, start="first")
    assert (drawn[:, :2] == [0, 1]).all()
    assert_law(np.ravel_multi_index(drawn[:, 2:].T, law.shape), law)


def test_several_columns_shift_through_the_state_together():
    x = ar1(7, columns=2) * [1, 50]
    law = np.zeros((7, 7))
    for first in range(2, 7):
        law[first] = formula_3(x, x[:2], 1.2)[first] * formula_3(x, x[[1, first]], 1.2)
    drawn = indices(x, 1.2, 20_000, 4, order=2, start="first")
    assert_law(drawn[:, 2] * 7 + drawn[:, 3], law)


@pytest.mark.parametrize("x", [1e3 * ar1(60) + 7, ar1(60, columns=2) * [1e-3, 50] + 1])
def test_a_compiled_rule_equals_the_same_rule_as_a_function(x):
    chosen = sb.select_width(x, MarkovLocal(order=2), "ar_reference")
    # One step, since a function's later steps draw from new keys.
    runs = [chosen, lambda state: chosen.selection.rule(state)]
    np.testing.assert_array_equal(*(indices(x, width, 500, 3, order=2) for width in runs))


def test_the_baseline_has_the_same_law():
    path = direct_loop(TINY, 0.9, 2, 100_000, 0)
    after = path[2:][(path[:-2] == 2) & (path[1:-1] == 3)]
    assert len(after) > 1000
    assert_law(after, formula_3(TINY, TINY[2:4], 0.9))


@pytest.mark.parametrize("kernel", ["gaussian", "uniform"])
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("width", [5e-324, 1e-9])
def test_a_vanishing_width_replays_the_data(width, order, kernel):
    drawn = indices(ar1(40), width, order=order, kernel=kernel, start="first")
    assert (drawn == np.arange(40)).all()


@pytest.mark.parametrize("kernel", ["gaussian", "uniform"])
@pytest.mark.parametrize("width", [1e9, 1e308])
def test_an_endless_width_draws_the_successors_independently(width, kernel):
    drawn = indices(TINY / 100, width, 10_000, 4, order=2, kernel=kernel)[:, 2:] - 2
    assert_law(drawn[:, 0] * 6 + drawn[:, 1], np.full(36, 1 / 36))


def test_order_0_is_the_iid_bootstrap():
    expected = sb.resample(TINY, "iid", n_resamples=200, rng=2).indices
    np.testing.assert_array_equal(indices(TINY, order=0), expected)


def test_the_starts_of_remark_2_1():
    observed = indices(TINY, 0.5, 6000, 2, order=2)
    assert (observed[:, 1] == observed[:, 0] + 1).all()
    assert_law(observed[:, 0], np.r_[np.full(6, 1 / 6), 0, 0])
    independent = indices(TINY, 0.5, 6000, 2, order=2, start="independent") - 2
    assert_law(independent[:, 0] * 6 + independent[:, 1], np.full(36, 1 / 36))
    assert_law(indices(TINY, 0.5, 3000, 1, start="stationary")[:, 0], stationary_law(TINY, 0.5)[0])


def stationary_law(x, width):
    matrix = np.array([formula_3(x, [value], width) for value in x])
    return np.linalg.matrix_power(matrix, 4096)[0], matrix


def test_intervals_are_centred_on_the_chains_own_parameters():
    x = ar1(60, 0.6, seed=3)
    law, matrix = stationary_law(x, 1.2)
    y = x - law @ x
    correlation = (law * y) @ matrix @ y / (law @ y**2)
    result = sb.bootstrap(x, "autocorrelation", resampler="markov_local", width=1.2, rng=0)
    # The centre rests on a quarter of the run's work.
    error = result.standard_error / np.sqrt(result.n_resamples / 4)
    assert abs(result.center - correlation) < Z * error < abs(result.estimate - correlation) / 5
    low, _ = result.interval(method="basic")
    reach = np.quantile(result.replicates, 0.975) - result.center
    assert low == pytest.approx(result.estimate - reach, abs=2e-3)

    scheme = MarkovLocal(start="stationary")
    mean = sb.bootstrap(x, resampler=scheme, width=1.2, n_resamples=2000, rng=0)
    assert abs(mean.center - law @ x) < Z * mean.standard_error / np.sqrt(2000)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 500])
def test_any_length(size):
    assert indices(TINY, 1.0, 5, size, order=3).shape == (5, size)


def test_the_order_is_chosen_from_the_data_and_reported():
    x = np.random.default_rng(0).standard_normal(400)
    for t in range(2, 400):
        x[t] += 3 * np.cos(x[t - 2])
    result = sb.bootstrap(x, resampler=MarkovLocal(order="auto"), n_resamples=20, rng=2)
    assert "order 2" in result.reason
    np.testing.assert_allclose(result.replicates, x[indices(x, count=20, order=2)].mean(axis=1))


@pytest.mark.parametrize("name", ["markov_local", "markov_smoothed"])
def test_a_trap_at_the_end_is_warned_of(name):
    with warns("absorbing_state"):
        sb.resample(np.r_[ar1(200), 9, 9.1], name, width=0.3)


def test_a_trap_that_lets_go_is_warned_of_too():
    x = np.r_[np.random.default_rng(0).uniform(-1, 1, 200), 3, 3.1]
    assert 0.88 < formula_3(x, [3.1], 0.64)[-1] < 0.95
    with warns("absorbing_state"):
        indices(x, 0.64)


AWKWARD = {
    "ties": np.round(ar1(80)),
    "outlier": np.r_[ar1(40), 1e12, ar1(40, seed=1)],
    "huge": 1e150 * ar1(80),
    "minute": 1e-150 * ar1(80),
    "cauchy": np.random.default_rng(0).standard_cauchy(80),
    "alternating": np.tile([0.0, 1.0], 40),
    "one change": np.r_[np.zeros(79), 1],
    "twins and a constant": np.c_[ar1(80), ar1(80), np.ones(80)],
    "many columns": ar1(30, columns=40),
    "shortest": ar1(10),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("width", ["auto", "ar_reference", "cross_validation", "pilot_plugin"])
def test_awkward_series_give_finite_resamples(name, width):
    x = AWKWARD[name]
    uniform = MarkovLocal(order=9, kernel="uniform")
    for scheme in MarkovLocal("auto"), MarkovLocal(9), uniform, MarkovSmoothed(2):
        with sb.muted():
            drawn = sb.resample(x, scheme, width=width, n_resamples=3, rng=0)
        assert np.isfinite(drawn.values).all()
        assert np.finfo(float).tiny < drawn.width < np.inf  # Less would be a clipped answer.


@pytest.mark.parametrize("name", ["markov_local", "markov_smoothed", "markov_chain"])
def test_a_constant_series_gives_a_point(name):
    with warns("constant_data"):
        assert sb.bootstrap([2.5] * 12, resampler=name, rng=0).interval() == (2.5, 2.5)


@pytest.mark.parametrize("name", ["markov_local", "markov_smoothed"])
def test_units_offsets_and_pickling_change_nothing(name):
    x, scheme = ar1(100), sb.get_resampler(name, order=2)
    plain, moved = (sb.resample(y, scheme, n_resamples=5, rng=0) for y in (x, 1e9 + 300 * x))
    np.testing.assert_allclose((moved.values - 1e9) / 300, plain.values, atol=1e-7)
    sampler = scheme.fit(x, 0.4)
    samplers = sampler, pickle.loads(pickle.dumps(sampler))
    draws = [s.draw(count=2, size=9, rng=np.random.default_rng(0)).array for s in samplers]
    np.testing.assert_array_equal(*draws)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=120), st.integers(1, 3), st.integers(1, 4))
def test_the_uniform_kernel_never_leaves_the_neighbourhood(values, order, width):
    x = np.array(values, dtype=float)
    with sb.muted():
        path = indices(x, width, 1, 30, order=order, kernel="uniform", start="independent")[0]
    for t in range(order, 30):
        assert formula_3(x, x[path[t - order : t]], width, "uniform")[path[t]] > 0


@pytest.mark.parametrize(
    ("options", "width", "message"),
    [
        ({"order": -1}, 1, "order must be at least 0"),
        ({"order": "aic"}, 1, "unknown order"),
        ({"order": 8}, 1, "at least 9 observations"),
        ({"kernel": "gauss"}, 1, "Did you mean 'gaussian'"),
        ({"start": "last"}, 1, "unknown start"),
        ({}, 0, "width must be above 0"),
        ({}, lambda state: -1.0, "width at the state"),
        ({}, lambda state: np.nan, "width at the state"),
        ({}, lambda state: None, "must be a number"),
    ],
)
def test_refusals(options, width, message):
    with pytest.raises(sb.SerialbootError, match=message):
        indices(TINY, width, **options)


def test_a_rule_for_another_order_is_refused():
    with pytest.raises(sb.InputError, match="states of 1 values"):
        indices(TINY, sb.select_width(TINY, "markov_local"), order=2)


@pytest.mark.parametrize("order", [1, 2])
def test_smoothed_steps_follow_the_estimated_transition_density(order):
    x, width = 10 * TINY, 5.0
    paths = sb.resample(
        x, MarkovSmoothed(order), width=width, n_resamples=8, size=500, rng=0
    ).values
    levels = [
        formula_3(x, path[t - order : t], width) @ stats.norm.cdf(path[t], x, width)
        for path in paths[:4]
        for t in range(order, 500)
    ]
    assert stats.kstest(levels, "uniform").pvalue > FALSE_ALARM
    surprises, excesses = [], []
    for path, t in itertools.product(paths, range(order, 500)):
        law = formula_3(x, path[t - order : t], width)
        surprises.append((path[t] - law @ x) * path[t - order : t])
        excesses.append((path[t] - law @ x) ** 2 - law @ (x - law @ x) ** 2)
    assert_mean(surprises, 0)
    assert_mean(excesses, width**2)


def test_smoothed_noise_is_in_each_columns_own_units():
    x = np.c_[np.tile([-1.0, 1], 10), np.tile([-50.0, -50, 50, 50], 5), np.full(20, 3.0)]
    values = sb.resample(x, "markov_smoothed", width=0.1, n_resamples=200, rng=0).values
    assert (values[..., 2] == 3).all()
    noise = (np.abs(values[..., :2]) - [1, 50]).reshape(-1, 2)
    assert_mean(noise**2, np.array([0.1, 5.0]) ** 2)


def test_smoothed_noise_that_would_overflow_is_refused():
    with pytest.raises(sb.InputError, match="width must be"):
        sb.resample(TINY, "markov_smoothed", width=1e308)
