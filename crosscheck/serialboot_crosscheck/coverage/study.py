"""Simulate series, and count how often intervals hold the truth."""

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.coverage.contenders import REFUSALS, Contender
from serialboot_crosscheck.coverage.estimands import ESTIMANDS, Estimand, sample, truths
from serialboot_crosscheck.coverage.panel import Process
from serialboot_crosscheck.harness.settings import Settings


@dataclass(frozen=True)
class Cell:
    """How one contender's 95% intervals did for one statistic, process and length.

    Attributes:
        covered: How many intervals held the truth.
        too_low: How many lay wholly below it.
        too_high: How many lay wholly above it.
        length: The median length, over the central 95% of the estimate's true law.
        note: Why intervals were refused, or why the coverage may mean nothing.
        warned: How many runs gave a warning.
        silent_misses: How many intervals missed the truth without one.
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
    note: str = ""
    warned: int = 0
    silent_misses: int = 0

    @property
    def coverage(self) -> float:
        return self.covered / self.trials

    @property
    def refused(self) -> int:
        return self.trials - self.covered - self.too_low - self.too_high


def measure(
    contender: str | Contender,
    process: Process,
    n: int,
    statistics: Sequence[str] | Mapping[str, Estimand],
    *,
    trials: int,
    n_resamples: int,
    settings: Settings,
    true_values: Mapping[str, float] | None = None,
) -> list[Cell]:
    """One cell per statistic. Every contender sees the same series."""
    if isinstance(contender, str):
        contender = Contender.named(contender)
    if not isinstance(statistics, Mapping):
        statistics = {name: ESTIMANDS[name] for name in statistics}
    true_values = true_values or truths(process)
    trial = _Trial(contender, process, n, list(statistics.values()), n_resamples)
    found = settings.trials(trial, trials, stream=trial.stream)
    cells = []
    for name, runs in zip(statistics, found.transpose(1, 0, 2), strict=True):
        cell = tally(contender.label, name, process, n, runs, true_values[name])
        if cell.refused:
            first = int(np.isfinite(runs[:, 1] - runs[:, 0]).argmin())
            refusal = trial.refusal(first, statistics[name], settings)
            cell = dataclasses.replace(cell, note=f"{refusal} {cell.note}".strip())
        cells.append(cell)
    return cells


def tally(
    contender: str, statistic: str, process: Process, n: int, runs: Floats, truth: float
) -> Cell:
    """Sum up runs, each a row of the two limits, whether it warned, and the estimate."""
    low, high, warned, estimates = runs.T
    hits, answered = (low <= truth) & (truth <= high), np.isfinite(high - low)
    outcomes = hits, high < truth, low > truth, warned, answered & ~hits & (warned == 0)
    covered, too_low, too_high, warnings, silent = (int(np.count_nonzero(x)) for x in outcomes)
    length, note = np.nan, ""
    if answered.any() and (ideal := np.ptp(np.nanquantile(estimates, [0.025, 0.975]))):
        length = float(np.median((high - low)[answered]) / ideal)
        if abs(truth - np.nanmedian(estimates)) > 2 * ideal:
            note = (
                f"The true value, {truth:.4g}, is far from all estimates. If the statistic "
                "depends on the length, pass truth=."
            )
    counts = len(runs), covered, too_low, too_high
    return Cell(contender, statistic, process, n, *counts, length, note, warnings, silent)


@dataclass(frozen=True)
class _Trial:
    """Maps a generator to each statistic's limits and estimate on one simulated series."""

    contender: Contender
    process: Process
    n: int
    estimands: list[Estimand]
    count: int

    @property
    def stream(self) -> str:
        return f"{self.process.name} {self.n}"

    def __call__(self, rng: np.random.Generator) -> Floats:
        data, seed = self._simulate(rng)
        estimates = np.full(len(self.estimands), np.nan)
        for row, estimand in enumerate(self.estimands):
            with contextlib.suppress(*REFUSALS):
                estimates[row] = estimand.function(data[estimand.paired])
        limits = self.contender.intervals(data, self.estimands, self.count, seed)
        return np.column_stack([limits, estimates])

    def _simulate(self, rng: np.random.Generator) -> tuple[dict[bool, Floats], int]:
        return sample(self.process, rng, self.n), int(rng.integers(2**31))

    def refusal(self, number: int, estimand: Estimand, settings: Settings) -> str:
        """Why this trial gave no interval. Trials return only numbers, so it is run again."""
        if self.contender.resampler is not None:
            generators: list[np.random.Generator] = []
            here = dataclasses.replace(settings, executor=None)
            here.trials(generators.append, number + 1, stream=self.stream)
            data, seed = self._simulate(generators[number])
            try:
                self.contender.interval(data, estimand, self.count, seed)
            except REFUSALS as error:
                return f"The first refusal: {error}"
        return "The first refusal: its limits are not finite."

    def __reduce__(self) -> tuple[Any, ...]:
        # A process pool cannot pickle the caller's lambdas by itself.
        return _load_trial, (cloudpickle.dumps(vars(self)),)


def _load_trial(fields: bytes) -> _Trial:
    return _Trial(**cloudpickle.loads(fields))


def warned(process: Process, n: int, *, trials: int, settings: Settings) -> Floats:
    """For each trial, whether the default call for the mean warns."""
    return settings.trials(_warns, trials, process, n, stream=f"{process.name} {n}")


def _warns(rng: np.random.Generator, process: Process, n: int) -> bool:
    with sb.muted() as messages:
        sb.get_resampler("auto").plan(process.simulate(rng, n), sb.get_statistic("mean"), "auto")
    return bool(messages)
