"""The autoregression bootstrap of Franke, Kreiss and Mammen (2002)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import lagged_pairs, require_pairs, single_series
from serialboot_plugins.nonlinear.kernel_regression import KernelRegression, grid_of
from serialboot_plugins.nonlinear.normal_reference import NormalReference
from serialboot_plugins.nonlinear.prediction import KernelMoments, NonlinearPaths
from serialboot_plugins.nonlinear.smoother import (
    Smoother,
    make_smoother,
    merged,
    origin_and_unit,
    smooth,
    smooth_at,
    warn_if_interpolating,
)
from serialboot_plugins.toolkit import StationaryResampler, draw_rows, integers

_BURN_IN = 100
_SPARSE_SHARE = 0.05
_MIN_VARIANCE = 1e-6  # As a share of the series' variance.
# At order 1 the fit is read from a table, with an error near 1e-5 standard deviations.
_KNOTS_PER_BANDWIDTH = 64
_MAX_KNOTS = 2**14


@dataclass(frozen=True)
class NonparametricAR(StationaryResampler):
    """Run x = m(past) + s(past) e, with kernel estimates of m and s and resampled residuals e.

    This is the scheme of Franke, Kreiss and Mammen (2002), and the width is the Gaussian kernel's
    standard deviation. Residuals at the sparsest 5% of states are left out; the rest are centred
    and scaled to variance 1. Beyond the data's range, m and s keep their values at its ends.

    Smoothing flattens m, which weakens the dependence. So `width="auto"` is the normal reference
    rule times 0.5^(1/order); only for a `kernel_regression` on the same lags is it the rule itself.

    Attributes:
        order: The number of past values.
        oversmoothing: The bandwidth of the pilot fit that drives the recursion, in widths. Above
            1, the replicates of a `kernel_regression` imitate its bias, as the paper's theory
            requires. Other statistics get a weaker dependence from it.

    Examples:
        >>> import serialboot as sb
        >>> lynx, scheme = np.log10(sb.datasets.lynx()), NonparametricAR(oversmoothing=1.5)
        >>> run = sb.bootstrap(lynx, "kernel_regression", resampler=scheme, n_resamples=99, rng=1)
        >>> run.band()[0].shape
        (25,)
    """

    name = "nonparametric_ar"
    width_kind = "bandwidth"
    default_selector = "normal_reference"

    order: int = 1
    oversmoothing: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1))
        sb.checks.number("oversmoothing", self.oversmoothing, 1)

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(order=self.order)

    def check(self, series: Floats) -> None:
        require_pairs(self.name, len(single_series(self.name, series)), self.order, 2)
        super().check(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if isinstance(width, str) and width == "auto" and grid_of(statistic, self.order) is None:
            width = NormalReference(scale=0.5 ** (1 / self.order))
        return sb.Plan(self, width)

    def fit_forecast(self, series: Floats, width: float, horizon: int) -> sb.Forecaster:
        fit = self.fit(series, width)
        moments = KernelMoments(fit.fit, (fit.scores.min(), fit.scores.max()), fit.knots, fit.table)
        paths = NonlinearPaths(
            fit, moments, fit.innovations, series, self.order, fit.origin, fit.unit
        )
        return paths.forecaster(horizon, f"A kernel autoregression of order {self.order}.")

    def fit(self, series: Floats, width: float) -> "_Recursion":
        origin, unit = origin_and_unit(series.ravel())
        scores = (series.ravel() - origin) / unit
        pairs = lagged_pairs(scores, self.order)
        bandwidth = min(self.oversmoothing * (width / unit), 1e100)
        responses, states = pairs[:, :1], pairs[:, 1:]
        means, totals = smooth(merged(make_smoother(states, responses, bandwidth)), states)
        warn_if_interpolating(self.name, totals, responses)
        errors = responses - means
        fit = merged(make_smoother(states, np.hstack([responses, errors**2]), bandwidth))
        residuals = errors[:, 0] / np.sqrt(smooth(fit, states)[0][:, 1].clip(_MIN_VARIANCE))
        kept = residuals[totals >= np.quantile(totals, _SPARSE_SHARE, method="lower")]
        kept -= kept.mean()
        # The residuals of an exact fit are rounding errors, which must not be scaled up.
        innovations = kept / kept.std() if kept.std() > 1e-9 else np.zeros(1)
        return _Recursion(
            scores, fit, *_tabulate(fit, scores), innovations, origin, unit, series.shape
        )


def _tabulate(fit: Smoother, scores: Floats) -> tuple[Floats, Floats]:
    """Evenly spaced knots over as much of the range as fits, and the fit at each."""
    step = fit.bandwidth / _KNOTS_PER_BANDWIDTH
    half_range = step * _MAX_KNOTS / 2
    low, high = max(scores.min(), -half_range), min(scores.max(), half_range)
    if fit.states.shape[1] > 1 or low == high:
        return np.empty(0), np.empty((0, 2))
    knots = np.linspace(low, high, math.ceil((high - low) / step) + 1)
    return knots, smooth(fit, knots[:, None])[0].copy()


@dataclass(frozen=True)
class _Recursion(sb.Sampler):
    scores: Floats
    fit: Smoother
    knots: Floats
    table: Floats
    innovations: Floats
    origin: float
    unit: float
    shape: tuple[int, ...]

    def footprint(self, size: int) -> int:
        return size + _BURN_IN

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        order = self.fit.states.shape[1]
        starts = integers(rng, len(self.scores) - order, (count, 1))
        shocks = draw_rows(rng, self.innovations, count, _BURN_IN + size)
        paths = np.hstack([self.scores[starts + np.arange(order)], shocks])
        _recurse(paths, self.fit, self.knots, self.table, self.scores.min(), self.scores.max())
        values = self.origin + self.unit * paths[:, -size:]
        return sb.Values(values.reshape(count, size, *self.shape[1:]))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        grid = grid_of(statistic, self.fit.states.shape[1])
        if grid is None or not isinstance(statistic, KernelRegression):
            return None
        points = np.clip((grid - self.origin) / self.unit, self.scores.min(), self.scores.max())
        mean, variance = smooth(self.fit, points)[0].T
        if statistic.moment == "mean":
            return np.asarray(self.origin + self.unit * mean)
        variance = variance.clip(_MIN_VARIANCE) * self.innovations.var()
        return np.asarray(variance * self.unit * self.unit)


@sb.kernel
def _recurse(
    paths: Floats, fit: Smoother, knots: Floats, table: Floats, low: float, high: float
) -> None:
    """Each path holds its first state and then its innovations, which become its values."""
    order, cells = fit.states.shape[1], len(knots) - 1
    state, squares, found = np.empty(order), np.empty(len(fit.states)), np.empty(3)
    density = cells / (knots[-1] - knots[0]) if cells > 0 else 0.0
    for t in range(order, paths.shape[1]):
        for row in range(len(paths)):
            for lag in range(order):
                state[lag] = min(max(paths[row, t - 1 - lag], low), high)
            if cells > 0 and knots[0] <= state[0] <= knots[-1]:
                place = (state[0] - knots[0]) * density
                at = min(int(place), cells - 1)
                for k in range(2):
                    found[k] = table[at, k] + (place - at) * (table[at + 1, k] - table[at, k])
            else:
                smooth_at(fit, state, squares, found)
            paths[row, t] = found[0] + math.sqrt(max(found[1], _MIN_VARIANCE)) * paths[row, t]
