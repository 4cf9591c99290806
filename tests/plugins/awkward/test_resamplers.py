"""On any series, each resampler gives finite resamples in the data's units, or refuses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support.awkward import EXPONENTS, assert_finite, assert_near, awkward, ordinary, unless_refused
from support.catalogue import RESAMPLER_VARIANTS, columns_for

each_resampler = pytest.mark.parametrize(
    "scheme", RESAMPLER_VARIANTS.values(), ids=list(RESAMPLER_VARIANTS)
)


def first(x):
    return x[0]


def statistic_for(scheme):
    if scheme.produces == "periodogram":
        return "autocorrelation"
    # Scrambling the phases keeps the mean, and so is refused for it.
    usual = first if scheme.name == "phase_scramble" else "mean"
    return "kernel_regression" if scheme.produces == "pairs" else usual


def run(x, scheme, **options):
    options |= {"resampler": scheme, "n_resamples": 20, "rng": 0, "workers": 1}
    result = unless_refused(sb.bootstrap, x, statistic_for(scheme), **options)
    if result is not None:
        assert_finite(result)
    return result


@each_resampler
def test_an_ordinary_series_is_not_refused(scheme):
    series = ordinary(columns_for(scheme.name))
    assert run(series.plain, scheme) is not None
    assert run(series.scaled, scheme) is not None


@each_resampler
@given(series=awkward())
def test_the_units_change_nothing(scheme, series):
    plain, scaled = run(series.plain, scheme), run(series.scaled, scheme)
    if plain is None or scaled is None:
        # Only what needs the data's squares, or a guess in their units, may mind the scale.
        needs_units = scheme.produces == "periodogram" or getattr(scheme, "function", None)
        # Residuals, or a column, may lie beyond the limits on magnitudes.
        beyond = unless_refused(sb.as_series, series.scaled) is None
        beyond |= series.exponent in (min(EXPONENTS), max(EXPONENTS))
        assert plain is scaled or needs_units or beyond
        return
    exponent = 0 if scheme.produces == "periodogram" else series.exponent
    assert_near(np.ldexp(scaled.replicates, -exponent), plain.replicates, 1)
    assert_near(np.ldexp(scaled.center, -exponent), plain.center, 1)
    assert_near(np.ldexp(scaled.standard_error, -exponent), plain.standard_error, 1e-9)


@each_resampler
@given(
    series=awkward(),
    share=st.sampled_from([0, 0.1, 0.5, 1]),
    size=st.sampled_from([None, None, 1, 2, 130]),
)
def test_any_width_and_size_give_resamples_like_the_data(scheme, series, share, size):
    x, options = series.plain, {"size": size}
    if scheme.width_kind == "bandwidth":
        options["width"] = 10.0 ** (40 * share - 22)
    elif scheme.width_kind is not None:
        allowed = unless_refused(scheme.width_range, x) or sb.WidthRange(1, 1)
        options["width"] = allowed.low + int(share * (min(allowed.high, len(x)) - allowed.low))
    result = run(x, scheme, **options)
    if result is None or scheme.produces in ("pairs", "periodogram"):
        return
    with sb.muted():
        resamples = sb.resample(x, scheme, n_resamples=20, rng=0, **options)
        values, indices = resamples.values, resamples.indices
    plain = values[:, 0] if statistic_for(scheme) is first else values.mean(axis=1)
    assert_near(result.replicates, plain, 1e-6)
    if indices is not None:
        np.testing.assert_array_equal(values, x[indices])
    # No model explodes: even a walk of 130 steps stays within this many ranges of the data.
    noise = options["width"] if scheme.width_kind == "bandwidth" else 0
    assert (np.abs(values - x[0]) <= 200 * (np.ptp(x, axis=0) + noise) + 1e-14).all()
