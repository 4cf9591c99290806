"""Coverage on stretches of long real series, with the whole series' value as the truth."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage import study, verdicts
from serialboot_crosscheck.coverage.contenders import Contender, is_missing
from serialboot_crosscheck.coverage.estimands import further_estimands
from serialboot_crosscheck.coverage.panel import Process
from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.processes.real import REAL_SERIES

# A longer stretch would be too large a part of its own truth.
_FEWEST_STRETCHES = 4
_QUICK_STRETCHES = 2


def check_real_series(
    lengths: Sequence[int], peers: Sequence[str], n_resamples: int, settings: Settings
) -> list[Row]:
    """A row for each series, length, statistic and library. The stretches do not overlap."""
    rows = [Row.skipped(f"coverage of {p}", f"pip install {p}") for p in peers if is_missing(p)]
    contenders = [Contender.named(name) for name in ("auto", *peers) if not is_missing(name)]
    for name, real in REAL_SERIES.items():
        try:
            versions([real.requires])
        except MissingReferenceError as error:
            rows.append(Row.skipped(f"coverage on {name}", str(error)))
            continue
        series = real.load()
        for n in lengths:
            if (count := len(series) // n) < _FEWEST_STRETCHES:
                raise sb.InputError(
                    f"{name} has {len(series):,} values, too few for stretches of {n:,}. "
                    f"Use --n of at most {len(series) // _FEWEST_STRETCHES}."
                )
            stretches = series[: count * n].reshape(count, n)[
                : settings.pick(count, _QUICK_STRETCHES)
            ]
            for contender in contenders:
                cells = _measure(name, stretches, contender, n_resamples, settings)
                rows += [row for cell in cells for row in verdicts.cell_rows(cell)]
    return rows


def _measure(
    name: str, stretches: Floats, contender: Contender, n_resamples: int, settings: Settings
) -> list[study.Cell]:
    real, known = REAL_SERIES[name], further_estimands()
    estimands = [known[statistic] for statistic in real.statistics]
    seeds = settings.rng(name).integers(2**31, size=len(stretches))
    runs = [
        np.column_stack(
            [
                contender.intervals({False: x}, estimands, n_resamples, int(seed)),
                [estimand.function(x) for estimand in estimands],
            ]
        )
        for x, seed in zip(stretches, seeds, strict=True)
    ]
    process, n = Process(name, "real_series", lambda rng, n: real.load()[:n]), stretches.shape[1]
    return [
        study.tally(contender.label, statistic, process, n, own, estimand.function(real.load()))
        for statistic, estimand, own in zip(
            real.statistics, estimands, np.swapaxes(runs, 0, 1), strict=True
        )
    ]
