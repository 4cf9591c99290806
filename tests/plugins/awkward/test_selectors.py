"""On any series, each selector gives a width that is in range whatever the units, or refuses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support.awkward import assert_near, awkward, ordinary, unless_refused
from support.catalogue import RESAMPLER_VARIANTS, SELECTOR_VARIANTS

each_selector = pytest.mark.parametrize(
    "selector", SELECTOR_VARIANTS.values(), ids=list(SELECTOR_VARIANTS)
)


def served_by(selector):
    return [scheme for scheme in RESAMPLER_VARIANTS.values() if scheme.width_kind in selector.kinds]


@each_selector
def test_an_ordinary_series_is_not_refused(selector):
    x = ordinary().scaled
    assert any(unless_refused(sb.select_width, x, s, selector, rng=0) for s in served_by(selector))


@each_selector
@given(series=awkward(), data=st.data())
def test_the_width_is_in_range_and_follows_the_units(selector, series, data):
    scheme = data.draw(st.sampled_from(served_by(selector)))
    plain, scaled = (
        unless_refused(sb.select_width, x, scheme, selector, rng=0)
        for x in (series.plain, series.scaled)
    )
    for width in filter(None, (plain, scaled)):
        assert 0 <= width.raw < np.inf  # The core would clip any answer into range.
        assert scheme.check_width(series.plain, width.value) == width.value
    if plain is None or scaled is None or not np.ptp(series.plain, axis=0).any():
        return
    if scheme.width_kind != "bandwidth":
        assert_near(scaled.value, plain.value)
    elif series.plain[0].size == 1:
        assert_near(np.ldexp(scaled.raw, -series.exponent), plain.raw)
