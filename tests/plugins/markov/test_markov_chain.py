"""The finite chain against counted transitions."""

import collections

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.markov.markov_chain import MarkovChain
from support import Z, assert_frequencies, warns

WEATHER = list("ddwdddwwsdwwddsswdddwdsddw")


def runs(series, length):
    return collections.Counter(zip(*(series[k:] for k in range(length)), strict=False))


@pytest.mark.parametrize("order", [0, 1, 2])
def test_transitions_have_the_observed_frequencies(order):
    path = sb.resample(WEATHER, MarkovChain(order), size=30_000, rng=0).values[0]
    observed, drawn = runs(WEATHER, order + 1), runs(list(path), order + 1)
    assert set(drawn) == set(observed)
    for state in {run[:-1] for run in observed}:
        shares = np.array([observed[(*state, label)] for label in "dws"], dtype=float)
        assert_frequencies([drawn[(*state, label)] for label in "dws"], shares)


def test_rows_of_several_columns_are_the_states():
    x = np.array([{"d": (0, 1), "w": (1, 0), "s": (1, 1)}[label] for label in WEATHER])
    by_rows, by_labels = (
        sb.resample(data, MarkovChain(2), n_resamples=9, rng=0).indices for data in (x, WEATHER)
    )
    np.testing.assert_array_equal(by_rows, by_labels)


def test_a_function_sees_labels_and_is_centred_on_the_chain():
    result = sb.bootstrap(
        pd.Series(WEATHER),
        lambda days: (days.iloc[-1] == "w") * 1.0,
        resampler="markov_chain",
        n_resamples=2000,
        rng=0,
    )
    counts = np.array([[runs(WEATHER, 2)[a, b] for b in "dws"] for a in "dws"])
    share = np.linalg.matrix_power(counts / counts.sum(axis=1, keepdims=True), 99)[0, 1]
    assert abs(result.center - share) < Z * 0.5 / np.sqrt(2000)


def test_the_mean_of_a_two_state_chain_has_its_known_standard_error():
    x = np.cumsum(np.random.default_rng(0).random(2000) < 0.2) % 2
    up, down = x[1:][x[:-1] == 0].mean(), 1 - x[1:][x[:-1] == 1].mean()
    variance = up * down * (2 - up - down) / (up + down) ** 3 / 2000
    result = sb.bootstrap(x, resampler="markov_chain", n_resamples=4000, rng=0)
    assert result.standard_error == pytest.approx(variance**0.5, rel=Z / np.sqrt(8000))


def test_a_dead_end_goes_on_at_the_start():
    path = sb.resample(list("abababbabz"), MarkovChain(2), size=2000, rng=0).indices[0]
    ends = np.flatnonzero(path[:-2] == 9)
    assert len(ends) > 50
    assert (path[ends + 1] == 0).all()
    assert (path[ends + 2] == 1).all()


def test_continuous_and_absorbed_series_are_warned_of():
    with warns("rare_states"):
        assert sb.resample(np.arange(1, 21), "markov_chain", n_resamples=7).values.shape == (7, 20)
    with warns("absorbing_state", mentions="from position 8 on"):
        sb.resample(list("abbaababccdc"), "markov_chain")


@given(st.lists(st.integers(0, 2), min_size=5, max_size=40), st.integers(1, 4), st.integers(1, 50))
def test_only_observed_transitions_occur(values, order, size):
    values = values + values[:order]  # So that there is no dead end.
    with sb.muted():
        path = sb.resample(values, MarkovChain(order), size=size, rng=0).values[0]
    assert len(path) == size
    assert set(runs(list(path), order + 1)) <= set(runs(values, order + 1))


def test_refusals():
    with pytest.raises(sb.InputError, match="at least 4 observations"):
        sb.resample(list("aba"), MarkovChain(3))
    with pytest.raises(sb.InputError, match="whole number"):
        MarkovChain(1.5)
