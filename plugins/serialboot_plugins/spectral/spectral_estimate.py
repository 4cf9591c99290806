"""The options and estimators that the spectrum and the cross-spectrum share."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks import flat_top_rule
from serialboot_plugins.spectral.periodogram import (
    Complexes,
    circular_covariances,
    fourier_frequencies,
    spectral_scores,
)
from serialboot_plugins.spectral.spectral_windows import LAG_WINDOWS, TAPERS, lag_weights, tapers_of
from serialboot_plugins.toolkit import autocovariances, columns_of, standardize_batch

_MAX_FREQUENCIES = 100_000
_PART_NUMBERS = 2**19


@dataclass(frozen=True)
class SpectralEstimate(sb.Statistic):
    """A function of spectra, or of cross-spectra, on a grid of frequencies.

    A subclass says which products of Fourier coefficients it needs, and how they give its value.
    Arrays of products have the shape `(count, frequencies, products)`.
    """

    frequencies: int | Sequence[float] = 32
    window: str = "parzen"
    length: int | None = None
    step: int | None = None

    def products(self, coefficients: Complexes) -> Complexes:
        """Map `(..., columns)` to `(..., products)`, each a conjugate times a coefficient."""
        raise NotImplementedError

    def products_in(self, periodograms: Floats) -> Floats | Complexes:
        """The same products `(count, ordinates, products)`, from packed periodograms."""
        raise NotImplementedError

    def parts(self, products: Complexes) -> Floats:
        """The products as real numbers, leaving out imaginary parts that are always zero."""
        raise NotImplementedError

    def of(self, parts: Floats, *, several: bool) -> Floats:
        """The statistic, from the smoothed parts of one series or of `several` columns."""
        raise NotImplementedError

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequencies", _check_frequencies(self.frequencies))
        sb.checks.choice("window", self.window, [*LAG_WINDOWS, *TAPERS])
        for option, lowest in (("length", 2), ("step", 1)):
            if (value := getattr(self, option)) is not None:
                object.__setattr__(self, option, sb.checks.integer(option, value, lowest))
        if self.step is not None and self.window in LAG_WINDOWS:
            raise sb.InputError(
                f"step is {self.step}, but the lag window {self.window!r} has no segments. "
                f"Leave step out, or use one of the tapers: {', '.join(TAPERS)}."
            )

    @property
    def grid(self) -> Floats:
        """The frequencies, in radians per observation."""
        if isinstance(self.frequencies, int):
            return np.linspace(0, np.pi, self.frequencies + 2)[1:-1]
        return np.array(self.frequencies)

    @property
    def _linear_in_parts(self) -> bool:
        """Whether `of` is linear."""
        return True

    @property
    def inputs(self) -> frozenset[str]:
        return super().inputs - ({"periodogram"} if self.window in TAPERS else set())

    def bind(self, series: Floats) -> "SpectralEstimate":
        spectral_scores(series)
        bound = dataclasses.replace(self, length=self.length or self._default_length(series))
        length = bound._length_within(len(series))
        sb.require_memory(200 * length * len(self.grid), self.name, "Use fewer frequencies.")
        return bound

    def _default_length(self, series: Floats) -> int:
        """Longer than is best for squared error, since a band needs a bias well below the noise."""
        n = len(series)
        spans = [
            flat_top_rule.correlation_span(autocovariances(scores, flat_top_rule.most_lags(n)), n)
            for scores in columns_of(series)
        ]
        length = min(max(3 * n ** (1 / 3), 6 * max(spans, default=0)), n / 3)
        return max(2, math.ceil(length / 2 if self.window == "flat_top" else length))

    def _length_within(self, n: int) -> int:
        if self.length is None or self.length > n:
            raise sb.InputError(
                f"{self.name} has length={self.length}, but the series has only {n} observations. "
                "Use a smaller length."
            )
        return self.length

    def compute(self, batch: Floats) -> Floats:
        scores, _, sd = standardize_batch(np.atleast_3d(batch))
        centred = scores * sd[:, None]
        n, length = batch.shape[1], self._length_within(batch.shape[1])
        if self.window in TAPERS:
            sums = [part.sum(axis=1) for part in self._segment_parts(centred)]
            parts = np.sum(sums, axis=0) / ((n - length) // self._stride(length) + 1)
        else:
            # The padding keeps the lags inside the window from wrapping round.
            padded = 1 << (n + length).bit_length()
            power = self.products(np.fft.rfft(centred / math.sqrt(n), padded, axis=1))
            parts = self._lag_window(np.fft.irfft(power, padded, axis=1), length)
        return self.of(parts, several=batch.ndim > 2)

    def compute_periodogram(self, batch: Floats, n: int) -> Floats:
        if self.window in TAPERS:
            raise sb.InputError(
                f"{self.name} with window={self.window!r} averages segments of the series, which "
                f"a periodogram does not hold. Use a lag window ({', '.join(LAG_WINDOWS)}), or "
                "resampler='blocks_of_blocks'."
            )
        length = self._length_within(n)
        if 2 * length > n + 1:
            raise sb.InputError(
                f"{self.name} has length={length}, but a periodogram of {n} observations allows "
                f"{(n + 1) // 2} at most. Use a smaller length."
            )
        covariances = circular_covariances(self.products_in(batch), n)
        return self.of(self._lag_window(covariances, length), several=batch.ndim > 2)

    def of_spectrum(self, packed: Floats, n: int) -> Floats:
        """The parameter for a spectrum given at the Fourier frequencies, by interpolation."""
        known, frequencies = self.products_in(packed[None])[0], fourier_frequencies(n)
        # A spectrum at -w is the conjugate of that at w.
        both = np.concatenate([-frequencies[:1], frequencies, 2 * np.pi - frequencies[-1:]])
        rows = np.concatenate([known[:1].conj(), known, known[-1:].conj()])
        spectra = np.stack([np.interp(self.grid, both, column) for column in rows.T], axis=1)
        parts = self.parts(spectra[None].astype(np.complex128))
        return np.asarray(self.of(parts, several=packed.ndim > 1)[0])

    def _lag_window(self, covariances: Floats, length: int) -> Floats:
        """Transform covariances `(count, lags, products)` whose negative lags come last."""
        lags = np.arange(1 - length, length)
        weighted = covariances[:, lags] * lag_weights(self.window, length)[abs(lags), None]
        waves = np.exp(-1j * np.outer(lags, self.grid))
        spectra = np.tensordot(weighted.astype(np.complex128), waves, axes=(1, 0))
        return self.parts(spectra.swapaxes(1, 2))

    def _segment_parts(self, centred: Floats) -> Iterator[Floats]:
        """Each segment's parts `(count, segments, frequencies, parts)`, a few at a time."""
        length, grid = self._length_within(centred.shape[1]), self.grid
        tapers, weights = tapers_of(self.window, length)
        waves = tapers.T[:, :, None] * np.exp(-1j * np.outer(np.arange(length), grid))[:, None]
        segments = sliding_window_view(centred, length, axis=1)[:, :: self._stride(length)]
        at_once = max(1, _PART_NUMBERS // (centred[:, 0].size * max(length, waves[0].size)))
        for first in range(0, segments.shape[1], at_once):
            part = segments[:, first : first + at_once]
            # As pairs of real numbers, the waves need half the multiplications.
            coefficients = np.tensordot(part, waves.view(np.float64), 1).view(np.complex128)
            products = self.products(np.moveaxis(coefficients, 2, -1))
            yield np.einsum("cstfp,t->csfp", self.parts(products), weights)

    def terms(self, series: Floats) -> sb.Terms:
        scores, sd = spectral_scores(series)
        centred, n, length = scores * sd, len(scores), self._length_within(len(scores))
        if self.window in LAG_WINDOWS:
            # Segments that overhang the ends make the terms' mean the lag-window estimate exactly.
            centred = np.pad(centred, ((length - 1, length - 1), (0, 0)))
            centred *= math.sqrt((n + length - 1) / n)
        needed = 100 * centred.size * len(self.grid) / self._stride(length)
        sb.require_memory(needed, f"{self.name}'s terms", "Use fewer frequencies.")
        values = np.concatenate([part[0] for part in self._segment_parts(centred[None])])
        combine = functools.partial(self._combine, series.ndim > 1)
        return sb.Terms(values.reshape(len(values), -1), combine, linear=self._linear_in_parts)

    def _stride(self, length: int) -> int:
        return self.step or (length - length // 2 if self.window in TAPERS else 1)

    def _combine(self, several: bool, means: Floats) -> Floats:
        return self.of(means.reshape(len(means), len(self.grid), -1), several=several)

    def fast_path(self, series: Floats) -> None:
        return None  # It needs pointwise terms, which these are not, so do not build them.

    def weighted(self, series: Floats, weights: Floats) -> None:
        return None


def _check_frequencies(frequencies: object) -> int | tuple[float, ...]:
    if isinstance(frequencies, str) or not np.iterable(frequencies):
        try:
            return sb.checks.integer("frequencies", frequencies, 1, _MAX_FREQUENCIES)
        except sb.InputError as error:
            raise sb.InputError(f"{error}. Pass a count, or a list of frequencies.") from None
    chosen = tuple(
        sb.checks.number("each of frequencies, in radians,", frequency, 0, math.pi)
        for frequency in frequencies
    )
    if not chosen:
        raise sb.InputError("frequencies is empty. Pass a count, or a list of frequencies.")
    return chosen
