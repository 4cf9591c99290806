"""Draw a forecaster's paths as the replicates of `sb.bootstrap`, with its seeds and workers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats


def draw_paths(
    sampler: sb.Sampler, series: Floats, horizon: int, name: str, **options: Any
) -> Floats:
    """Return `(n_resamples, horizon[, columns])`. `options` are keywords of `sb.bootstrap`."""
    # The engine wants data shaped like a resample. Only their shape is used.
    template = np.zeros((max(horizon, 2), *series.shape[1:]))
    scheme = _Fitted(_Checked(sampler, series, horizon, name))
    with sb.muted():  # Its warnings are about confidence intervals.
        return sb.bootstrap(template, _Path(horizon), resampler=scheme, **options).replicates


@dataclass(frozen=True)
class _Checked(sb.Sampler):
    sampler: sb.Sampler
    series: Floats
    horizon: int
    name: str

    @property
    def size(self) -> int:
        return self.horizon

    def footprint(self, size: int) -> int:
        return max(size, self.sampler.footprint(size))

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        with sb.muted():  # What the fit to the data warned of would be repeated for each refit.
            drawn = self.sampler.draw(count=count, size=size, rng=rng)
        return sb.Values(
            sb.Batch(drawn, self.series, count=count, size=size, source=self.name).values
        )

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate


@dataclass(frozen=True)
class _Fitted(sb.Resampler):
    sampler: sb.Sampler

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        return self.sampler


@dataclass(frozen=True)
class _Path(sb.Statistic):
    horizon: int

    def compute(self, batch: Floats) -> Floats:
        return batch[:, : self.horizon]
