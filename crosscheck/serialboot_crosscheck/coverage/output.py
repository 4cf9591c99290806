"""What `check_coverage` returns: its rows, which also make a table and a figure."""

import importlib
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import serialboot as sb
from serialboot_crosscheck.coverage import plot
from serialboot_crosscheck.harness.rows import Row
from serialboot_tools import writing

COLUMNS = (
    *("scheme", "statistic", "process", "n"),
    *("coverage", "std_error", "too_low", "too_high", "length", "warned"),
)


class CoverageRows(list[Row]):
    """A list of rows, of which those that are cells of the study have `figures`."""

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each cell.

        `coverage`, its Monte Carlo `std_error`, `too_low`, `too_high` and `warned` are shares of
        the trials. `length` is the median length over the ideal one. Where every interval was
        refused, the figures are NaN.
        """
        pandas = require("pandas", "to_frame")
        return pandas.DataFrame(_lines(self, COLUMNS), columns=list(COLUMNS))

    def plot(self, ax: Any = None) -> Any:
        """Draw each cell's coverage with its Monte Carlo error.

        Args:
            ax: Where to draw all the cells. By default a new figure is sized to fit them, with a
                panel for each statistic and length.

        Returns:
            The axes, or the first panel. Save it by `.figure.savefig(path)`.
        """
        if ax is not None:
            return plot.draw_axes(_records(self), ax)
        return plot.draw_figure(_records(self), require("matplotlib.pyplot", "a plot").figure())


def save_plot(rows: Iterable[Row], path: Path) -> None:
    figure = require("matplotlib.figure", "a plot").Figure()
    plot.draw_figure(_records(rows), figure)
    with writing.replacing(path) as draft:
        figure.savefig(draft, dpi=min(150, 5000 / max(figure.get_size_inches())))


def check_plot_path(path: Path) -> None:
    formats = require("matplotlib.figure", "a plot").Figure().canvas.get_supported_filetypes()
    if path.is_dir() or not path.parent.is_dir():
        raise sb.InputError(f"plot needs a file in a folder that exists, got {path}")
    sb.checks.choice("plot format", path.suffix[1:].lower() or "png", formats)


def save_csv(rows: Iterable[Row], path: Path) -> None:
    """The frame's columns, and the figures that only some tables have."""
    names = (*COLUMNS, "silent_misses", "rejected", "score", "trials", "refused")
    with writing.replacing(path) as draft:
        draft.write_text(writing.as_csv(names, _lines(rows, names, None)) + "\n", encoding="utf-8")


def _records(rows: Iterable[Row]) -> list[plot.Record]:
    return [row.figures for row in rows if row.figures]


def _lines(rows: Iterable[Row], names: Iterable[str], lacking: Any = math.nan) -> list[list[Any]]:
    return [[record.get(name, lacking) for name in names] for record in _records(rows)]


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise sb.InputError(f"{purpose} needs {package}: pip install {package}") from error
