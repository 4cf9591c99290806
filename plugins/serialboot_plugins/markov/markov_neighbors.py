"""The nearest-neighbour Markov bootstraps of Neumann (1997) and of Lall and Sharma (1996)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import check_lags, lag_array, require_pairs
from serialboot_plugins.markov.neighbor_tree import NeighborTree
from serialboot_plugins.markov.prediction import markov_forecaster
from serialboot_plugins.markov.sorted_neighbors import SortedNeighbors
from serialboot_plugins.toolkit import StationaryResampler, integers, new_key, standardize

_MAX_BURN_IN = 1_000_000


@dataclass(frozen=True)
class MarkovNeighbors(StationaryResampler):
    """Continue from one of the observed states nearest to the current one (Neumann 1997).

    The width is the number of neighbours. States at equal distances are ranked at random, afresh
    at every step. Columns are compared in units of their standard deviations.

    Attributes:
        order: The state is this many past values; 1 by default.
        lags: The lags that make up the state, instead of `order`. Neumann's theory covers
            r, 2r, 3r, ...; a set with gaps suits only a series that is Markov in those lags.
        weights: "equal", with the maximum norm (Neumann); or "harmonic", where rank j has weight
            1/j, with the Euclidean norm (Lall and Sharma 1996).
        scales: One number per lag, by which its differences are divided. A lag with a larger
            scale matters less.
        burn_in: Steps from a random observed state to the resample's first value, so that it
            starts from the chain's stationary law.

    Examples:
        >>> import serialboot as sb
        >>> scheme = MarkovNeighbors(weights="harmonic")
        >>> sb.resample(sb.datasets.nile(), scheme, n_resamples=5, rng=1)
        <5 resamples of length 100: markov_neighbors, width 10, seed 1>
    """

    name = "markov_neighbors"
    width_kind = "neighbor_count"
    default_selector = "neighbor_count"

    order: int | None = None
    lags: int | Sequence[int] | None = None
    weights: str = "equal"
    scales: Sequence[float] | None = None
    burn_in: int = 100

    def __post_init__(self) -> None:
        if self.order is not None and self.lags is not None:
            raise sb.InputError(f"order is {self.order} and lags is {self.lags}. Pass only one.")
        if self.order is not None:
            object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1, 10**6))
        if self.lags is not None:
            object.__setattr__(self, "lags", check_lags(self.lags, lowest=1))
        if self.scales is not None:
            object.__setattr__(self, "scales", _check_scales(self.scales, len(self._lags)))
        sb.checks.choice("weights", self.weights, ("equal", "harmonic"))
        sb.checks.integer("burn_in", self.burn_in, 0, _MAX_BURN_IN)

    @property
    def _lags(self) -> Integers:
        return lag_array(self.lags or self.order or 1)

    def check(self, series: Floats) -> None:
        require_pairs(self.name, len(series), int(self._lags.max()), 1)
        super().check(series)

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(1, len(series) - int(self._lags.max()))

    def fit(self, series: Floats, width: int) -> "NeighborChain":
        lags, values = self._lags, series.reshape(len(series), -1)
        harmonic = self.weights == "harmonic"
        neighbors: SortedNeighbors | NeighborTree
        if len(lags) == values.shape[1] == 1:
            neighbors = SortedNeighbors(values[:, 0], int(lags[0]))
        else:
            neighbors = NeighborTree(values, lags, 1 / self._units(values), harmonic)
        return NeighborChain(neighbors, len(series), lags, width, harmonic, int(self.burn_in))

    def fit_forecast(self, series: Floats, width: int, horizon: int) -> sb.Forecaster:
        return markov_forecaster(self, series, width, int(self._lags.max()))

    def _units(self, values: Floats) -> Floats:
        """What the differences in each coordinate of a state are divided by."""
        sd = standardize(values)[2]
        if len(sd) == 1:  # Division by a power of two is exact, so it keeps ties.
            sd = np.ldexp(1.0, np.frexp(sd)[1])
        return np.outer(self.scales or np.ones(len(self._lags)), np.where(sd > 0, sd, 1.0)).ravel()


def _check_scales(scales: object, count: int) -> tuple[float, ...]:
    given = scales if np.iterable(scales) else [scales]
    found = tuple(sb.checks.number("each of scales", scale, 1e-12, 1e12) for scale in given)
    if len(found) != count:
        raise sb.InputError(f"scales must hold {count} numbers, one per lag, got {scales!r}")
    return found


@dataclass(frozen=True)
class NeighborChain(sb.Sampler):
    """Each step draws a rank, and emits the successor of the neighbour of that rank."""

    neighbors: SortedNeighbors | NeighborTree
    n: int
    lags: Integers
    width: int
    harmonic: bool
    burn_in: int

    def footprint(self, size: int) -> int:
        return size + self.burn_in * math.gcd(*self.lags) + int(self.lags.max())

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        # Lags that are multiples of one step make that many interleaved, independent chains.
        step, span, length = math.gcd(*self.lags), int(self.lags.max()), self.footprint(size)
        sb.require_memory(24 * count * length, "the chain's paths", "Use a shorter burn_in.")
        paths = np.empty((count, length), np.int64)
        starts = integers(rng, self.n - span, (count, step))
        paths[:, :span] = np.tile(starts, span // step) + np.arange(span) // step * step
        self.neighbors.walk(paths, self._ranks(rng, (count, length - span)), new_key(rng))
        return sb.Indices(paths[:, -size:])

    def follow(self, starts: Integers, steps: int, rng: np.random.Generator) -> sb.Indices:
        """The observations that come after the states at the positions `starts`."""
        paths = np.pad(starts, ((0, 0), (0, steps)))
        self.neighbors.walk(paths, self._ranks(rng, (len(starts), steps)), new_key(rng))
        return sb.Indices(paths[:, -steps:])

    def conditional_mean(self, states: Floats) -> Floats:
        """The mean successor of each row's neighbours, with equal weights."""
        return self.neighbors.successor_means(states, self.width)

    def _ranks(self, rng: np.random.Generator, shape: tuple[int, int]) -> Integers:
        if not self.harmonic:
            return integers(rng, self.width, shape).astype(np.int64) + 1
        totals = np.cumsum(1 / np.arange(1, self.width + 1))
        return np.asarray(np.searchsorted(totals, rng.random(shape) * totals[-1]) + 1)
