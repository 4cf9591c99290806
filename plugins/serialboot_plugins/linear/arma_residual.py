"""The residual bootstrap of an ARMA or ARIMA model."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.arma import arma_residuals, fit_arma, root_radius
from serialboot_plugins.linear.autoregressive import ARSampler
from serialboot_plugins.linear.lagged import single_series
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.linear.prediction import linear_forecaster
from serialboot_plugins.toolkit import (
    Autoregression,
    StationaryResampler,
    fit_stable,
    second_order_parameter,
    standardize,
    unit_root_warning,
)

_MAX_ORDER = 50
_MAX_DIFFERENCES = 3
_DRIFT_T = 2.0
# A fit with a root this near the unit circle was stopped by the edge of the search.
_BOUNDARY_RADIUS = 1 - 1e-5


@dataclass(frozen=True)
class ARMAResidual(StationaryResampler):
    """Fit an ARMA model, and rebuild the series from resampled residuals (Kreiss and Franke 1992).

    The model is `w[t] = sum(ar[j] w[t - j]) + e[t] + sum(ma[j] e[t - j])`, where w is the series,
    differenced d times, less its mean. The fit is by conditional least squares about the sample
    mean, as R's `arima(method="CSS")`, but is kept stationary and invertible. With differencing,
    every resample begins with the data's first d values. It takes a single series.

    Attributes:
        order: `(p, q)`, the numbers of autoregressive and moving-average coefficients, or
            `(p, d, q)` for an ARIMA model of a series that must be differenced d times.
        drift: Whether the differences have a mean, which gives the series a trend. By default
            only first differences do, and only if it is two standard errors from zero.

    Examples:
        >>> import serialboot as sb
        >>> scheme = sb.get_resampler("arma_residual", order=(0, 1, 1))
        >>> sb.resample(sb.datasets.nile(), scheme, n_resamples=3, rng=0).values[:, 0]
        array([1120., 1120., 1120.])
    """

    name = "arma_residual"

    order: Sequence[int] = (1, 1)
    drift: bool | None = None

    def __post_init__(self) -> None:
        given = self.order.tolist() if isinstance(self.order, np.ndarray) else self.order
        if not isinstance(given, tuple | list) or len(given) not in (2, 3):
            raise sb.InputTypeError(
                f"order must be a pair (p, q) such as (1, 1), or (p, d, q), got {given!r}"
            )
        order = tuple(sb.checks.integer("each of order", k, 0, _MAX_ORDER) for k in given)
        object.__setattr__(self, "order", order)
        d = sb.checks.integer("d in order=(p, d, q)", self._orders[1], 0, _MAX_DIFFERENCES)
        if self.drift is not None and sb.checks.flag("drift", self.drift) and not d:
            raise sb.InputError(
                f"drift is True, but order={order} has no differencing. Use an order (p, 1, q), "
                "or resampler='trend_residual' for a series that returns to its trend."
            )

    @property
    def _orders(self) -> tuple[int, int, int]:
        return self.order[0], self.order[1] if len(self.order) == 3 else 0, self.order[-1]

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(integrated=self._orders[1] > 0)

    def check(self, series: Floats) -> None:
        p, d, q = self._orders
        values = single_series(self.name, series)
        if (n := len(values)) < (fewest := 2 * p + d + q + 2):
            raise sb.InputError(
                f"order={self.order} needs at least {fewest} observations, got {n}. "
                "Use a lower order."
            )
        sb.require_memory(24 * n * (p + q), f"fitting order={self.order}", "Use a lower order.")
        if not d:
            super().check(series)
        elif d < _MAX_DIFFERENCES and unit_root_warning(np.diff(values, d)):
            sb.warn(
                f"the differences still look nonstationary, so results may be too sure. "
                f"Difference once more, with order={(p, d + 1, q)}.",
                "unit_root",
            )

    def check_statistic(self, series: Floats, statistic: sb.Statistic) -> None:
        if self._orders[1] and statistic.second_order:
            sb.warn(
                f"with order={self.order} the series has a unit root, so it has no fixed "
                f"{statistic.name} and the interval estimates nothing. Bootstrap its differences "
                f"with order={self._orders[::2]}.",
                "no_parameter",
            )

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        d = self._orders[1]
        changes = np.diff(series, d, axis=0)
        sampler = self._fit_stationary(changes, self._has_mean(changes))
        if not d:
            return sampler
        return _Integrated(sampler, np.array([np.diff(series[:d], k, 0)[0] for k in range(d)]))

    def fit_forecast(self, series: Floats, width: None, horizon: int) -> sb.Forecaster:
        p, d, q = self._orders
        has_mean = self._has_mean(np.diff(series, d, axis=0))
        terms = np.ones((len(series) - d + horizon, int(has_mean)))
        model = LinearModel(terms[:-horizon], terms[-horizon:], np.arange(1, p + 1), q)
        description = f"An ARMA({p}, {q}) model about a constant mean."
        if d:
            description = f"An ARIMA({p}, {d}, {q}) model with {'a' if has_mean else 'no'} drift."
        return linear_forecaster(series, model, description, differences=d)

    def _has_mean(self, changes: Floats) -> bool:
        p, d, q = self._orders
        if d != 1 or self.drift is not None:
            return not d or bool(self.drift)
        scores, mean, sd = standardize(changes.ravel())
        with sb.muted():  # The fit that is used gives its own warnings.
            ar, ma = fit_arma(scores, p, q)
        long_run_sd = arma_residuals(scores, ar, ma).std() * (1 + ma.sum()) / (1 - ar.sum())
        return bool(abs(mean) > _DRIFT_T * sd * long_run_sd / math.sqrt(len(scores)))

    def _fit_stationary(self, series: Floats, has_mean: bool) -> sb.Sampler:
        p, _, q = self._orders
        scores, mean, sd = standardize(series)
        if not has_mean:
            mean, sd = 0 * mean, np.hypot(mean, sd)
            scores = series / np.where(sd > 0, sd, 1)
        scores = scores.ravel()
        ar, ma = fit_arma(scores, p, q)
        if root_radius(ar) > _BOUNDARY_RADIUS:
            sb.warn(
                f"the ARMA({p}, {q}) fit is not stable: it has a unit root. The Yule-Walker "
                f"autoregression of order {p} is used instead. If the series has a trend or a "
                "unit root, detrend or difference it.",
                "unstable_model",
            )
            return ARSampler(dataclasses.replace(fit_stable(series, p), mean=np.asarray(mean)))
        if root_radius(-ma) > _BOUNDARY_RADIUS:
            sb.warn(
                f"the ARMA({p}, {q}) fit has a moving-average root on the unit circle, so "
                "intervals may be far too narrow. The order may be too high for the data, or the "
                "series differenced once too often. Lower the order, or use resampler='ar_sieve'.",
                "not_invertible",
            )
        residuals = arma_residuals(scores, ar, ma)
        inner = Autoregression(np.zeros(()), ar, residuals - residuals.mean())
        return _Averaged(mean, sd, ARSampler(inner), np.append(1, ma))


@dataclass(frozen=True)
class _Integrated(sb.Sampler):
    """Sums resampled differences. `firsts` holds the first value of each lower difference."""

    differences: sb.Sampler
    firsts: Floats

    @property
    def extendable(self) -> bool:
        return False

    def footprint(self, size: int) -> int:
        return self.differences.footprint(size)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        drawn = self.differences.draw(count=count, size=size, rng=rng)
        assert isinstance(drawn, sb.Values)
        values = drawn.array
        for first in self.firsts[::-1]:
            values = np.insert(values[:, :-1], 0, first, axis=1).cumsum(axis=1)
        return sb.Values(values)


@dataclass(frozen=True)
class _Averaged(sb.Sampler):
    """The two filters commute, so an ARMA series is a moving average of an autoregression."""

    mean: Floats
    sd: Floats
    inner: ARSampler
    taps: Floats

    def footprint(self, size: int) -> int:
        return self.inner.footprint(size + len(self.taps))

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        q = len(self.taps) - 1
        inner = self.inner.draw(count=count, size=size + q, rng=rng).array
        scores = sum(w * inner[:, q - lag : q - lag + size] for lag, w in enumerate(self.taps))
        return sb.Values(self.mean + self.sd * np.reshape(scores, (count, size, *self.sd.shape)))

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        return second_order_parameter(statistic, self.mean, self._correlations)

    def _correlations(self, max_lag: int) -> tuple[Floats, Floats]:
        q = len(self.taps) - 1
        inner, sd = self.inner.model.correlations(max_lag + q)
        overlaps = np.correlate(self.taps, self.taps, "full")
        found = np.convolve(inner[abs(np.arange(-q, max_lag + q + 1))], overlaps, "valid")
        correlations = (found / (found[0] or 1)).reshape(-1, *self.sd.shape)
        return correlations, self.sd * sd * np.sqrt(found[0])
