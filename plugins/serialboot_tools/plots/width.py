"""How the standard error depends on the width."""

from typing import TYPE_CHECKING

import numpy as np

from serialboot import (
    Floats,
    InputError,
    ReplicateError,
    Resampler,
    Result,
    Statistic,
    Width,
    bootstrap,
    muted,
)
from serialboot_tools.plots.canvas import BLUE, ORANGE, finish, in_words, literal, panels, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTHS = 15
_RESAMPLES = 999
_MOST_LINES = 6


def plot_width(width: Width, ax: "Axes | None") -> "Axes":
    """Bootstrap at widths on both sides of the chosen one."""
    pyplot()  # If it is missing, say so before the work.
    series, resampler, statistic = width.chosen_for
    results = _try_widths(_widths(width.value, series, resampler), series, resampler, statistic)
    tried, scores = width.selection.candidates, width.selection.scores
    has_criterion = tried is not None and scores is not None
    count = 1 + has_criterion
    axes = panels(count, height=3.2 if count == 1 else 2.4, share_x=True) if ax is None else [ax]

    std_errors = np.array([np.ravel(result.standard_error) for result in results.values()])
    names = next(iter(results.values())).labels
    for j in np.unique(np.linspace(0, len(names) - 1, _MOST_LINES).round().astype(int)):
        style = {"color": BLUE} if len(names) == 1 else {"label": literal(names[j])}
        axes[0].plot(list(results), std_errors[:, j], "o-", markersize=3)[0].set(**style)
    axes[0].set_ylabel(in_words(f"standard error of {statistic.name}"))
    axes[0].set_ylim(0, 1.08 * axes[0].get_ylim()[1])
    if tried is not None and scores is not None and ax is None:
        axes[1].plot(tried, scores, "o-", color=BLUE, markersize=3)
        axes[1].set_ylabel(literal(width.selection.criterion))
    chosen = literal(f"{width.selector}: {float(f'{width.value:.4g}'):g}")
    for panel in axes:
        panel.axvline(width.value, color=ORANGE, label=chosen)
    axes[-1].set_xlabel(in_words(resampler.width_kind))
    if resampler.width_kind == "bandwidth":
        axes[0].set_xscale("log")
    elif resampler.width_range(series).whole:
        axes[0].locator_params(axis="x", integer=True)
    return finish(axes, resampler.name, own_figure=ax is None)


def _widths(chosen: float, series: Floats, resampler: Resampler) -> Floats:
    allowed = resampler.width_range(series)
    if resampler.width_kind == "bandwidth":
        grid = chosen * np.geomspace(1 / 8, 8, _WIDTHS)
    elif resampler.width_kind == "order":
        grid = np.linspace(allowed.low, max(2 * chosen, 8), _WIDTHS)
    else:
        longest = min(max(4 * chosen, 2 * np.sqrt(len(series))), max(chosen, len(series) / 2))
        # Closer together at the short end, where the standard error moves fastest.
        grid = np.linspace(np.sqrt(max(allowed.low, 0)), np.sqrt(longest), _WIDTHS) ** 2
    grid = np.clip(grid.round() if allowed.whole else grid, allowed.low, allowed.high)
    return np.unique([*grid, chosen])


def _try_widths(
    widths: Floats, series: Floats, resampler: Resampler, statistic: Statistic
) -> dict[float, Result]:
    """A width at which the scheme cannot be fitted has no point in the plot."""
    results, refusals = {}, []
    for width in widths.tolist():
        try:
            with muted():
                # One seed for all, so that less of the curve's shape is Monte Carlo noise.
                results[width] = bootstrap(
                    series,
                    statistic,
                    resampler=resampler,
                    width=width,
                    n_resamples=_RESAMPLES,
                    studentize=False,
                    rng=0,
                )
        except (InputError, ReplicateError) as error:
            refusals.append(error)
    if not results:
        raise refusals[0]
    return results
