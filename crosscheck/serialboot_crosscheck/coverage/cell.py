"""What a coverage study is made of: a source of series, and a way to answer from one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import serialboot as sb


class Run(NamedTuple):
    """What one trial tells the method that is on trial."""

    seed: int
    n_resamples: int
    level: float

    @property
    def keywords(self) -> dict[str, Any]:
        """For `bootstrap`, `forecast` and the tests. The trials, not the resamples, are spread."""
        return {"n_resamples": self.n_resamples, "rng": self.seed, "workers": 1}


class Answer(NamedTuple):
    """An interval, a p-value, or both. The limits may be arrays, as a band's are."""

    low: Any = np.nan
    high: Any = np.nan
    estimate: Any = np.nan
    pvalue: float = np.nan


class Sample(NamedTuple):
    """Data with a truth of their own, such as a past with its future.

    Attributes:
        data: What the method gets.
        truth: As `Cell.truth`. It may hold several draws along a first axis, each of which counts.
        unit: The unit of the interval score. Without it there is no score.
    """

    data: Any
    truth: Any
    unit: float = np.nan


@dataclass(frozen=True)
class Cell:
    """One method on one process at one length. Lambdas are fine, also for a process pool.

    Attributes:
        statistic: The label of what is estimated or tested. With a tuple of labels, there is an
            answer, a truth and a row for each.
        process: The label of the process. Cells of one `process` and `n` get the same seeds.
        n: The series' length.
        source: A function of `(rng, n)` that returns data or a `Sample`, or a list of real ones.
        answer: A function of `(data, run)` that returns an `Answer`, such as `interval("mean")`.
        truth: What the interval should hold. Leave it out for a test.
        scheme: The label of the method.
        detail: What a row's title adds to that label, such as " (width 10)".
        promises: The range that the manual promises for a figure of `Tally`, by its name. Only a
            broken promise fails the command.
        level: The intervals' level. A test rejects at one minus this.
        band: Whether limits that are arrays must hold everywhere at once.
        warning: The code of the one warning that counts. By default all do.
        trials: A limit on the trials, for a method that is slow.
    """

    statistic: str | tuple[str, ...]
    process: str
    n: int
    source: Callable[[np.random.Generator, int], Any] | Sequence[Any]
    answer: Callable[[Any, Run], Answer | Sequence[Answer]]
    truth: Any = None
    scheme: str = "auto"
    promises: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    level: float = 0.95
    band: bool = False
    warning: str = ""
    trials: int | None = None
    detail: str = ""

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.statistic,) if isinstance(self.statistic, str) else self.statistic


def interval(
    statistic: Any,
    *,
    method: str = "auto",
    null: float | None = None,
    component: int = -1,
    **keywords: Any,
) -> Callable[[Any, Run], Answer]:
    """Answer with `bootstrap`'s interval for one component, and its p-value for any `null`."""

    def answer(data: Any, run: Run) -> Answer:
        result = sb.bootstrap(data, statistic, **run.keywords | keywords)
        found = [*result.interval(run.level, method=method), result.estimate]
        if null is not None:
            found.append(result.pvalue(null))
        return Answer(*(float(np.ravel(each)[component]) for each in found))

    return answer
