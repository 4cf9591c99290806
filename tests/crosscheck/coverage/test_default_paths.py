"""Each kind of question gets a default interval that covers, and that has about the ideal length.

Coverage alone would need hundreds of series to tell a short interval, and cannot tell a long one.
So the median length is also held to the ideal, which comes from plain NumPy on many series.
"""

import functools

import numpy as np
import pytest
from scipy import stats

from serialboot_crosscheck import Settings
from serialboot_crosscheck.coverage.cell import Answer, Cell, Sample, interval
from serialboot_crosscheck.coverage.panel import stationary_ar1
from serialboot_crosscheck.coverage.trial import measure
from serialboot_crosscheck.processes.persistent import fractional_noise, garch_path
from serialboot_plugins import forecast
from support import FALSE_ALARM

TRIALS = 40
# One limit is twice the other, so whatever passes would fail at half or at twice its length.
SHORTEST, LONGEST = 0.78, 1.56
LEAST_COVERAGE = 0.9

ar = functools.partial(stationary_ar1, 0.6)


def garch(rng, n):
    """Returns of unit variance."""
    return garch_path(rng.standard_normal(n + 300), 0.05, 0.08, 0.87, 0.0)[300:]


def line(rng, n):
    return 0.05 * np.arange(n) + ar(rng, n)


def step(rng, n):
    after = np.arange(n) >= n // 3
    return np.column_stack([2 * after + ar(rng, n), after])


def regression(rng, n):
    x = ar(rng, n)
    return np.column_stack([0.5 * x + ar(rng, n), x])


def with_holes(rng, n):
    return np.where(rng.random(n) < 0.15, np.nan, ar(rng, n))


def two_series(rng, n):
    return 1 + ar(rng, n), 2 * ar(rng, n + n // 2)


def past_and_future(rng, n):
    x = ar(rng, n + 3)
    return Sample(x[:n], x[-1])


def third_step(past, run):
    low, high = forecast(past, 3, **run.keywords).interval(run.level)
    return Answer(low[-1], high[-1])


def spread(x):
    return np.abs(x - x.mean()).mean()


def slope(pairs):
    return np.polyfit(pairs[:, 1], pairs[:, 0], 1)[0]


def difference(a, b):
    return a.mean() - b.mean()


# The source, the length, the call, the plain estimate and the truth. The AR(1) has variance 1.25^2.
PATHS = {
    "mean": (ar, 200, interval("mean"), np.mean, 0),
    "function": (ar, 200, interval(spread), spread, 1.25 * np.sqrt(2 / np.pi)),
    "quantile": (ar, 200, interval("median"), np.median, 0),
    "long memory": (functools.partial(fractional_noise, 0.3), 1000, interval("mean"), np.mean, 0),
    "volatility": (garch, 1000, interval("std"), np.std, 1),
    "trend": (line, 150, interval("trend"), lambda x: np.polyfit(range(150), x, 1)[0], 0.05),
    "step": (step, 150, interval("ols"), slope, 2),
    "regression": (regression, 200, interval("ols"), slope, 0.5),
    "missing values": (with_holes, 200, interval("mean", missing="omit"), np.nanmean, 0),
    "unpaired": (two_series, 120, interval(difference), lambda pair: difference(*pair), 1),
    "forecast": (past_and_future, 150, third_step, lambda s: s.truth - 0.6**3 * s.data[-1], None),
}


@pytest.mark.parametrize("path", PATHS)
def test_the_default_covers_at_about_the_ideal_length(path):
    source, n, answer, plain, truth = PATHS[path]
    rng = np.random.default_rng(0)
    ideal = 2 * 1.96 * np.std([plain(source(rng, n)) for _ in range(600)])
    (tally,) = measure(Cell(path, path, n, source, answer, truth), TRIALS, 199, Settings())
    assert tally.refused == 0, tally.note
    assert SHORTEST < tally.median_length / ideal < LONGEST
    assert stats.binom.cdf(tally.shares["coverage"].sum(), TRIALS, LEAST_COVERAGE) > FALSE_ALARM
