"""The fan chart of a forecast."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks
from serialboot_plugins import Forecast
from serialboot_plugins.times.labels import as_array
from serialboot_tools.plots.canvas import BLUE, INK, ORANGE, finish, literal, panels, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 6
_HORIZONS_SHOWN, _FEWEST_SHOWN = 5, 60


def plot_forecast(
    forecast: Forecast,
    ax: "Axes | None",
    *,
    level: Any = (0.5, 0.8, 0.95),
    band: float | None = None,
    history: int | None = None,
) -> "Axes":
    """A panel for each column, with the end of the data and nested prediction intervals."""
    given = level if np.iterable(level) and not isinstance(level, str) else [level]
    levels = sorted({checks.number("level", each, 0, 1, exclusive=True) for each in given})
    fans = [(each, forecast.interval(each)) for each in reversed(levels)]
    limits = () if band is None else forecast.band(band)
    if history is None:
        history = max(_FEWEST_SHOWN, _HORIZONS_SHOWN * forecast.horizon)
    shown = slice(-checks.integer("history", history, 1), None)
    past, future, x_label = _times(forecast)
    observed = forecast.data.values.reshape(len(past), -1)
    names = (forecast.data.columns or ("",))[: _MOST_COLUMNS if ax is None else 1]
    axes = [ax] if ax else panels(len(names), height=3.2 / min(len(names), 2), share_x=True)
    # The fan opens from the last observation, so that a single step has a width to be seen.
    times = np.concatenate([past[-1:], future])

    def joined(values: NDArray[Any], column: int) -> NDArray[Any]:
        return np.append(observed[-1, column], values.reshape(len(future), -1)[:, column])

    for j, (panel, name) in enumerate(zip(axes, names, strict=True)):
        panel.plot(past[shown], observed[shown, j], color=INK, linewidth=1, label="data")
        panel.plot(times, joined(forecast.point, j), color=BLUE, zorder=3, label="point forecast")
        for k, (each, (low, high)) in enumerate(fans):
            shade = tuple(1 - (0.18 + 0.4 * k / len(fans)) * (1 - np.array([0, 0.45, 0.7])))
            label = f"{100 * each:g}% interval"
            panel.fill_between(
                times, joined(low, j), joined(high, j), color=shade, lw=0, label=label
            )
        for k, limit in enumerate(limits):
            label = "" if k or band is None else f"{100 * band:g}% band"
            panel.plot(times, joined(limit, j), "--", color=ORANGE, linewidth=1, label=label)
        panel.set_ylabel(wrapped(name))
        panel.tick_params(labelbottom=panel is axes[-1])
    if past.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        axis = axes[-1].xaxis
        axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    axes[-1].set_xlabel(literal(x_label))
    title = f"forecast by {forecast.resampler}"
    if len(names) < len(forecast.data.columns):
        title += f" (first {len(names)} of {len(forecast.data.columns)} columns)"
    return finish(axes, title, own_figure=ax is None)


def _times(forecast: Forecast) -> tuple[NDArray[Any], NDArray[Any], str]:
    past, n = forecast.data.times, len(forecast.data)
    if forecast.times is None or past is None or past.dtype.kind == "m":
        return np.arange(n), np.arange(n, n + forecast.horizon), "position"
    return past, as_array(forecast.times), getattr(forecast.times, "name", None) or "time"
