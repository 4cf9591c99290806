"""The order of an autoregression, by an information criterion."""

import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import order_scores


@dataclass(frozen=True)
class _Criterion(sb.Selector):
    kinds = ("order",)

    max_order: int | None = None

    def __post_init__(self) -> None:
        if self.max_order is not None:
            object.__setattr__(self, "max_order", sb.checks.integer("max_order", self.max_order, 0))

    def penalty(self, n: int) -> float:
        """The penalty for each coefficient."""
        raise NotImplementedError

    def select(
        self,
        series: Floats,
        resampler: sb.Resampler,
        *,
        statistic: sb.Statistic,
        rng: np.random.Generator,
    ) -> sb.Selection:
        scores = order_scores(series, self.penalty(len(series)), self.max_order)
        return sb.Selection(
            int(scores.argmin()),
            candidates=np.arange(len(scores), dtype=np.float64),
            scores=scores - scores.min(),
            criterion=self.name.upper(),
        )


@dataclass(frozen=True)
class AIC(_Criterion):
    """The order whose Yule-Walker fit minimises Akaike's criterion, as R's `ar` chooses it.

    The criterion is `n log det(innovation covariance) + 2 * coefficients` (Akaike 1974).

    Attributes:
        max_order: The highest order tried. By default 10 log10(n), and at most n / (3 columns).

    Examples:
        >>> sb.select_width(np.log10(sb.datasets.lynx()), "ar_sieve", "aic").value
        11
    """

    name = "aic"

    def penalty(self, n: int) -> float:
        return 2.0


@dataclass(frozen=True)
class BIC(_Criterion):
    """The order whose Yule-Walker fit minimises Schwarz's criterion. It favours low orders.

    The criterion is `n log det(innovation covariance) + log(n) * coefficients` (Schwarz 1978).

    Attributes:
        max_order: The highest order tried. By default 10 log10(n), and at most n / (3 columns).

    Examples:
        >>> sb.select_width(np.log10(sb.datasets.lynx()), "ar_sieve", BIC(max_order=8)).value
        2
    """

    name = "bic"

    def penalty(self, n: int) -> float:
        return math.log(n)
