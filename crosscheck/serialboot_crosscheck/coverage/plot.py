"""The coverage study as a figure: a dot with its error bar for each cell."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

# The figures of one row of the study.
Record = Mapping[str, Any]

# A few schemes share a line and are told apart by a legend. More get a labelled line each.
_MARKERS = "os^D"
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000")
_LINE_INCHES, _PANEL_INCHES, _LETTER_INCHES = 0.22, 2.6, 0.075
_FIELDS = {"statistic": "{}", "process": "{}", "n": "n = {:,}"}


def draw_figure(records: Sequence[Record], figure: Any) -> Any:
    """Size an empty figure to its contents, and give each statistic and length a panel."""
    statistics, lengths = _distinct(records, "statistic"), _distinct(records, "n")
    panels = figure.subplots(len(lengths), len(statistics), sharex=True, squeeze=False)
    lines = 0.0
    for row, n in zip(panels, lengths, strict=True):
        for ax, statistic in zip(row, statistics, strict=True):
            own = [each for each in records if (each["statistic"], each["n"]) == (statistic, n)]
            lines = max(lines, _draw(own, ax))
            ax.tick_params(labelleft=ax is row[0])
    _finish(records, panels[0, 0])
    figure.supxlabel(_caption(records), fontsize=9)
    if (legend := panels[0, 0].get_legend_handles_labels())[0]:
        figure.legend(*legend, loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    letters = max(len(label.get_text()) for label in panels[0, 0].get_yticklabels())
    width = 0.6 + _LETTER_INCHES * letters + max(4.6, _PANEL_INCHES * len(statistics))
    height = 1.0 + len(lengths) * (0.6 + _LINE_INCHES * max(lines, 4))
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained")
    return panels[0, 0]


def draw_axes(records: Sequence[Record], ax: Any) -> Any:
    """Put every cell on the caller's axes, in type that is small enough to fit."""
    from matplotlib.figure import Figure

    lines = _draw(records, ax)
    _finish(records, ax)
    ax.set_xlabel(_caption(records), fontsize=9)
    if (
        isinstance(ax.figure, Figure)
        and len(ax.figure.axes) == 1
        and ax.figure.get_layout_engine() is None
    ):
        ax.figure.set_layout_engine("constrained")  # Long labels would be cut off.
    points = 72 * ax.bbox.height / ax.figure.dpi
    ax.tick_params(axis="y", labelsize=min(9, 0.8 * points / lines))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8)
    return ax


def _draw(records: Sequence[Record], ax: Any) -> float:
    """Draw the dots, and return how many lines of text they need."""
    varying = [name for name in _FIELDS if len(_distinct(records, name)) > 1]
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(_name(record, varying), []).append(record)
    schemes = _distinct(records, "scheme")
    shared = len(groups) > 1 and len(schemes) <= len(_MARKERS)
    labels: list[str] = []
    headings = []
    for number, (group, members) in enumerate(groups.items()):
        first = len(labels)
        if group:
            labels.append(group)
            headings += [] if shared else [first]
        for record in members:
            rank = schemes.index(record["scheme"])
            if shared:
                y = first + 0.7 * ((rank + 0.5) / len(schemes) - 0.5)
                _dot(ax, record, y, rank, record["scheme"] if number == 0 else None)
            else:
                _dot(ax, record, len(labels), 0, None)
                labels.append(record["scheme"])
        if number % 2:
            ax.axhspan(first - 0.5, len(labels) - 0.5, color="0.94", linewidth=0, zorder=0)
    ax.set_yticks(range(len(labels)), [_literal(label) for label in labels], fontsize=9)
    for heading in headings:
        ax.get_yticklabels()[heading].set_fontweight("bold")
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", linewidth=0.3)
    ax.axvline(100 * records[0]["level"], color="black", linewidth=0.8)
    ax.set_title(_literal(_name(records[0], [f for f in _FIELDS if f not in varying])), fontsize=10)
    return len(labels) * (max(1, 0.45 * len(schemes)) if shared else 1)


def _dot(ax: Any, record: Record, y: float, style: int, label: str | None) -> None:
    share, colour = record.get("coverage", math.nan), _COLOURS[style]
    low, high = wilson(share, record["trials"])
    ax.errorbar(
        100 * share,
        y,
        xerr=[[100 * abs(share - low)], [100 * abs(high - share)]],
        fmt=_MARKERS[style],
        color=colour,
        markersize=4,
        linewidth=1,
        label=label and _literal(label),
    )
    if math.isnan(share):
        place = {"transform": ax.get_yaxis_transform(), "va": "center"}
        ax.text(0.02, y, "refused", color=colour, fontsize=7, **place)


def wilson(share: float, trials: int) -> tuple[float, float]:
    """Wilson's 95% interval, which has a length at a share of 0 or 1 too."""
    pull = 1.96**2 / trials
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)


def _finish(records: Sequence[Record], ax: Any) -> None:
    ends = [wilson(each["coverage"], each["trials"]) for each in records if "coverage" in each]
    lowest = 100 * min([records[0]["level"] - 0.05, *(low for low, _ in ends)])
    margin = 0.03 * (100 - lowest)
    ax.set_xlim(lowest - margin, 100 + margin)


def _caption(records: Sequence[Record]) -> str:
    return f"Coverage of {100 * records[0]['level']:g}% intervals, % (bars: 95% Monte Carlo error)"


def _distinct(records: Sequence[Record], field: str) -> list[Any]:
    return list(dict.fromkeys(record[field] for record in records))


def _name(record: Record, fields: Sequence[str]) -> str:
    return ", ".join(_FIELDS[field].format(record[field]) for field in fields)


def _literal(label: str) -> str:
    """Matplotlib reads text between dollar signs as a formula, and hides a leading underscore."""
    return " " * label.startswith("_") + label.replace("$", r"\$")
