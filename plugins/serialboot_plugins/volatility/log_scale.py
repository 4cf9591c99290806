"""Volatility multiplies distances from the mean, so errors in risk are alike on a log scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.statistics.drawdown import MaxDrawdown
from serialboot_plugins.statistics.expected_shortfall import ExpectedShortfall
from serialboot_plugins.statistics.moments import Std, Variance
from serialboot_plugins.statistics.order_statistics import Quantile
from serialboot_plugins.toolkit.moments import standardize

# Quantiles nearer the middle than this hardly depend on the spread.
_TAIL = 0.25


def measures_risk(statistic: sb.Statistic) -> bool:
    """Whether it is a built-in measure of spread or of a tail."""
    if isinstance(statistic, Quantile):
        return bool(np.abs(np.subtract(statistic.q, 0.5)).max() >= 0.5 - _TAIL)
    return isinstance(statistic, Variance | Std | ExpectedShortfall | MaxDrawdown)


def log_scale(series: Floats, statistic: sb.Statistic) -> Any:
    """The `transform` for a measure of risk, and `None` for any other statistic."""
    if statistic.calls_user_code:
        return _probed_scale(series, statistic)
    if not measures_risk(statistic):
        return None
    if not isinstance(statistic, Quantile | ExpectedShortfall):
        return "log"
    _, mean, sd = standardize(series.reshape(len(series), -1))
    repeats, unit = np.size(statistic.q), np.where(sd > 0, sd / 4, 1.0)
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
