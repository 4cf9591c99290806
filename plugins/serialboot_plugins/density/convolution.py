"""The density of a sum of independent discrete terms and a normal one, by fast convolution."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.density.binned_density import BinnedDensity

# Linear binning this fine errs by about 1e-5 of the density's peak.
_BINS_PER_BANDWIDTH = 32
_MAX_BINS = 2**22
# Below this share of the largest, a bin holds only the transform's rounding.
_ROUNDING = 1e-14


def convolve(terms: Sequence[tuple[Floats, Floats]], bandwidth: float) -> BinnedDensity:
    """The density of a sum with one value from each term, plus normal noise with this sd.

    Args:
        terms: For each term, its values and their probabilities.
        bandwidth: The standard deviation of the noise.
    """
    from scipy import fft

    places = [(values - values.min()) / bandwidth * _BINS_PER_BANDWIDTH for values, _ in terms]
    bins = sum(place.max() + 2 for place in places)
    if not bins <= _MAX_BINS:
        raise sb.InputError(
            f"the fitted values and residuals span {bins / _BINS_PER_BANDWIDTH:.2g} bandwidths, "
            "too many to convolve. Look for outliers, or use method='bootstrap'."
        )
    length = fft.next_fast_len(int(bins), real=True)
    transform, binning_variance = np.ones(length // 2 + 1, complex), 0.0
    for place, (_, weights) in zip(places, terms, strict=True):
        # Each value is shared between the bins on either side, which keeps its mean.
        left, fraction = place.astype(np.int64), place % 1
        shares = np.bincount(left, weights * (1 - fraction), length)
        transform *= fft.rfft(shares + np.bincount(left + 1, weights * fraction, length))
        binning_variance += weights @ (fraction * (1 - fraction)) / _BINS_PER_BANDWIDTH**2
    shares = fft.irfft(transform, length)
    used = np.flatnonzero(shares > _ROUNDING * shares.max())
    origin = float(sum(values.min() for values, _ in terms))
    positions = used / _BINS_PER_BANDWIDTH
    return BinnedDensity(origin, bandwidth, positions, shares[used], float(binning_variance))
