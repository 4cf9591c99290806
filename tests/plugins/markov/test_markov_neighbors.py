import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.markov.markov_neighbors import MarkovNeighbors
from support import ar1, assert_frequencies

DISTINCT = np.array([0.3, 2.1, -1.4, 0.9, 5.2, -0.2, 1.3, 0.55, -3.0])
TIED = np.array([1.0, 2, 1, 3, 2, 2, 0, 1, 4, 2])


def transition_law(x, state, lags, k, weights="equal", scales=None):
    """The probability of each position being next, by ranking every state."""
    x = x.reshape(len(x), -1)
    times = np.arange(max(lags), len(x))
    gaps = np.abs(x[times[:, None] - lags] - np.reshape(state, (len(lags), -1)))
    gaps = gaps / (x.std(axis=0) if x.shape[1] > 1 else 1)
    gaps = (gaps / np.reshape(scales or 1, (-1, 1))).reshape(len(times), -1)
    distances = gaps.max(axis=1) if weights == "equal" else (gaps**2).sum(axis=1)
    by_rank = np.zeros(len(times))
    by_rank[:k] = 1 if weights == "equal" else 1 / np.arange(1, k + 1)
    law = np.zeros(len(x))
    law[times] = [by_rank[np.sort(distances) == d].mean() for d in distances]
    return law / law.sum()


def assert_transitions(x, lags, k, **options):
    scheme = MarkovNeighbors(lags=lags, burn_in=0, **options)
    paths = sb.resample(x, scheme, width=k, n_resamples=2000, size=max(lags) + 10, rng=1).indices
    times = np.arange(max(lags), paths.shape[1])
    pasts, nexts = paths[:, times[:, None] - lags].reshape(-1, len(lags)), paths[:, times].ravel()
    seen, labels, visits = np.unique(pasts, axis=0, return_inverse=True, return_counts=True)
    assert visits.max() > 150
    for label in np.argsort(-visits)[:60]:
        law = transition_law(x, x[seen[label]], lags, k, **options)
        counts = np.bincount(nexts[labels.ravel() == label], minlength=len(x))
        assert not counts[law == 0].any()
        if visits[label] * law[law > 0].min() >= 5:
            assert_frequencies(counts, law)


@pytest.mark.parametrize("weights", ["equal", "harmonic"])
@pytest.mark.parametrize("lags", [[1], [2], [1, 2], [2, 4], [1, 3]])
@pytest.mark.parametrize("x", [DISTINCT, TIED], ids=["distinct", "tied"])
def test_transitions_follow_the_definition(x, lags, weights):
    assert_transitions(x, lags, 3, weights=weights)


def test_transitions_with_columns_scales_and_a_deep_tree():
    assert_transitions(ar1(40, columns=2) * [1, 1000], [1], 4, weights="harmonic")
    assert_transitions(ar1(40), [1, 2], 3, scales=(1, 4))
    assert_transitions(np.round(2 * ar1(40, phi=0)), [1, 2], 2)


def test_harmonic_weights_of_three_neighbours():
    scheme = MarkovNeighbors(weights="harmonic")
    paths = sb.resample(DISTINCT, scheme, width=3, n_resamples=20, size=2000, rng=2).indices
    after = np.bincount(paths[:, 1:][paths[:, :-1] == 7], minlength=9)
    # The states nearest to 0.55 are at positions 7, 0 and 3.
    assert_frequencies(after, np.array([0, 3, 0, 0, 2, 0, 0, 0, 6]) / 11)


@given(
    st.lists(st.integers(-4, 4), min_size=5, max_size=60),
    st.sampled_from([[1], [2], [1, 2], [1, 2, 3]]),
    st.floats(0, 1),
)
def test_successor_means_equal_those_of_a_scan(values, lags, share):
    x = np.array(values, dtype=float)
    k = 1 + int(share * (len(x) - max(lags) - 1))
    points = np.random.default_rng(0).integers(-11, 12, (20, len(lags))) / 2
    found = MarkovNeighbors(lags=lags).fit(x, k).neighbors.successor_means(points, k)
    expected = [transition_law(x, point, lags, k) @ x for point in points]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@given(st.integers(0, 1000), st.integers(1, 399), st.sampled_from([1, 9]))
