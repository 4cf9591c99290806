"""Bands for spectra, and the periodogram schemes' autocorrelation, beside moving blocks."""

from collections.abc import Iterator
from itertools import product

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_BURN_IN, _FREQUENCIES = 200, 16
_POLYNOMIALS = {"AR(1) 0.5": (1.0, -0.5), "AR(2) 1, -0.7": (1.0, -1.0, 0.7)}
_SCHEMES = (
    ("periodogram_residual", "parzen"),
    ("periodogram_local", "parzen"),
    ("blocks_of_blocks", "parzen"),
    ("blocks_of_blocks", "hann"),
    ("moving_block", "parzen"),
)
_NAMES = tuple(dict.fromkeys(scheme for scheme, _ in _SCHEMES))
_BANDS = "symmetric", "studentized"
_GRID = np.linspace(0, np.pi, _FREQUENCIES + 2)[1:-1]
_SHORT, _MIDDLE, _LONG = 512, 1024, 2048
_TARGET = (0.92, 0.99)


def _autoregression(rng: np.random.Generator, polynomial: tuple[float, ...], n: int) -> Floats:
    from scipy.signal import lfilter

    return np.asarray(lfilter([1], polynomial, rng.standard_normal(_BURN_IN + n))[_BURN_IN:])


def _spectrum(polynomial: tuple[float, ...]) -> Floats:
    return np.asarray(abs(np.polyval(polynomial, np.exp(1j * _GRID))) ** -2 / (2 * np.pi))


def _run(rng: np.random.Generator, x: Floats, statistic: sb.Statistic, scheme: str) -> sb.Result:
    return sb.bootstrap(x, statistic, resampler=scheme, n_resamples=199, rng=rng, workers=1)


def _covers(limits: tuple[Floats, Floats], truth: Floats | float) -> bool:
    return bool(np.all((limits[0] <= truth) & (truth <= limits[1])))


def _density_trial(rng: np.random.Generator, polynomial: tuple[float, ...], n: int) -> list[bool]:
    x, covered = _autoregression(rng, polynomial, n), []
    for scheme, window in _SCHEMES:
        density = sb.get_statistic("spectral_density", frequencies=_GRID, window=window)
        run = _run(rng, x, density, scheme)
        bands = (run.band(method=band, transform="log") for band in _BANDS)
        covered += [_covers(band, _spectrum(polynomial)) for band in bands]
    return covered


def _cross_trial(rng: np.random.Generator, coherence: bool) -> list[bool]:
    """The second column is the first, one step late, plus white noise."""
    polynomial = _POLYNOMIALS["AR(1) 0.5"]
    x, own = _autoregression(rng, polynomial, _MIDDLE + 1), _spectrum(polynomial)
    pair = np.column_stack([x[1:], x[:-1] + rng.standard_normal(_MIDDLE)])
    parts = own[:, None] * np.column_stack([np.cos(_GRID), -np.sin(_GRID)])
    truth = own / (own + 1 / (2 * np.pi)) if coherence else parts
    cross = sb.get_statistic("cross_spectrum", frequencies=_GRID, coherence=coherence)
    runs = (_run(rng, pair, cross, scheme) for scheme in _NAMES)
    return [_covers(run.band(method=band), truth) for run in runs for band in _BANDS]


def _correlation_trial(rng: np.random.Generator, linear: bool) -> list[bool]:
    """Products of neighbouring shocks are uncorrelated, but no linear series (Politis 2003)."""
    x = _autoregression(rng, (1.0, -0.5 * linear), _SHORT + 1)
    x = x[1:] if linear else x[1:] * x[:-1]
    first = sb.get_statistic("autocorrelation", lags=1)
    return [_covers(_run(rng, x, first, scheme).interval(), 0.5 * linear) for scheme in _NAMES]


def _row(what: str, hits: Floats, *, judged: bool) -> Row:
    if judged:
        return Row.rate(what, hits, _TARGET, reference="the process's own value")
    return Row.reported(what, hits.mean(), 0.95, error=hits.std() / np.sqrt(len(hits)))


def study(settings: Settings) -> Iterator[Row]:
    count = settings.pick(400, 3)
    for process, polynomial in _POLYNOMIALS.items():
        for n in (_SHORT, _LONG):
            covered = settings.trials(_density_trial, count, polynomial, n, stream=f"{process} {n}")
            cases = product(_SCHEMES, _BANDS)
            for ((scheme, window), band), hits in zip(cases, covered.T, strict=True):
                what = f"{process}, n = {n}: 95% {band} band covers the spectrum"
                what += f", {scheme}, {window}"
                # Short series, and blocks at a sharp peak, are known to fall short: see the manual.
                mild = len(polynomial) == 2 and scheme == "blocks_of_blocks"
                meant = mild or scheme.startswith("periodogram")
                yield _row(what, hits, judged=n == _LONG and meant and band == "symmetric")
    for name in ("cross-spectrum", "coherence"):
        covered = settings.trials(_cross_trial, count, name == "coherence", stream=name)
        for (scheme, band), hits in zip(product(_NAMES, _BANDS), covered.T, strict=True):
            what = f"a delay, n = {_MIDDLE}: 95% {band} band covers the {name}, {scheme}"
            yield _row(what, hits, judged=band == "symmetric" and scheme != "moving_block")
    for process, linear in {"AR(1) 0.5": True, "products of shocks": False}.items():
        covered = settings.trials(_correlation_trial, count, linear, stream=process)
        for scheme, hits in zip(_NAMES, covered.T, strict=True):
            what = f"{process}, n = {_SHORT}: 95% interval covers the autocorrelation, {scheme}"
            yield _row(what, hits, judged=linear and scheme.startswith("periodogram"))
