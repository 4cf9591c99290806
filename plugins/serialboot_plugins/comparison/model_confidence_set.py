"""The set of models that cannot be told from the best."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.long_blocks import LongBlocks
from serialboot_plugins.comparison.elimination import by_max, by_range
from serialboot_plugins.comparison.losses import Losses, read_losses
from serialboot_plugins.comparison.outcome import Comparison
from serialboot_plugins.comparison.resampling import NEGLIGIBLE, Options, Resampling
from serialboot_plugins.comparison.studentized_steps import studentized_tests

_METHODS = {"range": by_range, "max": by_max}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConfidenceSetResult(Comparison):
    """The outcome of `model_confidence_set`. It has the fields of `Comparison` too.

    Attributes:
        pvalues: Each model's p-value. It is in the set at every level of one less this, or more.
        level: The level of `included`.
        method: "range" or "max".

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 2.0, 0.5], (300, 3))
        >>> result = model_confidence_set(losses, n_resamples=200, rng=0)
        >>> result.included, result.excluded
        ([2], [0, 1])
    """

    pvalues: Floats
    level: float
    method: str

    @property
    def included(self) -> list[Hashable]:
        """The models in the set, in the order of the columns."""
        return self._chosen(self._columns()["included"])

    @property
    def excluded(self) -> list[Hashable]:
        """The other models."""
        return self._chosen(~self._columns()["included"])

    @property
    def verdict(self) -> str:
        """The finding, in one line."""
        return (
            f"Model confidence set at level {self.level:g}: "
            f"{len(self.included):,} of {len(self.models):,} models"
        )

    def _findings(self) -> dict[str, Any]:
        return {"level": self.level, "method": self.method}

    def _columns(self) -> dict[str, Any]:
        # In floating point, 1 - 0.95 is above 0.05.
        return {"pvalue": self.pvalues, "included": self.pvalues >= (1 - self.level) * (1 - 1e-9)}


@sb.Report.keeps_warnings
def model_confidence_set(
    losses: Any,
    *,
    level: float = 0.9,
    method: str = "range",
    studentize: bool | None = None,
    resampler: str | sb.Resampler = "auto",
    width: float | str | sb.Selector | sb.Width = "auto",
    n_resamples: int = 2000,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> ConfidenceSetResult:
    """Find a set of models that holds the best ones (Hansen, Lunde and Nason 2011).

    It tests that all models have the same expected loss, drops the worst, and repeats. A model's
    p-value is the largest of the tests up to its own. Models with identical losses count once
    and share a p-value. One that is worse than another by a constant gets 0.

    Args:
        losses: The loss of each model in each period: an array or frame with a column for each,
            or a mapping from names to series. Smaller is better.
        level: The probability that the set holds all the models of least expected loss.
        method: "range" tests by the largest t-ratio of the difference between two models. "max"
            tests by the largest t-ratio of one model's loss less the average of those left.
        studentize: `True` finds the standard errors again in each resample, which keeps the level
            with many models. `False` takes them once from the replicates, as the paper and arch
            do. By default `True`, except on the given resamples of a `Replay`.
        resampler: A scheme that draws by position. "auto" is the best calibrated that we know.
        width: A number, a selector or its name, or "auto". It is chosen for the differences in
            loss. With `Replay`, a number is the length of the blocks that were drawn.
        n_resamples: How many resamples to draw.
        rng: As for `bootstrap`.
        workers: As for `bootstrap`.
        executor: As for `bootstrap`.
        progress: As for `bootstrap`.

    Returns:
        The models in the set, and every model's p-value.

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 2.0, 1.0, 1.6], (300, 4))
        >>> model_confidence_set(losses, rng=0).included
        [0, 2]
    """
    level = sb.checks.number("level", level, 0, 1, exclusive=True)
    eliminate = _METHODS[sb.checks.choice("method", method, _METHODS)]
    options = Options(resampler, width, n_resamples, rng, workers, executor, progress)
    insisted = studentize is not None
    studentize = sb.checks.flag("studentize", studentize if insisted else True)
    table = read_losses("losses", losses)
    if len(table.names) < 2:
        raise sb.InputError("losses has one column, and a confidence set needs two models or more")
    count = len(table.names)
    sb.require_memory(40 * count**2, f"the pairs of {count:,} models", "Compare fewer models.")
    mean_losses = table.values.mean(axis=0)
    leaders, worse = _parallel_models(table, mean_losses)
    distinct = np.unique(leaders)

    # Only differences matter. The losses' common part would mislead the choice of the width.
    best = distinct[mean_losses[distinct].argmin()]
    differences = table.values[:, distinct] - table.values[:, [best]]
    labels = [f"models {table.names[j]!r} and {table.names[best]!r}" for j in distinct]
    selector = "politis_white" if studentize else LongBlocks(volatility=False)
    resampling = Resampling(differences, labels, options, selector, studentize)
    unit = resampling.sd.max() or 1.0
    means, scales = differences.mean(axis=0) / unit, resampling.sd / unit
    floor = max(NEGLIGIBLE * scales.min(where=scales > 0, initial=1.0), 1e-100)
    # Shorter resamples cannot be studentized, and their run warns of that.
    if studentize and (insisted or (resampling.full_length and not resampling.given)):
        order, tests = studentized_tests(resampling, means, scales, method, floor)
    else:
        deviations = np.ascontiguousarray((resampling.deviations(resampling.means()) * scales).T)
        order, tests = eliminate(means, deviations, floor)
    pvalues = np.empty(len(leaders))
    pvalues[distinct[order]] = np.maximum.accumulate(tests)
    return ConfidenceSetResult(
        models=table.names,
        mean_losses=mean_losses,
        pvalues=np.where(worse, 0.0, pvalues[leaders]),
        level=level,
        method=method,
        **resampling.fields(),
    )


def _parallel_models(table: Losses, means: Floats) -> tuple[Integers, Any]:
    """For each model, the best that differs from it by a constant, and whether that is better."""
    values, rounding = table.values, table.rounding
    leaders, worse = np.arange(len(means)), np.zeros(len(means), bool)
    # Only columns with the same weighted sum of their changes need to be compared in full.
    moves = np.cos(np.arange(len(values) - 1)) @ np.diff(values, axis=0) / len(values)
    found = np.zeros(len(means), bool)
    if (np.diff(np.sort(moves)) > 2 * rounding.max()).all():
        return leaders, worse
    for model in np.argsort(means, kind="stable"):
        allowed = np.maximum(rounding, rounding[model])
        for other in np.flatnonzero(found & (np.abs(moves - moves[model]) <= 2 * allowed)):
            gaps = values[:, model] - values[:, other]
            if np.ptp(gaps) <= allowed[other]:
                leaders[model], worse[model] = other, gaps.mean() > allowed[other]
                break
        else:
            found[model] = True
    return leaders, worse
