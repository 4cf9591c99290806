"""The one coverage trial: draw a series, answer from it, and hold the answer to the truth."""

import collections
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot_crosscheck.coverage.cell import Answer, Cell, Run, Sample
from serialboot_crosscheck.harness.settings import Settings, run_trials

REFUSALS = (sb.InputError, sb.ReplicateError)


class Outcome(NamedTuple):
    """How one answer did. A share is 0 or 1, unless there are several truths or points."""

    covered: float = math.nan
    too_low: float = math.nan
    too_high: float = math.nan
    length: float = math.nan
    error: float = math.nan
    score: float = math.nan
    rejected: float = math.nan
    codes: tuple[str, ...] = ()
    refusal: str = ""


@dataclass(frozen=True)
class Tally:
    """A cell's figures for one statistic. One that does not apply is NaN.

    Attributes:
        cell: What was tried.
        statistic: Which of its labels.
        shares: For each trial, the figures that are shares of all trials: "coverage"; "too_low"
            and "too_high", where the interval lay wholly below or above the truth; "warned";
            "silent_misses", without a warning; and "rejected", a test's size or power.
        length: The median length over the ideal, which spans the central part of the errors.
        median_length: The same in the statistic's units.
        score: The mean interval score (Gneiting and Raftery 2007). Lower is better.
        codes: The share of trials that gave each warning.
        refused: How many trials gave no answer. Each counts as a miss.
        note: Why answers were refused, or why the coverage may mean nothing.
    """

    cell: Cell
    statistic: str
    shares: Mapping[str, sb.Floats]
    length: float = math.nan
    median_length: float = math.nan
    score: float = math.nan
    codes: Mapping[str, float] | None = None
    refused: int = 0
    note: str = ""

    @property
    def trials(self) -> int:
        return len(self.shares["warned"])

    def __getitem__(self, figure: str) -> float:
        """A share's mean, or another figure, by name."""
        return float(self.shares[figure].mean() if figure in self.shares else getattr(self, figure))

    def std_error(self, share: str = "coverage") -> float:
        return float(self.shares[share].std() / math.sqrt(self.trials))


def measure(cell: Cell, trials: int, n_resamples: int, settings: Settings) -> list[Tally]:
    """Run a cell's trials, and sum them up for each of its labels."""
    trials = min(trials, cell.trials or trials) if callable(cell.source) else len(cell.source)
    trial = functools.partial(_trial, _Shipped(cell), n_resamples)
    found = run_trials(settings, trial, trials, f"{cell.process} {cell.n}")
    by_label = zip(cell.labels, zip(*found, strict=True), strict=True)
    return [tally(cell, label, outcomes) for label, outcomes in by_label]


def first_refusal(cell: Cell, trials: int) -> str:
    """Why the cell's method refuses, if it refuses this many series in a row."""
    refusals = []
    for number in range(trials):
        outcome = _trial(_Shipped(cell), 99, number, np.random.default_rng(number))[0]
        if not outcome.refusal:
            return ""
        refusals.append(outcome.refusal)
    return refusals[0]


@dataclass(frozen=True)
class _Shipped:
    """A cell that reaches another process, though pickle refuses its lambdas."""

    cell: Cell

    def __reduce__(self) -> tuple[Any, ...]:
        return _unship, (cloudpickle.dumps(self.cell),)


def _unship(cell: bytes) -> _Shipped:
    return _Shipped(cloudpickle.loads(cell))


def _trial(
    shipped: _Shipped, n_resamples: int, number: int, rng: np.random.Generator
) -> list[Outcome]:
    cell, refusal = shipped.cell, ""
    drawn = cell.source(rng, cell.n) if callable(cell.source) else cell.source[number]
    data, truth, unit = drawn if isinstance(drawn, Sample) else Sample(drawn, cell.truth)
    answers: Any = [Answer()] * len(cell.labels)
    with sb.muted() as heard:
        try:
            answers = cell.answer(data, Run(int(rng.integers(2**31)), n_resamples, cell.level))
        except REFUSALS as error:
            refusal = str(error)
    answers = [answers] if isinstance(answers, Answer) else answers
    truths = [truth] * len(answers) if truth is None or isinstance(cell.statistic, str) else truth
    codes = tuple(sorted({each.code for each in heard if cell.warning in ("", each.code)}))
    return [
        judge(cell, answer, truth, unit, refusal)._replace(codes=codes)
        for answer, truth in zip(answers, truths, strict=True)
    ]


def judge(
    cell: Cell, answer: Answer, truth: Any, unit: float = math.nan, refusal: str = ""
) -> Outcome:
    """Hold one answer to its truth."""
    # The rounding keeps a p-value of exactly 0.05 a rejection.
    rejected = math.nan if np.isnan(answer.pvalue) else answer.pvalue <= round(1 - cell.level, 12)
    if truth is None:
        return Outcome(rejected=rejected, refusal=refusal)
    low, high = np.ravel(answer.low), np.ravel(answer.high)
    if not (np.isfinite(low).all() and np.isfinite(high).all()):
        return Outcome(0, 0, 0, rejected=rejected, refusal=refusal or "its limits are not finite.")
    truths = np.reshape(truth, (-1, len(low)))
    misses = np.array([truths > high, truths < low])
    if cell.band:
        misses = np.asarray(misses.any(axis=2))
    outside = np.maximum(low - truths, 0) + np.maximum(truths - high, 0)
    return Outcome(
        covered=1 - misses.any(axis=0).mean(),
        too_low=misses[0].mean(),
        too_high=misses[1].mean(),
        length=float(np.mean(high - low)),
        error=answer.estimate - truths[0, 0] if len(low) == 1 else math.nan,
        score=np.mean(high - low + 2 / (1 - cell.level) * outside) / unit,
        rejected=rejected,
    )


def tally(cell: Cell, statistic: str, outcomes: Sequence[Outcome]) -> Tally:
    """Sum up the trials."""
    numbers = np.array([outcome[:-2] for outcome in outcomes], dtype=np.float64)
    covered, too_low, too_high, lengths, errors, scores, rejected = numbers.T
    warned = np.array([bool(outcome.codes) for outcome in outcomes])
    answered = np.array([not outcome.refusal for outcome in outcomes])
    shares = {
        "coverage": covered,
        "too_low": too_low,
        "too_high": too_high,
        "warned": warned.astype(np.float64),
        "silent_misses": (1 - covered) * (answered & ~warned),
        "rejected": rejected if np.isnan(rejected).all() else np.nan_to_num(rejected),
    }
    notes = [f"The first refusal: {each.refusal}" for each in outcomes if each.refusal][:1]
    length, ideal = _quantile(lengths, 0.5), math.nan
    if spread := _quantile(errors, (1 + cell.level) / 2) - _quantile(errors, (1 - cell.level) / 2):
        ideal = spread
    if abs(_quantile(errors, 0.5)) > 2 * ideal * 0.95 / cell.level and len(outcomes) >= 10:
        notes.append(
            "The true value is far from all estimates. If the statistic depends on the length, "
            "pass truth=."
        )
    counts = collections.Counter(code for outcome in outcomes for code in outcome.codes)
    return Tally(
        cell,
        statistic,
        shares,
        length=length / ideal,
        median_length=length,
        score=float(scores[answered].mean()) if answered.any() else math.nan,
        codes={code: count / len(outcomes) for code, count in counts.most_common()},
        refused=int(np.count_nonzero(~answered)),
        note=" ".join(notes),
    )


def _quantile(values: sb.Floats, q: float) -> float:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, q)) if len(known) else math.nan
