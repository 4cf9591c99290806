"""The linear process bootstrap, without its n by n matrices.

The covariance matrix V is banded and Toeplitz, so Schur's algorithm yields its Cholesky factor C
one column after another, each from the last by a rotation. C is used as it appears, never stored.
"""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import single_series
from serialboot_plugins.linear.tapered_covariance import tapered_spectrum
from serialboot_plugins.toolkit import (
    StationaryResampler,
    draw_rows,
    second_order_parameter,
    standardize,
)

# Flooring the spectrum spreads the covariances beyond the window; this many widths are kept.
_WIDENING = 4
_REFILLS = 50
_TILE = 1024


@dataclass(frozen=True)
class LinearProcess(StationaryResampler):
    """Whiten with the estimated covariance matrix, resample, and colour again.

    It is the scheme of McMurry and Politis (2010), for a single series. The width is the lag at
    which a flat-top window takes the autocovariances to zero; 1 gives the iid bootstrap. Where
    they floor the matrix's eigenvalues, the spectrum is floored here, which keeps a band.

    Examples:
        >>> nile = sb.datasets.nile()
        >>> values = sb.resample(nile, "linear_process", width=10, n_resamples=999, rng=1).values
        >>> float(values.std().round(-1)), float(np.std(nile).round(-1))
        (170.0, 170.0)
    """

    name = "linear_process"
    width_kind = "block_length"
    default_selector = "flat_top"

    def check(self, series: Floats) -> None:
        single_series(self.name, series)
        super().check(series)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        scores, mean, sd = standardize(series)
        band = _band(scores.reshape(-1, 1), width) if sd.any() else np.ones(1)
        white = scores.flatten()
        _whiten(band, white)
        return _Coloured(mean, sd, band, standardize(white)[0])


def _band(scores: Floats, width: int) -> Floats:
    """The first column of a positive definite V, up to its last entry that is not zero."""
    spectrum = tapered_spectrum(scores, width)
    covariances = np.fft.irfft(spectrum.powers[:, 0])
    band = covariances[: width * (_WIDENING if spectrum.floored else 1)].copy()
    # Cutting the band leaves ripples below the floor. Filling them adds far less variance than
    # lifting the whole spectrum would, which is kept for what little remains.
    for _ in range(_REFILLS if spectrum.floored else 0):
        powers = 2 * np.fft.rfft(band, len(covariances)).real - band[0]
        band += 2 * np.fft.irfft(np.maximum(spectrum.floor - powers, 0))[: len(band)]
    lowest = 2 * np.fft.rfft(band, 16 * len(covariances)).real.min() - band[0]
    band[0] += max(spectrum.floor - lowest, 0)
    # Between these finer frequencies, the curvature bounds how much deeper a dip can be.
    step = 2 * math.pi / (16 * len(covariances))
    hidden = step**2 / 4 * np.abs(band * np.arange(len(band)) ** 2).sum()
    band[0] += max(hidden - max(lowest, spectrum.floor) / 2, 0)
    return band


@dataclass(frozen=True)
class _Coloured(sb.Sampler):
    mean: Floats
    sd: Floats
    band: Floats
    innovations: Floats

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        scores = _colour(self.band, draw_rows(rng, self.innovations, count, size))
        return sb.Values(
            self.mean + self.sd * scores[:, :size].reshape(count, size, *self.sd.shape)
        )

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        return second_order_parameter(statistic, self.mean, self._correlations)

    def _correlations(self, max_lag: int) -> tuple[Floats, Floats]:
        correlations = np.pad(self.band / self.band[0], (0, max_lag))[: max_lag + 1]
        return correlations.reshape(-1, *self.sd.shape), self.sd * math.sqrt(self.band[0])


@sb.summing_kernel
def _whiten(band: Floats, values: Floats) -> None:
    """Replace `values` by the solution of C e = values."""
    column, generator = band / math.sqrt(band[0]), band / math.sqrt(band[0])
    for t in range(len(values)):
        values[t] /= column[0]
        for k in range(1, min(len(band), len(values) - t)):
            values[t + k] -= column[k] * values[t]
        _next_column(column, generator)


@sb.summing_kernel
def _colour(band: Floats, innovations: Floats) -> Floats:
    """C e for each row e, followed by spare values."""
    count, size = innovations.shape
    column, generator = band / math.sqrt(band[0]), band / math.sqrt(band[0])
    values = np.zeros((count, size + len(band)))
    t = 0
    while t < size:
        # Once the generator is zero all columns are equal, so a tile is done at once.
        stop = t + 1 if generator[1:].any() else min(t + _TILE, size)
        for row in range(count):
            drawn = innovations[row, t:stop]
            if len(drawn) == 1:
                _add(values[row, t:], column, drawn[0])
            else:
                for k in range(len(column)):
                    _add(values[row, t + k :], drawn, column[k])
        _next_column(column, generator)
        t = stop
    return values


@sb.summing_kernel
def _add(target: Floats, values: Floats, factor: float) -> None:
    for k in range(len(values)):
        target[k] += values[k] * factor


@sb.summing_kernel
def _next_column(column: Floats, generator: Floats) -> None:
    """Schur's step: shift the generator up, and rotate the pair until its first entry is zero."""
    last = len(column) - 1
    if last == 0:
        return
    reflection = generator[1] / column[0]
    shrink = math.sqrt(1 - reflection**2)
    for k in range(last):
        column[k] = (column[k] - reflection * generator[k + 1]) / shrink
        rotated = shrink * generator[k + 1] - reflection * column[k]
        # It decays to zero, and arithmetic on subnormal numbers is slow.
        generator[k] = rotated if abs(rotated) > 1e-100 else 0.0
    column[last] /= shrink
    generator[last] = -reflection * column[last]
