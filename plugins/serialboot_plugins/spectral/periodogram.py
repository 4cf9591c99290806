"""Periodograms at the Fourier frequencies 2πj/n, for j from 1 to n // 2.

With several columns an ordinate is a Hermitian matrix. Its real part is symmetric and its
imaginary part antisymmetric, so their sum holds both in real numbers: the packed form.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import standardize

Complexes: TypeAlias = NDArray[np.complex128]

# A spectrum is in squared units, and a peak can be n times the variance.
_SD_LIMITS = (1e-145, 1e145)


def fourier_frequencies(n: int) -> Floats:
    """The frequency of each ordinate, in radians per observation."""
    return 2 * np.pi * np.arange(1, n // 2 + 1) / n


def spectral_scores(series: Floats) -> tuple[Floats, Floats]:
    """Standardized columns `(n, columns)`, and standard deviations that are safe to square."""
    scores, _, sd = standardize(series.reshape(len(series), -1))
    low, high = _SD_LIMITS
    if len(extreme := sd[(sd != 0) & ~((low < sd) & (sd < high))]):
        raise sb.InputError(
            f"a spectrum needs a standard deviation from {low:g} to {high:g}, but the data have "
            f"{extreme[0]:.3g}. Rescale them."
        )
    return scores, sd


def fourier_coefficients(scores: Floats) -> Complexes:
    """`(n // 2, columns)`, scaled so that the squared modulus is the periodogram."""
    return np.fft.rfft(scores, axis=0)[1:] / math.sqrt(2 * math.pi * len(scores))


def outer(coefficients: Complexes) -> Complexes:
    """Cross-periodograms `(..., a, b)`: the conjugate of coefficient a, times coefficient b."""
    return coefficients.conj()[..., :, None] * coefficients[..., None, :]


def pack(matrices: Complexes) -> Floats:
    """Hermitian matrices as real ones, with the same diagonal."""
    return matrices.real + matrices.imag


def unpack(packed: Floats) -> Complexes:
    """Undo `pack`."""
    mirrored = packed.swapaxes(-1, -2)
    return (packed + mirrored) / 2 + 0.5j * (packed - mirrored)


def own_periodograms(batch: Floats) -> Floats:
    """Each column's own ordinates `(count, n // 2[, columns])`, from packed periodograms."""
    return batch if batch.ndim == 2 else np.diagonal(batch, axis1=2, axis2=3)


def circular_covariances(ordinates: Floats | Complexes, n: int) -> Floats:
    """Covariances at lags 0 to n - 1 of the series wrapped in a circle, along axis 1."""
    with_zero = np.concatenate([np.zeros_like(ordinates[:, :1]), ordinates], axis=1)
    return 2 * np.pi * np.fft.irfft(with_zero, n, axis=1)


def gaussian_weights(n: int, width: float) -> Floats:
    """The weight of the ordinate 0 to n - 1 places away, for a bandwidth in radians."""
    return np.asarray(np.exp(-0.5 * (2 * np.pi / n * _distances(n) / width) ** 2))


def uniform_weights(n: int, width: float) -> Floats:
    """Likewise, equal up to `width` places away."""
    return (_distances(n) <= width).astype(np.float64)


def _distances(n: int) -> Floats:
    places = np.arange(n, dtype=np.float64)
    return np.minimum(places, n - places)


def smooth(ordinates: Floats | Complexes, weights: Floats) -> Complexes:
    """Weighted averages along axis 0, around the whole circle of frequencies but for zero."""
    n, trailing = len(weights), (1,) * (ordinates.ndim - 1)
    window = np.fft.fft(weights).real.reshape(n, *trailing)
    covariances = circular_covariances(ordinates[None], n)[0] / (2 * np.pi)
    sums = np.fft.rfft(window * covariances, axis=0)[1:]
    return np.asarray(sums / (weights.sum() - weights[1 : n // 2 + 1]).reshape(-1, *trailing))
