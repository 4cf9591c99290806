"""The default's forecast of one column, and the limits to its paths."""

import functools
import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.forecasting.regression import Regression

# A path of logarithms is exponential up to this multiple of the highest value that was seen or
# forecast, and linear above it. Otherwise a few wandering paths set the upper limit.
_EXPONENTIAL_UP_TO = 1.25
# No path passes this multiple of the largest value, or the horizon's, unless the fit is exact.
_MOST_GROWTH, _LARGEST = 1000, 1e300


@dataclass(frozen=True)
class Column:
    """One column, fitted.

    Attributes:
        name: What messages call it.
        values: The data, with any wild value replaced.
        regression: The terms and the candidates.
        fixed: The terms' part of the future, on each scale.
        periods: Those of its seasons.
        jump: By how much the last observation was wild.
        floor: 0 if the data were never negative.
    """

    name: str
    values: Floats
    regression: Regression
    fixed: Floats
    periods: tuple[float, ...]
    jump: float
    floor: float

    @functools.cached_property
    def ceiling(self) -> float:
        if not self.regression.candidates.sd[0]:
            return _LARGEST
        largest = np.abs(self.values).max() + abs(self.jump) + np.abs(self.fixed[0]).max()
        return float(max(_MOST_GROWTH, self.fixed.shape[1]) * largest)

    def point(self, shocks: Floats) -> Floats:
        """The weighted mean of the candidates' forecasts, which a few far ones cannot move."""
        weights = self.regression.candidates.weights
        each = self._to_values(np.arange(len(weights)), self._forecasts(shocks))
        low, high = np.quantile(each, [0.1, 0.9], 0, weights=weights, method="inverted_cdf")
        point = np.clip(weights @ each, low, high)
        if (below := point < self.floor - 1e-6 * np.ptp(self.values)).any():
            sb.warn(
                f"the forecast of {self.name} reaches zero at step {below.argmax() + 1}, and is "
                "held there, since the data were never negative. If they can be, subtract a "
                "constant above their smallest value, and add it to the forecast.",
                "forecast_capped",
            )
        return np.asarray(np.maximum(point, self.floor))

    def paths(self, picks: Floats, errors: Floats, shocks: Floats) -> Floats:
        """A path for each row of two uniform `picks`, of `errors` to refit to, and of `shocks`."""
        found = self.regression.candidates
        chosen = np.searchsorted(found.weights.cumsum()[:-1], picks[:, 0])
        paths = found.extend(chosen, found.refit(chosen, errors), shocks)
        paths += self.fixed[found.scale[chosen]] + self.regression.refit(chosen, errors)
        paths = self._to_values(chosen, paths)
        if not found.sd[0]:  # The interval of an exact pattern must hold it in spite of rounding.
            paths += (picks[:, :1] - 0.5) * 1e-7 * np.ptp(self.values)
        if self.jump:  # Where the level follows the data, a wild last value may be the new level.
            follows = (found.smoothing[chosen, 0] > 0.5) | (found.sd[chosen] == 0)
            paths[follows & (picks[:, 1] < 0.5)] += self.jump
        return np.asarray(np.maximum(paths, self.floor))

    def _forecasts(self, shocks: Floats) -> Floats:
        """Each candidate's, on its own scale."""
        found = self.regression.candidates
        shocks = np.broadcast_to(shocks, (len(found.weights), self.fixed.shape[1]))
        ahead = found.extend(np.arange(len(shocks)), found.coefficients, shocks)
        return np.asarray(ahead + self.fixed[found.scale])

    @functools.cached_property
    def _bends(self) -> Floats:
        highest = np.maximum(self._forecasts(np.zeros(1)), math.log(self.values.max()))
        return np.asarray(highest + math.log(_EXPONENTIAL_UP_TO))

    def _to_values(self, chosen: Integers, paths: Floats) -> Floats:
        ceiling = self.ceiling
        if (logged := self.regression.candidates.scale[chosen] == 1).any():
            bent = np.minimum(paths[logged], self._bends[chosen[logged]])
            paths[logged] = np.exp(bent) * (1 + paths[logged] - bent)
        return np.asarray(np.fmax(np.fmin(paths, ceiling), -ceiling))

    def describe(self) -> str:
        """The likeliest candidate, in words."""
        found = self.regression.candidates
        (level, slope, damping), order = found.smoothing[0], found.order[0]
        subject = "the logarithms" if found.scale[0] else "the series"
        drift = {0: "no drift", 1: "a drift"}.get(damping, "a drift that fades")
        drift = "a drift that changes" if slope else drift
        if level == 0:
            model = f"{subject}, about a {'linear trend' if damping else 'constant mean'}"
        elif level == 1:
            model = f"the differences of {subject} (a unit root), with {drift}"
        else:
            model = f"{subject}, about a level that wanders (a unit root), with {drift}"
        seasons = " and ".join(f"{period:.5g}" for period in self.periods)
        seasons = f", and seasons of period {seasons}" if seasons else ""
        return f"an autoregression of order {order} for {model}{seasons}."
