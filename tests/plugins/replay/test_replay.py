import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins import Replay, arch_indices
from support import ar1, warns

CLASSES = {
    "iid": "IIDBootstrap",
    "moving": "MovingBlockBootstrap",
    "circular": "CircularBlockBootstrap",
    "stationary": "StationaryBootstrap",
}


@pytest.mark.parametrize("size", [30, 80, 200])
def test_every_row_is_served_once_and_in_order(size):
    x, indices = ar1(80, columns=2), np.random.default_rng(0).integers(80, size=(9001, size))
    replay = pickle.loads(pickle.dumps(Replay(indices)))
    result = sb.bootstrap(x, "mean", resampler=replay, workers=2)
    np.testing.assert_allclose(result.replicates, x[indices].mean(axis=1), atol=1e-13)
    assert (result.n_resamples, result.size, result.resampler) == (9001, size, "replay")
    np.testing.assert_array_equal(sb.resample(x, replay).indices, indices)


@pytest.mark.parametrize(("kind", "length"), [("iid", None), ("circular", 2), ("stationary", 5)])
def test_bca_deletes_blocks_as_long_as_the_runs(kind, length):
    replay = Replay(arch_indices(500, 99, kind=kind, block_size=length, seed=0))
    assert replay.dependence_span(500, None) == (length or 1)


def test_the_positions_are_copied_and_may_be_whole_floats():
    given = np.array([[0.0, 2, 2], [1, 1, 0]])
    replays = Replay(given), Replay(pd.DataFrame(given))
    given[:] = 0
    for replay in replays:
        assert sb.resample([5, 6, 7], replay).values.tolist() == [[5, 7, 7], [6, 6, 5]]


@pytest.mark.parametrize(
    ("indices", "message"),
    [
        ([0, 1, 2], r"shape \(resamples, length\)"),
        ([[0, 1], [2]], "one length"),
        ([[0, 1.5], [1, 1]], r"indices\[0, 1\] is 1.5"),
        ([[0, 1], [np.nan, 1]], r"indices\[1, 0\] is nan"),
        ([[0, -1], [1, 1]], "from 0"),
        ([[True, False], [True, True]], "whole numbers"),
        ([[1, 2, 3], [3, 3, 1]], "R counts from 1: subtract 1"),
        ([[0, 1, 7], [0, 1, 2]], "from 0 to 7"),
        ([[0, 1, 2]], "at least 2 resamples"),
    ],
)
def test_bad_positions_are_refused(indices, message):
    with pytest.raises((sb.InputError, sb.InputTypeError), match=message):
        sb.bootstrap([3, 6, 9], "mean", resampler=Replay(indices))


def test_positions_for_a_shorter_series_or_in_columns_draw_a_warning():
    indices = arch_indices(50, 99, kind="iid", seed=0)
    with warns("indices_too_short", mentions="made for a series of length 50"):
        sb.resample(ar1(60), Replay(indices))
    with warns("transposed"):
        sb.resample(ar1(50), Replay(indices.T))


@pytest.mark.arch
@pytest.mark.parametrize("kind", CLASSES)
@given(
    n=st.integers(1, 300),
    share=st.floats(0, 1.2),
    seed=st.integers(0, 2**70),
    source=st.sampled_from([int, np.random.default_rng, lambda s: np.random.RandomState(s % 99)]),
)
def test_arch_indices_are_archs(kind, n, share, seed, source):
    from arch import bootstrap

    real = max(1, share * n)
    size = {"iid": None, "moving": min(n, int(real)), "circular": int(real)}.get(kind, real)
    widths = [] if size is None else [size]
    theirs = getattr(bootstrap, CLASSES[kind])(*widths, np.arange(n), seed=source(seed))
    ours = arch_indices(n, 5, kind=kind, block_size=size, seed=source(seed))
    np.testing.assert_array_equal(ours, [drawn[0] for drawn, _ in theirs.bootstrap(5)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "moving"}, "needs a block_size"),
        ({"kind": "iid", "block_size": 3}, "leave block_size out"),
        ({"kind": "moving", "block_size": 11}, "at most 10"),
        ({"kind": "circular", "block_size": 2.5}, "whole number"),
        ({"kind": "moving_block", "block_size": 2}, "Did you mean 'moving'"),
        ({"kind": "iid", "seed": -1}, "seed must be at least 0"),
    ],
)
def test_arch_indices_refuses_what_arch_does(options, message):
    with pytest.raises(sb.InputError, match=message):
        arch_indices(10, 3, **{"seed": 0} | options)


@given(
    n=st.integers(2, 12),
    size=st.integers(1, 30),
    length=st.integers(1, 14),
    seed=st.integers(0, 99),
)
def test_positions_that_form_blocks_are_served_unchanged(n, size, length, seed):
    steps, starts = np.arange(size), np.random.default_rng(seed).integers(n, size=(3, size))
    indices = (starts[:, steps // length] + steps % length) % n
    with sb.muted():
        served = sb.resample(np.arange(n), Replay(indices))
    np.testing.assert_array_equal(served.indices, indices)
