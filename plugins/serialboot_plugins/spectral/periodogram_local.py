"""The local periodogram bootstrap."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.spectral.periodogram import (
    fourier_coefficients,
    outer,
    smooth,
    spectral_scores,
    uniform_weights,
)
from serialboot_plugins.spectral.periodogram_scheme import (
    PeriodogramResampler,
    PeriodogramSampler,
    in_units,
)


@dataclass(frozen=True)
class PeriodogramLocal(PeriodogramResampler):
    """Replace each periodogram ordinate by one of its neighbours (Paparoditis and Politis 1999).

    The width is how many places away the neighbour may be. All are equally likely, the ordinate
    itself included. Neighbourhoods reflect at 0 and π, and skip frequency zero.

    Examples:
        >>> import serialboot as sb
        >>> x, scheme = sb.datasets.sunspots(), PeriodogramLocal()
        >>> run = sb.bootstrap(x, "spectral_density", resampler=scheme, n_resamples=99, rng=1)
        >>> run.band(transform="log")[0].shape
        (32,)
    """

    name = "periodogram_local"
    width_kind = "frequency_radius"

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(1, (len(series) - 1) // 2)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        n, (scores, sd) = len(series), spectral_scores(series)
        ordinates = outer(fourier_coefficients(scores))
        # The ordinate at -j, and so at n - j, is the conjugate of that at j.
        below, above = ordinates[:width], ordinates[: (n - 1) // 2][-width:]
        table = np.concatenate([below[::-1].conj(), ordinates, above[::-1].conj()])
        average = smooth(ordinates, uniform_weights(n, width))
        return _Neighbours(n, in_units(average, sd, series), in_units(table, sd, series), width)


@dataclass(frozen=True)
class _Neighbours(PeriodogramSampler):
    # Ordinates -radius to n // 2 + radius, without 0.
    table: Floats
    radius: int

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        j = np.arange(1, size + 1)
        skips_zero = j <= self.radius
        first, choices = j - 1 + skips_zero, 2 * self.radius + 1 - skips_zero
        offsets = (rng.random((count, size)) * choices).astype(np.intp)
        return sb.Values(self.table.take(first + offsets, axis=0))
