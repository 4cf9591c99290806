"""Forecasts on the log scale, for a positive series whose noise grows with its level."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats

# Over a narrower range the logarithm is nearly a straight line.
_LEAST_RANGE = 1.5
_LEAST_GAIN = 3.0
# Paths grow linearly beyond this many times the largest observation, so that none explodes.
_LARGEST_GROWTH = 3.0


def prefers_logarithms(values: Floats, errors: Callable[[Floats], Floats]) -> bool:
    """Whether the model of the logarithms predicts the values clearly better.

    `errors` gives a series' one-step errors. Both models are scored in the data's units by
    Laplace's likelihood, which an outlier does not decide. The scale is constant for the values,
    and in proportion to the prediction for the logarithms, so mere skewness favours neither.
    """
    if values.min() <= 0 or values.max() < _LEAST_RANGE * values.min():
        return False
    logs = np.log(values)
    plain, relative = errors(values), errors(logs)
    n = min(len(plain), len(relative))
    plain, relative = plain[-n:], relative[-n:]
    if (spread := np.abs(plain).mean()) <= 1e-9 * values.mean():
        return False
    typical = np.abs(np.expm1(relative.clip(max=100))).mean() + 1e-300
    gain = math.log(spread) - math.log(typical) - (logs[-n:] - relative).mean()
    return bool(n * gain > _LEAST_GAIN)


@dataclass(frozen=True)
class Exponential(sb.Sampler):
    """Takes the `logged` columns of a sampler's paths back to the data's scale."""

    sampler: sb.Sampler
    logged: NDArray[np.bool_]
    largest_logs: Floats

    def footprint(self, size: int) -> int:
        return self.sampler.footprint(size)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = self.sampler.draw(count=count, size=size, rng=rng)
        assert isinstance(drawn, sb.Values)
        return sb.Values(self.restore(drawn.array))

    def restore(self, paths: Floats) -> Floats:
        """The exponential, continued along its tangent far above the data."""
        columns = paths.reshape(*paths.shape[:2], -1).copy()
        logs = columns[..., self.logged]
        capped = np.minimum(logs, self.largest_logs[self.logged] + math.log(_LARGEST_GROWTH))
        columns[..., self.logged] = np.exp(capped) * (1 + logs - capped)
        return columns.reshape(paths.shape)
