"""White's reality check, and Hansen's test of superior predictive ability."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.comparison.advantages import advantages
from serialboot_plugins.comparison.outcome import Comparison
from serialboot_plugins.comparison.resampling import TIE, Options


class PValues(NamedTuple):
    """The three p-values of Hansen (2005), by attribute, by name or by position.

    Attributes:
        lower: With every model that did worse than the benchmark taken to be worse.
        consistent: With only the clearly worse taken to be so.
        upper: With every model taken to be as good as the benchmark.

    Examples:
        >>> pvalues = PValues(0.02, 0.03, 0.05)
        >>> pvalues.lower, pvalues["consistent"], pvalues[2]
        (0.02, 0.03, 0.05)
    """

    lower: float
    consistent: float
    upper: float

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else tuple.__getitem__(self, key)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SPAResult(Comparison):
    """The outcome of `spa_test`. It has the fields of `Comparison` too.

    Attributes:
        benchmark_loss: The benchmark's mean loss.
        statistics: That less each model's mean loss; if studentized, over its standard error.

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 2.0, 0.5], (300, 3))
        >>> result = spa_test(losses[:, 0], losses[:, 1:], n_resamples=200, rng=0)
        >>> result.best, result.pvalues
        (1, PValues(lower=0.0, consistent=0.0, upper=0.0))
    """

    benchmark_loss: float
    statistics: Floats
    _pvalues: tuple[float, ...]

    @property
    def statistic(self) -> float:
        """The largest of `statistics`."""
        return float(self.statistics.max())

    @property
    def best(self) -> Hashable:
        """The model that has the largest statistic."""
        return self.models[int(self.statistics.argmax())]

    @property
    def pvalues(self) -> PValues:
        """`lower`, `consistent` and `upper`, which differ in how they treat poor models."""
        return PValues(*self._pvalues)

    @property
    def pvalue(self) -> float:
        """The consistent p-value. A small one is evidence that a model beats the benchmark."""
        return self.pvalues.consistent

    @property
    def verdict(self) -> str:
        """The finding, in one line."""
        lower, consistent, upper = self.pvalues
        return (
            f"Test that no model beats the benchmark: p = {consistent:.3g} "
            f"(lower {lower:.3g}, upper {upper:.3g})"
        )

    def _findings(self) -> dict[str, Any]:
        found = {"pvalue": self.pvalue, "pvalues": self.pvalues._asdict()}
        return found | {"benchmark_loss": self.benchmark_loss}

    def _columns(self) -> dict[str, Any]:
        return {"statistic": self.statistics}


@sb.Report.keeps_warnings
def spa_test(
    benchmark: Any,
    models: Any,
    *,
    studentize: bool = True,
    resampler: str | sb.Resampler = "auto",
    width: float | str | sb.Selector | sb.Width = "auto",
    n_resamples: int = 2000,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> SPAResult:
    """Test that no model has a lower expected loss than the benchmark (Hansen 2005).

    With d the benchmark's loss less a model's, the statistic is the largest over the models of
    mean(d) / se(mean(d)). A p-value is the share of resamples whose recentred statistic is at
    least as large, so it allows for the search over the models. `upper` centres every model at
    zero. `consistent` leaves out of that the models below -sqrt(2 log log n) standard errors, and
    `lower` all below zero.

    Args:
        benchmark: The benchmark's loss in each period. Smaller is better.
        models: The models' losses in the same periods: an array or frame with a column for each,
            or a mapping from names to series.
        studentize: Whether to divide by standard errors, which are found again in each resample.
            Without them, `pvalues.upper` is the reality check of White (2000).
        resampler: A scheme that draws by position. "auto" is the best calibrated that we know.
        width: A number, a selector or its name, or "auto". It is chosen for the differences in
            loss. With `Replay`, a number is the length of the blocks that were drawn.
        n_resamples: How many resamples to draw.
        rng: As for `bootstrap`.
        workers: As for `bootstrap`.
        executor: As for `bootstrap`.
        progress: As for `bootstrap`.

    Returns:
        The p-values, and each model's statistic.

    Examples:
        >>> import numpy as np
        >>> losses = np.random.default_rng(0).exponential([1.0, 1.1, 0.6, 1.0], (300, 4))
        >>> result = spa_test(losses[:, 0], losses[:, 1:], rng=0)
        >>> result.pvalue < 0.01, result.best
        (True, 1)
    """
    options = Options(resampler, width, n_resamples, rng, workers, executor, progress)
    found = advantages(benchmark, models, studentize, options)
    least = found.statistics.max() - TIE
    pvalues = tuple(
        float(np.mean(found.replicates(rule).max(axis=1) >= least)) for rule in PValues._fields
    )
    return SPAResult(statistics=found.unit * found.statistics, _pvalues=pvalues, **found.fields)
