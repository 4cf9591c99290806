"""What an R statistic keeps: its names, its random numbers and its surroundings."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import serialboot as sb
from serialboot_crosscheck import r, r_statistic
from support import ar1

pytestmark = pytest.mark.r

X = ar1(60)
BLOCKS = {"resampler": "moving_block", "width": 5, "n_resamples": 70, "rng": 1}


@pytest.fixture
def workspace():
    r.evaluate("""evalq({
      shift <- 10
      moved <- function(x) mean(x) + shift
      describe <- function(x) UseMethod("describe")
      describe.default <- function(x) moved(x)
      library(boot)
    }, globalenv())""")
    yield
    r.evaluate("evalq({ rm(shift, moved, describe, describe.default) }, globalenv())")
    r.evaluate("detach('package:boot'); NULL")


def test_names_label_the_result():
    named = r_statistic("function(x) c(m = mean(x), s = sd(x), max(x))")
    assert sb.bootstrap(X, named, **BLOCKS).labels == ("m", "s", "2")
    np.testing.assert_allclose(named(X) - [X.mean(), X.std(ddof=1), X.max()], 0, atol=1e-14)
    assert isinstance(sb.bootstrap(X, r_statistic("quantile", probs=0.3), **BLOCKS).estimate, float)


@pytest.mark.allows("position_lost")
def test_a_factor_of_numbers_gives_its_values():
    rounded = r_statistic("function(x) factor(10 * round(x[1:2]))")
    np.testing.assert_array_equal(sb.bootstrap(X, rounded, **BLOCKS).estimate, 10 * X[:2].round())


def test_a_frame_with_text_and_a_pair_of_series_reach_r_as_such():
    frame = pd.DataFrame({"y": X, "side": np.where(X > 0, "up", "down"), "on": X > 1})
    in_r = r_statistic("function(d) mean(d$y[d$side == 'up' & !d$on])")
    twin = sb.bootstrap(frame, lambda d: d.y[(d.side == "up") & ~d.on].mean(), **BLOCKS)
    np.testing.assert_allclose(sb.bootstrap(frame, in_r, **BLOCKS).replicates, twin.replicates)
    np.testing.assert_allclose(
        sb.bootstrap((X, X**2), r_statistic("function(a, b) cor(a, b)"), **BLOCKS).replicates,
        sb.bootstrap((X, X**2), "correlation", **BLOCKS).replicates,
    )


def test_rng_seeds_the_estimate_the_replicates_and_their_errors():
    noisy = r_statistic("function(x) runif(1)")
    first, again, other = (
        sb.bootstrap(X, noisy, studentize=noisy, **BLOCKS | options)
        for options in ({}, {"workers": 3}, {"rng": 2})
    )
    assert len(np.unique([first.replicates, first.replicate_errors, other.replicates])) == 210
    np.testing.assert_array_equal(first.replicates, again.replicates)
    assert first.interval(0.9) == again.interval(0.9)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_pool_gets_the_seeds_the_globals_and_the_packages(start, workspace):
    statistic = r_statistic("function(x) c(runif(1), describe(x), corr(cbind(x, x^2)))")
    here = sb.bootstrap(X, statistic, **BLOCKS)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        there = sb.bootstrap(X, statistic, executor=pool, **BLOCKS)
        np.testing.assert_array_equal(there.replicates, here.replicates)
        if start == "spawn":
            hidden = r_statistic("function(x) mean(x) + get('shift')")
            with pytest.raises(sb.ReplicateError, match="Pass the value as an option"):
                sb.bootstrap(X, hidden, executor=pool, **BLOCKS)
            mended = r_statistic("function(x, shift) mean(x) + get('shift')", shift=10)
            found = sb.bootstrap(X, mended, executor=pool, **BLOCKS).replicates
            np.testing.assert_allclose(found, here.replicates[:, 1])


def test_a_pickle_keeps_its_globals_without_changing_the_workspace(workspace):
    stored = pickle.dumps(r_statistic("function(x) moved(x)"))
    r.evaluate("shift <<- 20")
    assert pickle.loads(stored)([1, 3]) == 12
    assert r.evaluate("shift") == 20
