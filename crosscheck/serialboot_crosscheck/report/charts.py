"""The report's plots, as inline SVG. They hold numbers and fixed words, never a user's text."""

import math
import numbers
from collections.abc import Sequence

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 470, 10, 180
_SMALL = 120
_LEAST_POWER = -17


def gaps(rows: Sequence[Row]) -> str:
    """Every exact comparison's gap, as a share of its tolerance."""
    shares = [
        (row.gap / row.tolerance, row) for row in rows if row.gap is not None and row.tolerance
    ]
    caption = "Exact comparisons: gap over tolerance. A point above the dashed line fails."
    return _ranked(shares, 1.0, range(-8, 3, 2), caption)


def pvalues(rows: Sequence[Row], threshold: float) -> str:
    """Every statistical row's p-value."""
    found = [(row.pvalue, row) for row in rows if row.pvalue is not None]
    caption = "Statistical comparisons: p-values. A point below the dashed line fails."
    return _ranked(found, threshold, range(-8, 1, 2), caption)


def _ranked(values: list[tuple[float, Row]], limit: float, powers: range, caption: str) -> str:
    if not values:
        return ""

    def height(value: float) -> float:
        return _place(_power(value), powers[0], powers[-1], _BOTTOM, _TOP)

    marks = [_line(_LEFT, _TOP, _LEFT, _BOTTOM), _line(_LEFT, _BOTTOM, _RIGHT, _BOTTOM)]
    for power in powers:
        label = f"1e{power}" if power else "1"
        y = height(10.0**power) + 4
        marks.append(f'<text x="{_LEFT - 5}" y="{y:.1f}" text-anchor="end">{label}</text>')
    marks.append(_line(_LEFT, height(limit), _RIGHT, height(limit), "limit"))
    for rank, (value, row) in enumerate(sorted(values, key=lambda pair: _power(pair[0]))):
        marks.append(_dot(_place(rank, -1, len(values), _LEFT, _RIGHT), height(value), row, 2.5))
    middle = (_LEFT + _RIGHT) // 2
    marks.append(f'<text x="{middle}" y="198" text-anchor="middle">{len(values)}, sorted</text>')
    chart = f'<svg viewBox="0 0 480 204" role="img" aria-label="{caption}">{"".join(marks)}</svg>'
    return f"<figure>{chart}<figcaption>{caption}</figcaption></figure>"


def thumbnail(row: Row) -> str:
    """A row's small plot, or nothing if the row has no figures to draw."""
    if row.quantiles is not None:
        return _small(_diagonal(row, *row.quantiles), 48)
    if row.gap is not None and row.tolerance is not None:
        return _small(_bar(row, row.gap, row.tolerance), 14)
    target = row.theirs if isinstance(row.theirs, tuple) else (row.theirs, row.theirs)
    parts = (row.ours, row.error, *target)
    if len(parts) == 4 and all(isinstance(part, numbers.Real) for part in parts):
        return _small(_whiskers(row, *np.array(parts, dtype=np.float64).tolist()), 14)
    return ""


def _diagonal(row: Row, ours: Floats, theirs: Floats) -> list[str]:
    low, high = min(ours[0], theirs[0]), max(ours[-1], theirs[-1])
    return [_line(4, 44, _SMALL - 4, 4)] + [
        _dot(_place(x, low, high, 4, _SMALL - 4), _place(y, low, high, 44, 4), row, 1.7)
        for x, y in zip(theirs, ours, strict=True)
    ]


def _bar(row: Row, gap: float, tolerance: float) -> list[str]:
    top = max(0.0, _power(tolerance) + 2)
    end, tick = (_place(_power(v), _LEAST_POWER, top, 2, _SMALL - 2) for v in (gap, tolerance))
    bar = f'<rect class="{_colour(row)}" y="4" width="{end:.1f}" height="6"/>'
    return [_line(0, 7, _SMALL, 7), bar, _line(tick, 0, tick, 14, "limit")]


def _whiskers(row: Row, ours: float, std_error: float, low: float, high: float) -> list[str]:
    margin = 2 * (row.target_error or 0.0)
    points = (ours - 2 * std_error, ours, ours + 2 * std_error, low - margin, high + margin)
    if not math.isfinite(ours + std_error):
        return []
    finite = [point for point in points if math.isfinite(point)]
    left, middle, right, start, stop = (
        _place(point, min(finite), max(finite), 4, _SMALL - 4) for point in points
    )
    target = (
        f'<rect class="target" x="{start - 1:.1f}" width="{stop - start + 2:.1f}" height="14"/>'
    )
    return [target, _line(left, 7, right, 7, "ours"), _dot(middle, 7, row, 3)]


def _power(value: float) -> float:
    return math.inf if math.isnan(value) else math.log10(max(value, 10.0**_LEAST_POWER))


def _place(value: float, low: float, high: float, start: float, stop: float) -> float:
    share = (value - low) / (high - low) if high > low else 0.5
    return start + (stop - start) * min(1.0, max(0.0, share))


def _colour(row: Row) -> str:
    return "failed" if row.verdict == "failed" else "ours"


def _dot(x: float, y: float, row: Row, radius: float) -> str:
    return f'<circle class="{_colour(row)}" cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>'


def _line(x1: float, y1: float, x2: float, y2: float, kind: str = "") -> str:
    return f'<line class="{kind}" x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}"/>'


def _small(marks: list[str], height: int) -> str:
    return f'<svg width="{_SMALL}" height="{height}" aria-hidden="true">{"".join(marks)}</svg>'
