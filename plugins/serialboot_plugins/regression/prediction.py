"""Forecasts from a trend, seasons and breaks with autoregressive errors."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.regression.smoothness import choose_df
from serialboot_plugins.regression.time_design import (
    Period,
    periods_of,
    seasonal_terms,
    smooth_columns,
    step_columns,
)


def trend_model(
    series: Floats,
    horizon: int,
    order: int,
    degree: int | str,
    df: int | str,
    period: Period,
    breaks: Sequence[float],
) -> tuple[LinearModel, str]:
    """The regressors of `trend_residual`, carried on past the data, and the model in words.

    A smooth trend does not bend at its end, and goes on along its tangent there.
    """
    n = len(series)
    times = np.arange(n + horizon, dtype=np.float64)
    trend: np.ndarray
    if isinstance(degree, str):
        df = min(df, n) if isinstance(df, int) else choose_df(series, times[:n], period, breaks)
        trend = smooth_columns(times[:n], df)
        slope = trend[-1] - trend[-2]
        trend = np.vstack([trend, trend[-1] + np.outer(times[n:] - times[n - 1], slope)])
        parts = [f"A smooth trend with {df} coefficients, continued as a line"]
    else:
        unit = 2 * times / (n - 1) - 1
        trend = np.asarray(np.polynomial.legendre.legvander(unit, degree)[:, 1:], np.float64)
        names = {0: "A constant level", 1: "A linear trend"}
        parts = [names.get(degree, f"A polynomial trend of degree {degree}")]
    seasons, waves = seasonal_terms(times, period)
    count = int(seasons.max()) + 1
    sb.require_memory(
        48 * len(times) * count, "a regressor for each season", "Use a shorter period."
    )
    dummies = seasons[:, None] == np.arange(1, count)
    terms = np.column_stack(
        [np.ones(len(times)), trend, dummies, waves, step_columns(times, breaks)]
    )
    parts += [f"seasons of period {length:g}" for length in periods_of(period)]
    parts += [f"a break at {at:g}" for at in breaks]
    model = LinearModel(terms[:n], terms[n:], np.arange(1, order + 1), diagonal=True)
    return model, f"{', '.join(parts)}, with autoregressive errors of order {order}."
