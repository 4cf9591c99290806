"""The influence series of any statistic: to first order, the statistic moves as its mean does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.auto.dependence import on_rows
from serialboot_plugins.toolkit import Persistence, block_means, standardize, weigh_persistence

# With those that test for position, these stay within 300 calls of a function.
_MAX_REPLACEMENTS, _INDEPENDENT_RESAMPLES = 200, 30
# Influence values that predict the statistic on resamples this well may stand in for it.
_MIN_CORRELATION = 0.6
# A longer series is judged by the means of its blocks.
_MAX_LENGTH = 8192
_MIN_LENGTH, _SKEWNESS_REACHES = 8, 3


@dataclass(frozen=True, eq=False)
class Influence:
    """A statistic's influence series, and what follows from it for each component.

    Attributes:
        values: `(length, components)`. A component that is not finite has zeros.
        rows_each: How many rows each value stands for.
        exact: Whether the statistic's error is the mean of these. If not, they show its skewness
            and any lasting memory, and the resamples alone give its size.
        independent_error: For measured values, the standard error on independent rows.
        resampled: For measured values, the statistic on a few resamples of independent rows.
    """

    values: Floats
    rows_each: int = 1
    exact: bool = True
    independent_error: Floats | None = None
    resampled: Floats | None = None

    @cached_property
    def _standardized(self) -> tuple[Floats, Floats, Floats]:
        return standardize(block_means(self.values, _MAX_LENGTH))

    @property
    def scores(self) -> Floats:
        """`(components, length)`, standardized. A long series is held as the means of blocks."""
        return self._standardized[0].T

    @property
    def step(self) -> int:
        """How many rows each score stands for."""
        return self.rows_each * -(-len(self.values) // _MAX_LENGTH)

    @property
    def varies(self) -> np.ndarray:
        return self._standardized[2] > 0

    @cached_property
    def persistence(self) -> Persistence:
        return weigh_persistence(self.scores)

    @cached_property
    def ratio(self) -> Floats:
        """How many of the values carry the information of one independent one."""
        if (each := self.step // self.rows_each) == 1:
            return self.persistence.ratio
        share = self._standardized[2] / np.maximum(standardize(self.values)[2], 1e-300)
        return np.asarray(self.persistence.ratio * each * share**2)

    @cached_property
    def reach(self) -> float:
        """The same in rows, for the most persistent component."""
        return 1 + max(float(self.ratio.max()) - 1, 0) * self.rows_each

    @property
    def std_error(self) -> Floats:
        return np.asarray(
            self._standardized[2] * np.sqrt(self.persistence.ratio / len(self.scores.T))
        )

    def block_sums(self, width: int) -> Floats:
        """The sum of the scores in each circular block, `(components, length)`."""
        scores = self.scores
        running = np.concatenate([scores, scores[:, :width]], axis=1).cumsum(axis=1)
        return np.asarray(running[:, width:] - running[:, :-width])

    @property
    def skewness(self) -> Floats:
        """That of the estimate, as a sum of nearly independent blocks."""
        length = self.scores.shape[1]
        width = max(1, min(round(_SKEWNESS_REACHES * self.persistence.ratio.max()), length // 20))
        sums = self.block_sums(width)
        squares = sums * sums
        second, third = squares.sum(axis=1) / length, (squares * sums).sum(axis=1) / length
        return np.asarray(third / (second + 1e-12) ** 1.5 * (width / length) ** 0.5)


def own_influence(series: Floats, statistic: sb.Statistic, *, joins: bool) -> Influence | None:
    """The values that the statistic itself gives, if any. `joins` disturb it on resamples."""
    with np.errstate(all="ignore"):
        found = statistic.influence(series[None])
    if found is None or (length := found.shape[1]) < _MIN_LENGTH:
        return None
    rows_each = len(series) // length if joins else 1
    return Influence(_finite(found[0].reshape(length, -1)), rows_each, not joins)


def measure_influence(series: Floats, statistic: sb.Statistic, *, joins: bool) -> Influence | None:
    """Replace each row or stretch in turn by the middle one, and see how the statistic moves.

    The copies hold observed rows and have the data's length, which every function can take.
    """
    if (n := len(series)) < _MIN_LENGTH:
        return None
    columns = series.reshape(n, -1)
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    # A replacement makes two joins, which would drown a short stretch's effect on lags.
    step = max(-(-n // _MAX_REPLACEMENTS), min(n // 25, 10) * joins)
    if step > 1 and columns.shape[1] == 1 and not joins:
        values, step = _by_value(series, statistic, columns[:, 0]), 1
    else:
        values = _effects(series, statistic, np.arange(0, n - step + 1, step), step)
        if (
            values is not None
            and step > 1
            and (rows := _by_moments(columns, values, step)) is not None
        ):
            values, step = rows, 1
    if values is None:
        return None
    draws = np.random.default_rng(0).integers(n, size=(_INDEPENDENT_RESAMPLES, n), dtype=np.int32)
    if (drawn := on_rows(series, statistic, draws)) is None:
        return Influence(values, step, exact=False)
    actual, _, error = standardize(_finite(drawn))
    if joins or step > 1:
        return Influence(values, step, not joins, error, _finite(drawn))
    predicted, _, spread = standardize(np.array([values[rows].mean(axis=0) for rows in draws]))
    # A quantile's effects have the right pattern, but their size rests on one gap between values.
    values = values * np.divide(error, spread, out=np.ones_like(error), where=spread > 0)
    exact = ((actual * predicted).mean(axis=0) > _MIN_CORRELATION) | (error == 0)
    error = np.where(exact, standardize(values)[2] / np.sqrt(n), error)
    return Influence(values, 1, bool(exact.all()), error, _finite(drawn))


def _effects(series: Floats, statistic: sb.Statistic, starts: Integers, step: int) -> Floats | None:
    """The pseudo-value of each stretch, but for a constant."""
    n = len(series)

    def replaced(start: int) -> Integers:
        rows = np.arange(n)
        rows[start : start + step] += (n - step) // 2 - start
        return rows

    if (found := on_rows(series, statistic, map(replaced, starts))) is None:
        return None
    found = _finite(found)
    changes = np.median(found, axis=0) - found
    # Rounding alone must not pass for an effect.
    return np.where(np.abs(changes) > 1e-13 * np.abs(found), changes * (n / step), 0.0)


def _by_value(series: Floats, statistic: sb.Statistic, column: Floats) -> Floats | None:
    """Where a row's effect follows from its value, interpolate between a few of them."""
    # Denser in the tails, where the effects change fastest.
    places = (1 - np.cos(np.linspace(0, np.pi, _MAX_REPLACEMENTS))) / 2
    rows = np.argsort(column, kind="stable")[(places * (len(column) - 1)).round().astype(int)]
    knots, first = np.unique(column[rows], return_index=True)
    if (effects := _effects(series, statistic, rows[first], 1)) is None:
        return None
    return np.column_stack([np.interp(column, knots, each) for each in effects.T])


def _by_moments(columns: Floats, effects: Floats, step: int) -> Floats | None:
    """Each row's own effect, if the columns and their squares explain those of the stretches."""
    scores = standardize(columns)[0]
    if 4 * scores.shape[1] > len(effects):
        return None
    features = np.column_stack([scores, scores**2])
    means = block_means(features[: len(effects) * step], len(effects))
    target, _, unit = standardize(effects)
    slopes = np.linalg.lstsq(means - means.mean(axis=0), target, rcond=1e-9)[0]
    explained = (means @ slopes - target).var(axis=0).max() < 0.01
    return features @ slopes * unit if explained else None


def _finite(values: Floats) -> Floats:
    finite = np.isfinite(values).all(axis=0)
    return values if finite.all() else np.where(finite, values, 0.0)
