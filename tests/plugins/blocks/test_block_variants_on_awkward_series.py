"""What holds for each of the tapered, matched and nonstationary block schemes."""

import numpy as np
import pytest

import serialboot as sb
from serialboot_plugins.blocks.matched_block import MatchedBlock
from support import ar1

NAMES = ["tapered_block", "dependent_wild", "matched_block"]
NAMES += ["seasonal_block", "local_block", "continuous_path"]

pytestmark = [
    pytest.mark.filterwarnings("ignore::serialboot.SerialbootWarning"),
    pytest.mark.parametrize("scheme", [*NAMES, MatchedBlock("kernel")], ids=str),
]


def test_a_constant_series_gives_a_point(scheme):
    assert sb.bootstrap([2.5] * 12, resampler=scheme, n_resamples=99).interval() == (2.5, 2.5)


def test_a_line_gives_as_many_resamples_as_asked(scheme):
    assert sb.resample(np.arange(1, 21), scheme, n_resamples=7).values.shape == (7, 20)


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e150), (0, 1e-150)])
def test_the_units_change_nothing(scheme, shift, scale):
    plain, moved = (
        sb.bootstrap(x, resampler=scheme, n_resamples=200, rng=0)
        for x in (ar1(90), shift + scale * ar1(90))
    )
    assert moved.width == plain.width
    assert moved.standard_error / scale == pytest.approx(plain.standard_error, rel=1e-4)


@pytest.mark.parametrize(
    "x", [ar1(3), np.eye(30)[-1], np.arange(40) % 2, ar1(12, columns=30), ar1(20, columns=1)]
)
def test_awkward_series_give_finite_limits(scheme, x):
    assert np.isfinite(sb.bootstrap(x, resampler=scheme, n_resamples=99, rng=0).interval()).all()


def test_threads_change_nothing(scheme):
    one, two = (sb.bootstrap(ar1(50), resampler=scheme, rng=0, workers=k) for k in (1, 2))
    np.testing.assert_array_equal(one.replicates, two.replicates)


def test_the_default_width_allows_for_the_cycle_of_lynx(scheme):
    x = np.log10(sb.datasets.lynx())
    # Seasonal blocks keep the cycle whatever their length.
    assert sb.select_width(x, scheme).value >= (2 if scheme == "seasonal_block" else 10)
