"""The scale on which the default's interval is symmetric."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.dependence import on_rows
from serialboot_plugins.auto.influence import Influence

Map = Callable[[Floats], Floats]

# The estimate's skewness counts beyond what chance gives.
_CHANCE_SKEWNESS, _TILT_PER_SKEWNESS, _MAX_TILT = 0.1, 1.4, 0.7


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

    def forward(self, values: Floats) -> Floats:
        moved = np.sinh(np.arcsinh((values - self.origin) / self.unit) - self.tilt)
        return np.where((values < 0) | (values > 1), np.nan, moved) if self.share else moved

    def inverse(self, values: Floats) -> Floats:
        back = self.origin + self.unit * np.sinh(np.arcsinh(values) + self.tilt)
        return np.asarray(np.clip(back, 0, 1) if self.share else back)


def choose_scale(case: Case, influence: Influence) -> Any:
    """The plan's `transform`. The result drops it if a replicate lies outside its domain.

    A sample that lacks the rare large effects has a low estimate and a low standard error. So the
    interval must reach further on the side where the influence series has its long tail.
    """
    low, high = map(np.asarray, case.statistic.parameter_range(case.series))
    if ((low == -1) & (high == 1)).all() or _is_correlation(case, influence):
        return "fisher_z"
    if case.traits.risk and (low == 0).all():
        return "log"
    if case.traits.regression:  # Products of two series look skewed by chance.
        return None
    # So do the stretches of a function of lags, whose estimate may lean the other way.
    skewness = influence.skewness * (case.terms is not None or not case.dependence)
    size = np.clip(_TILT_PER_SKEWNESS * (np.abs(skewness) - _CHANCE_SKEWNESS), 0, _MAX_TILT)
    share = influence.resampled is not None and is_share(case, influence)
    if not (size.any() or share):
        return None
    unit = influence.std_error
    scale = Skewed(case.estimate, np.where(unit > 0, unit, 1.0), np.sign(skewness) * size, share)
    return scale.forward, scale.inverse


def is_share(case: Case, influence: Influence) -> bool:
    """Whether the statistic declares the range 0 to 1, is a count over n, or keeps data in it."""
    if (values := influence.resampled) is None:
        low, high = case.statistic.parameter_range(case.series)
        return bool(np.all(np.equal(low, 0) & np.equal(high, 1)))
    if values.min() < 0 or values.max() > 1:
        return False
    counts = values * case.n
    whole = np.abs(counts - counts.round()).max() < 1e-6 and np.ptp(counts, axis=0).any()
    return bool(whole or (case.series.min() >= 0 and case.series.max() <= 1))


def _is_correlation(case: Case, influence: Influence) -> bool:
    """Any correlation of columns, of their values or their ranks, is 1 or -1 on two rows."""
    values = influence.resampled
    if values is None or len(case.columns) < 2 or np.abs(values).max() > 1:
        return False
    pairs = np.random.default_rng(0).integers(case.n, size=(4, 2))
    found = on_rows(case.series, case.statistic, (np.resize(pair, case.n) for pair in pairs))
    if found is None:
        return False
    return bool(np.isfinite(found).any() and np.allclose(np.abs(found[np.isfinite(found)]), 1))
