"""A result's plot: a distribution, named estimates, or curves with their band."""

import datetime
import itertools
import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from serialboot import Axis, Floats, InputError, Result, checks, muted, warn
from serialboot_plugins.times.labels import as_array
from serialboot_tools.plots.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    finish,
    in_words,
    literal,
    panels,
    wrapped,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 12
_MOST_ACROSS = 8
_MOST_BARS = 40
# This many values or fewer are drawn as separate points, since a line would interpolate.
_FEW = 6
_MOST_BINS = 60


def plot_result(
    result: Result,
    ax: "Axes | None",
    *,
    level: float = 0.95,
    method: str = "auto",
    band: str | None = "symmetric",
    transform: Any = "auto",
) -> "Axes":
    """Choose the plot from the result's axes."""
    if band is not None:
        checks.choice("band", band, result.band_methods)
    if transform == "auto":
        transform = "log" if _on_log_axis(result) and _is_positive(result) else None
    low, high = result.interval(level, method=method, transform=transform)
    rows = np.array([result.estimate, low, high])
    label = result.describe_interval(level, method=method)
    label += f" ({transform} scale)" if isinstance(transform, str) else ""
    along = next((j for j, axis in enumerate(result.axes) if _is_scale(axis)), None)
    if along is None:
        axes = _plot_named(result, ax, rows.reshape(3, -1), label)
    else:
        labels = [label]
        if band is not None:
            rows = np.array([*rows, *_band(result, level, band, transform)])
            labels.append(f"{100 * level:.10g}% simultaneous band")
        axes = _plot_curves(result, ax, along, rows, labels)
    return finish(axes, f"{result.subject}: {result.scheme}", own_figure=ax is None)


def _band(result: Result, level: float, method: str, transform: Any) -> Any:
    """One width for all would hide the smaller components, so they then get their own scales."""
    with muted() as heard:
        limits = result.band(level, method=method, transform=transform)
    if any(warning.code == "scales_differ" for warning in heard):
        return result.band(level, method="studentized", transform=transform)
    for warning in heard:
        warn(warning)
    return limits


def _is_scale(axis: Axis) -> bool:
    # The few numbers that a plain function returns may be in different units.
    return len(axis.values) > (1 if axis.name else _FEW) and _places(axis) is not None


def _places(axis: Axis) -> Any:
    """An axis's numbers or dates as an array; `None` if it holds names."""
    values = [each.to_timestamp() if hasattr(each, "freqstr") else each for each in axis.values]
    if all(isinstance(value, numbers.Real) for value in values):
        return np.array(values, dtype=float)
    if all(isinstance(value, datetime.date | np.datetime64) for value in values):
        return as_array(np.array(values))
    return None


def _on_log_axis(result: Result) -> bool:
    return any(axis.log_scale for axis in result.axes)


def _is_positive(result: Result) -> bool:
    return all(np.nanmin(part) > 0 for part in (result.estimate, result.center, result.replicates))


def _reference(result: Result) -> float | None:
    return next((axis.reference for axis in result.axes if axis.reference is not None), None)


def _grid(count: int) -> list["Axes"]:
    across = 1 if count == 1 else 2 if count in (2, 4) else 3
    return panels(count, across=across, height=3.2 if count <= 3 else 2.4)


def _plot_named(result: Result, ax: "Axes | None", rows: Floats, label: str) -> list["Axes"]:
    """A distribution for each named component, or a forest plot if there are too many."""
    names, reference = list(result.labels), _reference(result)
    if result.axes and not result.axes[0].name:
        names = [f"component {name}" if name.isdecimal() else name for name in names]
    if len(names) > (_MOST_PANELS if ax is None else 1):
        ax = ax or panels(1, height=min(0.25 * len(names), 20))[0]
        _draw_forest(ax, names, rows, label)
        axes = [ax]
    else:
        axes = _grid(len(names)) if ax is None else [ax]
        deviations = result.deviations.reshape(-1, len(names))
        for j, panel in enumerate(axes):
            if np.isnan(rows[0, j]):
                panel.text(0.5, 0.5, "no result", color=GREY, ha="center", va="center")
                panel.set(xticks=[], yticks=[])
            else:
                _draw_distribution(panel, deviations[:, j], rows[:, j], label)
            panel.set_xlabel(wrapped(names[j] if result.axes else result.subject))
    if reference is not None:
        for panel in axes:
            panel.axvline(reference, color=GREY, linestyle="--", linewidth=1)
    return axes


def _draw_distribution(ax: "Axes", deviations: Floats, row: Floats, label: str) -> None:
    estimate, low, high = row
    # Raw replicates lie about the centre, at the resample's length: beside the interval they
    # would have the wrong place and spread.
    draws = estimate + deviations
    edges = _bin_edges(draws)
    shares = np.histogram(draws, edges)[0] / len(draws)
    outside = 1 - shares.sum()
    ax.stairs(shares, edges, fill=True, color=BLUE, alpha=0.45, label="bootstrap distribution")
    ax.axvline(estimate, color=INK, label="estimate")
    ax.axvline(low, color=ORANGE, label=label)
    ax.axvline(high, color=ORANGE)
    ax.axvspan(low, high, color=ORANGE, alpha=0.07, linewidth=0, zorder=0)
    ax.set_ylabel("share of resamples")
    ax.locator_params(axis="x", nbins=6)
    if outside > 1e-9:
        ax.set_title(f"{100 * outside:.2g}% lie beyond the axis", loc="right", fontsize="small")


