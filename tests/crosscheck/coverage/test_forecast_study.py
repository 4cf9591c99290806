import json

import numpy as np

from serialboot_crosscheck import cli
from serialboot_crosscheck.coverage.tables import forecasts
from support import assert_mean


def test_the_quick_study_judges_the_default_and_a_named_scheme(capsys):
    assert cli.main(["coverage", "--cases", "forecasts", "--quick", "--json", "--peers"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    judged = [row["what"].split(":")[0] for row in rows if row["verdict"] != "reported"]
    assert judged == ["auto"] * 3 + ["ar_residual"] * 3
    assert "rolling forecasts of steps 1 to 12, Nile" in rows[-1]["what"]


def test_the_futures_go_on_from_their_past():
    cell = forecasts.Process("", 30, 0.5, skewed=True, slope=2.0)
    draws = [cell.simulate(np.random.default_rng(k)) for k in range(20)]
    errors = np.concatenate([future[:, 0] - 60 - 0.5 * (past[-1] - 58) for past, future in draws])
    assert_mean(errors, 0)
    assert_mean(errors**2, 1)
