"""The scale on which the default gives a skewed statistic unequal tails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats

Map = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Skewed(sb.Storable):
    """The sinh-arcsinh scale (Jones and Pewsey 2009).

    A symmetric interval on it is up to `exp(tilt)` times as long above `origin`, and as many times
    shorter below. With `share`, only values from 0 to 1 lie on it, and limits stay between them.
    """

    origin: Floats
    unit: Floats
    tilt: Floats
    share: bool

    @property
    def pair(self) -> tuple[Map, Map]:
        return self.forward, self.inverse

    def forward(self, values: Floats) -> Floats:
        moved = np.sinh(np.arcsinh((values - self.origin) / self.unit) - self.tilt)
        return np.where((values < 0) | (values > 1), np.nan, moved) if self.share else moved

    def inverse(self, values: Floats) -> Floats:
        back = self.origin + self.unit * np.sinh(np.arcsinh(values) + self.tilt)
        return np.asarray(np.clip(back, 0, 1) if self.share else back)
