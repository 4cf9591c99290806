"""Subsampling: the statistic on every window."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit.stationarity import StationaryResampler


@dataclass(frozen=True)
class Subsampling(StationaryResampler):
    """Compute the statistic once on every window of the width (Politis and Romano 1994).

    It is valid for nearly any statistic whose rate is known. The data set the number of
    replicates, so `n_resamples` plays no part.

    Attributes:
        rate: The statistic converges as n to this power.
        step: The distance between the windows' starts, or "disjoint" for the subseries of
            Carlstein (1986). Observations after the last whole window are in none.
    """

    name = "subsampling"
    width_kind = "subsample_size"
    default_selector = "politis_white"

    rate: float = 0.5
    step: int | str = 1

    def __post_init__(self) -> None:
        sb.checks.number("rate", self.rate, 0, exclusive=True)
        if isinstance(self.step, str):
            sb.checks.choice("step", self.step, ["disjoint"])
        else:
            sb.checks.integer("step", self.step, 1)

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(rate=lambda n: n**self.rate)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        step = width if self.step == "disjoint" else int(self.step)
        if width + step > len(series):
            raise sb.InputError(
                f"windows of width {width} at step {step} fit only once in {len(series)} "
                "observations. Use a smaller width or step."
            )
        return _Windows(len(series), width, step, self.rate)


@dataclass(frozen=True)
class _Windows(sb.ExhaustiveSampler):
    n: int
    width: int
    step: int
    rate: float

    @property
    def size(self) -> int:
        return self.width

    def __len__(self) -> int:
        return (self.n - self.width) // self.step + 1

    def take(self, start: int, stop: int) -> sb.Blocks:
        return sb.Blocks(self.step * np.arange(start, stop)[:, None], self.width)

    def footprint(self, size: int) -> int:
        return 1

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate

    def rescale(self, n: int, size: int) -> float:
        return math.pow(size / n, self.rate)
