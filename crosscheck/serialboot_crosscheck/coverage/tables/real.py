"""Stretches of long real series, with the whole series' value as the truth."""

from collections.abc import Iterator

import serialboot as sb
from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.contenders import Contender, is_missing
from serialboot_crosscheck.coverage.estimands import further_estimands
from serialboot_crosscheck.coverage.tables import Study
from serialboot_crosscheck.harness.errors import MissingReferenceError
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.runner import versions
from serialboot_crosscheck.processes.real import REAL_SERIES

LENGTHS = (250, 1000)
# A longer stretch would be too large a part of its own truth.
_MIN_STRETCHES = 4


def cells(study: Study) -> Iterator[Cell | Row]:
    """A cell for each series, length, statistic and library. The stretches do not overlap."""
    for peer in filter(is_missing, study.peers):
        yield Row.skipped(f"coverage of {peer}", f"pip install {peer}")
    contenders = [Contender.named(name) for name in ("auto", *study.peers) if not is_missing(name)]
    known = further_estimands()
    for name, real in REAL_SERIES.items():
        try:
            versions([real.requires])
        except MissingReferenceError as error:
            yield Row.skipped(f"coverage on {name}", str(error))
            continue
        series, estimands = real.load(), {label: known[label] for label in real.statistics}
        truths = {label: estimand.function(series) for label, estimand in estimands.items()}
        for n in study.lengths:
            if (count := len(series) // n) < _MIN_STRETCHES:
                raise sb.InputError(
                    f"{name} has {len(series):,} values, too few for stretches of {n:,}. "
                    f"Use --n of at most {len(series) // _MIN_STRETCHES}."
                )
            count = study.settings.pick(count, 2)
            stretches = [{False: x} for x in series[: count * n].reshape(count, n)]
            for contender in contenders:
                yield from contender.cells(estimands, truths, process=name, n=n, source=stretches)
