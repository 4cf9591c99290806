"""The largest fall from a peak, column by column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import column_axes, to_rows

_FEWEST_JUDGED = 20


@dataclass(frozen=True)
class MaxDrawdown(sb.Statistic):
    """The largest fall of the cumulated returns from an earlier peak, as a positive number.

    The data are returns, not prices. The start counts as a peak. A drawdown grows with the time
    allowed, so an interval is for its expected value over a series of the data's length.

    Attributes:
        compound: By default returns are added, as suits log returns and profits, and the fall is in
            their units. With `True` they are simple returns, such as 0.01 for 1%, and the fall is
            a share of the peak.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("max_drawdown")([1, -2, 1, -3, 5])
        4.0
        >>> sb.get_statistic("max_drawdown", compound=True)([0.1, -0.5, -0.5, 0.2])
        0.75
    """

    name = "max_drawdown"
    fixed_length = True

    compound: bool = False

    def __post_init__(self) -> None:
        sb.checks.flag("compound", self.compound)

    @property
    def traits(self) -> sb.StatisticTraits:
        return replace(super().traits, risk=True)

    def bind(self, series: Floats) -> sb.Statistic:
        if self.compound and series.min() < -1:
            raise sb.InputError(
                f"compound=True needs simple returns of at least -1, got {series.min():g}. "
                "Divide percentages by 100, or leave compound out to add the returns."
            )
        rising = np.flatnonzero(np.atleast_1d(series.min(axis=0) > 0))
        if len(rising) and len(series) >= _FEWEST_JUDGED:
            sb.warn(
                f"{sb.describe_column(series, int(rising[0]))} is never negative, so its drawdown "
                "is 0. max_drawdown takes returns: for prices, pass the differences of their logs.",
                "prices_not_returns",
            )
        return self

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        return 0.0, 1.0 if self.compound else np.inf

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return column_axes(columns)

    def compute(self, batch: Floats) -> Floats:
        falls = _largest_falls(to_rows(batch), bool(self.compound))
        return falls.reshape(batch.shape[:1] + batch.shape[2:])


@sb.kernel
def _largest_falls(rows: Floats, compound: bool) -> Floats:
    largest = np.zeros(len(rows))
    for row in range(len(rows)):
        fall = worst = 0.0
        for change in rows[row]:
            # A model may draw a return below -1, which can only lose what is left.
            fall = max(fall - (max(change, -1.0) * (1 - fall) if compound else change), 0.0)
            worst = max(worst, fall)
        largest[row] = worst
    return largest
