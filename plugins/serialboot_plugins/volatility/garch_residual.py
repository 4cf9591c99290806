"""The residual bootstrap of an autoregression with GARCH errors."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit import (
    Autoregression,
    Garch,
    StationaryResampler,
    fit_garch,
    fit_stable,
    highest_order,
    new_key,
    recurse,
    second_order_parameter,
    uniform,
)
from serialboot_plugins.volatility.log_scale import log_scale
from serialboot_plugins.volatility.prediction import garch_forecaster

# A burn-in lasts this many times the memory, after which 2% of the start is left.
_MEMORIES = 4
_LONGEST_BURN_IN = 2000


@dataclass(frozen=True)
class GarchResidual(StationaryResampler):
    """Rebuild an autoregression with GARCH(1,1) errors from its standardized residuals.

    The errors are `e[t] = sqrt(h[t]) z[t]`, with `h[t] = omega + alpha e[t - 1]**2 + beta h[t - 1]`
    (Bollerslev 1986; Pascual, Romo and Ruiz 2006). Each resample draws its own alpha and beta from
    their posterior, so intervals allow for not knowing how long volatility persists.
    Omega keeps the variance at the sample's. Intervals for measures of risk
    are computed on a log scale.

    The width is the order of the autoregression, and may be 0. Each column has its own model, and
    the columns' residuals are drawn together (constant conditional correlation).

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> changes = np.diff(np.sqrt(sb.datasets.sunspots()))
        >>> sb.resample(changes, "garch_residual", n_resamples=3, rng=1).values.shape
        (3, 288)
    """

    name = "garch_residual"
    width_kind = "order"
    default_selector = "bic"

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(0, highest_order(series.reshape(len(series), -1)[:, 0]))

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        return sb.Plan(self, width, transform=log_scale(series, statistic))

    def fit(self, series: Floats, width: int) -> "GarchSampler":
        columns = series.reshape(len(series), -1).T
        means = tuple(fit_stable(column, width, "least_squares") for column in columns)
        volatilities = tuple(fit_garch(mean.residuals) for mean in means)
        return GarchSampler(means, volatilities, series.shape[1:])

    def fit_forecast(self, series: Floats, width: int, horizon: int) -> sb.Forecaster:
        sampler = self.fit(series, width)
        return garch_forecaster(sampler, sampler.volatilities, series, width, horizon)


@dataclass(frozen=True)
class GarchSampler(sb.Sampler):
    """Draws from each column's models of the mean and of the volatility."""

    means: tuple[Autoregression, ...]
    volatilities: tuple[Garch, ...]
    row_shape: tuple[int, ...]

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        radius = max(mean.radius for mean in self.means)
        lead = min(math.ceil(_MEMORIES / (1 - radius)), _LONGEST_BURN_IN) * (radius > 0)
        key, columns = new_key(rng), []
        for mean, garch in zip(self.means, self.volatilities, strict=True):
            chosen = rng.choice(len(garch.weights), count, p=garch.weights)
            alpha, beta = garch.alpha[chosen], garch.beta[chosen]
            burn_in = np.minimum(_MEMORIES / (1 - alpha - beta), _LONGEST_BURN_IN).astype(np.int64)
            values = np.empty((count, lead + size))
            _shocks(key, garch.residuals, garch.sd, alpha, beta, burn_in, values)
            recurse(mean.matrices, np.zeros((count, mean.order)), values, mean.mean)
            columns.append(values[:, lead:])
        return sb.Values(np.stack(columns, axis=2).reshape(count, size, *self.row_shape))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        def correlations(max_lag: int) -> tuple[Floats, Floats]:
            found, sd = zip(*(mean.correlations(max_lag) for mean in self.means), strict=True)
            shape = self.row_shape
            return np.transpose(found).reshape(-1, *shape), np.reshape(sd, shape)

        level = np.reshape([mean.mean for mean in self.means], self.row_shape)
        return second_order_parameter(statistic, level, correlations)


@sb.kernel
def _shocks(
    key: np.uint64,
    residuals: Floats,
    sd: float,
    alpha: Floats,
    beta: Floats,
    burn_in: Integers,
    out: Floats,
) -> None:
    """Fill each row with GARCH errors. One key picks the same residuals for every column."""
    size = out.shape[1]
    for row in range(len(out)):
        a, b, variance = alpha[row], beta[row], 1.0
        origin = row * (_LONGEST_BURN_IN + size) + _LONGEST_BURN_IN
        for t in range(-burn_in[row], size):
            z = residuals[np.uint32(uniform(key, origin + t) * len(residuals))]
            if t >= 0:
                out[row, t] = sd * z * math.sqrt(variance)
            variance = 1 - a - b + (a * z * z + b) * variance
