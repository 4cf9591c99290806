"""What a series shows: cycles, a trend, a unit root, long memory and persistent volatility."""

import math
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from serialboot import Floats
from serialboot_plugins.toolkit.cycles import (
    Cycles,
    choose_harmonics,
    distinct_periods,
    find_cycles,
)
from serialboot_plugins.toolkit.moments import block_means, standardize
from serialboot_plugins.toolkit.persistence import LongMemory, find_long_memory
from serialboot_plugins.toolkit.studentizers import Autoregressive
from serialboot_plugins.toolkit.unit_root import (
    MIN_LENGTH,
    WALK_ABOUT_LINE,
    UnitRoot,
    find_unit_root,
)
from serialboot_plugins.toolkit.volatility import Volatility, find_volatility, is_scale_family

_MIN_LENGTH_FOR_LONG_MEMORY, _MIN_LENGTH_FOR_GARCH = 50, 100
# The t ratio is far beyond the normal's quantiles, since persistent noise often passes for a trend.
_TREND_T, _TREND_SHARE = 5.0, 0.05
# About a line, a random walk stays within this multiple of the unit root's limit 99 times in 100.
_TREND_MARGIN = 1.5
_EXACT_LINE = 1e-6
# A longer series has the same long-run variance as the means of this many blocks.
_MAX_LENGTH_FOR_SIEVE = 2**16


@dataclass(frozen=True)
class LinearTrend:
    """The line's share of the variance. `exact` is a line or a single step, with no noise."""

    share: float
    exact: bool


@dataclass(frozen=True, eq=False)
class ColumnDiagnosis:
    """The findings for one column. Each is computed when it is first asked for.

    A finding is `None` if the column does not show it, or is too short to tell.

    Attributes:
        position: The column's place in the series.
        scores: Its values, with mean 0 and variance 1.
        times: Their times in steps from 0, if they are uneven.
        likely_periods: The periods that the calendar suggests.

    Examples:
        How many independent years are the Nile's hundred worth?

        >>> import serialboot as sb
        >>> round(diagnose(sb.datasets.nile()).columns[0].effective_size)
        19
    """

    position: int
    scores: Floats
    times: Floats | None = None
    likely_periods: tuple[float, ...] = ()

    @cached_property
    def cycles(self) -> Cycles | None:
        """Fixed cycles: their `periods`, their `share` of the variance, and if that is `strong`."""
        return find_cycles(self.scores, self.times, self.likely_periods)

    def harmonics(self, periods: Sequence[float]) -> tuple[float, ...]:
        """The frequencies, in cycles per step, that the column needs for these periods."""
        return choose_harmonics(self.scores, periods)

    @cached_property
    def without_cycles(self) -> "ColumnDiagnosis":
        """The seasonally adjusted column, whose trend and unit root no season hides."""
        if self.cycles is None:
            return self
        adjusted = self.cycles.rest + self._line[0] * self._line[1]
        return ColumnDiagnosis(self.position, standardize(adjusted)[0], self.times)

    @cached_property
    def trend(self) -> LinearTrend | None:
        """A clear line about which the column is stationary: its `share` of the variance."""
        slope, time = self._line
        if len(time) < MIN_LENGTH or slope**2 < _TREND_SHARE:
            return None
        if 1 - slope**2 < _EXACT_LINE or np.count_nonzero(np.diff(self.scores)) == 1:
            return LinearTrend(slope**2, exact=True)
        rest, _, sd = standardize(self.scores - slope * time)
        if find_unit_root(rest, WALK_ABOUT_LINE, _TREND_MARGIN):
            return None
        clear = abs(slope) > _TREND_T * sd * _std_error_of_mean(rest)
        return LinearTrend(slope**2, exact=False) if clear else None

    @cached_property
    def unit_root(self) -> UnitRoot | None:
        """That the column is as smooth as a random walk. A clean trend or a slow cycle is too."""
        return find_unit_root(self.scores)

    def unit_root_in_residuals(self, walk_squares: float) -> UnitRoot | None:
        """Likewise for the residuals of a fit, which are less smooth than the errors.

        Args:
            walk_squares: The sum of squares that the fit is expected to leave of a random walk
                with unit steps.
        """
        return find_unit_root(self.scores, len(self.scores) ** 2 / (2 * max(walk_squares, 1.0)))

    @cached_property
    def effective_size(self) -> float:
        """The number of independent values whose mean would be as precise as the column's."""
        variance = _std_error_of_mean(self.scores) ** 2
        return 1 / variance if variance else math.inf

    @cached_property
    def long_memory(self) -> LongMemory | None:
        """The `probability` of a fractional difference, and its likely size `d`."""
        long_enough = len(self.scores) >= _MIN_LENGTH_FOR_LONG_MEMORY
        return find_long_memory(self.scores) if long_enough else None

    @cached_property
    def two_sided(self) -> bool:
        """Whether the values are continuous and not one-sided, so that a model may scale them."""
        return is_scale_family(self.scores)

    @cached_property
    def volatility(self) -> Volatility | None:
        """Volatility that may persist: its `memory` in steps, and whether that is `clear`."""
        judged = len(self.scores) >= _MIN_LENGTH_FOR_GARCH and self.two_sided
        return find_volatility(self.scores) if judged else None

    @cached_property
    def _line(self) -> tuple[float, Floats]:
        """The correlation with time, and the standardized times."""
        n = len(self.scores)
        if self.times is None:
            time = np.arange((1 - n) / 2, n / 2) / math.sqrt((n * n - 1) / 12)
        else:
            time = standardize(self.times)[0]
        return float(time @ self.scores) / n, time


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """What `diagnose` returns.

    Attributes:
        columns: The findings for each column that varies.

    Examples:
        >>> import serialboot as sb
        >>> [column.unit_root for column in diagnose(sb.datasets.lynx()).columns]
        [None]
    """

    columns: tuple[ColumnDiagnosis, ...]

    @property
    def periods(self) -> tuple[float, ...]:
        """The periods of all the columns' cycles, from the shortest."""
        found = (column.cycles.periods for column in self.columns if column.cycles)
        return distinct_periods([period for periods in found for period in periods])


