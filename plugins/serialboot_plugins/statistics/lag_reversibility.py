"""The share of rises over each lag, which measures time irreversibility."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import check_lags, lag_array, require_pairs
from serialboot_plugins.toolkit import column_axes, from_rows, to_rows


@dataclass(frozen=True)
class LagReversibility(sb.Statistic):
    """The share of rises among the changes over each lag: 1/2 for a time-reversible series.

    Ties are left out of the divisor (Paparoditis and Politis 2002a, section 4.2).

    Attributes:
        lags: A count, for lags 1 to it, or a list of lags.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("lag_reversibility")([1, 2, 2, 3, 4, 0])
        array([0.75])
    """

    name = "lag_reversibility"

    lags: int | Sequence[int] = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "lags", check_lags(self.lags, lowest=1))

    def _lags_within(self, n: int) -> Integers:
        lags = lag_array(self.lags)
        require_pairs(self.name, n, int(lags.max()), 1)
        return lags

    def parameter_range(self, series: Floats) -> tuple[float, float]:
        return 0.0, 1.0

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        lags = tuple(lag_array(self.lags).tolist())
        return (sb.Axis("lag", lags, reference=0.5), *column_axes(columns))

    def compute(self, batch: Floats) -> Floats:
        return from_rows(_shares(to_rows(batch), self._lags_within(batch.shape[1])), batch)

    def fast_path(self, series: Floats) -> None:
        return None  # It needs pointwise terms, which these are not, so do not build them.

    def weighted(self, series: Floats, weights: Floats) -> None:
        return None

    def terms(self, series: Floats) -> sb.Terms:
        indicators = np.stack(self._rises_and_changes(series[None]), axis=2)[0]
        combine = functools.partial(_ratio, indicators.shape[2:])
        return sb.Terms(indicators.reshape(len(series), -1), combine)

    def influence(self, batch: Floats) -> Floats:
        rises, changes = self._rises_and_changes(batch)
        changed = changes.mean(axis=1, keepdims=True)
        return np.asarray((rises - changes * rises.mean(axis=1, keepdims=True) / changed) / changed)

    def _rises_and_changes(self, batch: Floats) -> tuple[Floats, Floats]:
        """Indicators `(count, time, lags[, columns])`. Beyond the end they are 0, as for a tie."""
        lags = self._lags_within(batch.shape[1])
        sb.require_memory(48 * batch.size * len(lags), f"{self.name}'s terms", "Use fewer lags.")
        rises, changes = np.zeros((2, *batch.shape[:2], len(lags), *batch.shape[2:]))
        for k, lag in enumerate(lags):
            rises[:, :-lag, k] = batch[:, lag:] > batch[:, :-lag]
            changes[:, :-lag, k] = batch[:, lag:] != batch[:, :-lag]
        return rises, changes


@sb.kernel
def _shares(rows: Floats, lags: Integers) -> Floats:
    shares = np.empty((len(rows), len(lags)))
    for row in range(len(rows)):
        for k in range(len(lags)):
            before, now, rises, changes = rows[row], rows[row, lags[k] :], 0, 0
            for t in range(len(now)):
                rises += now[t] > before[t]
                changes += now[t] != before[t]
            shares[row, k] = rises / changes
    return shares


def _ratio(shape: tuple[int, ...], means: Floats) -> Floats:
    means = means.reshape(len(means), 2, *shape)
    return np.asarray(means[:, 0] / means[:, 1])
