"""Volatility multiplies distances from the mean, so errors in risk are alike on a log scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import standardize


def log_scale(series: Floats, statistic: sb.Statistic) -> Any:
    """The `transform` for a measure of risk, and `None` for any other statistic."""
    if statistic.traits.opaque:
        return _probed_scale(series, statistic)
    if not statistic.traits.risk:
        return None
    if np.all(np.equal(statistic.parameter_range(series)[0], 0)):
        return "log"
    _, mean, sd = standardize(series.reshape(len(series), -1))
    repeats, unit = statistic.compute(series[None]).size // len(mean), np.where(sd > 0, sd / 4, 1.0)
    scale = LogDistance(np.tile(mean, repeats), np.tile(unit, repeats))
    return scale.forward, scale.inverse


def _probed_scale(series: Floats, statistic: sb.Statistic) -> Any:
    """A function measures risk if shrinking the series moves it, and mirroring it does not."""
    mean = series.mean(axis=0)
    try:
        with np.errstate(all="ignore"), sb.muted():
            copies = np.stack([mean + factor * (series - mean) for factor in (1e-3, 1, -1)])
            origin, estimate, mirrored = statistic.compute(copies).reshape(3, -1)
            ratio = (mirrored - origin) / (estimate - origin)
    except Exception:  # The copies are our own, so a failure on one is not the user's.
        return None
    distance = np.abs(estimate - origin)
    if not np.all((ratio > 1 / 3) & (ratio < 3) & (distance > 1e-6 * np.abs(estimate))):
        return None
    scale = LogDistance(origin, distance / 8)
    return scale.forward, scale.inverse


@dataclass(frozen=True)
class LogDistance(sb.Storable):
    """The logarithm of the distance from `origin`, and a line within `unit` of it."""

    origin: Floats
    unit: Floats

    def forward(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.origin) / self.unit)

    def inverse(self, values: Floats) -> Floats:
        return np.asarray(self.origin + self.unit * np.sinh(values))
