"""The models' mean losses, with those that a comparison picked out."""

from typing import TYPE_CHECKING

import numpy as np

from serialboot_plugins import ConfidenceSetResult, SPAResult, StepMResult
from serialboot_tools.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MODELS = 40


def plot_comparison(
    result: ConfidenceSetResult | SPAResult | StepMResult, ax: "Axes | None"
) -> "Axes":
    """One row for each model, with the lowest mean loss at the top."""
    shown = np.argsort(result.mean_losses, kind="stable")[:_MOST_MODELS]
    panel = ax or canvas.panels(1, height=max(1.5, 0.24 * len(shown)))[0]
    names, losses, rows = (
        [result.models[j] for j in shown],
        result.mean_losses[shown],
        np.arange(len(shown)),
    )
    if isinstance(result, ConfidenceSetResult):
        picked, labels = result.included, ("in the set", "excluded")
    elif isinstance(result, StepMResult):
        picked, labels = result.superior, ("superior", "not shown to be superior")
    else:
        picked, labels = [result.best], ("largest statistic", "other models")
    marked = np.array([name in picked for name in names])
    for chosen, label, fill in zip((marked, ~marked), labels, (canvas.BLUE, "none"), strict=True):
        if chosen.any():
            panel.plot(losses[chosen], rows[chosen], "o", color=canvas.BLUE, mfc=fill, label=label)
    if not isinstance(result, ConfidenceSetResult):
        panel.axvline(result.benchmark_loss, color=canvas.ORANGE, label="benchmark")
    if not isinstance(result, SPAResult):
        pvalues = panel.secondary_yaxis("right")
        pvalues.set_yticks(rows, [f"p = {p:.3f}" for p in result.pvalues[shown]])
        pvalues.tick_params(length=0)
        pvalues.spines["right"].set_visible(False)
    panel.set_yticks(rows, [canvas.literal(name) for name in names])
    panel.set_ylim(len(shown) - 0.5, -0.5)
    panel.grid(axis="y", alpha=0.3)
    rest = "" if len(shown) == len(result.models) else f", of the {len(shown)} best models"
    panel.set_xlabel(f"mean loss{rest}")
    return canvas.finish([panel], result.verdict, own_figure=ax is None)
