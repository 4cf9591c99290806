"""The random multipliers of the wild bootstrap."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import Independent, draw_rows

MULTIPLIERS = ("rademacher", "mammen", "normal", "gaussian", "webb")

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_EQUALLY_LIKELY = {
    "rademacher": np.array([-1.0, 1.0]),
    "webb": np.outer([-1, 1], np.sqrt([0.5, 1, 1.5])).ravel(),
}


@dataclass(frozen=True)
class MultiplierSampler(sb.Sampler):
    """Draws `mean + centred[t] * w[t]`, where the w are independent with mean 0 and variance 1."""

    mean: Floats
    centred: Floats
    law: str

    @property
    def size(self) -> int:
        return len(self.centred)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        if self.law in _EQUALLY_LIKELY:
            multipliers = draw_rows(rng, _EQUALLY_LIKELY[self.law], count, size)
        elif self.law == "mammen":
            low = rng.random((count, size)) < _GOLDEN_RATIO / math.sqrt(5)
            multipliers = np.where(low, 1 - _GOLDEN_RATIO, _GOLDEN_RATIO)
        else:
            multipliers = rng.standard_normal((count, size))
        if self.centred.ndim == 2:
            multipliers = multipliers[..., None]
        return sb.Values(self.mean + self.centred * multipliers)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        return estimate if statistic.linear else None

    def studentizer(self) -> sb.Studentizer:
        return Independent()
