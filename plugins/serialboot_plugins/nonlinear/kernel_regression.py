"""The conditional mean or variance of a series given its past, by kernel smoothing."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import (
    check_lags,
    lag_array,
    lagged_pairs,
    lagged_states,
    require_pairs,
    single_series,
)
from serialboot_plugins.nonlinear.smoother import (
    make_smoother,
    merged,
    reference_bandwidth,
    smooth,
    weight_matrix,
)

_MAX_POINTS = 100_000
# The total weight of a single state three bandwidths away.
_MIN_WEIGHT = 0.011
_MAX_KEPT_WEIGHTS = 2**22


@dataclass(frozen=True)
class KernelRegression(sb.Statistic):
    """The Nadaraya-Watson estimate of the conditional mean or variance, on a grid of states.

    The kernel is Gaussian. The data fix the grid and the bandwidth for every resample, so
    `Result.band` gives a simultaneous band.

    Attributes:
        lags: A count, for lags 1 to it, or a list of lags.
        moment: "mean", or "variance": the smoothed squares of the mean's residuals.
        grid: The states, of shape `(points,)` or `(points, lags)`. Or a count of them: the first
            lag then runs from the data's 5% quantile to the 95%, with the others at the median.
        bandwidth: The kernel's standard deviation; by default 1.06 s n^(-1/(lags + 4)).

    Examples:
        >>> import serialboot as sb
        >>> KernelRegression(grid=[0, 1], bandwidth=0.1)([0, 1, 0, 1, 0, 0]).round(2)
        array([0.67, 0.  ])
    """

    name = "kernel_regression"

    lags: int | Sequence[int] = 1
    moment: str = "mean"
    grid: Any = 25
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", check_lags(self.lags, lowest=1))
        object.__setattr__(self, "grid", _check_grid(self.grid, len(self._lags)))
        sb.checks.choice("moment", self.moment, ("mean", "variance"))
        if self.bandwidth is not None:
            sb.checks.number("bandwidth", self.bandwidth, 0, exclusive=True)

    @property
    def _lags(self) -> Integers:
        return lag_array(self.lags)

    def bind(self, series: Floats) -> "KernelRegression":
        values, lags = single_series(self.name, series), self._lags
        require_pairs(self.name, len(values), int(lags.max()), 2)
        bandwidth = self.bandwidth or reference_bandwidth(values, len(lags)) or 1.0
        if isinstance(self.grid, int):
            points = np.full((self.grid, len(lags)), np.median(values))
            low, high = np.quantile(values, [0.05, 0.95])
            points[:, 0] = np.linspace(low, high, self.grid)
        else:
            points = np.array(self.grid)
        states = lagged_states(values, lags)
        totals = smooth(make_smoother(states, states[:, :0], bandwidth), points)[1]
        if (empty := totals < _MIN_WEIGHT).any():
            sb.warn(
                f"{empty.sum()} of {self.name}'s grid points, the first at {points[empty][0]}, "
                f"lie over three bandwidths ({bandwidth:.3g}) from the data. Estimates and bands "
                "mean little there. Pass another grid or a larger bandwidth.",
                "grid_outside_data",
            )
        return dataclasses.replace(self, grid=points, bandwidth=bandwidth)

    def parameter_range(self, series: Floats) -> tuple[float, float]:
        return 0.0 if self.moment == "variance" else -np.inf, np.inf

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        if len(self._lags) == 1:
            return (sb.Axis("state", tuple(point[0] for point in self.grid)),)
        names = (", ".join(f"{value:.6g}" for value in point) for point in self.grid)
        return (sb.Axis("state", tuple(names)),)

    def compute(self, batch: Floats) -> Floats:
        span = int(self._lags.max())
        require_pairs(self.name, batch.shape[1], span, 1)
        return self._one_by_one(lagged_pairs(batch.reshape(batch.shape[:2]), span))

    def compute_pairs(self, batch: Floats) -> Floats:
        states, responses = batch[:, :, self._lags], batch[:, :, 0]
        if not (states[0] == states).all():
            return self._one_by_one(batch)
        # Resamples on one design share their weights.
        if self.moment == "variance" or len(self.grid) * batch.shape[1] > _MAX_KEPT_WEIGHTS:
            return self._estimate(states[0], responses.T).T
        weights, origin = _kept_weights(states[0].tobytes(), self), responses[:, :1]
        # Unlike a matrix product, einsum gives the same bits on any number of threads.
        return np.asarray(origin + np.einsum("rt,pt->rp", responses - origin, weights))

    def _one_by_one(self, batch: Floats) -> Floats:
        return np.array([self._estimate(x[:, self._lags], x[:, :1])[:, 0] for x in batch])

    def _estimate(self, states: Floats, responses: Floats) -> Floats:
        """The estimates `(points, k)` for k columns of responses."""
        assert self.bandwidth is not None, "bind fixes the bandwidth"
        origin, points = responses[0], np.array(self.grid)
        centred = responses - origin
        means = make_smoother(states, centred, self.bandwidth)
        if self.moment == "mean":
            return np.asarray(origin + smooth(means, points)[0])
        squares = (centred - smooth(merged(means), states)[0]) ** 2
        return smooth(make_smoother(states, squares, self.bandwidth), points)[0]


@functools.lru_cache(maxsize=1)
def _kept_weights(states: bytes, statistic: KernelRegression) -> Floats:
    """A long series' chunks hold one resample each, so the weights must outlast a chunk."""
    assert statistic.bandwidth is not None, "bind fixes the bandwidth"
    points = np.array(statistic.grid)
    design = np.frombuffer(states).reshape(-1, points.shape[1])
    return weight_matrix(design, points, statistic.bandwidth)


def grid_of(statistic: sb.Statistic, order: int) -> Floats | None:
    """The grid of a bound kernel regression on exactly lags 1 to `order`, in that order."""
    if not isinstance(statistic, KernelRegression):
        return None
    lags = lag_array(statistic.lags)
    if sorted(lags) != list(range(1, order + 1)):
        return None
    return np.array(statistic.grid)[:, np.argsort(lags)]


def _check_grid(grid: object, lags: int) -> int | tuple[tuple[float, ...], ...]:
    if np.isscalar(grid):
        return sb.checks.integer("grid, as a count of points,", grid, 2, _MAX_POINTS)
    try:
        points = np.array(grid, dtype=np.float64)
    except (TypeError, ValueError):
        raise sb.InputTypeError(f"grid must be a count or an array, got {grid!r}") from None
    shape = points.shape
    points = points[:, None] if points.ndim == lags == 1 else points
    if points.shape[1:] != (lags,) or not 0 < len(points) <= _MAX_POINTS:
        raise sb.InputError(
            f"grid has shape {shape}; expected (points, {lags}), one column per lag, "
            f"with 1 to {_MAX_POINTS:,} points"
        )
    if not np.isfinite(points).all():
        raise sb.InputError(f"grid must be finite, got {points[~np.isfinite(points)][0]}")
    return tuple(map(tuple, points.tolist()))
