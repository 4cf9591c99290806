"""Sample autocovariances under a flat-top window, made positive definite."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.flat_top_rule import flat_top_window
from serialboot_plugins.toolkit import lag_covariances

# Frequencies for each lag of the window: enough to find the spectrum's dips.
_RESOLUTION = 32


@dataclass(frozen=True)
class TaperedSpectrum:
    """The transform of the tapered autocovariances, from frequency 0 to pi, in eigenvectors.

    Attributes:
        powers: The eigenvalues, none below `floor`: `(frequencies, columns)`.
        axes: The eigenvectors, `(frequencies, columns, columns)`.
        floor: 1/n, as in McMurry and Politis (2010).
        floored: Whether any eigenvalue was raised.
    """

    powers: Floats
    axes: Floats
    floor: float
    floored: bool


def tapered_spectrum(scores: Floats, width: int) -> TaperedSpectrum:
    """Taper the autocovariances of uncorrelated, standardized columns to zero at lag `width`."""
    n, columns = scores.shape
    points = _RESOLUTION * 2 ** (width - 1).bit_length()
    sb.require_memory(64 * points * columns**2, f"width={width}", "Use a smaller width.")
    window = flat_top_window(np.arange(width) / width)
    window[0] = 0.5  # Lag 0 is in both halves of the sum.
    tapered = lag_covariances(scores[None], width - 1)[0] * window[:, None, None]
    half = np.fft.rfft(tapered, points, axis=0)
    powers, axes = np.linalg.eigh(half + half.conj().swapaxes(1, 2))
    if powers[0].min() < 1 / n:
        sb.warn(
            f"with width {width}, the tapered autocovariances add up to nothing or less, so "
            "intervals for a mean are far too narrow. Try another width, or resampler='ar_sieve'.",
            "negative_variance",
        )
    return TaperedSpectrum(np.maximum(powers, 1 / n), axes, 1 / n, bool(powers.min() < 1 / n))
