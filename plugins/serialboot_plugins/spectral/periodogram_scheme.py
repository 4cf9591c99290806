"""What the schemes that resample periodogram ordinates share."""

import contextlib
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.spectral.periodogram import Complexes, pack
from serialboot_plugins.toolkit import StationaryResampler

_MIN_OBSERVATIONS = 6


class PeriodogramResampler(StationaryResampler):
    """A scheme whose resamples are periodograms: `(n // 2,)`, or packed `(n // 2, k, k)`."""

    produces = "periodogram"
    default_selector = "whittle"

    def check(self, series: Floats) -> None:
        if len(series) < _MIN_OBSERVATIONS:
            raise sb.InputError(
                f"{self.name!r} needs at least {_MIN_OBSERVATIONS} observations, got {len(series)}"
            )
        needed = 100 * series.size * series[0].size
        sb.require_memory(needed, "the cross-periodograms", "Use fewer columns.")
        super().check(series)

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        # Lets the statistic refuse options that no periodogram can serve.
        flat = np.ones((1, len(series) // 2, *series.shape[1:] * 2))
        with contextlib.suppress(NotImplementedError), np.errstate(all="ignore"):
            statistic.compute_periodogram(flat, len(series))


@dataclass(frozen=True)
class PeriodogramSampler(sb.Sampler):
    """Draws periodograms of `n` observations, whose expectation is `spectrum`."""

    n: int
    spectrum: Floats

    @property
    def size(self) -> int:
        return self.n // 2

    def footprint(self, size: int) -> int:
        return size * len(np.atleast_1d(self.spectrum[0]))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        # An estimate that smooths knows its parameter apart from the smoothing.
        if of_spectrum := getattr(statistic, "of_spectrum", None):
            return np.asarray(of_spectrum(self.spectrum, self.n))
        return np.asarray(statistic.compute_periodogram(self.spectrum[None], self.n)[0])


def in_units(matrices: Complexes, sd: Floats, series: Floats) -> Floats:
    """Ordinates `(..., k, k)` of standardized columns, in the form and units of a draw."""
    packed = pack(matrices) * np.outer(sd, sd)
    return packed if series.ndim > 1 else packed[..., 0, 0]
