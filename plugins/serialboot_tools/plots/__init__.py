"""Plots of results, resamples and widths. They need the `plot` extra."""

from collections.abc import Callable
from typing import Any

import serialboot as sb
from serialboot_plugins import (
    BreakTest,
    ConfidenceSetResult,
    Forecast,
    MarginalDensity,
    NullTest,
    SPAResult,
    StepMResult,
    SupremumTest,
    UnitRootResult,
)
from serialboot_tools.plots.comparison import plot_comparison
from serialboot_tools.plots.density import plot_density
from serialboot_tools.plots.forecast import plot_forecast
from serialboot_tools.plots.resamples import plot_resamples
from serialboot_tools.plots.result import plot_result
from serialboot_tools.plots.significance import plot_break, plot_null_law
from serialboot_tools.plots.width import plot_width

PLOTS: dict[type, Callable[..., Any]] = {
    ConfidenceSetResult: plot_comparison,
    SPAResult: plot_comparison,
    StepMResult: plot_comparison,
    BreakTest: plot_break,
    NullTest: plot_null_law,
    SupremumTest: plot_null_law,
    UnitRootResult: plot_null_law,
    MarginalDensity: plot_density,
    sb.Result: plot_result,
    sb.Resamples: plot_resamples,
    sb.Width: plot_width,
    Forecast: plot_forecast,
}
