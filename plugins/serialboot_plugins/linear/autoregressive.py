"""Schemes that fit an autoregression and drive it with resampled residuals."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.ar_coefficients import METHODS
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.linear.prediction import linear_forecaster
from serialboot_plugins.toolkit import (
    Autoregression,
    StationaryResampler,
    check_residual_scheme,
    draw_residuals,
    draw_rows,
    fit_residuals,
    fit_stable,
    highest_order,
    recurse,
    second_order_parameter,
)

# The burn-in lasts until the start accounts for this share of the variance.
_START_SHARE = 1e-3
# A process with a longer memory sums so many innovations that its Gaussian start is accurate.
_MAX_BURN_IN = 2000


class ARSampler(sb.Sampler):
    """Draws from a stable autoregression.

    A resample begins in a Gaussian state with exactly the stationary covariance, so its first
    two moments are right at any persistence. A burn-in then brings in the residuals' shape.

    Args:
        model: The mean, coefficients and centred residuals.
        residual_sampler: A sampler fitted to the residuals. By default they are drawn singly.
        first: Rows with which every resample begins, as many as the order.
        linearised: Whether the model describes a statistic's influence values, not the data.
    """

    def __init__(
        self,
        model: Autoregression,
        residual_sampler: sb.Sampler | None = None,
        *,
        first: Floats | None = None,
        linearised: bool = False,
    ) -> None:
        if not model.stable:
            raise sb.InputError(
                f"the model has a root of modulus {model.radius}; it must be below 1"
            )
        self.model = model
        self._residual_sampler = residual_sampler
        self._first = first
        self._linearised = linearised
        self._root = model.state_root()
        memory = math.log(_START_SHARE) / (2 * math.log(max(model.radius, 1e-9)))
        self.burn_in = model.order + min(round(memory), _MAX_BURN_IN)

    def footprint(self, size: int) -> int:
        # Halved: these draws are so quick that usual chunks leave threads waiting for the GIL.
        return (size + self.burn_in + 1) // 2

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        model = self.model
        if self._first is not None:
            innovations = self._innovations(count, 0, max(size - model.order, 1), rng)[1]
            return sb.Values(model.simulate(self._first, innovations)[:, :size])
        normals = rng.standard_normal((count, self._root.shape[1]))
        newest_first = np.einsum("ck,sk->cs", normals, self._root)
        state = newest_first.reshape(count, model.order, model.columns)[:, ::-1]
        state = state.reshape(count, -1).copy()
        burn_in, values = self._innovations(count, self.burn_in, size, rng)
        recurse(model.matrices, state, burn_in, model.mean)
        recurse(model.matrices, state, values, model.mean)
        return sb.Values(values)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        if self._residual_sampler is not None:
            return None
        if self._linearised:
            return self.model.mean
        return second_order_parameter(statistic, self.model.mean, self.model.correlations)

    def _innovations(
        self, count: int, burn_in: int, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        residuals, sampler = self.model.residuals, self._residual_sampler
        if sampler is None:
            return draw_rows(rng, residuals, count, burn_in), draw_rows(rng, residuals, count, size)
        drawn = draw_residuals(residuals, sampler, count, burn_in + size, rng)
        return drawn[:, :burn_in].copy(), drawn[:, burn_in:].copy()


@dataclass(frozen=True)
class _Autoregressive(StationaryResampler):
    width_kind = "order"

    method: str = "yule_walker"
    start: str = "stationary"
    residuals: str | sb.Resampler | Callable[..., Any] | None = None
    residual_width: Any = "auto"

    def __post_init__(self) -> None:
        sb.checks.choice("method", self.method, METHODS)
        sb.checks.choice("start", self.start, ("stationary", "observed"))
        check_residual_scheme(self.residuals, self.residual_width)

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(0, highest_order(series))

    def fit(self, series: Floats, width: int) -> ARSampler:
        model = fit_stable(series, width, self.method)
        spread = np.ptp(series, axis=0)
        if np.any(np.ptp(model.residuals, axis=0) < 1e-9 * spread):
            sb.warn(
                f"an autoregression of order {width} fits the data exactly, so there are no "
                "residuals to resample and intervals are far too narrow. Use a lower order.",
                "exact_fit",
            )
        return ARSampler(
            model,
            fit_residuals(model.residuals, self.residuals, self.residual_width),
            first=series[:width] if self.start == "observed" else None,
            linearised=self.produces != "series",
        )

    def fit_forecast(self, series: Floats, width: int, horizon: int) -> sb.Forecaster:
        model = LinearModel(
            np.ones((len(series), 1)),
            np.ones((horizon, 1)),
            np.arange(1, width + 1),
            method=self.method,
            intercept=self.method == "least_squares",
        )
        kind = "A vector autoregression" if series[0].size > 1 else "An autoregression"
        return linear_forecaster(
            series,
            model,
            f"{kind} of order {width} about a constant mean.",
            residuals=self.residuals,
            residual_width=self.residual_width,
        )


@dataclass(frozen=True)
class ARResidual(_Autoregressive):
    """Fit an autoregression of finite order, and rebuild the series from resampled residuals.

    A resample follows `x[t] - mean = sum(ar[j] (x[t - j] - mean)) + e[t]`, with each e drawn from
    the centred residuals (Freedman 1984; Efron and Tibshirani 1986). The width is the order, which
    BIC chooses by default. Several columns get a vector autoregression.

    Attributes:
        method: "least_squares" or "yule_walker". An unstable least-squares fit gives way to
            Yule-Walker, with a warning.
        start: "stationary", or "observed" to begin with the data's first values.
        residuals: A resampler, or its name, for the residuals. By default they are drawn singly.
        residual_width: That resampler's width: a number, a selector or "auto".

    Examples:
        >>> lynx = np.log10(sb.datasets.lynx())
        >>> scheme = ARResidual(start="observed")
        >>> values = sb.resample(lynx, scheme, width=2, n_resamples=3, rng=1).values
        >>> values.shape, bool((values[:, :2] == lynx[:2]).all())
        ((3, 114), True)
    """

    name = "ar_residual"
    default_selector = "bic"

    method: str = "least_squares"


@dataclass(frozen=True)
class ARSieve(_Autoregressive):
    """Approximate the series by an autoregression whose order grows with n (Bühlmann 1997).

    It draws as `ar_residual` does. The width is the order, which AIC chooses by default. Several
    columns get a vector autoregression. A block scheme as `residuals` gives the post-blackening
    of Davison and Hinkley (1997).

    Attributes:
        method: "yule_walker" or "least_squares".
        start: "stationary", or "observed" to begin with the data's first values.
        residuals: A resampler, or its name, for the residuals. By default they are drawn singly.
        residual_width: That resampler's width: a number, a selector or "auto".

    Examples:
        >>> result = sb.bootstrap(sb.datasets.nile(), resampler="ar_sieve", n_resamples=999, rng=1)
        >>> result.width, round(result.standard_error)
        (2, 35)
    """

    name = "ar_sieve"
    default_selector = "aic"
