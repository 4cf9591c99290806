import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins import FlatTopStudentizer, long_run_variance
from support import ar1, warns


def run(x, studentizer, statistic="mean"):
    options = {"resampler": "circular_block", "width": 10, "n_resamples": 30, "rng": 0}
    return sb.bootstrap(x, statistic, studentize=studentizer, **options), sb.resample(x, **options)


@pytest.mark.allows("unit_root")
@pytest.mark.parametrize("width", [None, 1, 7])
@pytest.mark.parametrize("x", [ar1(150, 0), ar1(150, 0.8), sb.datasets.sunspots()])
def test_the_data_and_every_resample_get_the_flat_top_variance(x, width):
    result, resamples = run(x, FlatTopStudentizer(width))
    variances = [long_run_variance(y, "flat_top", width=width or "auto") for y in (x, *resamples)]
    found = np.array([result.estimate_error, *result.replicate_errors])
    np.testing.assert_allclose(len(x) * found**2, variances)


def test_a_negative_variance_gives_way_to_bartlett_weights():
    x = np.resize([1.0, -1.0], 60) + 0.1 * ar1(60)
    with warns("negative_variance"):
        long_run_variance(x, "flat_top", width=2)
    result = run(x, FlatTopStudentizer(2))[0]
    assert 60 * result.estimate_error**2 == pytest.approx(long_run_variance(x, "bartlett", width=2))


def test_each_component_has_its_own_bandwidth_in_any_units():
    x = np.column_stack([1e150 * ar1(200, 0.8), 1e-150 * ar1(200, 0), np.ones(200)])
    alone = [run(column, FlatTopStudentizer(), "std")[0].estimate_error for column in x.T[:2]]
    np.testing.assert_allclose(run(x, FlatTopStudentizer(), "std")[0].estimate_error, [*alone, 0])


def test_a_bad_width_is_refused():
    with pytest.raises(sb.InputError, match="at least 1"):
        FlatTopStudentizer(0)
    with pytest.raises(sb.InputError, match="only 50 values"):
        run(ar1(50), FlatTopStudentizer(51))
