"""The benchmarks run, and compare like with like. No test here judges a time."""

import json

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import Settings, cli
from serialboot_crosscheck.speed import races
from serialboot_crosscheck.speed.bench import Bench
from serialboot_crosscheck.speed.peers import Task

FULL = Bench(Settings(), threads=1, peers=())


def rows_of(capsys, part):
    # tsbootstrap is left out: it compiles for a minute.
    words = ["speed", "--quick", "--json", "--only", part, "--peers", "arch"]
    assert cli.main([*words, *["tseries", "tsboot"] * (part == "peers")]) == 0
    return json.loads(capsys.readouterr().out)["rows"]


@pytest.mark.r
@pytest.mark.arch
def test_races_name_every_side_and_skip_a_job_without_a_peer(capsys):
    rows = rows_of(capsys, "peers")
    for side in ("serialboot", "arch", "tseries", "tsboot"):
        assert side in rows[0]["closeness"]
    skipped = [row["what"] for row in rows if row["verdict"] != "reported"]
    assert skipped == [
        "mean, AR(2) residuals: times as fast",
        "means, VAR(1) of three columns: times as fast",
    ]


def test_every_resampler_has_a_row(capsys):
    timed = [row["what"].split(":")[0] for row in rows_of(capsys, "resamplers") if row["ours"]]
    assert timed == list(sb.available().resamplers)


@pytest.mark.parametrize(
    "part",
    ["default", "markov", "density", "memory", pytest.param("startup", marks=pytest.mark.arch)],
)
def test_other_parts_report_figures(part, capsys):
    rows = rows_of(capsys, part)
    assert {row["verdict"] for row in rows} == {"reported"}
    # A small run may add no memory. test_stopwatch.py checks how times become figures.
    assert all(0 < row["ours"] < np.inf or (part, row["ours"]) == ("memory", 0) for row in rows)


def test_many_series_are_run_but_not_judged_without_their_peer(capsys):
    assert [row["verdict"] for row in rows_of(capsys, "each")] == ["skipped"] * 2


def test_everyday_calls_that_need_no_peer_are_timed_without_one(capsys):
    verdicts = [row["verdict"] for row in rows_of(capsys, "everyday")]
    assert verdicts == ["skipped"] * 4 + ["reported"] * 2


def test_a_broken_promise_fails():
    assert FULL.judge("ratio", 4.9, least=5).verdict == "failed"
    assert FULL.judge("ratio", 5.1, least=5).verdict == "passed"
    assert FULL.judge("megabytes", 201, most=200).verdict == "failed"


def test_a_peer_that_does_another_job_is_not_timed():
    x = FULL.series(500)
    task = Task(x, "mean", np.mean, "moving_block", 20, 2000, 1)

    def independent():
        return np.random.default_rng(0).choice(x, (task.count, len(x))).mean(axis=1)

    (row,) = races.race(FULL, "mean", task, {"peer": independent})
    assert row.verdict == "failed"
    assert "standard errors differ" in row.closeness
