"""Rows as text and as JSON."""

import collections
import dataclasses
import itertools
import json
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from serialboot import checks
from serialboot_crosscheck.harness.rows import FALSE_ALARM, VERDICTS, Row, threshold

_MOST_SHOWN = 3
_MOST_IN_JSON = 100


def show(value: Any, std_error: float | None = None) -> str:
    """A value in a few characters: a long array by its first numbers and its size."""
    if value is None or isinstance(value, str):
        return value or ""
    try:
        flat = np.asarray(value, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        return str(value)
    if flat.size == 1:
        if not std_error:
            return _digits(flat[0], 7)
        return f"{_rounded(flat[0], std_error)} ± {_digits(float(f'{std_error:.2g}'), 2)}"
    if flat.size <= _MOST_SHOWN:
        return f"[{', '.join(_digits(number, 6) for number in flat)}]"
    return f"[{_digits(flat[0], 6)}, ... {flat.size:,} values]"


def by_feature(row: Row) -> list[tuple[str, str, str]]:
    """Each named number of a row, ours and theirs. Empty unless there is a name for each."""
    if not row.features or {np.size(row.ours), np.size(row.theirs)} != {len(row.features)}:
        return []
    ours, theirs = (map(show, np.ravel(side)) for side in (row.ours, row.theirs))
    return list(zip(row.features, ours, theirs, strict=True))


def listings(rows: Sequence[Row]) -> list[str]:
    """The references' code, each piece once."""
    return list(dict.fromkeys(textwrap.dedent(row.code).strip() for row in rows if row.code))


def _digits(number: float, count: int) -> str:
    """That many significant digits, or the whole number where they would need an exponent."""
    return f"{number:.0f}" if 10**count <= abs(number) < 1e12 else f"{number:.{count}g}"


def _rounded(number: float, std_error: float) -> str:
    if not (0 < std_error < abs(number) < math.inf):
        return f"{number:.4g}"
    digits = math.floor(math.log10(abs(number))) - math.floor(math.log10(std_error)) + 2
    return f"{float(f'{number:.{digits}g}'):.10g}"


def provenance(rows: Sequence[Row]) -> str:
    """The versions and seeds behind these rows."""
    versions = {name: version for row in rows for name, version in row.versions.items()}
    seeds = sorted({row.seed for row in rows if row.seed is not None})
    parts = [f"{name} {version}" for name, version in versions.items()]
    return ", ".join(parts + [f"seed {seed}" for seed in seeds])


def summary(rows: Sequence[Row]) -> str:
    """The count of each verdict, and the false-alarm rate."""
    counts = collections.Counter(row.verdict for row in rows)
    shown = [verdict for verdict in VERDICTS if counts[verdict] or verdict != "inconclusive"]
    text = ", ".join(f"{counts[verdict]} {verdict}" for verdict in shown) + "."
    if tests := sum(row.pvalue is not None for row in rows):
        text += (
            f" Statistical rows, {tests} in all, fail below p = {threshold(rows):.2g}, so that "
            f"correct code fails at most {FALSE_ALARM:.1%} of runs."
        )
    if counts["inconclusive"]:
        text += " An inconclusive row is off target by no more than chance explains."
    return text


def as_text(rows: Sequence[Row]) -> str:
    """Each group under its versions, then the summary."""
    lines = []
    for name, members in itertools.groupby(rows, lambda row: row.group):
        group = list(members)
        lines.append(": ".join(filter(None, [name, provenance(group)])))
        for row in group:
            verdict = row.verdict.upper() if row.verdict == "failed" else row.verdict
            lines.append(f"  {verdict:<8} {row.what}" + f" [{row.reference}]" * bool(row.reference))
            sides = {
                "ours": show(row.ours, row.error),
                "theirs": show(row.theirs, row.target_error),
            }
            named = by_feature(row)
            parts = [f"{side} {text}" for side, text in sides.items() if text and not named]
            if detail := "; ".join(parts + [row.closeness] * bool(row.closeness)):
                lines.append(f"{'':<13}{detail}")
            lines += [f"{'':<15}{name}: ours {a}; theirs {b}" for name, a, b in named]
        for code in listings(group):
            lines += ["  The reference's code:", *(f"    {line}" for line in code.splitlines())]
        lines.append("")
    return "\n".join(map(checks.printable, [*lines, summary(rows)]))


def as_json(rows: Sequence[Row]) -> str:
    """Strict JSON: a number that is not finite is `null`, and a long array is summarised."""
    counts = collections.Counter(row.verdict for row in rows)
    names = [field.name for field in dataclasses.fields(Row) if field.repr]
    document: dict[str, Any] = {verdict: counts[verdict] for verdict in VERDICTS}
    document |= {
        "false_alarm": FALSE_ALARM,
        "threshold": threshold(rows),
        "rows": [{name: _plain(getattr(row, name)) for name in names} for row in rows],
    }
    return json.dumps(document, indent=2, allow_nan=False, default=str)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist()) if value.size <= _MOST_IN_JSON else show(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