# By the identity of a read-only series. An entry holds no reference to it, and goes when it does.
_diagnoses: dict[int, dict[object, Diagnosis]] = {}


def diagnose(
    series: Floats, times: Floats | None = None, likely_periods: Sequence[float] = ()
) -> Diagnosis:
    """Examine a series, lazily. All the steps of a run that ask about its series share one answer.

    Args:
        series: The data, `(n[, columns])`.
        times: Their times in steps from 0, if they are uneven, as `at_times` is given them.
        likely_periods: Periods that need less evidence, such as 12 for monthly data.

    Returns:
        The findings, column by column.

    Examples:
        Are these sales seasonal?

        >>> sales = np.arange(60) % 12 + np.random.default_rng(1).normal(size=60)
        >>> diagnose(sales).periods
        (12,)
    """
    likely = tuple(likely_periods)
    if series.flags.writeable:
        return _diagnosis(series, times, likely)
    if (known := _diagnoses.get(id(series))) is None:
        known = _diagnoses.setdefault(id(series), {})
        weakref.finalize(series, _diagnoses.pop, id(series), None)
    key = likely, None if times is None else times.tobytes()
    return known.get(key) or known.setdefault(key, _diagnosis(series, times, likely))


def _diagnosis(series: Floats, times: Floats | None, likely: tuple[float, ...]) -> Diagnosis:
    scores, _, sd = standardize(series.reshape(len(series), -1))
    varying = sd.nonzero()[0].tolist()
    return Diagnosis(tuple(ColumnDiagnosis(k, scores[:, k], times, likely) for k in varying))


def _std_error_of_mean(values: Floats) -> float:
    means = block_means(values, _MAX_LENGTH_FOR_SIEVE)
    sieve = Autoregressive(round(len(means) ** 0.25))
    return float(sieve.from_influence(means[None, None], None)[0, 0])
