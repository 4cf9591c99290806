import json
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import Settings, cli
from serialboot_crosscheck.coverage import cases, study, verdicts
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


def test_independent_resampling_covers_an_autoregression_as_theory_says():
    trials = 400
    (cell,) = study.measure(
        "iid", PROCESSES["ar_0.8"], 500, ["mean"], trials=trials, n_resamples=199,
        settings=Settings(),
    )  # fmt: skip
    # Its standard error is a third of the true one.
    expected = 2 * stats.norm.cdf(1.96 / 3) - 1
    assert cell.coverage == pytest.approx(expected, abs=Z * 0.5 / np.sqrt(trials))
    assert cell.covered + cell.too_low + cell.too_high == trials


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


def test_a_default_that_undercovers_or_is_too_long_fails():
    def verdicts_of(covered, length):
        cell = study.Cell("auto", "mean", PANEL[0], 200, 4000, covered, 4000 - covered, 0, length)
        return [row.verdict for row in verdicts.cell_rows(cell)]

    assert verdicts_of(3800, 1.1) == ["passed", "passed"]
    assert verdicts_of(3500, 1.3) == ["failed", "failed"]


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


def test_a_miss_is_silent_only_without_a_warning():
    # Rows of low, high, warned and estimate; the last is a refusal.
    runs = np.array(
        [[-1, 1, 1, 0], [1, 2, 0, 1], [1, 2, 1, 2], [-2, -1, 0, -1], [np.nan] * 2 + [0, 0]]
    )
    cell = study.tally("auto", "mean", PANEL[0], 200, runs, 0.0)
    assert (cell.covered, cell.too_low, cell.too_high, cell.refused) == (1, 1, 2, 1)
    assert (cell.warned, cell.silent_misses) == (2, 2)


def test_a_difficult_cell_fails_on_low_coverage_or_on_silence():
    def verdicts_of(covered, silent):
        counts = 4000, covered, 4000 - covered, 0
        cell = study.Cell("auto", "std", PANEL[0], 1000, *counts, 1.0, "", 0, silent)
        return [row.verdict for row in cases.target_rows(cell, 0.9)]

    assert verdicts_of(3700, 300) == ["passed", "passed"]
    assert verdicts_of(3000, 300) == ["failed", "passed"]
    assert verdicts_of(3000, 1000) == ["failed", "failed"]


@pytest.mark.parametrize(
    ("words", "cell"),
    [
        (["difficult", "--trials", "2"], "fractional_sieve: mean, fractional_0.35, n = 200"),
        (["set_aside", "--trials", "2"], "auto: std, stochastic_volatility, n = 200"),
        pytest.param(
            ["real", "--n", "250", "--peers", "arch"],
            "arch: std, oil, n = 250",
            marks=pytest.mark.arch,
        ),
    ],
)
def test_the_further_cases_run(words, cell, capsys):
    _, rows = rows_of(capsys, "--cases", *words)
    assert "silent misses" in next(row for row in rows if row["what"] == cell)["closeness"]
    assert not any("refused" in row["closeness"] for row in rows)
