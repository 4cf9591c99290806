import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import serialboot as sb
from serialboot_plugins.spectral.spectra import CrossSpectrum, SpectralDensity
from support import ar1, warns

SHAPES = {
    "bartlett": lambda u: 1 - u,
    "flat_top": lambda u: min(1, 2 - 2 * u),
    "parzen": lambda u: 1 - 6 * u**2 + 6 * u**3 if u <= 0.5 else 2 * (1 - u) ** 3,
}
WINDOWS = [*SHAPES, "hann", "boxcar"]
GRID = np.array([0, 0.3, 1.7, np.pi])


def slow_lag_window(x, y, window, length, *, circular=False):
    x, y, n = x - x.mean(), y - y.mean(), len(x)
    total = 0
    for k in range(1 - length, length):
        products = [x[t] * y[(t + k) % n] for t in range(n) if circular or 0 <= t + k < n]
        total += SHAPES[window](abs(k) / length) * sum(products) / n * np.exp(-1j * k * GRID)
    return total / (2 * np.pi)


def packed_periodogram(x):
    n = len(x)
    d = np.exp(-2j * np.pi * np.outer(np.arange(1, n // 2 + 1), np.arange(n)) / n) @ x
    cross = np.einsum("ja,jb->jab", d.conj(), d) / (2 * np.pi * n)
    return cross.real + cross.imag


@given(st.sampled_from(list(SHAPES)), st.integers(2, 12), st.integers(0, 9))
def test_lag_windows_follow_their_definition(window, length, extra):
    x = ar1(length + extra, columns=2) * [1, 30] + 5
    options = {"frequencies": GRID, "window": window, "length": length}
    cross = slow_lag_window(*x.T, window, length)
    assert np.allclose(CrossSpectrum(**options)(x) @ [1, 1j], cross)
    own = np.column_stack([slow_lag_window(c, c, window, length).real for c in x.T])
    assert np.allclose(SpectralDensity(**options)(x), own)
    assert np.allclose(SpectralDensity(**options)(x[:, 0]), own[:, 0])
    if window != "flat_top":
        coherence = CrossSpectrum(coherence=True, **options)(x)
        assert np.allclose(coherence, abs(cross) ** 2 / own.prod(axis=1))


@pytest.mark.parametrize(("length", "step"), [(8, None), (9, None), (7, 1), (6, 10)])
def test_segments_follow_their_definition(length, step):
    x = ar1(41)
    taper = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(length) / length)
    waves = np.exp(-1j * np.outer(GRID, np.arange(length)))
    starts = range(0, 42 - length, step or -(-length // 2))
    each = [abs(waves @ (taper * (x - x.mean())[i : i + length])) ** 2 for i in starts]
    each = np.array(each) / (2 * np.pi * taper @ taper)
    density = SpectralDensity(GRID, "hann", length, step)
    assert np.allclose(density(x), each.mean(axis=0))
    assert np.allclose(density.terms(x).values, each)


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("length", [2, 9, 10])
def test_the_terms_average_to_the_estimate(window, length):
    x = ar1(50, columns=2) * [1, 30]
    statistics = [(SpectralDensity(GRID, window, length), data) for data in (x, x[:, 0])]
    statistics.append((CrossSpectrum(GRID, window, length), x))
    statistics.append((CrossSpectrum(GRID, window, length, coherence=window != "flat_top"), x))
    for statistic, data in statistics:
        terms = statistic.terms(data)
        assert np.allclose(terms.combine(terms.values.mean(axis=0)[None])[0], statistic(data))


def test_long_series_are_transformed_in_parts_without_loss():
    x = ar1(30_000)
    density = SpectralDensity(8, length=40)
    assert np.allclose(density.terms(x).values.mean(axis=0), density(x))
    every_segment = SpectralDensity(8, "hann", 40, 1)
    assert np.allclose(every_segment.terms(x).values.mean(axis=0), every_segment(x))


@pytest.mark.parametrize("n", [20, 21])
def test_a_periodogram_gives_the_circular_estimates(n):
    x = ar1(n, columns=2)
    both = packed_periodogram(x)[None]
    cross = CrossSpectrum(GRID, length=7).compute_periodogram(both, n)[0] @ [1, 1j]
    assert np.allclose(cross, slow_lag_window(*x.T, "parzen", 7, circular=True))
    y = x[:, 1] - x[:, 1].mean()
    lags = sb.get_statistic("autocorrelation", lags=[1, 10])
    for statistic, expected in [
        (SpectralDensity(GRID, length=7), slow_lag_window(y, y, "parzen", 7, circular=True)),
        (lags, [y @ np.roll(y, k) / (y @ y) for k in (1, 10)]),
    ]:
        assert np.allclose(statistic.compute_periodogram(both, n)[0, :, 1], expected)
        assert np.allclose(statistic.compute_periodogram(both[:, :, 1, 1], n)[0], expected)


def test_the_density_integrates_to_the_variance():
    x, grid = ar1(200), np.linspace(0, np.pi, 101)
    assert 2 * np.trapezoid(SpectralDensity(grid)(x), grid) == pytest.approx(x.var())


def test_a_delay_shows_as_a_falling_phase():
    x = ar1(3000, phi=0)
    cross = CrossSpectrum([0.2, 0.5])(np.column_stack([x[2:], x[:-2]])) @ [1, 1j]
    assert np.allclose(np.angle(cross), [-0.4, -1.0], atol=0.05)


def test_the_data_fix_the_length_and_resamples_keep_it():
    x = np.log(sb.datasets.lynx())
    bound = SpectralDensity().bind(x)
    assert bound.length > SpectralDensity().bind(ar1(len(x), phi=0)).length
    assert SpectralDensity().bind(1e-9 * x + 1).length == bound.length
    options = {"resampler": "iid", "n_resamples": 3, "rng": 1}
    expected = [bound(resample) for resample in sb.resample(x, **options)]
    assert np.allclose(sb.bootstrap(x, "spectral_density", **options).replicates, expected)


@pytest.mark.parametrize(
    "scheme", ["blocks_of_blocks", "periodogram_local", "periodogram_residual"]
)
@pytest.mark.parametrize(("scale", "shift"), [(1e140, 0), (1e-140, 0), (1, 1e9)])
def test_bands_move_with_the_units(scheme, scale, shift):
    x = ar1(200, columns=2)
    for statistic, power in (SpectralDensity(5), 2), (CrossSpectrum(5, coherence=True), 0):
        results = [
            sb.bootstrap(data, statistic, resampler=scheme, n_resamples=99, rng=1)
            for data in (x, x * scale + shift)
        ]
        with sb.muted():  # One width for all frequencies is wide, which does not matter here.
            plain, moved = (result.band(0.8) for result in results)
        assert np.allclose(np.array(moved) / scale**power, plain, rtol=1e-4, atol=1e-5)


def test_a_studentized_band_from_few_blocks_of_terms_is_doubted():
    def run(resampler, width):
        density = sb.get_statistic("spectral_density", frequencies=3, window="hann", length=8)
        return sb.bootstrap(
            ar1(804), density, resampler=resampler, width=width, n_resamples=99, rng=0
        )

    few = run("blocks_of_blocks", 10)  # Of 200 segments.
    with warns("noisy_standard_errors", mentions="rest on 20 blocks"):
        few.band(method="studentized")
    few.band(transform="log")
    run("blocks_of_blocks", 2).band(method="studentized")
    run("moving_block", 40).band(method="studentized")


def test_results_are_labelled_by_frequency():
    result = sb.bootstrap(
        ar1(99, columns=2), CrossSpectrum(3), resampler="periodogram_local", n_resamples=9
    )
    assert result.axes[0].values == pytest.approx(np.pi * np.array([0.25, 0.5, 0.75]))
    assert result.axes[1].values == ("real", "imaginary")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies": 0.5}, "a list of frequencies"),
        ({"frequencies": []}, "empty"),
        ({"frequencies": [4]}, "radians"),
        ({"window": "parzan"}, "Did you mean 'parzen'"),
        ({"length": 1}, "at least 2"),
        ({"length": 41}, "only 40 observations"),
        ({"step": 2}, "no segments"),
        ({"coherence": True, "window": "flat_top"}, "negative"),
        ({"coherence": True, "window": "hann", "length": 30}, "one segment"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sb.InputError, match=message):
        CrossSpectrum(**options)(ar1(40, columns=2))


def test_unsuitable_data_are_refused():
    with pytest.raises(sb.InputError, match="exactly 2 columns"):
        CrossSpectrum()(ar1(40, columns=3))
    for scale in 1e160, 1e-170:
        with pytest.raises(sb.InputError, match="Rescale"):
            SpectralDensity()(scale * ar1(40))
