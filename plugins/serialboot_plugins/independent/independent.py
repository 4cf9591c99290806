"""Schemes for independent observations."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.independent.rates import Rate, check_rate, rate_at, rate_ratio
from serialboot_plugins.toolkit import (
    Independent,
    StationaryResampler,
    integers,
    keyed_integers,
    standardize,
)


class IndependentResampler(StationaryResampler):
    """A scheme that ignores the order of the observations."""

    def dependence_span(self, n: int, width: Any) -> int:
        return 1


@dataclass(frozen=True)
class IID(IndependentResampler):
    """Draw single observations with replacement (Efron 1979). It ignores all dependence.

    Pass `size` for the m out of n bootstrap.

    Attributes:
        rate: The statistic converges as n to this power. Or a function of the length. It matters
            only with `size`.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(8), "iid", rng=0).indices
        array([[7, 7, 1, 1, 5, 7, 6, 7]])
    """

    name = "iid"

    rate: Rate = 0.5

    def __post_init__(self) -> None:
        check_rate(self.rate)

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(rate=functools.partial(rate_at, self.rate))

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        return _SingleDraws(len(series), self.rate)


@dataclass(frozen=True)
class _SingleDraws(sb.Sampler):
    n: int
    rate: Rate = 0.5

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        return sb.Indices(integers(rng, self.n, (count, size)))

    def draw_chunks(self, *, counts: Integers, size: int, keys: Integers) -> sb.Indices:
        return sb.Indices(
            keyed_integers(keys[:, 0].copy(), counts * size, self.n).reshape(-1, size)
        )

    def weights(self, size: int) -> Floats:
        return np.full(self.n, 1 / self.n)

    def rescale(self, n: int, size: int) -> float:
        return rate_ratio(self.rate, size, n)

    def studentizer(self) -> sb.Studentizer:
        return Independent()


@dataclass(frozen=True)
class SmoothedIID(IndependentResampler):
    """Draw independently from a Gaussian kernel estimate of the density (Efron 1979).

    The width is the kernel's standard deviation: in the data's units for one series, and in
    units of each column's standard deviation for several.

    Examples:
        >>> import serialboot as sb
        >>> round(sb.resample(sb.datasets.nile(), "smoothed_iid").width, 1)
        60.6
    """

    name = "smoothed_iid"
    width_kind = "bandwidth"
    default_selector = "silverman"

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        sd = standardize(series)[2]
        # A constant series stays constant.
        return _SmoothedDraws(series, width * (sd if series[0].size > 1 else np.sign(sd)))


@dataclass(frozen=True)
class _SmoothedDraws(sb.Sampler):
    series: Floats
    bandwidths: Floats

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        values = self.series.take(integers(rng, len(self.series), (count, size)), axis=0)
        return sb.Values(values + self.bandwidths * rng.standard_normal(values.shape))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        # Noise with mean zero moves no plain average of the values themselves.
        traits = statistic.traits
        return estimate if traits.linear and traits.weights is not None else None

    def studentizer(self) -> sb.Studentizer:
        return Independent()
