"""The coverage study with the caller's own resampler, statistic and process."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest

import serialboot as sb
from serialboot_crosscheck import check_coverage
from serialboot_plugins import IID, CircularBlock, Mean
from support import Z


def cells(resamplers="iid", **options):
    usual = {"statistics": "mean", "processes": noise, "lengths": 100, "trials": 10}
    rows = check_coverage(resamplers, **{"peers": (), "n_resamples": 99} | usual | options)
    return {row.what: row for row in rows if row.group.startswith("coverage")}


def noise(rng, n):
    return 3 + rng.standard_normal(n)


@dataclass(frozen=True)
class Total(sb.Statistic):
    name = "total"
    fixed_length = True

    def compute(self, batch):
        return batch.sum(axis=1)


def test_objects_are_run_with_their_options_and_cover_as_theory_says():
    def pairs(rng, n):
        return np.repeat(noise(rng, n // 2), 2)

    trials, schemes = 300, {"short": CircularBlock(), "name": "circular_block"}
    options = {"statistics": Mean(), "processes": pairs, "trials": trials, "lengths": 400}
    short, name = cells(schemes, width=1, **options).values()
    assert short.what == "short (width 1): Mean(), pairs, n = 400"
    assert short.ours == name.ours
    # Single draws give half the true variance: 2 Phi(1.96 / sqrt(2)) - 1.
    assert short.ours == pytest.approx(0.834, abs=Z * np.sqrt(0.834 * 0.166 / trials))
    plain, corrected = cells([CircularBlock(), CircularBlock(True)], width=30, truth=3).values()
    lengths = [float(row.closeness.split("length ")[1][:4]) for row in (plain, corrected)]
    assert lengths[1] > lengths[0]


def test_a_given_truth_is_the_one_that_is_covered():
    statistics = {"right": "mean", "wrong": lambda x: x.mean()}
    truth = {("right", "noise"): 3, ("wrong", "noise"): 5}
    right, wrong = cells(statistics=statistics, truth=truth).values()
    assert right.ours > 0.5
    assert "true value" not in right.closeness
    assert wrong.ours == 0
    assert wrong.closeness.startswith("100.0% too low")


def test_a_statistic_of_one_length_needs_its_truth():
    with pytest.raises(sb.InputError, match=r"one length only.*truth="):
        cells(statistics=Total())
    (unknown,), (given,) = (cells(statistics=np.sum, truth=t).values() for t in (None, 300))
    assert "far from all estimates. If the statistic depends" in unknown.closeness
    assert given.ours > 0.5


def test_a_process_may_have_columns():
    def line(rng, n):
        x = noise(rng, n)
        return np.column_stack([2 * x + noise(rng, n), x])

    assert cells(statistics="ols", processes=line, truth=2)["iid: ols, line, n = 100"].ours > 0.5
    with pytest.raises(sb.InputError, match=r"has columns.*sb.get_statistic\('mean'\)"):
        cells(processes=line)
    (row,) = cells(processes=line, statistics=sb.get_statistic("mean"), truth=3).values()
    assert row.ours > 0.5


def test_a_refused_cell_says_why_also_on_a_pool():
    @dataclass(frozen=True)
    class Picky(IID):
        def check(self, series):
            if series[0] > 4:
                raise sb.InputError(f"it starts at {series[0]:.2f}.")

    options = {"statistics": {"own": lambda x: x.mean()}, "truth": 3, "trials": 60}
    (row,) = cells({"picky": Picky()}, **options).values()
    assert float(row.closeness.split("The first refusal: it starts at ")[1][:-1]) >= 4
    assert 0 < row.ours < 1
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert repr(*cells({"picky": Picky()}, executor=pool, **options).values()) == repr(row)
    (row,) = cells("periodogram_local", truth=3).values()
    assert "10 refused. The first refusal: resampler 'periodogram_local' produces" in row.closeness


def test_the_defaults_targets_do_not_bind_on_your_process():
    rows = check_coverage(peers=(), statistics="mean", processes=noise, truth=9, quick=True)
    assert {row.verdict for row in rows} == {"reported"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"processes": lambda n: np.zeros(n)}, r"function of \(rng, n\)"),
        ({"processes": lambda rng, n: np.zeros(30)}, "returned 30 for n = 100"),
        ({"processes": lambda rng, n: noise(rng, 100)}, "long path.*truth="),
        ({"processes": 3}, "a process must be"),
        ({"statistics": 3}, "a statistic must be"),
        ({"statistics": "quantil"}, "Did you mean 'quantile'"),
        ({"statistics": [lambda x: x[0], lambda x: x[1]]}, "Pass a dict"),
        ({"resamplers": {"arch": IID()}}, "is taken"),
        ({"statistics": ["mean", "median"], "truth": 3}, r"keys such as \('mean', 'noise'\)"),
        ({"truth": {"mean": 3}}, "Choose from"),
        ({"truth": np.nan}, "truth"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(sb.SerialbootError, match=message):
        cells(**options)
