"""A test's statistic beside its law under the null hypothesis."""

from typing import TYPE_CHECKING

import numpy as np

import serialboot as sb
from serialboot_plugins import BreakTest, NullTest, SupremumTest, UnitRootResult
from serialboot_plugins.times.labels import as_array
from serialboot_tools.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS, _MOST_BINS = 12, 50


def plot_null_law(
    test: NullTest | SupremumTest | UnitRootResult, ax: "Axes | None", *, level: float = 0.95
) -> "Axes":
    """A histogram of the replicates for each component, or one row each if there are many."""
    statistics, pvalues = np.ravel(test.statistic), np.ravel(test.pvalue)
    count, names = len(statistics), getattr(test, "labels", ("",))
    replicates = test.replicates.reshape(-1, count)
    limits = np.reshape(test.critical_value(level), (-1, count))
    critical = f"critical value at {100 * (1 - level):.6g}%"
    if count > (_MOST_PANELS if ax is None else 1):
        panel = ax or canvas.panels(1)[0]
        panel.plot(statistics, "o", color=canvas.INK, markersize=4, label="data")
        panel.plot(limits.T, "_", color=canvas.ORANGE)[0].set_label(critical)
        shown = range(0, count, 1 + count // _MOST_PANELS)
        panel.set_xticks(shown, [canvas.literal(names[j]) for j in shown], rotation=45, ha="right")
        return canvas.finish([panel], test.title, own_figure=ax is None)
    axes = [ax] if ax else canvas.panels(count, across=min(count, 3), height=2.6)
    for j, panel in enumerate(axes):
        if np.isfinite(pvalues[j]):
            _draw_histogram(panel, replicates[:, j])
        panel.axvline(statistics[j], color=canvas.INK, label="data")
        for side, limit in enumerate(limits[np.isfinite(limits[:, j]), j]):
            panel.axvline(limit, color=canvas.ORANGE, ls="--", label=None if side else critical)
        panel.set_xlabel(f"{canvas.wrapped(names[j] or 'statistic')}: p = {pvalues[j]:.3g}")
    return canvas.finish(axes, test.title, own_figure=ax is None)


def plot_break(test: BreakTest, ax: "Axes | None", *, level: float = 0.95) -> "Axes":
    """The series, its two means, and the interval for the first time after the step."""
    panel, n = ax or canvas.panels(1)[0], len(test.values)
    times = np.arange(n) if test.times is None else as_array(test.times)
    low, high = test.interval(level)
    panel.plot(times, test.values, color=canvas.GREY, linewidth=1, label="data")
    means = np.repeat(test.means, [test.position, n - test.position])
    panel.step(times, means, where="post", color=canvas.INK, label="best step")
    label = f"{100 * level:.10g}% interval for its date"
    panel.axvspan(times[low], times[high], color=canvas.ORANGE, alpha=0.25, label=label)
    panel.set_xlabel("position" if test.times is None else "time")
    panel.set_ylabel(canvas.wrapped(test.name or "value"))
    return canvas.finish([panel], f"{test.title}: p = {test.pvalue:.3g}", own_figure=ax is None)


def _draw_histogram(ax: "Axes", draws: sb.Floats) -> None:
    # A few wild replicates would squeeze the rest into one bin.
    low, high = np.quantile(draws, [0.005, 0.995])
    span = max(draws.min(), 2 * low - high), min(draws.max(), 2 * high - low)
    bins = min(_MOST_BINS, len(np.unique(draws.round(12))), int(np.sqrt(len(draws))) + 1)
    counts, edges = np.histogram(
        draws, bins, span if high - low > 1e-9 * abs(high) else (low - 1, high + 1)
    )
    shares = counts / len(draws)
    ax.stairs(shares, edges, fill=True, color=canvas.BLUE, alpha=0.45, label="under the null")
    ax.set_ylabel("share of resamples")