def test_many_neighbours_are_found_however_unevenly_they_lie(seed, k, decimals):
    x = np.random.default_rng(seed).lognormal(size=400).round(decimals)
    points = np.quantile(x, [0, 0.02, 0.5, 0.9, 1])[:, None]
    expected = [transition_law(x, point, [1], k) @ x for point in points]
    np.testing.assert_allclose(MarkovNeighbors().fit(x, k).conditional_mean(points), expected)


def test_the_first_value_has_the_stationary_law():
    matrix = np.array([transition_law(DISTINCT, value, [1], 3) for value in DISTINCT])
    first = sb.resample(DISTINCT, "markov_neighbors", width=3, n_resamples=9000, rng=3).indices
    assert_frequencies(
        np.bincount(first[:, 0], minlength=9), np.linalg.matrix_power(matrix, 999)[0]
    )


def test_interleaved_chains_start_independently():
    scheme = MarkovNeighbors(lags=[2], burn_in=0)
    paths = sb.resample(DISTINCT, scheme, width=1, n_resamples=5000, size=2, rng=4).indices
    assert_frequencies(np.bincount((paths - 2) @ [7, 1], minlength=49), np.ones(49) / 49)


@pytest.mark.parametrize("order", [1, 3])
def test_one_neighbour_replays_the_record_and_all_are_iid(order):
    x, scheme = ar1(30), MarkovNeighbors(order=order, burn_in=0)
    for path in sb.resample(x, scheme, width=1, n_resamples=20, rng=5).indices:
        assert path[: 30 - path[0]].tolist() == list(range(path[0], 30))
    paths = sb.resample(x, scheme, width=30 - order, n_resamples=8000, size=2, rng=6).indices
    cells = (30 - order) ** 2
    counts = np.bincount((paths - order) @ [30 - order, 1], minlength=cells)
    assert_frequencies(counts, np.ones(cells) / cells)


@pytest.mark.parametrize("weights", ["equal", "harmonic"])
@pytest.mark.parametrize("order", [1, 9])
def test_outliers_ties_and_units(order, weights):
    scheme = MarkovNeighbors(order=order, weights=weights)
    spiked = np.where(np.arange(80) == 40, 1e12, ar1(80))
    for x in spiked, np.sign(ar1(80)), sb.datasets.sunspots():
        paths = sb.resample(x, scheme, n_resamples=3, rng=7).indices
        assert paths.min() >= order
        assert len(np.unique(paths)) > 20
        for unit in 2.0**500, 2.0**-500:
            assert (sb.resample(x * unit, scheme, n_resamples=3, rng=7).indices == paths).all()


@pytest.mark.parametrize("order", [1, 2])
def test_a_long_tied_series_needs_no_table_and_the_sampler_pickles(order):
    x = np.round(ar1(100_000))
    sampler = MarkovNeighbors(order=order).fit(x, 317)
    copy = pickle.dumps(sampler)
    assert len(copy) < 10 * x.nbytes
    one, two = (
        chain.draw(count=1, size=len(x), rng=np.random.default_rng(8)).array
        for chain in (sampler, pickle.loads(copy))
    )
    assert (one == two).all()
    correlation = sb.get_statistic("autocorrelation")
    assert correlation(x[one[0]]) == pytest.approx(correlation(x), abs=0.015)


def test_the_default_count_is_the_root_of_the_candidates():
    assert sb.select_width(ar1(101), "markov_neighbors").value == 10
    assert sb.select_width(ar1(102), "markov_neighbors").value == 11
    assert sb.select_width(ar1(102), MarkovNeighbors(order=2)).value == 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 2, "lags": [1]}, "only one"),
        ({"order": 0}, "order"),
        ({"lags": [0, 1]}, "lags"),
        ({"weights": "harmonc"}, "harmonic"),
        ({"order": 2, "scales": [1]}, "one per lag"),
        ({"scales": [0]}, "scales"),
        ({"burn_in": -1}, "burn_in"),
        ({"order": 9}, "at least 10 observations"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.resample(DISTINCT, MarkovNeighbors(**options))
