"""The residual bootstrap about a trend, seasons and known breaks."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.prediction import linear_forecaster
from serialboot_plugins.regression.box_cox import TRANSFORMS, BoxCox, InverseSampler
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.fitted_part import FittedPartResampler
from serialboot_plugins.regression.prediction import trend_model
from serialboot_plugins.regression.smoothness import check_df, choose_df
from serialboot_plugins.regression.time_design import (
    Period,
    check_period,
    periods_of,
    polynomial_columns,
    smooth_columns,
    time_design,
    times_of,
)
from serialboot_plugins.toolkit import Cycles, to_rows

_MAX_DEGREE = 20
# In upper quartiles of the residuals' sizes. For normal errors it is 3 standard deviations.
_OUTLIER, _MAX_CLIPPINGS = 2.6, 50


@dataclass(frozen=True)
class TrendResidual(FittedPartResampler):
    """Keep a fitted trend, seasons and breaks in place, and resample the errors about them.

    A resample is `m[t] + u[t]`, where m is fitted to each column by least squares. The errors u
    follow an autoregression of the residuals, corrected for bias, whose order is the width
    (Bühlmann 1998). A width of 0 draws the residuals themselves. Time counts steps from 0 at the
    first observation, and follows any gaps in the data.

    Attributes:
        degree: That of the polynomial trend, with 0 for none, or "smooth".
        period: The length of a cycle, or a list of them. A whole number gets a mean for each
            season. Others, such as 365.25, get up to ten harmonics.
        breaks: The time of the first observation at each new level: without gaps, its position.
        residuals: A resampler, or its name, for the residuals, such as "moving_block" or "wild".
            `width="auto"` is then 0; with another width it draws the innovations.
        residual_width: That resampler's width: a number, a selector or "auto".
        leverage: Whether to divide the residuals by sqrt(1 - leverage), which restores the
            variance that the fit absorbs. By default, only if `residuals` is left out.
        df: The number of coefficients in a smooth trend, of which a line has 1.
        transform: For a positive series whose swings grow with its level. "log" resamples the
            logarithms, and "box_cox" the power from 0 to 1 that Guerrero's rule picks (Bergmeir,
            Hyndman and Benítez 2016). Resamples come back on the data's scale.

    Examples:
        >>> import serialboot as sb
        >>> scheme = sb.get_resampler("trend_residual", degree=0, breaks=[28])
        >>> values = sb.resample(sb.datasets.nile(), scheme, n_resamples=999, rng=0).values
        >>> float(values[:, :28].mean().round(-1)), float(values[:, 28:].mean().round(-1))
        (1100.0, 850.0)
    """

    name = "trend_residual"
    # What a remedy adds to the options of `trend`.
    _method = ""

    degree: int | str = 1
    period: Period = None
    breaks: Sequence[float] = ()
    residuals: str | sb.Resampler | Callable[..., Any] | None = None
    residual_width: Any = "auto"
    leverage: bool | None = None
    df: int | str = "auto"
    transform: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.degree, str):
            if self.degree != "smooth":
                raise sb.InputError(
                    f"degree must be a whole number or 'smooth', got {self.degree!r}"
                )
        else:
            degree = sb.checks.integer("degree", self.degree, 0, _MAX_DEGREE)
            object.__setattr__(self, "degree", degree)
            if self.df != "auto":
                raise sb.InputError(f"df is {self.df!r}, but only degree='smooth' has one")
        object.__setattr__(self, "df", check_df(self.df))
        object.__setattr__(self, "period", check_period(self.period))
        object.__setattr__(self, "breaks", _check_breaks(self.breaks))
        if self.transform is not None:
            sb.checks.choice("transform", self.transform, TRANSFORMS)

    def _scale(self, series: Floats) -> BoxCox | None:
        if self.transform is None:
            return None
        return BoxCox.of(series, self.transform, max(periods_of(self.period), default=1))

    def _modelled(self, series: Floats) -> Floats:
        return series if (scale := self._scale(series)) is None else scale.apply(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        plan = super().plan(series, statistic, width)
        if (scale := self._scale(series)) is None:
            return plan
        # Through the inverse transform, no statistic is a weighted sum of the errors.
        return sb.Plan(self, plan.width, reason=f"The fit is to {scale}.")

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        sampler, scale = super().fit(series, width), self._scale(series)
        return sampler if scale is None else InverseSampler(sampler, scale)

    def _remedy_for(self, cycles: Cycles) -> str:
        periods = tuple(sorted({*periods_of(self.period), *cycles.periods}))
        option = dataclasses.replace(cycles, periods=periods).option
        statistic = f"sb.get_statistic('trend', {option}{self._method})"
        return f"Use {statistic}, or give 'trend_residual' that period."

    def fit_forecast(self, series: Floats, width: int, horizon: int) -> sb.Forecaster:
        fixed = (self.degree, self.df, self.period, self.breaks)
        scale, series = self._scale(series), self._modelled(series)
        model, description = trend_model(series, horizon, width, *fixed)
        fitted = linear_forecaster(
            series, model, description, residuals=self.residuals, residual_width=self.residual_width
        )
        if scale is None:
            return fitted
        return dataclasses.replace(
            fitted,
            sampler=InverseSampler(fitted.sampler, scale),
            point=None if fitted.point is None else scale.invert(fitted.point),
            model=f"{fitted.model} The fit is to {scale}.",
        )

    def _design(self, series: Floats) -> Design:
        times = times_of(self._times, len(series))
        if isinstance(self.degree, int):
            trend = polynomial_columns(times, self.degree)
        elif isinstance(self.df, int):
            trend = smooth_columns(times, min(self.df, len(times)))
        else:
            df = choose_df(self._modelled(series), times, self.period, self.breaks)
            trend = smooth_columns(times, df)
        return time_design(times, trend, self.period, self.breaks)


@dataclass(frozen=True)
class RobustTrendResidual(TrendResidual):
    """Fits the line by Huber's method, for a statistic on which an outlier has no more hold.

    An outlier would tilt a least-squares line, and hide the errors' autocorrelation.
    """

    _method = ", method='theil_sen'"

    def _modelled(self, series: Floats) -> Floats:
        design, rows = self._design(series), to_rows(series[None])
        clipped = rows
        for _ in range(_MAX_CLIPPINGS):
            fitted = clipped - design.residuals(clipped)
            limit = _OUTLIER * np.quantile(np.abs(rows - fitted), 0.75, axis=1, keepdims=True)
            before, clipped = clipped, rows.clip(fitted - limit, fitted + limit)
            if (np.abs(clipped - before) <= 1e-3 * limit).all():
                break
        return np.asarray(clipped.T.reshape(series.shape))


def _check_breaks(breaks: Any) -> tuple[float, ...]:
    several = np.iterable(breaks) and not isinstance(breaks, str)
    given = () if breaks is None else breaks if several else [breaks]
    times = (sb.checks.number("each of breaks (a position, counted from 0)", at) for at in given)
    return tuple(sorted({int(at) if at.is_integer() else at for at in times}))
