"""`tsboot` and `tsboot_indices` against live R, and against figures that R printed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_crosscheck import r
from serialboot_plugins import Replay, tsboot, tsboot_indices
from support import ar1

SEEDS = st.integers(1 - 2**31, 2**31 - 1)
RESAMPLES = "boot::tsboot(x, as.numeric, R, l, sim, endcorr, size, norm = norm)$t"
X = ar1(60)


def in_r(x, count, length, sim, seed, endcorr=True, size=None, norm=True):
    options = {"endcorr": endcorr, "size": size or len(x), "norm": norm}
    return r.evaluate(RESAMPLES, x=x, R=count, l=length, sim=sim, seed=seed, **options)


@pytest.mark.r
@pytest.mark.parametrize("sim", ["fixed", "geom"])
@given(
    n=st.integers(1, 300),
    count=st.integers(1, 12),
    share=st.floats(0, 1),
    size=st.none() | st.integers(1, 400),
    endcorr=st.booleans(),
    seed=SEEDS,
)
@example(n=70_000, count=2, share=0.001, size=500, endcorr=False, seed=0)
def test_the_positions_are_rs(sim, n, count, share, size, endcorr, seed):
    length = max(1, int(share * n) if sim == "fixed" else share * n)
    ours = tsboot_indices(n, count, l=length, sim=sim, endcorr=endcorr, n_sim=size, seed=seed)
    theirs = in_r(np.arange(n), count, length, sim, seed, endcorr, size)
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.r
@pytest.mark.parametrize("length", [1.5, 12, 400])
def test_the_rare_branches_of_the_geometric_law_keep_in_step(length):
    # One wrong rejection among the lengths would shift every start, which are drawn after them.
    ours = tsboot_indices(500, 40_000, l=length, sim="geom", n_sim=2, seed=3)
    code = """
    first <- pmin(1 + rgeom(R, 1 / l), 2); rgeom(R, 1 / l)
    cbind(first, sample.int(500, R, TRUE) - 1)"""
    theirs = r.evaluate(code, R=40_000, l=length, seed=3)
    np.testing.assert_array_equal(ours[:, 0], theirs[:, 1])
    assert ((ours[:, 1] - ours[:, 0]) % 500 == 1)[theirs[:, 0] == 2].all()


@pytest.mark.r
@given(n=st.integers(4, 130), count=st.integers(2, 9), norm=st.booleans(), seed=SEEDS)
@example(n=1000, count=300, norm=True, seed=1)
def test_scrambled_series_are_rs(n, count, norm, seed):
    x = ar1(n).round(1)  # Ties share a normal score.
    with sb.muted():
        ours = tsboot(x, lambda x: x, count, sim="scramble", norm=norm, seed=seed, workers=2)
    theirs = in_r(x, count, None, "scramble", seed, norm=norm)
    np.testing.assert_allclose(ours.replicates, theirs, atol=1e-12)


@pytest.mark.r
@pytest.mark.parametrize("size", [40, 60])
def test_the_summary_and_the_studentized_interval_are_rs(size):
    code = """
    run <- boot::tsboot(x, function(x) c(mean(x), var(x) / length(x)), 150, 5, "fixed", FALSE, size)
    c(mean(run$t[, 1]) - run$t0[1], sd(run$t[, 1]), boot::boot.ci(run, type = "stud")$student[4:5])
    """
    options = {"l": 5, "sim": "fixed", "endcorr": False, "n_sim": size, "seed": -9}
    result = tsboot(X, "mean", 150, studentize=lambda x: x.std(ddof=1) / len(x) ** 0.5, **options)
    result = pickle.loads(pickle.dumps(result))
    ours = [result.bias, result.standard_error, *result.interval()]
    np.testing.assert_allclose(ours, r.evaluate(code, x=X, size=size, seed=-9), rtol=1e-10)
    assert ("not rescaled" in result.reason) == (size != 60)
    assert min(result.monte_carlo_error()) > 0


def test_a_function_of_a_frame_gets_the_rows_of_tsboot_indices():
    frame = pd.DataFrame(ar1(60, columns=2), columns=["a", "b"])
    options = {"l": 4.5, "sim": "geom", "seed": 2}
    result = tsboot(frame, lambda d: d.a.corr(d.b), 40, **options)
    replay = Replay(tsboot_indices(60, 40, **options))
    expected = sb.bootstrap(frame, "correlation", resampler=replay)
    np.testing.assert_allclose(result.replicates, expected.replicates)
    np.testing.assert_allclose(result.interval(), expected.interval(convention="boot"))


def test_a_method_that_boot_lacks_is_ours():
    result = tsboot(X, "mean", 199, l=5, sim="fixed", seed=1)
    low, high = result.interval(0.8, method="bca")
    assert low < result.estimate < high
    with pytest.raises(sb.InputError, match="leaving convention out"):
        result.interval(0.8, method="bca", convention="boot")


def test_arguments_that_r_ignores_are_named():
    result = tsboot(X, "median", 9, l=5, n_sim=9, sim="scramble", seed=1)
    assert "l and n_sim had no effect" in result.reason
    assert "endcorr had no" in tsboot(X, "mean", 9, l=5, sim="geom", endcorr=False, seed=1).reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"l": None}, "needs the block length l"),
        ({"l": 61}, "at most 60"),
        ({"l": 0.5, "sim": "geom"}, "at least 1"),
        ({"sim": "model"}, "ar_sieve"),
        ({"sim": "geometric"}, "Did you mean 'geom'"),
        ({"seed": 2**31}, "seed must be"),
        ({"seed": None}, "seed must be a number"),
        ({"n_sim": 0}, "n_sim must be"),
        ({"ran_args": 1}, "functools.partial"),
        ({"rng": 1}, "use seed, not rng"),
        ({"R": 10**9}, "limit|memory"),
        ({"data": ar1(60, columns=2), "sim": "scramble"}, "phase_scramble"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else value,
)
def test_refusals(options, message):
    usual = {"data": X, "statistic": "mean", "R": 9, "l": 5, "sim": "fixed", "seed": 1}
    with pytest.raises((sb.InputError, sb.InputTypeError), match=message):
        tsboot(**usual | options)
