"""`compare_with_r`, and proof that each of the three ways can fail."""

import dataclasses

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import RError, compare_with_r
from serialboot_crosscheck.peers import three_ways
from serialboot_crosscheck.peers.arch import Arch
from serialboot_crosscheck.peers.boot import Tsboot
from support import ar1

X = ar1(40)
MOVING = """function(x, width) {
  starts <- sample.int(NROW(x) - width + 1, NROW(x) / width, replace = TRUE)
  as.matrix(x)[outer(seq_len(width) - 1, starts, "+"), ]
}"""
PEERS = [pytest.param(Tsboot, marks=pytest.mark.r), pytest.param(Arch, marks=pytest.mark.arch)]


@pytest.mark.r
@pytest.mark.parametrize("x", [X, ar1(40, columns=2), X.round()], ids=["one", "two", "tied"])
def test_an_r_function_matches_its_own_scheme_alone(x):
    options = {"width": 5, "statistic": "variance", "n_resamples": 1000}
    rows = compare_with_r("moving_block", MOVING, x, **options)
    assert [row.verdict for row in rows] == ["passed"] * 3
    assert compare_with_r("circular_block", MOVING, x, **options)[1].verdict == "failed"


@pytest.mark.r
@pytest.mark.parametrize(
    ("function", "cause"), [("function(x) x[-1]", "not 39 x 1"), ("as.character", "return numbers")]
)
def test_an_r_function_must_return_one_resample(function, cause):
    with pytest.raises(RError, match=cause):
        compare_with_r("iid", function, X)


@pytest.mark.parametrize("kind", PEERS)
@pytest.mark.parametrize("way", [three_ways.theirs_through_ours, three_ways.ours_through_theirs])
def test_the_other_convention_fails_the_intervals_alone(kind, way, monkeypatch):
    mean = three_ways.quantities(X)[0]
    monkeypatch.setattr(three_ways, "quantities", lambda x: [mean])
    peer = kind("moving_block", 5)
    peer.convention = None
    assert [row.verdict for row in way(peer, X, 0)] == ["passed", "failed"]


@pytest.mark.parametrize("kind", PEERS)
@pytest.mark.parametrize("way", [three_ways.theirs_through_ours, three_ways.ours_through_theirs])
def test_a_slip_in_the_ninth_digit_fails_the_statistics(kind, way, monkeypatch):
    slipped = dataclasses.replace(
        three_ways.quantities(X)[2],
        in_r="median(x) * (1 + 1e-9)",
        in_numpy=lambda x: np.median(x) * (1 + 1e-9),
    )
    monkeypatch.setattr(three_ways, "quantities", lambda x: [slipped])
    assert next(way(kind("moving_block", 5), X, 0)).verdict == "failed"


@pytest.mark.arch
@pytest.mark.parametrize(
    ("fault", "sign"),
    [
        ("the last start never drawn", "positions"),
        ("no wrap-around", "positions"),
        ("the mean block length 10% too long", "positions"),
        ("centring on the estimate", "centre"),
    ],
)
def test_each_broken_scheme_fails_the_row_that_should_see_it(fault, sign):
    from serialboot_crosscheck.references.broken import FAULTS

    broken, scheme, width = FAULTS[fault]
    rows = three_ways.independent_runs(Arch(scheme, width), broken, sb.datasets.lynx(), 4000, 1)
    assert sign in next(row.what for row in rows if row.verdict == "failed")
