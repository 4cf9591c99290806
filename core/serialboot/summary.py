"""A titled table with notes, laid out as text or as HTML."""

import html
import math
import textwrap
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot.checks import printable
from serialboot.errors import SerialbootWarning

_LINE = 100
_ERROR_DIGITS = 4
_FLOAT_DIGITS = 15


@dataclass(frozen=True)
class Summary:
    """A result as it is shown: a title, a table and notes.

    Attributes:
        title: The first line.
        rows: The table's cells, if any. The heading comes first, and each row starts with a label.
        notes: Short notes by their names.
        warnings: Shown last, each with its code.
        version: The version of serialboot that made the result.

    Examples:
        >>> import serialboot as sb
        >>> print(sb.Summary("Nile", [["", "mean"], ["flow", "919"]], {"n": "100"}).as_text())
        Nile
        <BLANKLINE>
              mean
        flow   919
        <BLANKLINE>
        n  100
    """

    title: str
    rows: list[list[str]]
    notes: dict[str, str]
    warnings: tuple[SerialbootWarning, ...] = ()
    version: str | None = None

    @staticmethod
    def numbers(values: Iterable[float], spread: float, size: float) -> list[str]:
        """Numbers of about this `size`, written to the fourth digit of their `spread`."""
        return [rounded(value, last_place(spread, size)) for value in values]

    @staticmethod
    def table(labels: list[str], columns: dict[str, Any]) -> list[list[str]]:
        """Rows for columns of numbers, of which the first two are the estimate and its error."""
        numbers = np.column_stack([np.ravel(column) for column in columns.values()]).tolist()
        places = [last_place(std_error, abs(estimate)) for estimate, std_error, *_ in numbers]
        known = [place for place in places if place is not None]
        if known and max(known) - min(known) <= 1:  # Like rows line up their decimal points.
            places = [None if place is None else max(known) for place in places]
        return [["", *(key.replace("standard_error", "std. error") for key in columns)]] + [
            [label, *(rounded(value, place) for value in row)]
            for label, row, place in zip(labels, numbers, places, strict=True)
        ]

    def _all_notes(self) -> list[tuple[str, str]]:
        made = [("version", f"serialboot {self.version}")] if self.version else []
        warned = [("warning", f"[{each.code}] {each}") for each in self.warnings]
        return [*self.notes.items(), *made, *warned]

    def as_text(self) -> str:
        """The summary for a terminal."""
        rows = [[printable(cell) for cell in row] for row in self.rows]
        widths = [max(map(_columns_taken, column)) for column in zip(*rows, strict=True)]
        lines = [printable(self.title), ""]
        for row in rows:
            gaps = [" " * (w - _columns_taken(cell)) for cell, w in zip(row, widths, strict=True)]
            numbers = (gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))
            lines.append("  ".join([row[0] + gaps[0], *numbers]).rstrip())
        lines += [""] * bool(rows)
        notes = self._all_notes()
        indent = max((len(key) for key, _ in notes), default=0) + 2
        for key, note in notes:
            lines += textwrap.wrap(
                printable(note),
                _LINE,
                initial_indent=key.ljust(indent),
                subsequent_indent=" " * indent,
            )
        return "\n".join(lines)

    def as_html(self) -> str:
        """The summary for a notebook."""

        def cells(tag: str, texts: list[str], side: str) -> str:
            return "".join(
                f'<{tag} style="text-align:{side}">{html.escape(text)}</{tag}>' for text in texts
            )

        heading, *rows = self.rows or [[]]
        body = "".join(
            f"<tr>{cells('th', row[:1], 'left')}{cells('td', row[1:], 'right')}</tr>"
            for row in rows
        )
        notes = "".join(
            f"<tr>{cells('th', [key], 'left')}{cells('td', [note], 'left')}</tr>"
            for key, note in self._all_notes()
        )
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(self.title)}</strong></p>"
            f"<table><thead><tr>{cells('th', heading, 'right')}</tr></thead>"
            f"<tbody>{body}</tbody></table><table><tbody>{notes}</tbody></table></div>"
        )


def _columns_taken(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def last_place(std_error: float, size: float) -> int | None:
    """The power of ten of the last digit worth showing, given a standard error and a magnitude."""
    if not (0 < std_error < math.inf and math.isfinite(size)):
        return None
    return (
        max(_exponent(std_error) - _ERROR_DIGITS, _exponent(size or std_error) - _FLOAT_DIGITS) + 1
    )


def rounded(value: float, place: int | None) -> str:
    """Write `value` down to the digit for 10**place."""
    if place is None or not math.isfinite(value):
        return f"{value:z.12g}"
    if -10 <= place <= 6:
        return f"{value:z.{max(0, -place)}f}"
    digits = _exponent(value) - place if value else -1
    return f"{value:.{min(digits, _FLOAT_DIGITS)}e}" if digits >= 0 else "0"


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))
