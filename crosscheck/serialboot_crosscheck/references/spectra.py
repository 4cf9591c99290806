"""Spectra against SciPy, and phase scrambling against R's `tsboot`."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness import laws
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, ignoring_warnings

# At this sampling rate, SciPy's frequencies are in radians and its two-sided density is ours.
_RATE = 2 * np.pi
_SCRAMBLE = 'tsboot(sim = "scramble")'


class SciPySpectra(Reference):
    """`spectral_density` and `cross_spectrum` against `scipy.signal`."""

    name = "scipy_spectra"
    requires = ("scipy",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for label, x in settings.series(columns=True).items():
            centred, length = x - x.mean(axis=0), max(2, len(x) // 8 * 2)
            if x.ndim == 1:
                yield from _lag_windows(label, x, centred, length)
            yield from _segments(label, x, centred, length)


def _segments(label: str, x: Floats, centred: Floats, length: int) -> Iterator[Row]:
    from scipy import signal

    half = slice(length // 2 + 1)
    grid = np.linspace(0, np.pi, half.stop)
    for window, step in (("hann", length // 2), ("boxcar", length)):
        what = f"{label}: {window} segments of {length}, {step} apart"
        options = {"frequencies": grid, "window": window, "length": length, "step": step}
        same = {"fs": _RATE, "window": window, "nperseg": length, "noverlap": length - step}
        same["detrend"] = False
        ours = sb.get_statistic("spectral_density", **options)(x)
        theirs = signal.welch(centred, return_onesided=False, axis=0, **same)[1][half]
        yield Row.exact(f"{what}, spectrum", ours, theirs, reference="scipy.signal.welch")
        if x[0].size < 2:
            continue
        ours = sb.get_statistic("cross_spectrum", **options)(x[:, :2])
        theirs = signal.csd(*centred.T[:2], return_onesided=False, **same)[1][half]
        theirs = np.column_stack([theirs.real, theirs.imag])
        yield Row.exact(f"{what}, cross-spectrum", ours, theirs, reference="scipy.signal.csd")
        ours = sb.get_statistic("cross_spectrum", coherence=True, **options)(x[:, :2])
        theirs = signal.coherence(*centred.T[:2], **same)[1]
        yield Row.exact(f"{what}, coherence", ours, theirs, reference="scipy.signal.coherence")


def _lag_windows(label: str, x: Floats, centred: Floats, length: int) -> Iterator[Row]:
    from scipy import interpolate, signal

    # Parzen's window is the cubic B-spline.
    spline = interpolate.BSpline.basis_element(np.linspace(-1, 1, 5))
    n, grid = len(x), np.linspace(0, np.pi, 17)
    covariances = signal.correlate(centred, centred)[n - length : n + length - 1] / n
    windows = {
        "bartlett": signal.windows.bartlett(2 * length + 1)[1:-1],
        "parzen": 1.5 * spline(np.arange(1 - length, length) / length),
    }
    for name, window in windows.items():
        ours = sb.get_statistic("spectral_density", frequencies=grid, window=name, length=length)(x)
        theirs = np.abs(signal.freqz(window * covariances, worN=grid)[1]) / _RATE
        what = f"{label}: spectrum by the {name} lag window of length {length}"
        yield Row.exact(what, ours, theirs, reference="scipy.signal.correlate and freqz")


class TsbootScramble(Reference):
    """`phase_scramble(exact=False)` against `tsboot(sim = "scramble")`."""

    name = "tsboot_scramble"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        count = settings.pick(5000, 500)
        code = "boot::tsboot(x, as.numeric, R = count, sim = 'scramble', norm = norm)$t"
        for label, x in settings.series().items():
            for norm in (True, False):
                what = f"{label}: phase scrambling with norm = {str(norm).upper()}"
                theirs = r.evaluate(code, x=x, count=count, norm=norm, seed=settings.seed)
                scheme = sb.get_resampler("phase_scramble", exact=False, keep_values=not norm)
                with ignoring_warnings():
                    ours = sb.resample(x, scheme, n_resamples=count, rng=settings.rng(what)).values
                yield laws.same_law(
                    f"{what}, the law of eight features",
                    _features(ours),
                    _features(theirs),
                    reference=_SCRAMBLE,
                )
                kept = "mean" if norm else "values"
                both = [s.mean(axis=1) if norm else np.sort(s, axis=1) for s in (ours, theirs)]
                if norm:  # Measured from zero, a mean near zero would leave only rounding error.
                    both = [1 + (means - x.mean()) / np.abs(x).max() for means in both]
                yield Row.exact(f"{what}, the {kept} kept", *both, reference=_SCRAMBLE)


def _features(series: Floats) -> Floats:
    """Two values, three periodogram ordinates, the roughness, and two third moments."""
    centred = series - series.mean(axis=1, keepdims=True)
    steps = np.diff(centred, axis=1)
    moduli = np.abs(np.fft.rfft(centred, axis=1))
    moments = [(steps**2).mean(axis=1), (steps**3).mean(axis=1)]
    moments.append((centred[:, 1:] ** 2 * centred[:, :-1]).mean(axis=1))
    return np.column_stack([series[:, [0, -1]], moduli[:, [1, moduli.shape[1] // 2, -1]], *moments])
