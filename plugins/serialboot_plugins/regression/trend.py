"""The slope of a series, and its smooth trend."""

import dataclasses
import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.smoothness import check_df, choose_df
from serialboot_plugins.regression.theil_sen import PairSlopes
from serialboot_plugins.regression.time_design import (
    Period,
    check_period,
    periods_of,
    smooth_columns,
    time_design,
    times_of,
)
from serialboot_plugins.regression.trend_residual import RobustTrendResidual, TrendResidual
from serialboot_plugins.toolkit import column_axes, from_rows, to_rows

# With less than this share of time's variance left by the seasons, there is no slope to find.
_CONFOUNDED = 1e-9


@dataclass(frozen=True)
class _OfTime(sb.Statistic):
    """A least-squares fit on time, beside any seasons. It is a weighted sum of the series."""

    fixed_length = True
    # The data's times if they are uneven, and their number once the statistic is bound.
    _times: ClassVar[Floats | None] = None
    _n: ClassVar[int] = 0

    period: Period = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", check_period(self.period))

    @property
    def traits(self) -> sb.StatisticTraits:
        timed = self._scheme if self._times is None else self._scheme.at_times(self._times)
        return dataclasses.replace(super().traits, weights=self._weights, scheme=timed)

    @property
    def _scheme(self) -> TrendResidual:
        """The scheme that keeps what is fitted."""
        raise NotImplementedError

    def _weights(self, series: Floats) -> Floats:
        return self.response_weights(len(series))

    def _with(self, times: Floats | None, n: int, **options: Any) -> Self:
        copy = dataclasses.replace(self, **options)
        vars(copy).update(_times=times, _n=n)
        return copy

    def at_times(self, times: Floats) -> Self:
        return self._with(times, len(times))

    def _factors(self, n: int) -> tuple[Floats, Floats]:
        """Weights `(k, n)` that give k coefficients, and the map `(..., k)` to the result."""
        return self._own_factors if n == self._n else self._solve(times_of(self._times, n))

    @functools.cached_property
    def _own_factors(self) -> tuple[Floats, Floats]:
        return self._solve(times_of(self._times, self._n))

    def _solve(self, times: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _net_of_seasons(self, times: Floats, columns: Floats) -> Floats:
        """The columns as rows, less what the seasons explain of them (Frisch and Waugh)."""
        return time_design(times, columns[:, :0], self.period).residuals(columns.T)

    def response_weights(self, n: int) -> Floats:
        """The weights `(..., n)` whose product with a series is the statistic."""
        weights, combination = self._factors(n)
        return combination @ weights


@dataclass(frozen=True)
class Trend(_OfTime):
    """The slope of each column, for one step of time.

    It is b in `x[t] = a + b t + season[t] + error[t]`. A step is the usual interval between
    observations, and t follows any gaps in the data.

    Attributes:
        period: The length of a seasonal cycle to allow for, or a list of them.
        method: "least_squares", or "theil_sen" for Sen's slope, which outliers hardly move. That
            is the median slope between all pairs of observations, or with a period between those
            in the same season (Hirsch, Slack and Smith 1982). Of several periods it takes the
            longest.

    Examples:
        By how much did the Nile's flow fall each year?

        >>> import serialboot as sb
        >>> round(sb.get_statistic("trend")(sb.datasets.nile()), 3)
        -2.714
        >>> sb.get_statistic("trend", method="theil_sen")(sb.datasets.nile())
        -2.6
    """

    name = "trend"

    method: str = "least_squares"

    def __post_init__(self) -> None:
        super().__post_init__()
        sb.checks.choice("method", self.method, ("least_squares", "theil_sen"))

    @property
    def _of_pairs(self) -> bool:
        return self.method == "theil_sen"

    @property
    def traits(self) -> sb.StatisticTraits:
        traits = super().traits
        return dataclasses.replace(traits, weights=None) if self._of_pairs else traits

    @property
    def _scheme(self) -> TrendResidual:
        return (RobustTrendResidual if self._of_pairs else TrendResidual)(period=self.period)

    def bind(self, series: Floats) -> "Trend":
        return self._with(self._times, len(series))

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return column_axes(columns)

    def _solve(self, times: Floats) -> tuple[Floats, Floats]:
        net = self._net_of_seasons(times, times[:, None])
        if (squares := float((net**2).sum())) <= _CONFOUNDED * len(times) * times.var():
            raise sb.InputError(
                f"{len(times)} observations cannot tell a slope from seasons of period "
                f"{self.period}. Use a longer series."
            )
        return net / squares, np.ones(1)

    def terms(self, series: Floats) -> sb.Terms:
        """The slope plus each weighted residual, which is the form that Newey and West use.

        For Sen's slope, ranks take the place of both factors.
        """
        n, rows = len(series), to_rows(series[None])
        times, slopes = times_of(self._times, n), self.compute(series[None]).reshape(-1)
        if self._of_pairs:
            scores = np.array(list(map(self._pairs(n).influence, rows, slopes)))
        else:
            residuals = time_design(times, times[:, None], self.period).residuals(rows)
            scores = n * self.response_weights(n) * residuals
        values = slopes + scores.T
        return sb.Terms(
            values, operator.methodcaller("reshape", -1, *series.shape[1:]), linear=True
        )

    def compute(self, batch: Floats) -> Floats:
        if self._of_pairs:
            slopes = self._pairs(batch.shape[1]).medians(to_rows(batch))
            return slopes.reshape(len(batch), *batch.shape[2:])
        (weights,), _ = self._factors(batch.shape[1])
        return np.asarray(np.einsum("ct...,t->c...", batch - batch[:, :1], weights))

    def fast_path(self, series: Floats) -> None:
        return None  # Saves building terms that are not pointwise.

    def _pairs(self, n: int) -> PairSlopes:
        return self._own_pairs if n == self._n else self._find_pairs(n)

    @functools.cached_property
    def _own_pairs(self) -> PairSlopes:
        return self._find_pairs(self._n)

    def _find_pairs(self, n: int) -> PairSlopes:
        times, period = times_of(self._times, n), max(periods_of(self.period), default=1)
        pairs = PairSlopes(times, np.floor(times % period).astype(np.int64))
        if not pairs.count:
            raise sb.InputError(
                f"no two of the {n} observations are in the same season of period {period}, so "
                "they have no slope. Use a longer series."
            )
        return pairs

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_own_pairs"}


@dataclass(frozen=True)
class SmoothTrend(_OfTime):
    """A smooth curve through each column, net of any seasons. `band()` covers all of it at once.

    It is the least-squares fit of a line and the half waves `sin(j pi t / T)`, j < df, which
    behave as natural splines do.

    Attributes:
        period: The length of a seasonal cycle to allow for, or a list of them.
        df: The number of coefficients, of which a line has 1. By default somewhat more than
            Schwarz's criterion picks, so that the curve's bias is small.
        points: The curve is given at every observation, or at this many, evenly spread.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("smooth_trend", df=1, points=2)([1.0, 2.0, 3.0, 4.0]).round(9).tolist()
        [1.0, 4.0]
    """

    name = "smooth_trend"

    df: int | str = "auto"
    points: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "df", check_df(self.df))
        object.__setattr__(self, "points", sb.checks.integer("points", self.points, 2))

    @property
    def _scheme(self) -> TrendResidual:
        return TrendResidual("smooth", self.period, df=self.df)

    def bind(self, series: Floats) -> "SmoothTrend":
        n, df = len(series), self.df
        times = times_of(self._times, n)
        if not isinstance(df, int):
            df = choose_df(series, times, self.period)
        if df >= n:
            raise sb.InputError(f"df is {df}, but {n} observations allow at most {n - 1}")
        return self._with(self._times, n, df=df)

    @functools.cached_property
    def _grid(self) -> Floats:
        """The times at which the curve is given. They include the first and the last."""
        positions = np.linspace(0, self._n - 1, min(self._n, self.points)).round().astype(int)
        return np.asarray(times_of(self._times, self._n)[positions])

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return sb.Axis("time", tuple(self._grid.tolist())), *column_axes(columns)

    def _solve(self, times: Floats) -> tuple[Floats, Floats]:
        n, df = len(times), int(self.df)
        columns = smooth_columns(times, df)
        slopes = np.linalg.pinv(self._net_of_seasons(times, columns).T, rtol=1e-10)
        curves = smooth_columns(self._grid, df) - columns.mean(axis=0)
        return np.vstack([np.full(n, 1 / n), slopes]), np.insert(curves, 0, 1.0, axis=1)

    def compute(self, batch: Floats) -> Floats:
        (weights, curves), rows = self._factors(batch.shape[1]), to_rows(batch)
        coefficients = np.einsum("ct,kt->ck", rows - rows[:, :1], weights)
        return from_rows(rows[:, :1] + np.einsum("ck,pk->cp", coefficients, curves), batch)
