"""The HTML validation report: one file, with no script and nothing to fetch."""

import dataclasses
import datetime
import itertools
import os
import platform
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources

from serialboot_crosscheck.harness import formats
from serialboot_crosscheck.harness.rows import VERDICTS, Row, threshold
from serialboot_crosscheck.report import charts
from serialboot_tools import writing

_COLUMNS = ("Verdict", "What was compared", "Ours", "Theirs", "How close", "Plot")
# A browser would break a line inside 1e-10.
_EXPONENT = re.compile(r"\b\d[\d.]*e-\d+")
_KEY = (
    "In the tables, a bar shows a gap on a log scale, with a tick at the tolerance. A diagonal "
    "sets our quantiles against theirs. A dot with whiskers is our figure with two standard "
    "errors, and the shaded part is its target, likewise widened if that was simulated."
)


def write_report(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    """Write the rows, with their versions, seeds, verdicts and plots, as one HTML file.

    Args:
        rows: What `check_references`, `check_papers` or another comparison returned.
        path: The file to write. One that exists is replaced.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "report.html")
        ...     write_report([Row.exact("a sum", 0.1 + 0.2, 0.3)], path)
        ...     "Every comparison passed" in path.read_text(encoding="utf-8")
        True
    """
    # A file name that is not valid Unicode can reach a label.
    with writing.replacing(path) as draft:
        draft.write_text(_page(list(rows)), encoding="utf-8", errors="replace")


def _page(rows: Sequence[Row]) -> str:
    groups = [list(members) for _, members in itertools.groupby(rows, lambda row: row.group)]
    now = datetime.datetime.now(datetime.UTC)
    machine = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>serialboot validation report</title>
<style>{resources.files(__name__).joinpath("style.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<h1>serialboot validation report</h1>
<p class="outcome">{_outcome(rows)}</p>
<p>{escape(formats.summary(rows))}</p>
<p class="note">{now:%Y-%m-%d %H:%M} UTC. {escape(machine)}. {escape(formats.provenance(rows))}.</p>
<div class="figures">{charts.gaps(rows)}{charts.pvalues(rows, threshold(rows))}</div>
{_contents(groups)}
<p class="note">{_KEY}</p>
{_listed_first(rows, "failed")}{_listed_first(rows, "inconclusive")}
{"".join(itertools.starmap(_section, enumerate(groups)))}
</body>
</html>
"""


def _listed_first(rows: Sequence[Row], verdict: str) -> str:
    chosen = [_with_group(row) for row in rows if row.verdict == verdict]
    return f"<h2>{verdict.capitalize()}</h2>{_table(chosen)}" if chosen else ""


def _with_group(row: Row) -> Row:
    return dataclasses.replace(row, what=f"{row.group}: {row.what}") if row.group else row


def _outcome(rows: Sequence[Row]) -> str:
    verdicts = {row.verdict for row in rows}
    if "failed" in verdicts:
        return '<span class="failed">Some comparisons failed</span>'
    if "skipped" in verdicts:
        return '<span class="skipped">Incomplete: some comparisons could not run</span>'
    if "inconclusive" in verdicts:
        return '<span class="inconclusive">Inconclusive: some figures are off target</span>'
    if "passed" in verdicts:
        return '<span class="passed">Every comparison passed</span>'
    return '<span class="reported">Nothing was judged</span>'


def _title(group: Sequence[Row]) -> str:
    return escape(group[0].group or "Comparisons")


def _contents(groups: Sequence[Sequence[Row]]) -> str:
    lines = []
    for number, group in enumerate(groups):
        counts = {verdict: sum(row.verdict == verdict for row in group) for verdict in VERDICTS}
        tally = " ".join(f'<span class="{v}">{k} {v}</span>' for v, k in counts.items() if k)
        lines.append(f'<li><a href="#group-{number}">{_title(group)}</a> {tally}</li>')
    return f"<ul>{''.join(lines)}</ul>"


def _section(number: int, group: Sequence[Row]) -> str:
    note = f'<p class="note">{escape(formats.provenance(group))}</p>'
    code = "".join(f"<pre>{escape(text)}</pre>" for text in formats.listings(group))
    code = code and f'<p class="note">The code of the reference:</p>{code}'
    return f'<h2 id="group-{number}">{_title(group)}</h2>{note}{_table(group)}{code}'


def _table(rows: Sequence[Row]) -> str:
    head = "".join(f"<th>{name}</th>" for name in _COLUMNS)
    body = "\n".join(map(_line, rows))
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead>\n{body}</table></div>\n'


def _line(row: Row) -> str:
    cells = (
        f'<span class="{escape(row.verdict)}">{escape(row.verdict)}</span>',
        f'{escape(row.what)}<div class="note">{escape(row.reference)}</div>',
        escape(formats.show(row.ours, row.error)),
        escape(formats.show(row.theirs, row.target_error)),
        _EXPONENT.sub(r"<var>\g<0></var>", escape(row.closeness)),
        charts.thumbnail(row),
    )
    if row.verdict == "skipped":  # It has no figures, and its remedy is a command to be copied.
        return f'<tr><td>{cells[0]}</td><td>{cells[1]}</td><td colspan="4">{cells[4]}</td></tr>'
    if not (named := formats.by_feature(row)):
        return f"<tr>{_cells(cells)}</tr>"
    parts = (_cells(["", *map(escape, texts), "", ""]) for texts in named)
    head = f"<tr>{_cells([*cells[:2], '', '', *cells[4:]])}</tr>"
    return head + "".join(f'<tr class="note">{part}</tr>' for part in parts)


def _cells(cells: Iterable[str]) -> str:
    return "".join(f"<td>{cell}</td>" for cell in cells)
