"""Coverage and silent misses on the difficult processes, and on those that were set aside."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from tqdm import tqdm

from serialboot_crosscheck.coverage import study, verdicts
from serialboot_crosscheck.coverage.difficult import DIFFICULT
from serialboot_crosscheck.coverage.estimands import TRUTH_LENGTH, from_long_path, further_estimands
from serialboot_crosscheck.coverage.set_aside import SET_ASIDE
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

GROUPS = {"difficult": DIFFICULT, "set_aside": SET_ASIDE}
# The default may miss without a warning in at most this share of runs, by length.
_MOST_SILENT = {200: 0.15, 1000: 0.10}


def check_cases(
    group: str, lengths: Sequence[int], trials: int, n_resamples: int, settings: Settings
) -> list[Row]:
    """A row for each cell of the group, and one for each target that the cell has."""
    known = further_estimands()
    rows: list[Row] = []
    for case in tqdm(GROUPS[group], leave=False, disable=None, delay=1):
        process, estimands = case.process(group), {name: known[name] for name in case.targets}
        if case.truth is not None:
            truths = dict.fromkeys(estimands, case.truth)
        else:
            truths = from_long_path(process, estimands, settings.pick(TRUTH_LENGTH, 50_000))
        cells = itertools.chain.from_iterable(
            study.measure(
                case.resampler,
                process,
                n,
                estimands,
                trials=trials,
                n_resamples=n_resamples,
                settings=settings,
                true_values=truths,
            )
            for n in lengths
        )
        for cell in cells:
            rows += verdicts.cell_rows(cell)
            if group == "difficult":
                rows += target_rows(cell, case.targets[cell.statistic].get(cell.n))
    return rows


def target_rows(cell: study.Cell, least_coverage: float | None) -> Iterator[Row]:
    """Hold a cell to its least coverage, and the default to its most silent misses."""
    what = f"{cell.contender}: {cell.statistic}, {cell.process.name}, n = {cell.n}"
    trials = np.arange(cell.trials)
    if least_coverage is not None:
        yield Row.rate(what, trials < cell.covered, (least_coverage, 1.0), group="coverage targets")
    if cell.contender == "auto" and cell.n in _MOST_SILENT:
        allowed = 0.0, _MOST_SILENT[cell.n]
        yield Row.rate(what, trials < cell.silent_misses, allowed, group="silent misses")
