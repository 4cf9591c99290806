import json
from dataclasses import dataclass

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import cli
from serialboot_crosscheck.coverage.estimands import ESTIMANDS, sample, truths
from serialboot_crosscheck.coverage.panel import PANEL
from support import Z

PROCESSES = {process.name: process for process in PANEL}


def rows_of(capsys, *words):
    status = cli.main(["coverage", "--quick", "--json", *words])
    return status, json.loads(capsys.readouterr().out)["rows"]


@pytest.mark.arch
def test_quick_study_sets_the_default_beside_both_peers(capsys, tmp_path):
    status, rows = rows_of(capsys, "--plot", str(tmp_path / "coverage.png"))
    assert status == 0
    assert {row["verdict"] for row in rows} - {"inconclusive"} == {"passed", "reported"}
    for contender in ("auto", "arch", "tsbootstrap"):
        assert sum(row["what"].startswith(f"{contender}: slope, ") for row in rows) >= 2
    assert (tmp_path / "coverage.png").read_bytes().startswith(b"\x89PNG")


def test_a_refusal_counts_as_a_miss(capsys):
    @dataclass(frozen=True)
    class Refuses(sb.Resampler):
        name = "refuses"

        def check(self, series):
            raise sb.InputError("no")

    class Plugin:
        @sb.hookimpl
        def serialboot_resamplers(self):
            return [Refuses]

    sb.register(plugin := Plugin())
    try:
        _, rows = rows_of(capsys, "--resampler", "refuses", "--peers", "--statistic", "mean")
    finally:
        sb.unregister(plugin)
    assert rows[0]["ours"] == 0
    assert "40 refused" in rows[0]["closeness"]


def test_true_values_match_closed_forms():
    truth = truths(PROCESSES["ar_0.5"])
    expected = {"mean": 0, "median": 0, "variance": 4 / 3, "autocorrelation": 0.5, "slope": 0.5}
    expected["function"] = np.sqrt(4 / 3 * 2 / np.pi)
    # No estimate from 4 million values has a standard error above 0.0013.
    assert truth == pytest.approx(expected, abs=Z * 0.0013)


@pytest.mark.parametrize("name", list(ESTIMANDS))
def test_every_contender_gets_the_same_statistic(name):
    estimand = ESTIMANDS[name]
    data = sample(PROCESSES["garch"], np.random.default_rng(0), 101)[estimand.paired]
    ours = sb.get_statistic(estimand.ours) if isinstance(estimand.ours, str) else estimand.ours
    assert np.ravel(ours(data))[-1] == pytest.approx(estimand.function(data))


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["--process", "ar0.5"], "ar_0.5"), (["--resampler", "autp"], "auto"), (["--n", "3"], "20")],
)
def test_bad_options_are_refused(words, cause, capsys):
    assert cli.main(["coverage", *words]) == 2
    assert cause in capsys.readouterr().err
