"""The trapezoid taper of Paparoditis and Politis (2001a), and sums over every window."""

import numpy as np

from serialboot import Floats

# The share of a block over which the taper rises. It minimises the variance estimate's error.
_RISE = 0.43


def taper(width: int) -> Floats:
    """The weights of one block's observations. Their squares average 1."""
    u = (np.arange(width) + 0.5) / width
    weights = np.minimum(1, np.minimum(u, 1 - u) / _RISE)
    return np.asarray(weights / np.sqrt(np.mean(weights**2)))


def window_means(centred: Floats, width: int) -> Floats:
    """The mean of every run of `width` observations."""
    running = np.concatenate([np.zeros_like(centred[:1]), np.cumsum(centred, axis=0)])
    return np.asarray((running[width:] - running[:-width]) / width)


def window_sums(rows: Floats, weights: Floats) -> Floats:
    """The weighted sum of every run of `len(weights)` values along the last axis."""
    from scipy import fft

    n = rows.shape[-1]
    padded = fft.next_fast_len(n, real=True)
    product = fft.rfft(rows, padded) * fft.rfft(weights[::-1], padded)
    return np.asarray(fft.irfft(product, padded)[..., len(weights) - 1 : n])
