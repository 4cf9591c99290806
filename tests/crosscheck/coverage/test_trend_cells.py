"""The coverage study's cells for slopes, steps and smooth bands."""

import numpy as np
import pytest

from serialboot_crosscheck.coverage import trends
from serialboot_crosscheck.harness.settings import Settings


@pytest.mark.parametrize("effect", trends.EFFECTS.values(), ids=list(trends.EFFECTS))
def test_each_effect_is_estimated_as_its_truth(effect):
    result = effect.bootstrap(1e-6 * np.random.default_rng(0).normal(size=100), 19, 0)
    assert np.ravel(result.estimate)[-1] == pytest.approx(effect.truth, abs=1e-5)


def test_a_quick_run_has_each_kind_of_row():
    rows = list(trends.check_trends([100], 4, 39, Settings(quick=True)))
    assert [row.verdict == "reported" for row in rows] == [False, False, True, True, True]
    assert all(row.verdict != "failed" for row in rows)
