"""The data above some of their resamples."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from serialboot import InputError, Resamples, checks
from serialboot_tools.plots.canvas import BLUE, INK, finish, literal, panels, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RESAMPLES = 12
_MOST_COLUMNS = 4


def plot_resamples(resamples: Resamples, ax: "Axes | None", *, count: int = 3) -> "Axes":
    """A row of panels for the data and for each resample, with a panel for each column."""
    count = checks.integer("count", count, 1, _MOST_RESAMPLES)
    if resamples.produces in ("pairs", "periodogram"):
        raise InputError(
            f"{resamples.resampler!r} draws {resamples.produces}, not series, so there "
            "is nothing to set beside the data. Plot .values yourself."
        )
    data = resamples.data
    values, labels = np.array(data.values), None
    drawn = [_end_to_end(each) for each in itertools.islice(resamples.arrays(), count)]
    if values.dtype == object:
        labels = {label: code for code, label in enumerate(dict.fromkeys(values))}
        values, *drawn = (np.array([labels[each] for each in row]) for row in (values, *drawn))
    series = [each.reshape(len(each), -1) for each in (values, *drawn)]
    rows = ["data", *(f"resample {k}" for k in range(1, len(series)))]
    names = (data.columns or ("",))[: _MOST_COLUMNS if ax is None else 1]
    title = resamples.scheme
    if len(names) < len(data.columns):
        title += f" (first {len(names)} of {len(data.columns)} columns)"
    if ax is None:
        axes = panels(len(rows) * len(names), across=len(names), height=1.3, share_x=True)
        for k, panel in enumerate(axes):
            row, column = divmod(k, len(names))
            panel.set_ylabel("" if column else rows[row])
            panel.tick_params(labelbottom=row == len(rows) - 1)
            if row:
                panel.sharey(axes[column])
            else:
                panel.set_title(wrapped(names[column]), fontsize="medium")
            panel.plot(series[row][:, column], color=BLUE if row else INK, linewidth=0.9)
    else:
        axes = [ax]
        ax.plot(series[0][:, 0], color=INK, zorder=3, label=rows[0])
        for values, label in zip(series[1:], rows[1:], strict=True):
            ax.plot(values[:, 0], linewidth=0.8, alpha=0.7, label=label)
        ax.set_ylabel(literal(names[0]))
    for panel in axes[-len(names) :]:
        panel.set_xlabel("position")
    if labels is not None:
        axes[0].set_yticks(np.arange(len(labels)), list(map(literal, labels)))
    return finish(axes, title, own_figure=ax is None)


def _end_to_end(resample: Any) -> Any:
    """Series that are resampled apart are drawn one after another, as their data are."""
    if not isinstance(resample, tuple):
        return resample
    return np.concatenate([each.reshape(len(each), -1)[:, 0] for each in resample])
