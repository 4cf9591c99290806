"""Series and assertions that many tests share."""

import contextlib
import re
import warnings

import numpy as np
import pytest
from scipy import signal, stats

import serialboot as sb

# Each statistical assertion raises a false alarm this often.
FALSE_ALARM = 1e-5
Z = stats.norm.isf(FALSE_ALARM / 2)


def ar1(n, phi=0.5, seed=0, columns=None):
    """A Gaussian AR(1) series that is stationary from its start."""
    shape = (n + 200,) if columns is None else (n + 200, columns)
    noise = np.random.default_rng(seed).standard_normal(shape)
    return signal.lfilter([1], [1, -phi], noise, axis=0)[200:]


@contextlib.contextmanager
def warns(*codes, mentions=""):
    """The block gives a warning with one of these codes. `mentions` is a fact that it must state.

    Warnings with other codes are passed on, so that they fail the test unless it allows them.
    """
    with pytest.warns(sb.SerialbootWarning) as caught:
        yield caught
    found = [each.message for each in caught]
    expected = [each for each in found if getattr(each, "code", None) in codes]
    assert any(re.search(mentions, str(each)) for each in expected), found
    for other in found:
        if other not in expected:
            warnings.warn(other, stacklevel=3)


def assert_mean(draws, expected):
    """The mean of independent draws (axis 0) is within Monte Carlo error of `expected`."""
    draws = np.asarray(draws, dtype=float)
    error = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    gap = np.abs(draws.mean(axis=0) - expected)
    assert np.all(gap <= Z * error + 1e-12 * np.abs(expected)), (
        draws.mean(axis=0),
        expected,
        error,
    )


def assert_frequencies(counts, probabilities):
    """Counts of independent draws follow these probabilities, by a chi-squared test."""
    counts, probabilities = np.ravel(counts), np.ravel(probabilities)
    possible = probabilities > 0
    assert not counts[~possible].any(), "an impossible outcome was drawn"
    if possible.sum() > 1:
        expected = probabilities[possible] / probabilities.sum() * counts.sum()
        assert stats.chisquare(counts[possible], expected).pvalue > FALSE_ALARM, (counts, expected)
