"""What the default's rules are asked about, and what they have found."""

import functools
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.stretches import Stretches, measure_stretches

# A model costs time for every value of every resample. Blocks of sums do not.
_MOST_COLUMNS = 12
_LONGEST_MODELLED = 20_000


class Case:
    """One call of the default.

    Attributes:
        stationary: Whether the series shows no trend, season or unit root.
        warning: The first reason to doubt the interval. Later ones often follow from it.
    """

    def __init__(
        self,
        series: Floats,
        statistic: sb.Statistic,
        width: Any,
        nonstationary: sb.SerialbootWarning | None,
    ) -> None:
        self.series, self.statistic, self.width = series, statistic, width
        self.n = len(series)
        self.stationary = nonstationary is None
        self.warning = nonstationary

    def warn(self, message: sb.SerialbootWarning | None) -> None:
        self.warning = self.warning or message

    @functools.cached_property
    def columns(self) -> dict[int, Floats]:
        """The first few columns that vary, by position. Rules judge the series by these."""
        columns = self.series.reshape(self.n, -1).T[:_MOST_COLUMNS]
        return {k: column for k, column in enumerate(columns) if np.ptp(column) > 0}

    @property
    def few_columns(self) -> bool:
        return self.series.size // self.n <= _MOST_COLUMNS

    @property
    def fits_a_model(self) -> bool:
        """Whether a scheme may make new values: they cost time, and must not reach user code."""
        small = self.few_columns and self.n <= _LONGEST_MODELLED
        return small and not self.statistic.calls_user_code

    @functools.cached_property
    def stretches(self) -> Stretches | None:
        return measure_stretches(self.series, self.statistic)

    def describe(self, column: int) -> str:
        return sb.describe_column(self.series, column)
