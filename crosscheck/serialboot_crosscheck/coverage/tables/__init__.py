"""The tables of `serialboot-crosscheck coverage --cases NAME`: one for each module here.

A module needs a docstring and `cells(study)`, which yields a `Cell` for each figure, or a finished
`Row`. It may set `TRIALS` and `RESAMPLES`. With `LENGTHS`, it takes `--n` as `study.lengths`.
"""

import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import ModuleType

from tqdm import tqdm

import serialboot as sb
from serialboot_crosscheck.coverage.rows import cell_rows
from serialboot_crosscheck.coverage.trial import measure
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings


@dataclass(frozen=True)
class Study:
    """What the command was asked for. A quick run should get a cell of each kind, and no more."""

    settings: Settings
    lengths: Sequence[int]
    peers: Sequence[str]
    trials: int


def find() -> dict[str, ModuleType]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}


def title(table: ModuleType) -> str:
    return (table.__doc__ or "").partition("\n")[0]


def run(
    name: str,
    settings: Settings,
    *,
    peers: Sequence[str] = (),
    lengths: Sequence[int] | None = None,
    trials: int | None = None,
    n_resamples: int | None = None,
) -> Iterator[Row]:
    """The rows of one table."""
    table = find()[name]
    usual = getattr(table, "LENGTHS", ())
    if lengths and not usual:
        raise sb.InputError(f"--cases {name} fixes the series' lengths. Leave --n out.")
    lengths = [sb.checks.integer("--n", n, 20) for n in lengths or settings.pick(usual, usual[:1])]
    if trials is None:
        trials = settings.pick(getattr(table, "TRIALS", 1000), 4)
    if n_resamples is None:
        n_resamples = settings.pick(getattr(table, "RESAMPLES", 399), 99)
    sb.checks.integer("--trials", trials, 2)
    sb.checks.integer("--resamples", n_resamples, 2)
    cells = list(table.cells(Study(settings, lengths, peers, trials)))
    for cell in tqdm(cells, leave=False, disable=None, delay=1):
        if isinstance(cell, Row):
            yield cell
            continue
        for tally in measure(cell, trials, n_resamples, settings):
            yield from cell_rows(tally, f"coverage, {name.replace('_', ' ')}")
