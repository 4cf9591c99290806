"""On any series, each statistic gives the right finite value and interval, or refuses."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import serialboot as sb
from support.awkward import assert_finite, assert_near, awkward, ordinary, unless_refused
from support.catalogue import STATISTIC_VARIANTS, columns_for

METHODS = ("basic", "percentile", "normal", "symmetric", "studentized", "bc", "bca")

each_statistic = pytest.mark.parametrize(
    "statistic", STATISTIC_VARIANTS.values(), ids=list(STATISTIC_VARIANTS)
)


def series_for(name):
    return awkward((2, 2, 2, 3, 25)) if columns_for(name) else awkward()


def moment(x, y, lag=0):
    """A covariance, in exact arithmetic."""
    a, b = (np.vectorize(Fraction)(side) for side in (x, y))
    a, b = a - a.sum(axis=0) / len(a), b - b.sum(axis=0) / len(b)
    return np.asarray((a[lag:] * b[: len(b) - lag]).sum(axis=0) / len(a), dtype=float)


def correlations(x):
    first, second = (x[:, side] for side in np.triu_indices(x.shape[1], 1))
    return moment(first, second) / np.sqrt(moment(first, first) * moment(second, second))


ORACLES = {
    "mean": lambda x: x.mean(axis=0),
    "median": lambda x: np.median(x, axis=0),
    "trimmed_mean": lambda x: stats.trim_mean(x, 0.1),
    "variance": lambda x: moment(x, x),
    "std": lambda x: np.sqrt(moment(x, x)),
    "sharpe_ratio": lambda x: x.mean(axis=0) / np.sqrt(moment(x, x)),
    "autocovariance": lambda x: moment(x, x, 1),
    "autocorrelation": lambda x: moment(x, x, 1) / moment(x, x),
    "correlation": correlations,
    "ols": lambda x: moment(x[:, 0], x[:, 1]) / moment(x[:, 1], x[:, 1]),
}


@pytest.mark.parametrize("name", ORACLES)
@given(data=st.data())
def test_the_value_is_that_of_exact_arithmetic(name, data):
    x = data.draw(awkward((2,) if columns_for(name) else (None, 3))).plain
    if (found := unless_refused(STATISTIC_VARIANTS[name], x)) is not None:
        found = found[1] if name == "ols" else found
        # A covariance of zero is only as exact as the variance beside it.
        unit = {"autocovariance": np.ptp(x) ** 2, "variance": 0, "std": 0}.get(name, 1)
        assert_near(np.ravel(found), np.ravel(ORACLES[name](x)), 1e-6 * unit)


@each_statistic
def test_an_ordinary_series_is_not_refused(statistic):
    x = ordinary(columns_for(statistic.name)).scaled
    assert unless_refused(sb.bootstrap, x, statistic, n_resamples=20, rng=0) is not None


@each_statistic
@given(data=st.data())
def test_the_value_follows_the_units(statistic, data):
    series = data.draw(series_for(statistic.name))
    plain, doubled, scaled = (
        unless_refused(statistic, x) for x in (series.plain, 2 * series.plain, series.scaled)
    )
    if plain is None or scaled is None:
        return
    # Doubling is exact, so it shows each component's power of the unit.
    powers = np.frexp(doubled)[1] - np.frexp(plain)[1]
    assert_near(scaled, np.ldexp(plain, powers * series.exponent))


@each_statistic
@given(
    data=st.data(),
    scheme=st.sampled_from(["auto", "stationary", "iid", "blocks_of_blocks", "tapered_block"]),
    studentize=st.sampled_from([None, True]),
    scaled=st.booleans(),
)
def test_a_bootstrap_is_finite_and_its_fast_path_right(statistic, data, scheme, studentize, scaled):
    series = data.draw(series_for(statistic.name))
    x = series.scaled if scaled else series.plain
    shared = {"resampler": scheme, "n_resamples": 20, "rng": 0}
    result = unless_refused(sb.bootstrap, x, statistic, studentize=studentize, workers=1, **shared)
    if result is None:
        return
    assert_finite(result, METHODS)
    if scheme in ("stationary", "iid") and not scaled:
        with sb.muted(), np.errstate(all="ignore"):
            resamples = sb.resample(x, width=result.width, **shared).values
            plain = statistic.bind(sb.as_series(x)).compute(resamples)
        assert_near(result.replicates, plain, 1e-6 * np.ptp(x) ** 2)