def _bin_edges(draws: Floats) -> Floats:
    """Even bins over all the draws, but for outliers that would squeeze the rest into a few."""
    lower, upper = np.quantile(draws, [0.025, 0.975])
    margin = upper - lower or np.inf
    first, last = max(draws.min(), lower - margin), min(draws.max(), upper + margin)
    if last - first <= 1e-13 * abs(first):
        half = 0.01 * abs(first) or 0.01
        return np.array([first - half, first + half])
    distinct = np.unique(draws)
    step = np.diff(distinct).min()
    bins = min(_MOST_BINS, int(np.sqrt(len(draws))) + 1)
    if step > (last - first) / (10 * _MOST_BINS):
        # Counts and shares lie on a lattice, which bins of any other width would show as a comb.
        width = step * np.ceil((last - first) / bins / step)
        return np.asarray(first - step / 2 + width * np.arange((last - first + step) // width + 2))
    return np.linspace(first, last, bins + 1)


def _draw_forest(ax: "Axes", names: list[str], rows: Floats, label: str) -> None:
    places = np.arange(len(names))
    ax.hlines(places, rows[1], rows[2], color=ORANGE, linewidth=2, label=label)
    ax.plot(rows[0], places, "o", color=INK, markersize=4, label="estimate")
    every = 1 + len(names) // 100
    ax.set_yticks(places[::every], [literal(name) for name in names[::every]])
    ax.set_ylim(len(names) - 0.5, -0.5)


def _plot_curves(
    result: Result, ax: "Axes | None", along: int, rows: Floats, labels: list[str]
) -> list["Axes"]:
    """One curve over the axis `along` for each position on the other axes."""
    axis, reference = result.axes[along], _reference(result)
    others = [other for other in result.axes if other is not axis]
    table = ax is None and len(others) == 2 and max(len(o.values) for o in others) <= _MOST_ACROSS
    parts = [_named_labels(other) if table else other.labels for other in others]
    names = [", ".join(each) for each in itertools.product(*parts)]
    if len(names) > _MOST_PANELS and not table:
        raise InputError(
            f"this result has {len(names)} curves, and a plot holds {_MOST_PANELS}. "
            "Use fewer columns, or draw from interval() and band()."
        )
    x = _places(axis)
    dated = x.dtype.kind == "M"
    order = np.argsort(x)
    curves = np.moveaxis(rows, 1 + along, -1).reshape(len(rows), len(names), -1)[..., order]
    overlaid = ax is not None and len(names) > 1
    columns = len(parts[1]) if table else 1
    if table:
        axes = panels(len(names), across=columns, height=2.4 if columns <= 3 else 1.9)
    else:
        axes = _grid(len(names)) if ax is None else [ax] * len(names)
    for j, (panel, name) in enumerate(zip(axes, names, strict=True)):
        if overlaid:
            _draw_curve(panel, x[order], curves[:, j], [literal(name), "", ""], [f"C{j}"] * 3)
        else:
            _draw_curve(panel, x[order], curves[:, j], ["estimate", *labels], [INK, ORANGE, BLUE])
            panel.set_title(wrapped(name), fontsize="small" if columns > 3 else "medium")
        across = axis.name or ("time" if dated else "component")
        panel.set(xlabel=literal(across), ylabel=in_words(result.statistic))
        if table and j % columns:
            panel.set_ylabel("")
        if table and j < len(names) - columns:
            panel.set_xlabel("")
        if dated:
            _label_dates(panel)
        if reference is not None:
            panel.axhline(reference, color=GREY, linestyle="--", linewidth=1)
        shown = curves if overlaid else curves[:, j]
        if _on_log_axis(result) and not (shown[0] <= 0).any():
            # A limit below zero runs off the foot of the axis.
            foot = max(shown[shown > 0].min(), np.nanmin(shown[0]) / 30)
            panel.set(yscale="log", ylim=(foot / 1.3, np.nanmax(shown) * 1.3))
    return axes


def _named_labels(axis: Axis) -> list[str]:
    """Such as "shock rate": in a table of panels, a bare name would not tell row from column."""
    named = (isinstance(value, str) for value in axis.values)
    return [
        f"{axis.name * bare} {label}".strip()
        for bare, label in zip(named, axis.labels, strict=True)
    ]


def _label_dates(ax: "Axes") -> None:
    from matplotlib import dates

    formatter: Any = dates.ConciseDateFormatter
    ax.xaxis.set_major_formatter(formatter(ax.xaxis.get_major_locator()))


def _draw_curve(ax: "Axes", x: Floats, rows: Floats, labels: list[str], colors: list[str]) -> None:
    estimate, low, high, *band = rows
    numeric = x.dtype.kind == "f"
    whole = numeric and bool((x % 1 == 0).all())
    separate = len(x) <= (_MOST_BARS if whole else _FEW)
    if separate:
        ax.plot(x, estimate, "o", color=colors[0], markersize=4, zorder=3, label=labels[0])
        ax.vlines(x, low, high, color=colors[1], linewidth=2, label=labels[1])
        if whole:
            ax.locator_params(axis="x", integer=True)
    else:
        ax.plot(x, estimate, color=colors[0], zorder=3, label=labels[0])
        ax.fill_between(x, low, high, color=colors[1], alpha=0.4, lw=0, label=labels[1])
    if band and separate and not (numeric and (np.diff(x) == 1).all()):
        ax.vlines(x, band[0], band[1], color=colors[2], alpha=0.25, lw=9, zorder=0, label=labels[2])
    elif band:
        ax.fill_between(
            x, band[0], band[1], color=colors[2], alpha=0.18, lw=0, zorder=0, label=labels[2]
        )
