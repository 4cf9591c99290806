"""Simulate series, and count how often intervals hold the truth."""

import contextlib
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from serialboot import Floats
from serialboot_crosscheck.coverage.contenders import REFUSALS, Contender
from serialboot_crosscheck.coverage.estimands import ESTIMANDS, Estimand, sample, truths
from serialboot_crosscheck.coverage.panel import Process
from serialboot_crosscheck.harness.settings import Settings
from serialboot_plugins.auto.diagnostics import stationarity_warning


@dataclass(frozen=True)
class Cell:
    """How one contender's 95% intervals did for one statistic, process and length.

    Attributes:
        covered: How many intervals held the truth.
        too_low: How many lay wholly below it.
        too_high: How many lay wholly above it.
        length: The median length, over the central 95% of the estimate's true law.
        note: Why intervals were refused, or why the coverage may mean nothing.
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
    for name, (low, high, estimates) in zip(statistics, found.transpose(1, 2, 0), strict=True):
        truth, answered = true_values[name], np.isfinite(high - low)
        counts = (low <= truth) & (truth <= high), high < truth, low > truth
        covered, too_low, too_high = (int(np.count_nonzero(hits)) for hits in counts)
        length, notes = np.nan, []
        if not answered.all():
            notes.append(trial.refusal(int(answered.argmin()), statistics[name], settings))
        if answered.any() and (ideal := np.ptp(np.nanquantile(estimates, [0.025, 0.975]))):
            length = float(np.median((high - low)[answered]) / ideal)
            if abs(truth - np.nanmedian(estimates)) > 2 * ideal:
                notes.append(
                    f"The true value, {truth:.4g}, is far from all estimates. If the statistic "
                    "depends on the length, pass truth=."
                )
        tally = trials, covered, too_low, too_high
        cells.append(Cell(contender.label, name, process, n, *tally, length, " ".join(notes)))
    return cells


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
    """For each trial, whether the default call warns of the series."""
    return settings.trials(_warns, trials, process, n, stream=f"{process.name} {n}")


def _warns(rng: np.random.Generator, process: Process, n: int) -> bool:
    return stationarity_warning(process.simulate(rng, n)) is not None
