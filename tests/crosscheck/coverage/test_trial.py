"""The one trial, on methods whose coverage, size and power are known."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import serialboot as sb
from serialboot_crosscheck import Settings
from serialboot_crosscheck.coverage.cell import Answer, Cell, Sample, interval
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.rows import cell_rows
from serialboot_crosscheck.coverage.trial import measure
from support import Z, assert_mean


def normal(rng, n):
    return rng.normal(size=n)


def z_interval(x, run, shift=0.0, stretch=1.0):
    half, mean = stretch * stats.norm.ppf((1 + run.level) / 2) / np.sqrt(len(x)), x.mean() + shift
    return Answer(mean - half, mean + half, mean, 2 * stats.norm.sf(abs(mean) * np.sqrt(len(x))))


def tally_of(source, answer, truth=None, trials=600, n=25, **fields):
    (tally,) = measure(Cell("s", "p", n, source, answer, truth, **fields), trials, 199, Settings())
    return tally


def test_a_shifted_interval_misses_and_rejects_as_the_normal_law_says():
    tally = tally_of(normal, lambda x, run: z_interval(x, run, shift=0.2), 0, level=0.8)
    above, below = stats.norm.sf([1.2816 - 1, 1.2816 + 1])
    for name, share in {"too_high": above, "too_low": below, "rejected": above + below}.items():
        assert tally[name] == pytest.approx(share, abs=Z * np.sqrt(share * (1 - share) / 600))
    assert tally["coverage"] + tally["too_low"] + tally["too_high"] == pytest.approx(1)
    # The range of the central 80% of 600 normal values has a relative error of 3.6%.
    assert tally.length == pytest.approx(1, abs=Z * 0.036)


def test_independent_resampling_covers_an_autoregression_as_theory_says():
    answer = interval("mean", resampler="iid", null=0)
    tally = tally_of(lambda rng, n: stationary_ar1(0.8, rng, n), answer, 0, trials=300, n=500)
    # Its standard error is a third of the true one.
    expected = 2 * stats.norm.cdf(1.96 / 3) - 1
    assert_mean(tally.shares["coverage"], expected)
    assert_mean(tally.shares["rejected"], 1 - expected)


def test_a_miss_is_silent_only_without_a_warning_or_a_refusal():
    def answer(data, run):
        if data is None:
            raise sb.InputError("no.")
        if data[2]:
            sb.warn("A doubt.", "short_series")
        return Answer(*data[:2])

    given = [(-1, 1, True), (1, 2, False), (1, 2, True), (-2, -1, False), None]
    tally = tally_of(given, answer, 0)
    shares = [tally[name] for name in ("coverage", "too_low", "too_high", "silent_misses")]
    assert shares == [0.2, 0.2, 0.4, 0.4]
    assert (tally.refused, tally.note) == (1, "The first refusal: no.")
    assert tally.codes == {"short_series": 0.4}
    assert tally_of(given, answer, 0, warning="another")["warned"] == 0


def test_a_band_must_hold_everywhere_and_every_future_counts():
    futures = [Sample(None, [[0, 0], [0, 3], [0, 0], [0, 0]], unit=2)]
    pointwise, band = (
        tally_of(futures, lambda data, run: Answer([-1, -1], [1, 1]), band=band)
        for band in (False, True)
    )
    assert (pointwise["coverage"], band["coverage"]) == (7 / 8, 3 / 4)
    assert pointwise.score == pytest.approx((2 + 40 * 2 / 8) / 2)


@pytest.mark.parametrize(
    ("stretch", "verdicts"),
    [(1, ["passed", "passed"]), (0.5, ["failed", "passed"]), (2, ["failed", "failed"])],
)
def test_only_a_broken_promise_fails(stretch, verdicts):
    promises = {"coverage": (0.92, 0.97), "length": (0, 1.25)}
    tally = tally_of(normal, lambda x, run: z_interval(x, run, 0, stretch), 0, promises=promises)
    assert [row.verdict for row in cell_rows(tally)] == verdicts
    free = dataclasses.replace(tally, cell=dataclasses.replace(tally.cell, promises={}))
    assert [row.verdict for row in cell_rows(free)] == ["reported"]
