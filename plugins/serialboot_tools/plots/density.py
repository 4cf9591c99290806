"""The plot of a marginal density."""

from typing import TYPE_CHECKING

import numpy as np

from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.marginal_density import MarginalDensity
from serialboot_plugins.independent.silverman import silverman_bandwidth
from serialboot_tools.plots.canvas import BLUE, GREY, finish, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The share of the density that lies beyond each end of the plot.
_TAIL = 0.0005


def plot_density(density: MarginalDensity, ax: "Axes | None") -> "Axes":
    """Draw the density over the data's histogram, beside their plain kernel estimate."""
    panel, x = ax or panels(1)[0], density.data
    plain = BinnedDensity.of([x], float(np.median(x)), silverman_bandwidth(x))
    grid = np.linspace(density.quantile(_TAIL), density.quantile(1 - _TAIL), 512)
    edges = np.linspace(grid[0], grid[-1], min(60, 6 + round(3 * len(x) ** (1 / 3))))
    heights = np.histogram(x, edges)[0] / (len(x) * np.diff(edges))
    panel.stairs(heights, edges, fill=True, color="#dddddd", label="data")
    panel.plot(grid, plain(grid), "--", color=GREY, label="plain kernel estimate")
    panel.plot(grid, density(grid), color=BLUE, linewidth=2, label="model-based estimate")
    panel.set(xlabel="value", ylabel="density")
    source = f"from {density.size:,} draws" if density.size else "by convolution"
    return finish([panel], f"Marginal density, {source}", own_figure=ax is None)
