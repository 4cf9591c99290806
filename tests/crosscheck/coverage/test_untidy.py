"""The study of missing values and unpaired series."""

import json

import numpy as np

from serialboot_crosscheck import cli
from serialboot_crosscheck.coverage import untidy


def test_the_quick_form_reports_every_case(capsys):
    assert cli.main(["coverage", "--cases", "untidy", "--quick", "--json"]) == 0
    printed = json.dumps(json.loads(capsys.readouterr().out))
    assert printed.count("missing='keep'") == printed.count("missing='omit'") == 3
    assert "n = 400 with sd 10" in printed


def test_both_ways_estimate_the_mean_of_what_is_left():
    complete, omitted, kept = (
        untidy._with_missing(np.random.default_rng(0), 0.5, run)[way][2]
        for run, way in ((0, 0), (10, 0), (10, 1))
    )
    assert np.isclose(omitted, kept)
    assert not np.isclose(omitted, complete)
