"""Every table of `coverage --cases`, in its quick form."""

import json

import numpy as np
import pytest

from serialboot_crosscheck.coverage import tables
from serialboot_crosscheck.coverage.tables import missing_values, trends


@pytest.mark.parametrize("name", tables.find())
def test_a_table_runs_and_nothing_is_refused(name, command):
    words = "--cases", name, "--quick", "--json", "--peers", "--trials", 2
    status, printed, _ = command("coverage", *words)
    cells = [row["figures"] for row in json.loads(printed)["rows"] if row["figures"]]
    assert status == 0
    assert cells
    assert [cell for cell in cells if cell["refused"]] == []


@pytest.mark.arch
def test_a_peer_gets_the_real_series_too(command):
    printed = command("coverage", "--cases", "real", "--quick", "--peers", "arch")[1]
    assert "arch: std, oil, n = 250" in printed


def test_the_former_name_of_two_tables_runs_both(command):
    printed = command("coverage", "--cases", "untidy", "--quick", "--trials", 2)[1]
    assert printed.count("missing='keep'") == printed.count("missing='omit'") == 3
    assert "n = 400 with sd 10" in printed


def test_a_table_of_fixed_lengths_refuses_another(command):
    status, _, errors = command("coverage", "--cases", "unpaired", "--n", 30)
    assert (status, "Leave --n out" in errors) == (2, True)


@pytest.mark.parametrize("effect", trends.EFFECTS.values(), ids=list(trends.EFFECTS))
def test_each_effect_is_estimated_as_its_truth(effect):
    data = effect.simulate(lambda rng, n: np.zeros(n), None, 100)
    assert np.ravel(effect.statistic()(data))[-1] == pytest.approx(effect.truth)


def test_a_tenth_of_the_values_is_missing_in_runs():
    missing = np.isnan(missing_values.with_missing(0.5, 10, np.random.default_rng(0), 200))
    assert sorted(missing.reshape(20, 10).sum(axis=1)) == [0] * 18 + [10] * 2
