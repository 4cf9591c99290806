"""One call of the default, and what is measured for it. Each measurement is made at most once."""

from functools import cached_property
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.dependence import Dependence, dependence_on_time
from serialboot_plugins.auto.influence import Influence, measure_influence, own_influence
from serialboot_plugins.toolkit import diagnose

MIN_LENGTH = 20
# A model costs time for every value of every resample, and adds nothing once blocks are many.
ALWAYS_MODELLED, _MAX_VALUES_MODELLED, _PLENTY_OF_EPISODES = 10_000, 1_000_000, 1000


class Case:
    """The arguments of `Auto.plan`. `width` is `None` unless the user gave one."""

    def __init__(
        self, series: Floats, statistic: sb.Statistic, width: Any, times: Floats | None
    ) -> None:
        self.series, self.statistic, self.width, self.times = series, statistic, width, times
        self.n, self.traits = len(series), statistic.traits
        self.columns = diagnose(series, times).columns

    @cached_property
    def estimate(self) -> Floats:
        found = self.statistic.of_rows(self.series, np.arange(self.n)).ravel()
        return found if np.isfinite(found).all() else np.nan_to_num(found)

    @cached_property
    def terms(self) -> sb.Terms | None:
        """The user's code gets plain series, so its terms do not count."""
        usable = "terms" in self.statistic.inputs and not self.traits.calls_user_code
        with np.errstate(all="ignore"):
            return self.statistic.terms(self.series) if usable else None

    @cached_property
    def dependence(self) -> Dependence:
        if self.terms is not None:
            return Dependence.NONE if self.terms.pointwise else Dependence.ORDER
        found = dependence_on_time(self.series, self.statistic)
        return min(found, Dependence.ORDER) if self.traits.risk else found

    @cached_property
    def influence(self) -> Influence | None:
        # Joins between blocks disturb a statistic of lags, unless its terms are resampled.
        joins = self.dependence > Dependence.NONE and self.terms is None
        own = own_influence(self.series, self.statistic, joins=joins)
        return own or measure_influence(self.series, self.statistic, joins=joins)

    @cached_property
    def by_column(self) -> bool:
        """Whether each component depends on one column, and each column has its components."""
        if (count := self.series[0].size) == 1:
            return True
        names = tuple(f"column {k}" for k in range(count))
        return sum(axis.values == names for axis in self.statistic.axes(names)) == 1

    @property
    def model_may_pay(self) -> bool:
        """Whether the series is short enough, beside its dependence, for a model to beat blocks."""
        if self.traits.calls_user_code or self.series.size > _MAX_VALUES_MODELLED:
            return False
        if self.n <= ALWAYS_MODELLED:
            return self.n >= MIN_LENGTH
        found = self.influence
        return found is not None and self.n < _PLENTY_OF_EPISODES * found.reach

    def describe(self, column: int) -> str:
        return sb.describe_column(self.series, column)
