"""The residual bootstrap of an ARMA model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.arma import arma_residuals, fit_arma, root_radius
from serialboot_plugins.linear.autoregressive import ARSampler
from serialboot_plugins.toolkit.autoregression import Autoregression, fit_stable
from serialboot_plugins.toolkit.lagged import single_series
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.second_order import second_order_parameter
from serialboot_plugins.toolkit.stationarity import StationaryResampler

_HIGHEST_ORDER = 50
# A fit with a root this near the unit circle was stopped by the edge of the search.
_EDGE = 1 - 1e-5


@dataclass(frozen=True)
class ARMAResidual(StationaryResampler):
    """Fit an ARMA model, and rebuild the series from resampled residuals (Kreiss and Franke 1992).

    The fit is by conditional least squares about the sample mean, as R's `arima(method="CSS")`,
    but is kept stationary and invertible. It takes a single series.

    Attributes:
        order: `(p, q)`, the numbers of autoregressive and moving-average coefficients.
    """

    name = "arma_residual"

    order: Sequence[int] = (1, 1)

    def __post_init__(self) -> None:
        given = self.order.tolist() if isinstance(self.order, np.ndarray) else self.order
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise sb.InputTypeError(f"order must be a pair (p, q) such as (1, 1), got {given!r}")
        pair = tuple(sb.checks.integer("each of order", k, 0, _HIGHEST_ORDER) for k in given)
        object.__setattr__(self, "order", pair)

    def check(self, series: Floats) -> None:
        p, q = self.order
        if (n := len(single_series(self.name, series))) < 2 * p + q + 2:
            raise sb.InputError(
                f"order={self.order} needs at least {2 * p + q + 2} observations, got {n}. "
                "Use a lower order."
            )
        sb.require_memory(24 * n * (p + q), f"fitting order={self.order}", "Use a lower order.")
        super().check(series)

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        p, q = self.order
        scores, mean, sd = standardize(series)
        scores = scores.ravel()
        ar, ma = fit_arma(scores, p, q)
        if root_radius(ar) > _EDGE:
            sb.warn(
                f"the ARMA({p}, {q}) fit is not stable: it has a unit root. The Yule-Walker "
                f"autoregression of order {p} is used instead. If the series has a trend or a "
                "unit root, detrend or difference it."
            )
            return ARSampler(fit_stable(series, p))
        if root_radius(-ma) > _EDGE:
            sb.warn(
                f"the ARMA({p}, {q}) fit has a moving-average root on the unit circle, so "
                "intervals may be far too narrow. The order may be too high for the data, or the "
                "series differenced once too often. Lower the order, or use resampler='ar_sieve'."
            )
        residuals = arma_residuals(scores, ar, ma)
        inner = Autoregression(np.zeros(()), ar, residuals - residuals.mean())
        return _Averaged(mean, sd, ARSampler(inner), np.append(1, ma))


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
