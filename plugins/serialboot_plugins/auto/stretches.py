"""How much each stretch of the series moves the statistic."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.toolkit.moments import standardize

_STRETCHES = 20
_SHORTEST = 2
# By chance, 20 values correlate this highly once in 100 times.
_FOLLOWS = 0.56


@dataclass(frozen=True)
class Stretches:
    """The statistic with each stretch in turn replaced by a typical one: a block jackknife.

    Attributes:
        rows: The positions of each stretch, `(stretches, length)`.
        estimate: The statistic of the data, flattened.
        values: The statistic without each stretch, `(stretches, components)`.
        rotated: The statistic with the series' halves swapped.
    """

    rows: Integers
    estimate: Floats
    values: Floats
    rotated: Floats

    @property
    def effects(self) -> Floats:
        """What each stretch adds to the statistic. Each component's squares sum to 1, or to 0."""
        return np.asarray(-standardize(self.values)[0] / np.sqrt(len(self.values)))

    @property
    def std_error(self) -> Floats:
        return np.asarray(standardize(self.values)[2] * np.sqrt(len(self.values)))

    @property
    def skewness(self) -> Floats:
        """That of the estimate, as a sum of the effects."""
        return np.asarray((self.effects**3).sum(axis=0))

    def follow_level(self, column: Floats) -> bool:
        """Whether the statistic moves with the column's local mean, wherever in time that lies."""
        timeless = (np.abs(self.rotated - self.estimate) <= self.std_error).all()
        return bool(timeless) and self._follow(column[self.rows].mean(axis=1))

    def follow_spread(self, column: Floats) -> bool:
        """Whether the statistic moves with the column's local variance."""
        return self._follow((standardize(column)[0][self.rows] ** 2).mean(axis=1))

    def _follow(self, feature: Floats) -> bool:
        correlations = standardize(feature)[0] @ self.effects / np.sqrt(len(feature))
        return bool(np.abs(correlations).max() > _FOLLOWS)


def measure_stretches(series: Floats, statistic: sb.Statistic) -> Stretches | None:
    """`None` if the series is too short, or the statistic fails on one of the altered copies."""
    n = len(series)
    if n < _STRETCHES * _SHORTEST:
        return None
    length = n // _STRETCHES
    rows = np.linspace(0, n - length, _STRETCHES).round().astype(int)[:, None] + np.arange(length)
    sizes = np.abs(standardize(series.reshape(n, -1))[0]).max(axis=1)[rows].max(axis=1)
    # Rounded, so that the data's units cannot break a tie.
    typical = rows[np.argsort(sizes.round(6), kind="stable")[_STRETCHES // 2]]

    def without(stretch: Integers) -> Floats:
        positions = np.arange(n)
        positions[stretch] = typical
        return statistic.of_rows(series, positions).ravel()

    try:
        with np.errstate(all="ignore"), sb.muted():
            values = np.array([without(stretch) for stretch in rows])
            rotated = statistic.of_rows(series, np.roll(np.arange(n), n // 2)).ravel()
    except Exception:  # The copies are our own, so a failure on one is not the user's.
        return None
    estimate = values[(rows[:, 0] == typical[0]).argmax()]
    # Rounding alone must not pass for an effect.
    values = np.where(np.abs(values - estimate) > 1e-12 * np.abs(estimate), values, estimate)
    return Stretches(rows, estimate, values, rotated) if np.isfinite(values).all() else None
