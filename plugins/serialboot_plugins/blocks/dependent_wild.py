"""The dependent wild bootstrap."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.taper import taper, window_sums
from serialboot_plugins.toolkit import StationaryResampler, standardize


@dataclass(frozen=True)
class DependentWild(StationaryResampler):
    """Multiply the centred series by a smooth Gaussian series (Shao 2010).

    Every observation keeps its place, so the variance may change over time. Multipliers that
    are a width or more apart are independent. Any statistic but the mean has its influence
    values multiplied.

    A resample is mean + (x[t] - mean) w[t], where w has mean 0 and variance 1.

    Attributes:
        kernel: The multipliers' autocorrelation: "tapered", that of the tapered block
            bootstrap's trapezoid, or "bartlett", which falls linearly and has more bias.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap(sb.datasets.nile(), resampler="dependent_wild", rng=0)
        >>> result.width, round(result.standard_error)
        (26, 41)
    """

    name = "dependent_wild"
    width_kind = "block_length"
    default_selector = "tapered_plugin"
    produces = "influence"

    kernel: str = "tapered"

    def __post_init__(self) -> None:
        sb.checks.choice("kernel", self.kernel, ("tapered", "bartlett"))

    @property
    def tapered(self) -> bool:
        return self.kernel == "tapered"

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        automatic = isinstance(width, str) and width == "auto"
        return sb.Plan(self, "politis_white" if automatic and not self.tapered else width)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        mean = standardize(series)[1]
        weights = taper(width) if self.tapered else np.ones(width)
        return _Multipliers(mean, series - mean, weights / math.sqrt(width))


@dataclass(frozen=True)
class _Multipliers(sb.Sampler):
    mean: Floats
    centred: Floats
    moving_average: Floats

    @property
    def size(self) -> int:
        return len(self.centred)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        noise = rng.standard_normal((count, size + len(self.moving_average) - 1))
        multipliers = window_sums(noise, self.moving_average)
        if self.centred.ndim == 2:
            multipliers = multipliers[..., None]
        return sb.Values(self.mean + self.centred * multipliers)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate
