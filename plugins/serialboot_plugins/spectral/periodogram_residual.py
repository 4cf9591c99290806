"""The multiplicative residual bootstrap of the periodogram."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.spectral.periodogram import (
    Complexes,
    fourier_coefficients,
    gaussian_weights,
    outer,
    pack,
    smooth,
    spectral_scores,
)
from serialboot_plugins.spectral.periodogram_scheme import (
    PeriodogramResampler,
    PeriodogramSampler,
    in_units,
)
from serialboot_plugins.toolkit import integers

# Eigenvalues below this share of the largest are rounding errors.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True)
class PeriodogramResidual(PeriodogramResampler):
    """Resample the ratios of the periodogram to a smoothed one (Franke and Härdle 1992).

    The width is the standard deviation of the Gaussian smoothing kernel, in radians. The ratios
    are scaled to mean 1, drawn independently, and multiplied by the smoothed periodogram. With
    several columns, the division and multiplication use matrix square roots.

    For intervals of a spectrum the kernel should be wider than the statistic's own, as it is
    by default. The replicates then show the statistic's smoothing bias too.

    Examples:
        >>> import serialboot as sb
        >>> x, scheme = sb.datasets.sunspots(), PeriodogramResidual()
        >>> run = sb.bootstrap(x, "spectral_density", resampler=scheme, n_resamples=99, rng=1)
        >>> run.band(transform="log")[0].shape
        (32,)
    """

    name = "periodogram_residual"
    width_kind = "frequency_bandwidth"

    def width_range(self, series: Floats) -> sb.WidthRange:
        # A kernel narrower than the ordinates' spacing would leave every ratio near 1.
        return sb.WidthRange(2 * math.pi / len(series), whole=False)

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        n, (scores, sd) = len(series), spectral_scores(series)
        coefficients = fourier_coefficients(scores)
        pilot = smooth(outer(coefficients), gaussian_weights(n, width))
        residuals = _times(coefficients, _power(pilot, -0.5))
        residuals = _times(residuals, _power(outer(residuals).mean(axis=0), -0.5))
        root = _power(pilot, 0.5)
        spectrum = in_units(root @ outer(residuals).mean(axis=0) @ root, sd, series)
        if series.ndim == 1:
            return _Ratios(n, spectrum, np.abs(residuals[:, 0]) ** 2)
        return _Vectors(n, spectrum, residuals, root * sd)


def _power(matrices: Complexes, exponent: float) -> Complexes:
    """A power of Hermitian matrices, which is zero along directions that do not vary."""
    values, vectors = np.linalg.eigh(matrices)
    kept = values > _NEGLIGIBLE * values.max()
    powers = np.where(kept, values, 1.0) ** exponent * kept
    return np.asarray(vectors * powers[..., None, :] @ vectors.conj().swapaxes(-1, -2))


def _times(rows: Complexes, matrices: Complexes) -> Complexes:
    return np.asarray(np.einsum("...a,...ab->...b", rows, matrices))


@dataclass(frozen=True)
class _Ratios(PeriodogramSampler):
    ratios: Floats

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        return sb.Values(self.spectrum * self.ratios[integers(rng, size, (count, size))])


@dataclass(frozen=True)
class _Vectors(PeriodogramSampler):
    residuals: Complexes
    root: Complexes

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = self.residuals[integers(rng, size, (count, size))]
        return sb.Values(pack(outer(_times(drawn, self.root))))
