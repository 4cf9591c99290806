"""The parametric bootstrap of a stationary Gaussian series."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.tapered_covariance import tapered_spectrum
from serialboot_plugins.toolkit import (
    StationaryResampler,
    second_order_parameter,
    standardize,
    uncorrelated_factors,
)


@dataclass(frozen=True)
class Gaussian(StationaryResampler):
    """Simulate a Gaussian series with the data's mean and autocovariances (Politis 1991).

    The width is the lag at which a flat-top window takes the autocovariances to zero. Several
    columns keep their cross-covariances. Nothing else of the data's distribution is kept.
    Resamples are normal noise, filtered by the square root of the tapered spectrum.

    Examples:
        >>> nile = sb.datasets.nile()
        >>> values = sb.resample(nile, "gaussian", width=10, n_resamples=999, rng=1).values
        >>> float(values.std().round(-1)), float(np.std(nile).round(-1))
        (170.0, 170.0)
    """

    name = "gaussian"
    width_kind = "block_length"
    default_selector = "flat_top"

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        scores, mean, sd = standardize(series)
        factors, loadings, _ = uncorrelated_factors(scores.reshape(len(series), -1))
        if factors.shape[1] == 0:
            return _FilteredNoise(mean, sd, np.zeros((1, sd.size, 1)))
        # White noise gets the spectrum from a filter whose response is its square root.
        spectrum = tapered_spectrum(factors, width)
        axes = spectrum.axes
        root = (axes * np.sqrt(spectrum.powers)[:, None]) @ axes.conj().swapaxes(1, 2)
        weights = np.fft.fftshift(np.fft.irfft(root, axis=0), axes=0)
        return _FilteredNoise(mean, sd, loadings @ weights)


@dataclass(frozen=True)
class _FilteredNoise(sb.Sampler):
    mean: Floats
    sd: Floats
    taps: Floats  # (lags, columns, noises)

    def footprint(self, size: int) -> int:
        return size + len(self.taps)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        from scipy import fft

        # On a circle this long, no value kept meets the same noise from both sides.
        length = fft.next_fast_len(size + len(self.taps), real=True)
        sb.require_memory(56 * length * self.taps[0].size, "the filter", "Use a smaller size.")
        noise = fft.rfft(rng.standard_normal((count, self.taps.shape[2], length)))
        response = fft.rfft(self.taps.transpose(1, 2, 0), length)
        scores = fft.irfft(np.einsum("ijf,cjf->cif", response, noise), length)[:, :, :size]
        scores = scores.swapaxes(1, 2).reshape(count, size, *self.mean.shape)
        return sb.Values(self.mean + self.sd * scores)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        return second_order_parameter(statistic, self.mean, self._correlations)

    def _correlations(self, max_lag: int) -> tuple[Floats, Floats]:
        length = 2 * (len(self.taps) + max_lag)
        power = (np.abs(np.fft.rfft(self.taps, length, axis=0)) ** 2).sum(axis=2)
        covariances = np.fft.irfft(power, axis=0)[: max_lag + 1].reshape(-1, *self.mean.shape)
        variance = covariances[0]
        return covariances / np.where(variance > 0, variance, 1), self.sd * np.sqrt(variance)
