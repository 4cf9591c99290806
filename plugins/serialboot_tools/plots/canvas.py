"""Figures, colours and labels that the plots share."""

import textwrap
from typing import TYPE_CHECKING, Any

from serialboot import checks, require_package

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, BLUE, ORANGE, GREY = "#222222", "#0072b2", "#d55e00", "#777777"
_PANEL_CHARACTERS = 42


def pyplot() -> Any:
    return require_package("matplotlib.pyplot", "plotting", "serialboot[plot]")


def panels(
    count: int, *, across: int = 1, height: float = 3.2, share_x: bool = False
) -> list["Axes"]:
    """A new figure of `count` panels, `across` to a row."""
    down = -(-count // across)
    figure = pyplot().figure(
        figsize=(max(7.5, 4.2 * across), 1.3 + height * down), layout="constrained"
    )
    made: list[Axes] = []
    for position in range(1, count + 1):
        ax = figure.add_subplot(
            down, across, position, sharex=made[0] if made and share_x else None
        )
        ax.spines[["top", "right"]].set_visible(False)
        made.append(ax)
    return made


def literal(text: object) -> str:
    """A user's name, safe from being read as mathematics or as a hidden legend entry."""
    escaped = checks.printable(str(text)).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def wrapped(text: object) -> str:
    """A name on as many lines as it needs to stay within its panel."""
    return textwrap.fill(literal(text), _PANEL_CHARACTERS, break_long_words=False)


def in_words(name: object) -> str:
    return literal(str(name).replace("_", " "))


def finish(axes: list["Axes"], title: str, *, own_figure: bool) -> "Axes":
    """Add the title and the first panel's legend, outside the data where the figure is ours."""
    first = axes[0]
    handles, labels = first.get_legend_handles_labels()
    if own_figure:
        first.figure.suptitle(literal(title), wrap=True)
        if handles:
            across = min(len(handles), 3)
            first.figure.legend(
                handles, labels, loc="outside lower center", ncols=across, frameon=False
            )
    else:
        first.set_title(literal(title), fontsize="medium")
        if handles:
            first.legend(fontsize="small")
    return first
