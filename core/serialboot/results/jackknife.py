"""The acceleration of the BCa interval, by deleting blocks."""

import itertools
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError
from serialboot.results.distribution import ratio
from serialboot.stored import Storable

# Longer blocks estimate the same skewness, so long series need no more deletions than this.
_MOST_BLOCKS = 1000
_FEWEST_BLOCKS = 3


class Jackknife(Storable):
    """Holds on to the data and the statistic, since only BCa needs this work."""

    def __init__(self, statistic: Statistic | None, series: Floats, span: int) -> None:
        self._statistic = statistic
        self._series = series
        self._span = span
        self._estimates: dict[int, Floats] = {}

    @property
    def statistic(self) -> Statistic | None:
        return self._statistic

    @property
    def series(self) -> Floats:
        return self._series

    @property
    def span(self) -> int:
        """How many neighbours the scheme treats as dependent."""
        return self._span

    def acceleration(self, convention: str | None, estimate: Floats) -> Floats:
        """A sixth of the skewness of the deletion effects' sum.

        Both peers delete single observations, and boot measures the effects from the estimate.
        """
        n = len(self._series)
        blocks = min(n, max(_FEWEST_BLOCKS, min(n // self._span, _MOST_BLOCKS)))
        estimates = self._leave_out(blocks if convention is None else n)
        return _acceleration((estimate if convention == "boot" else estimates.mean(0)) - estimates)

    def _leave_out(self, blocks: int) -> Floats:
        if blocks in self._estimates:
            return self._estimates[blocks]
        if (statistic := self._statistic) is None:
            raise InputError(
                "'bca' has to call the statistic, which this result does not hold: its replicates "
                "were given, or its function could not be pickled. Use method='bc', or a function "
                "defined at the top of a module."
            )
        edges = np.linspace(0, len(self._series), blocks + 1).round().astype(int)
        positions = np.arange(len(self._series))
        failure = f"'bca' needs {statistic.name!r} on the data less one block, where it"
        try:
            with np.errstate(all="ignore"):
                rows = [
                    statistic.of_rows(self._series, np.delete(positions, slice(*block))).ravel()
                    for block in itertools.pairwise(edges)
                ]
        except Exception as error:
            raise InputError(f"{failure} raised {error!r}. Use method='bc'.") from error
        if not np.isfinite(rows).all():
            raise InputError(f"{failure} is not finite. Use method='bc'.")
        return self._estimates.setdefault(blocks, np.array(rows))

    def __getstate__(self) -> dict[str, Any]:
        # A result made with a lambda should still travel between processes.
        try:
            pickle.dumps(self._statistic)
        except Exception:
            return self.__dict__ | {"_statistic": None}
        return self.__dict__


class GivenInfluence(Jackknife):
    """Stands in for the deletions, where the replicates were computed elsewhere."""

    def __init__(self, influence: Callable[[], Floats]) -> None:
        super().__init__(None, np.empty(0), 1)
        self._influence = influence

    def acceleration(self, convention: str | None, estimate: Floats) -> Floats:
        if 0 not in self._estimates:
            self._estimates[0] = np.reshape(self._influence(), (-1, estimate.size))
        return _acceleration(self._estimates[0])


def _acceleration(effects: Floats) -> Floats:
    effects = ratio(effects, np.abs(effects).max(axis=0))
    return ratio((effects**3).sum(axis=0), 6 * (effects**2).sum(axis=0) ** 1.5)
