"""The coverage study as a picture."""

from collections.abc import Sequence
from pathlib import Path

from serialboot_crosscheck.coverage.trial import Tally

_LOWEST_SHOWN = 50


def save_plot(cells: Sequence[Tally], path: Path) -> None:
    """One panel per length and statistic, with a dot per process and contender."""
    from matplotlib.figure import Figure

    keys = [(c.statistic, c.cell.n, c.cell.process, c.cell.scheme) for c in cells]
    statistics, sizes, processes, contenders = (
        list(dict.fromkeys(x)) for x in zip(*keys, strict=True)
    )
    size = (2.2 + 1.8 * len(statistics), 0.6 + len(sizes) * (0.6 + 0.16 * len(processes)))
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(sizes), len(statistics), sharex=True, sharey=True, squeeze=False)
    for row, n in zip(panels, sizes, strict=True):
        for ax, statistic in zip(row, statistics, strict=True):
            ax.axvline(95, color="black", linewidth=0.8)
            for rank, name in enumerate(contenders):
                own = [
                    c
                    for c in cells
                    if (c.cell.scheme, c.statistic, c.cell.n) == (name, statistic, n)
                ]
                ax.plot(
                    [max(100 * cell["coverage"], _LOWEST_SHOWN) for cell in own],
                    [processes.index(cell.cell.process) for cell in own],
                    "ox+sd^v"[rank % 7],
                    markersize=4.5,
                    label=name,
                )
            ax.set_title(f"{statistic}, n = {n:,}", fontsize=10)
            ax.set_yticks(range(len(processes)), processes, fontsize=8)
            ax.set(xlim=(_LOWEST_SHOWN - 2, 101), ylim=(len(processes) - 0.3, -0.7))
            ax.grid(axis="y", linewidth=0.3)
    figure.supxlabel(f"Coverage of 95% intervals, % (less than {_LOWEST_SHOWN} is shown at it)")
    handles, names = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=len(contenders), frameon=False)
    figure.savefig(path, dpi=90)
