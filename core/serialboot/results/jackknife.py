"""What a result finds only on demand, by calling the statistic: BCa's acceleration, above all."""

import itertools
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError, muted
from serialboot.results.distribution import ratio
from serialboot.stored import Storable

# Longer blocks estimate the same skewness, so long series need no more deletions than this.
_MOST_BLOCKS = 1000
_FEWEST_BLOCKS = 3
# These give a variance to within 3%.
_INDEPENDENT_RESAMPLES = 2000
_NOT_HELD = (
    "which this result does not hold: its replicates were given, or its function could not be "
    "pickled. Use a function defined at the top of a module"
)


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
        """A sixth of the skewness of the deletion effects' sum."""
        effects = self.effects(convention, estimate)
        effects = ratio(effects, np.abs(effects).max(axis=0))
        return ratio((effects**3).sum(axis=0), 6 * (effects**2).sum(axis=0) ** 1.5)

    def effects(self, convention: str | None, estimate: Floats) -> Floats:
        """Both peers delete single observations, and boot measures from the estimate."""
        n = len(self._series)
        blocks = min(n, max(_FEWEST_BLOCKS, min(n // self._span, _MOST_BLOCKS)))
        estimates = self._leave_out(blocks if convention is None else n)
        if not np.isfinite(estimates[:, np.isfinite(estimate)]).all():
            raise InputError(f"{self._failure} is not finite. Use method='bc'.")
        return np.asarray((estimate if convention == "boot" else estimates.mean(0)) - estimates)

    def independent_effects(self) -> Floats:
        """Rows whose squares add up to the estimate's variance, were the rows independent."""
        if (statistic := self._statistic) is None:
            raise InputError(f"effective_size has to call the statistic, {_NOT_HELD}.")
        series = self._series
        with np.errstate(all="ignore"), muted():
            if (values := statistic.influence(series[None])) is not None:
                rows = values[0].reshape(values.shape[1], -1) / values.shape[1]
            else:
                rng, n = np.random.default_rng(0), len(series)
                drawn = (rng.integers(n, size=n) for _ in range(_INDEPENDENT_RESAMPLES))
                found = [statistic.of_rows(series, each).ravel() for each in drawn]
                rows = np.array(found) / _INDEPENDENT_RESAMPLES**0.5
        return np.asarray(rows - rows.mean(axis=0))

    @property
    def _failure(self) -> str:
        name = self._statistic and self._statistic.name
        return f"'bca' needs {name!r} on the data less one block, where it"

    def _leave_out(self, blocks: int) -> Floats:
        if blocks in self._estimates:
            return self._estimates[blocks]
        if (statistic := self._statistic) is None:
            raise InputError(f"'bca' has to call the statistic, {_NOT_HELD}, or method='bc'.")
        edges = np.linspace(0, len(self._series), blocks + 1).round().astype(int)
        positions = np.arange(len(self._series))
        try:
            with np.errstate(all="ignore"):
                rows = [
                    statistic.of_rows(self._series, np.delete(positions, slice(*block))).ravel()
                    for block in itertools.pairwise(edges)
                ]
        except Exception as error:
            raise InputError(f"{self._failure} raised {error!r}. Use method='bc'.") from error
        return self._estimates.setdefault(blocks, np.array(rows))

    def __getstate__(self) -> dict[str, Any]:
        # A result made with a lambda should still travel between processes.
        return self.__dict__ | {"_statistic": _if_it_pickles(self._statistic)}


class GivenInfluence(Jackknife):
    """Stands in for the deletions, where the replicates were computed elsewhere."""

    def __init__(self, influence: Callable[[], Floats]) -> None:
        super().__init__(None, np.empty(0), 1)
        self._influence = influence

    def effects(self, convention: str | None, estimate: Floats) -> Floats:
        if 0 not in self._estimates:
            self._estimates[0] = np.reshape(self._influence(), (-1, estimate.size))
        return self._estimates[0] / len(self._estimates[0])


class Derived(Jackknife):
    """The same for a function of another result's components."""

    def __init__(
        self, parent: Jackknife, estimate: Floats, function: Callable[[Floats], Floats]
    ) -> None:
        super().__init__(None, parent.series, parent.span)
        self._parent, self._origin, self._function = parent, estimate, function

    def effects(self, convention: str | None, estimate: Floats) -> Floats:
        if self._function is None:
            return super().effects(convention, estimate)
        return self._carried(self._parent.effects(convention, self._origin))

    def independent_effects(self) -> Floats:
        if self._function is None:
            return super().independent_effects()
        return self._carried(self._parent.independent_effects())

    def _carried(self, effects: Floats) -> Floats:
        return self._function(self._origin) - self._function(self._origin - effects)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_function": _if_it_pickles(self._function)}


def _if_it_pickles(thing: Any) -> Any:
    try:
        pickle.dumps(thing)
    except Exception:
        return None
    return thing
