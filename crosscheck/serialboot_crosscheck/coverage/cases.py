"""A short way to write cells: a process, with the statistics that are judged on it."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from serialboot_crosscheck.coverage.cell import Cell
from serialboot_crosscheck.coverage.contenders import Contender
from serialboot_crosscheck.coverage.estimands import (
    TRUTH_LENGTH,
    from_long_path,
    further_estimands,
    sample,
)
from serialboot_crosscheck.coverage.panel import Noise, Process
from serialboot_crosscheck.coverage.tables import Study


@dataclass(frozen=True)
class Case:
    """A stationary process and the statistics that are judged on it.

    Attributes:
        statistics: For each name of `further_estimands`, the least coverage that the manual
            promises, by length.
        truth: The parameter of every statistic, where a long path would be too far from it.
        resampler: The scheme that is judged.
    """

    name: str
    path: Noise
    statistics: Mapping[str, Mapping[int, float]]
    truth: float | None = None
    resampler: str = "auto"

    def cells(self, study: Study) -> Iterator[Cell]:
        process, known = Process(self.name, "", self.path), further_estimands()
        estimands = {name: known[name] for name in self.statistics}
        if self.truth is not None:
            truths = dict.fromkeys(estimands, self.truth)
        else:
            truths = from_long_path(process, estimands, study.settings.pick(TRUTH_LENGTH, 50_000))
        contender, source = Contender.named(self.resampler), functools.partial(sample, process)
        for n in study.lengths:
            for cell in contender.cells(estimands, truths, process=self.name, n=n, source=source):
                least = self.statistics[cell.labels[0]].get(n)
                yield dataclasses.replace(cell, promises={"coverage": (least, 1)} if least else {})
