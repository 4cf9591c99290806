"""Romano and Wolf's step-down search for the models that beat a benchmark."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.comparison.advantages import advantages
from serialboot_plugins.comparison.outcome import Comparison
from serialboot_plugins.comparison.resampling import TIE, Options

# Stands for an infinite statistic, so that differences between two of them are defined.
_HUGE = 1e100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StepMResult(Comparison):
    """The outcome of `stepm`. It has the fields of `Comparison` too.

    Attributes:
        benchmark_loss: The benchmark's mean loss.
        statistics: That less each model's mean loss; if studentized, over its standard error.
        pvalues: Each model's p-value, adjusted for the search. It is superior at every level
            below one less this.
        level: The level of `superior`.

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 2.0, 0.5], (300, 3))
        >>> result = stepm(losses[:, 0], losses[:, 1:], n_resamples=200, rng=0)
        >>> result.superior, result.pvalues
        ([1], array([1., 0.]))
    """

    benchmark_loss: float
    statistics: Floats
    pvalues: Floats
    level: float

    @property
    def superior(self) -> list[Hashable]:
        """The models that beat the benchmark, in the order of the columns."""
        return self._chosen(self._columns()["superior"])

    @property
    def verdict(self) -> str:
        """The finding, in one line."""
        return (
            f"Better than the benchmark at level {self.level:g}: "
            f"{len(self.superior):,} of {len(self.models):,} models"
        )

    def _findings(self) -> dict[str, Any]:
        return {"level": self.level, "benchmark_loss": self.benchmark_loss}

    def _columns(self) -> dict[str, Any]:
        superior = self.pvalues < 1 - self.level
        return {"statistic": self.statistics, "pvalue": self.pvalues, "superior": superior}


@sb.Report.keeps_warnings
def stepm(
    benchmark: Any,
    models: Any,
    *,
    level: float = 0.95,
    studentize: bool = True,
    resampler: str | sb.Resampler = "auto",
    width: float | str | sb.Selector | sb.Width = "auto",
    n_resamples: int = 2000,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> StepMResult:
    """Find the models whose expected loss is below the benchmark's (Romano and Wolf 2005).

    A model is superior if its statistic, that of `spa_test`, is positive and exceeds the `level`
    quantile of the largest resampled statistic. Superior models are then set aside, and the step
    is repeated until it finds no more. The recentring is that of the consistent p-value (Hsu, Hsu
    and Kuan 2010).

    Args:
        benchmark: The benchmark's loss in each period. Smaller is better.
        models: The models' losses, as for `spa_test`.
        level: The probability that no model is wrongly called superior.
        studentize: Whether to divide by standard errors, which are found again in each resample.
        resampler: A scheme that draws by position. "auto" is the best calibrated that we know.
        width: A number, a selector or its name, or "auto". It is chosen for the differences in
            loss. With `Replay`, a number is the length of the blocks that were drawn.
        n_resamples: How many resamples to draw.
        rng: As for `bootstrap`.
        workers: As for `bootstrap`.
        executor: As for `bootstrap`.
        progress: As for `bootstrap`.

    Returns:
        The superior models, and each model's adjusted p-value.

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 1.1, 0.6, 0.5], (300, 4))
        >>> stepm(losses[:, 0], dict(zip("abc", losses.T[1:])), rng=0).superior
        ['b', 'c']
    """
    level = sb.checks.number("level", level, 0, 1, exclusive=True)
    options = Options(resampler, width, n_resamples, rng, workers, executor, progress)
    found = advantages(benchmark, models, studentize, options)
    pvalues = _step_down(found.statistics, found.replicates("consistent"))
    statistics = found.unit * found.statistics
    return StepMResult(statistics=statistics, pvalues=pvalues, level=level, **found.fields)


def _step_down(statistics: Floats, replicates: Floats) -> Floats:
    """Compare each model with the maximum over itself and all with smaller statistics."""
    order = np.argsort(statistics, kind="stable")
    maxima = np.maximum.accumulate(replicates[:, order].clip(-_HUGE, _HUGE), axis=1)
    shares = _share_above(statistics[order].clip(-_HUGE, _HUGE) - TIE, maxima)
    shares[statistics[order] <= TIE] = 1
    pvalues = np.empty(len(order))
    # The search stops at the first model that is not superior.
    pvalues[order] = np.maximum.accumulate(shares[::-1])[::-1]
    return pvalues


def _share_above(values: Floats, draws: Floats) -> Floats:
    """One less the level at which `np.quantile` of each column of `draws` reaches its value."""
    below = draws < values
    low = draws.max(axis=0, where=below, initial=-2 * _HUGE)
    high = draws.min(axis=0, where=~below, initial=2 * _HUGE)
    rank = below.sum(axis=0) - 1 + (values - low) / (high - low)
    return np.asarray(np.clip(1 - rank / (len(draws) - 1), 0, 1))
