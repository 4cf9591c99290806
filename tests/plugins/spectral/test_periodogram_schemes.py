import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from support import Z, ar1, assert_frequencies, assert_mean, warns

SCHEMES = ["periodogram_residual", "periodogram_local"]


def ordinate(x, j):
    """The cross-periodogram at any whole j, packed in real numbers."""
    x = x.reshape(len(x), -1)
    d = np.exp(-2j * np.pi * j * np.arange(len(x)) / len(x)) @ x
    cross = np.outer(d.conj(), d) / (2 * np.pi * len(x))
    return np.squeeze(cross.real + cross.imag)


def smoothed(x, weight, leave_out=False):
    n, found = len(x), []
    for j in range(1, n // 2 + 1):
        others = [k for k in range(1, n) if not (leave_out and k in (j, n - j))]
        weights = [weight(min(abs(k - j), n - abs(k - j))) for k in others]
        found.append(np.average([ordinate(x, k) for k in others], axis=0, weights=weights))
    return np.array(found)


def gaussian(n, width):
    return lambda places: np.exp(-0.5 * (2 * np.pi * places / n / width) ** 2)


def shares(draws, possible):
    matches = np.isclose(draws[:, None], possible, rtol=1e-9, atol=0)
    assert matches.any(axis=1).all()
    return matches.sum(axis=0)


@pytest.mark.parametrize(("n", "radius"), [(12, 1), (12, 5), (13, 2), (13, 6)])
def test_local_draws_are_uniform_over_the_neighbours(n, radius):
    x = ar1(n)
    draws = sb.resample(x, "periodogram_local", width=radius, n_resamples=3000, rng=1).values
    own = [ordinate(x, j) for j in range(1, n // 2 + 1)]
    for j in range(1, n // 2 + 1):
        near = [min(abs(k), n - k) for k in range(j - radius, j + radius + 1) if k]
        expected = np.bincount(near, minlength=n // 2 + 1)[1:]
        assert_frequencies(shares(draws[:, j - 1], own), expected)


@pytest.mark.parametrize("n", [12, 13])
def test_residual_draws_are_the_pilot_times_independent_ratios(n):
    x = ar1(n)
    pilot = smoothed(x, gaussian(n, 0.7))
    ratios = np.array([ordinate(x, j) for j in range(1, 7)]) / pilot
    draws = sb.resample(x, "periodogram_residual", width=0.7, n_resamples=3000, rng=1).values
    for j in range(6):
        assert_frequencies(shares(draws[:, j] / pilot[j], ratios / ratios.mean()), np.ones(6))
    centred = draws / pilot - 1
    assert_mean(centred[:, 1:] * centred[:, :-1], 0)


@pytest.mark.parametrize("n", [14, 15])
@pytest.mark.parametrize("columns", [None, 3])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_ordinates_average_to_the_smoothed_periodogram_which_is_the_centre(scheme, columns, n):
    x = ar1(n, columns=columns) * (7 if columns is None else [1, 7, 50])
    width, weight = (2, lambda d: d <= 2) if "local" in scheme else (0.6, gaussian(n, 0.6))
    expected = smoothed(x, weight)
    assert_mean(sb.resample(x, scheme, width=width, n_resamples=4000, rng=1).values, expected)

    def centre(data, name, **options):
        statistic = sb.get_statistic(name, **options)
        return sb.bootstrap(data, statistic, resampler=scheme, width=width, n_resamples=9).center

    grid = 2 * np.pi * np.arange(1, 8) / n
    own = expected if columns is None else np.diagonal(expected, axis1=1, axis2=2)
    assert np.allclose(centre(x, "spectral_density", frequencies=grid), own)
    counted = np.where(np.isclose(grid, np.pi), 1, 2)
    assert np.allclose(
        centre(x, "autocorrelation"), (counted * np.cos(grid)) @ own / (counted @ own)
    )
    if columns:
        above, below = expected[:, 0, 1], expected[:, 1, 0]
        cross = np.column_stack([above + below, above - below]) / 2
        assert np.allclose(centre(x[:, :2], "cross_spectrum", frequencies=grid), cross)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_standard_errors_approach_the_asymptotic_ones(scheme):
    n, length, count = 20_000, 40, 400
    x = ar1(n, columns=2) @ [[1, 1], [0, 1]]  # The coherence is 1/2 at every frequency.
    # Noise from the replicates, and from the ordinates whose fourth moments set the result.
    tolerance = Z * np.sqrt(1 / (2 * count) + 2 * length / n)
    relative = np.sqrt(151 / 280 * length / n)
    options = {"frequencies": [1.0, 2.0], "length": length}
    density = 1 / (2 * np.pi * (1.25 - np.cos([1.0, 2.0])))
    for data, statistic, expected in [
        (x[:, 0], sb.get_statistic("autocorrelation"), np.sqrt(0.75 / n)),
        (x[:, 0], sb.get_statistic("spectral_density", **options), density * relative),
        (x, sb.get_statistic("cross_spectrum", coherence=True, **options), relative / 2),
    ]:
        result = sb.bootstrap(data, statistic, resampler=scheme, n_resamples=count, rng=1)
        assert result.standard_error == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("n", [30, 31])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_whittle_minimises_the_leave_one_out_score(scheme, n):
    x = ar1(n)
    width = sb.select_width(x, scheme)
    own = np.array([ordinate(x, j) for j in range(1, 16)]) / x.var()
    candidates, scores = width.selection.candidates, width.selection.scores
    for candidate, score in zip(candidates[::3], scores[::3], strict=True):
        weight = (lambda d, q=candidate: d <= q) if "local" in scheme else gaussian(n, candidate)
        predicted = smoothed(x, weight, leave_out=True) / x.var()
        assert score == pytest.approx(np.mean(np.log(predicted) + own / predicted))
    assert width.value == candidates[scores.argmin()]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_width_follows_the_spectrum_and_not_the_units(scheme):
    x = ar1(1000, phi=-0.9)
    width = sb.select_width(x, scheme).value
    assert 2 * width < sb.select_width(ar1(1000, phi=0), scheme).value
    assert sb.select_width(1e-20 * (x + 1e6), scheme).value == width


@pytest.mark.parametrize("scheme", SCHEMES)
@given(st.lists(st.sampled_from([0, 1, -1, 1e-8, 1e12]), min_size=6, max_size=25), st.booleans())
def test_awkward_series_give_finite_ordinates(scheme, values, several):
    x = np.array(values, dtype=float)
    data = np.column_stack([x, 2 * x, np.ones_like(x), x[::-1]]) if several else x
    with sb.muted():
        draws = sb.resample(data, scheme, n_resamples=7, rng=1).values
    own = draws[..., 0, 0] if several else draws
    assert own.shape == (7, len(x) // 2)
    assert np.isfinite(draws).all()
    assert (own >= 0).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_constant_series_has_a_spectrum_of_zero(scheme):
    with warns("constant_data"):
        result = sb.bootstrap([2.5] * 12, "spectral_density", resampler=scheme, n_resamples=99)
    assert not np.any(result.band())


@pytest.mark.parametrize("scheme", SCHEMES)
def test_samplers_pickle(scheme):
    sampler = sb.get_resampler(scheme).fit(ar1(40, columns=2), 2)
    first, second = (
        each.draw(count=2, size=20, rng=np.random.default_rng(1)).array
        for each in (sampler, pickle.loads(pickle.dumps(sampler)))
    )
    assert np.array_equal(first, second)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("mean", {}, "Resamplers that fit it: .*stationary"),
        ("autocovariance", {}, "Resamplers that fit it: .*blocks_of_blocks"),
        ("autocorrelation", {"lags": 21}, "lag 21 from lag 19"),
        ("spectral_density", {"window": "hann"}, "Use a lag window"),
        ("spectral_density", {"length": 21}, "20 at most"),
    ],
)
def test_refusals_say_what_would_fit(scheme, statistic, options, message):
    with pytest.raises(sb.InputError, match=message):
        sb.bootstrap(ar1(40), sb.get_statistic(statistic, **options), resampler=scheme)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_bad_arguments_are_refused(scheme):
    with pytest.raises(sb.InputError, match="Resamplers that fit"):
        sb.bootstrap(ar1(40), lambda x: x[0], resampler=scheme)
    with pytest.raises(sb.InputError, match="at least 6 observations"):
        sb.resample(ar1(5), scheme)
    with pytest.raises(sb.InputError, match="width must be at least"):
        sb.resample(ar1(40), scheme, width=0.1)
    with pytest.raises(sb.InputError, match="fixes the length"):
        sb.resample(ar1(40), scheme, size=30)
