"""Simulate series, and count how often intervals hold the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage import contenders
from serialboot_crosscheck.coverage.estimands import ESTIMANDS, sample, truths
from serialboot_crosscheck.coverage.panel import Process
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins.auto.diagnostics import doubt_about


@dataclass(frozen=True)
class Cell:
    """How one contender's 95% intervals did for one statistic, process and length.

    Attributes:
        covered: How many intervals held the truth.
        too_low: How many lay wholly below it.
        too_high: How many lay wholly above it.
        length: The median length, over the central 95% of the estimate's true law.
    """

    contender: str
    statistic: str
    process: Process
    n: int
    trials: int
    covered: int
    too_low: int
    too_high: int
    length: float

    @property
    def coverage(self) -> float:
        return self.covered / self.trials

    @property
    def refused(self) -> int:
        return self.trials - self.covered - self.too_low - self.too_high


def measure(
    contender: str,
    process: Process,
    n: int,
    statistics: Sequence[str],
    *,
    trials: int,
    n_resamples: int,
    settings: Settings,
) -> list[Cell]:
    """One cell per statistic. Every contender sees the same series."""
    names, stream = list(statistics), f"{process.name} {n}"
    found = settings.trials(
        _trial, trials, contender, process, n, names, n_resamples, stream=stream
    )
    cells = []
    for name, (low, high, estimates) in zip(names, found.transpose(1, 2, 0), strict=True):
        truth, lengths = truths(process)[name], (high - low)[np.isfinite(high - low)]
        ideal = np.ptp(np.quantile(estimates, [0.025, 0.975]))
        counts = (low <= truth) & (truth <= high), high < truth, low > truth
        covered, too_low, too_high = (int(np.count_nonzero(hits)) for hits in counts)
        length = float(np.median(lengths) / ideal) if len(lengths) else np.nan
        cells.append(Cell(contender, name, process, n, trials, covered, too_low, too_high, length))
    return cells


def _trial(
    rng: np.random.Generator, contender: str, process: Process, n: int, names: list[str], count: int
) -> Floats:
    data = sample(process, rng, n)
    limits = contenders.intervals(contender, data, names, count, int(rng.integers(2**31)))
    estimates = [ESTIMANDS[name].function(data[ESTIMANDS[name].paired]) for name in names]
    return np.column_stack([limits, estimates])


def warned(process: Process, n: int, *, trials: int, settings: Settings) -> Floats:
    """For each trial, whether the default call warns of the series."""
    return settings.trials(_warns, trials, process, n, stream=f"{process.name} {n}")


def _warns(rng: np.random.Generator, process: Process, n: int) -> bool:
    return doubt_about(process.simulate(rng, n)) is not None
