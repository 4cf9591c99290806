"""The spectral density, and the cross-spectrum of two series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.spectral.periodogram import Complexes, own_periodograms, unpack
from serialboot_plugins.spectral.spectral_estimate import SpectralEstimate
from serialboot_plugins.spectral.spectral_windows import TAPERS
from serialboot_plugins.toolkit import column_axes


@dataclass(frozen=True)
class SpectralDensity(SpectralEstimate):
    """The spectral density of each column, by a lag window or by averaging tapered periodograms.

    Frequencies are in radians per observation, and the density integrates to the variance over
    -π to π. The mean of the whole series is removed first.

    Attributes:
        frequencies: A count, evenly spaced strictly between 0 and π, or a list from 0 to π.
        window: A lag window: "parzen", "bartlett" or "flat_top", which has the least bias but can
            give negative values. Or a taper, for Welch's average of segments: "hann" or "boxcar".
        length: The lag at which the window reaches zero, or the length of a segment. By default
            it comes from the data, and is long enough for the bias to be well below the noise.
        step: The distance between the starts of segments; by default, half their length.

    Examples:
        >>> density = SpectralDensity(frequencies=[0], window="bartlett", length=2)
        >>> density([1, 1, -1, -1]) * 2 * np.pi
        array([1.25])
    """

    name = "spectral_density"

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        positive = self.window != "flat_top"
        frequency = sb.Axis("frequency", tuple(self.grid.tolist()), log_scale=positive)
        return (frequency, *column_axes(columns))

    def parameter_range(self, series: Floats) -> tuple[float, float]:
        return 0.0, np.inf

    def products(self, coefficients: Complexes) -> Complexes:
        return coefficients.conj() * coefficients

    def products_in(self, periodograms: Floats) -> Floats:
        return np.atleast_3d(own_periodograms(periodograms))

    def parts(self, products: Complexes) -> Floats:
        return products.real

    def of(self, parts: Floats, *, several: bool) -> Floats:
        return parts if several else parts[..., 0]


@dataclass(frozen=True)
class CrossSpectrum(SpectralEstimate):
    """The cross-spectrum of two columns, as real and imaginary parts, or their coherence.

    For columns x and y it is the sum over k of cov(x[t], y[t + k]) exp(-ikω) / 2π, so its phase
    falls with frequency where y lags x.

    Attributes:
        frequencies: As for `SpectralDensity`.
        window: Likewise.
        length: Likewise.
        step: Likewise.
        coherence: Give the squared modulus over the product of the two spectral densities.

    Examples:
        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> CrossSpectrum(frequencies=3, coherence=True)(np.column_stack([nile, 2 * nile]))
        array([1., 1., 1.])
    """

    name = "cross_spectrum"

    coherence: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if sb.checks.flag("coherence", self.coherence) and self.window == "flat_top":
            raise sb.InputError(
                "coherence needs spectra that cannot be negative, which window='flat_top' does "
                "not give. Use window='parzen'."
            )

    @property
    def _linear_in_parts(self) -> bool:
        return not self.coherence

    def bind(self, series: Floats) -> SpectralEstimate:
        if series.shape[1:] != (2,):
            raise sb.InputError(
                f"cross_spectrum needs exactly 2 columns, but the data have shape {series.shape}"
            )
        bound = super().bind(series)
        if self.coherence and self.window in TAPERS and len(bound.terms(series).values) < 2:
            raise sb.InputError(
                f"length={bound.length} leaves one segment of {len(series)} observations, whose "
                "coherence is always 1. Use a smaller length or step."
            )
        return bound

    def parameter_range(self, series: Floats) -> tuple[float, float]:
        return (0.0, 1.0) if self.coherence else (-np.inf, np.inf)

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        part = () if self.coherence else (sb.Axis("part", ("real", "imaginary")),)
        return (sb.Axis("frequency", tuple(self.grid.tolist())), *part)

    def products(self, coefficients: Complexes) -> Complexes:
        return coefficients[..., [0, 0, 1]].conj() * coefficients[..., [1, 0, 1]]

    def products_in(self, periodograms: Floats) -> Complexes:
        return unpack(periodograms)[..., [0, 0, 1], [1, 0, 1]]

    def parts(self, products: Complexes) -> Floats:
        return np.concatenate([products[..., :1].imag, products.real], axis=-1)

    def of(self, parts: Floats, *, several: bool) -> Floats:
        imaginary, real, first, second = np.moveaxis(parts, -1, 0)
        if not self.coherence:
            return np.stack([real, imaginary], axis=-1)
        return np.asarray((np.hypot(real, imaginary) / np.sqrt(first) / np.sqrt(second)) ** 2)
