"""The residual bootstrap about a trend, seasons and known breaks."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.prediction import linear_forecaster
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
from serialboot_plugins.toolkit import Cycles

_HIGHEST_DEGREE = 20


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

    Examples:
        >>> import serialboot as sb
        >>> scheme = sb.get_resampler("trend_residual", degree=0, breaks=[28])
        >>> values = sb.resample(sb.datasets.nile(), scheme, n_resamples=999, rng=0).values
        >>> float(values[:, :28].mean().round(-1)), float(values[:, 28:].mean().round(-1))
        (1100.0, 850.0)
    """

    name = "trend_residual"

    degree: int | str = 1
    period: Period = None
    breaks: Sequence[float] = ()
    residuals: str | sb.Resampler | Callable[..., Any] | None = None
    residual_width: Any = "auto"
    leverage: bool | None = None
    df: int | str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.degree, str):
            if self.degree != "smooth":
                raise sb.InputError(
                    f"degree must be a whole number or 'smooth', got {self.degree!r}"
                )
        else:
            degree = sb.checks.integer("degree", self.degree, 0, _HIGHEST_DEGREE)
            object.__setattr__(self, "degree", degree)
            if self.df != "auto":
                raise sb.InputError(f"df is {self.df!r}, but only degree='smooth' has one")
        object.__setattr__(self, "df", check_df(self.df))
        object.__setattr__(self, "period", check_period(self.period))
        object.__setattr__(self, "breaks", _check_breaks(self.breaks))

    def _remedy_for(self, cycles: Cycles) -> str:
        periods = tuple(sorted({*periods_of(self.period), *cycles.periods}))
        option = dataclasses.replace(cycles, periods=periods).option
        return f"Use sb.get_statistic('trend', {option}), or give 'trend_residual' that period."

    def fit_forecast(self, series: Floats, width: int, horizon: int) -> sb.Forecaster:
        fixed = (self.degree, self.df, self.period, self.breaks)
        model, description = trend_model(series, horizon, width, *fixed)
        return linear_forecaster(
            series, model, description, residuals=self.residuals, residual_width=self.residual_width
        )

    def _design(self, series: Floats) -> Design:
        times = times_of(self._times, len(series))
        if isinstance(self.degree, int):
            trend = polynomial_columns(times, self.degree)
        elif isinstance(self.df, int):
            trend = smooth_columns(times, min(self.df, len(times)))
        else:
            trend = smooth_columns(times, choose_df(series, times, self.period, self.breaks))
        return time_design(times, trend, self.period, self.breaks)


def _check_breaks(breaks: Any) -> tuple[float, ...]:
    several = np.iterable(breaks) and not isinstance(breaks, str)
    given = () if breaks is None else breaks if several else [breaks]
    times = (sb.checks.number("each of breaks (a position, counted from 0)", at) for at in given)
    return tuple(sorted({int(at) if at.is_integer() else at for at in times}))
