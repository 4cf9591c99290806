"""The Markov bootstrap from a kernel estimate of the transition density."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.independent.independent import SmoothedIID
from serialboot_plugins.markov.kernel_chain import KernelChain
from serialboot_plugins.markov.markov_local import KernelMarkovResampler, warn_if_trapped
from serialboot_plugins.markov.transition_error import markov_order

_BURN_IN = 100


@dataclass(frozen=True)
class MarkovSmoothed(KernelMarkovResampler):
    """Simulate from a Gaussian kernel estimate of the transition density (Rajarshi 1990).

    Each step is one of `markov_local`, plus normal noise with the width as its standard deviation.
    The width is in the data's units for one series, and in units of each column's standard
    deviation for several.

    Attributes:
        order: How many observations make a state, or "auto". Order 0 is `smoothed_iid`.

    Examples:
        >>> import serialboot as sb
        >>> nile = sb.datasets.nile()
        >>> path = sb.resample(nile, MarkovSmoothed(), width=40, rng=1)[0]
        >>> len(path), set(path).isdisjoint(nile)
        (100, True)
    """

    name = "markov_smoothed"

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        order = markov_order(self, series)
        if order == 0:
            return SmoothedIID().fit(series, width)
        varies = np.atleast_1d((series != series[0]).any(axis=0))
        chain = KernelChain.of(series, order)
        # Wider noise would overflow.
        sb.checks.number("width", width, 0, min(1e150 * chain.width_unit, 1e306))
        sampler = _SmoothedChain(series, chain, width, varies)
        warn_if_trapped(len(series), order, lambda *how: sampler.walk(*how)[0])
        return sampler


@dataclass(frozen=True)
class _SmoothedChain(sb.Sampler):
    series: Floats
    chain: KernelChain
    width: float
    # A constant column stays constant.
    varies: Floats

    def footprint(self, size: int) -> int:
        return self.chain.order + _BURN_IN + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        order = self.chain.order
        starts = rng.integers(len(self.series) - order, size=(count, 1)) + np.arange(order)
        positions, noise = self.walk(starts, _BURN_IN + size, rng)
        values, spread = self.series[positions[:, _BURN_IN:]], self._scaled_width * self.chain.units
        return sb.Values(values + (spread * noise[:, _BURN_IN:]).reshape(values.shape))

    def follow(self, starts: Integers, steps: int, rng: np.random.Generator) -> sb.Values:
        """The values that come after the states at the positions `starts`, taken without noise."""
        noise = self.varies * rng.standard_normal((len(starts), steps, len(self.varies)))
        positions = self.chain.walk(self.chain.scaled[starts], steps, self.width, rng, noise)
        values, spread = self.series[positions], self._scaled_width * self.chain.units
        return sb.Values(values + (spread * noise).reshape(values.shape))

    @property
    def _scaled_width(self) -> float:
        return self.width / self.chain.width_unit

    def walk(
        self, starts: Integers, steps: int, rng: np.random.Generator
    ) -> tuple[Integers, Floats]:
        """The positions that follow these, and the noise on each, in widths."""
        past = self.chain.scaled[starts]
        past += self._scaled_width * self.varies * rng.standard_normal(past.shape)
        noise = self.varies * rng.standard_normal((len(starts), steps, len(self.varies)))
        return self.chain.walk(past, steps, self.width, rng, noise), noise
