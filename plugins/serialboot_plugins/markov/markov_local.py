"""The local bootstrap for Markov processes (Paparoditis and Politis 2002a)."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.independent.independent import IID
from serialboot_plugins.markov.kernel_chain import KernelChain
from serialboot_plugins.markov.prediction import markov_forecaster
from serialboot_plugins.markov.reference_rule import ReferenceRule
from serialboot_plugins.markov.transition_error import check_order, markov_order
from serialboot_plugins.toolkit import StationaryResampler

_BURN_IN = 500
# Trial chains are trapped if, on average, they visit one observation 5 times in 50 steps.
_TRAP_VISITS, _TRAP_STEPS, _TRAP_CHAINS = 5, 50, 32


def warn_if_trapped(
    n: int, order: int, walk: Callable[[Integers, int, np.random.Generator], Integers]
) -> None:
    """Warn if chains from the last state keep returning to it.

    That state has no successor of its own, so its neighbours may all lead back to it.
    `walk(starts, steps, rng)` gives paths whose last `steps` positions are new.
    """
    if n < _TRAP_STEPS + order:
        return
    last = np.tile(np.arange(n - order, n), (_TRAP_CHAINS, 1))
    path = walk(last, _TRAP_STEPS, np.random.default_rng(0))[:, -_TRAP_STEPS:]
    if np.bincount(path.ravel()).max() >= _TRAP_VISITS * _TRAP_CHAINS:
        sb.warn(
            "the series ends far from its other states, so a resample that gets there keeps "
            "repeating a few values, which distorts the result. Use a larger width or "
            "'markov_neighbors', or leave out the last observations.",
            "absorbing_state",
        )


@dataclass(frozen=True)
class KernelMarkovResampler(StationaryResampler):
    """A scheme that weighs the observed states of some order by a kernel."""

    width_kind = "bandwidth"
    default_selector = "capped_reference"

    order: int | str = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", check_order(self.order))

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(order=self.order)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        order = markov_order(self, series)
        reason = f"Cross-validation chose order {order}." if self.order == "auto" else ""
        band = "holds_intervals" if self.order == "auto" else None
        settled = dataclasses.replace(self, order=order)
        return sb.Plan(settled, width, reason=reason, band=band, checked=True)

    def fit_forecast(self, series: Floats, width: Any, horizon: int) -> sb.Forecaster:
        return markov_forecaster(self, series, width, markov_order(self, series))


@dataclass(frozen=True)
class MarkovLocal(KernelMarkovResampler):
    """Continue with the successor of an observed state near the current one: the local bootstrap.

    A state is drawn with probability proportional to K((current - state) / width), formula (3) of
    Paparoditis and Politis (2002a). The width is the kernel's bandwidth: in the data's units
    for one series, and in units of each column's standard deviation for several. It may be a
    function of the current state, an array `(order[, columns])` with the latest values first.

    Attributes:
        order: How many observations make a state, or "auto". Order 0 is the iid bootstrap.
        kernel: "gaussian", or "uniform": equal chances for the states within the width in every
            coordinate, and for the nearest ones if there is none.
        start: The first `order` values are a "random" observed state, the "first" one,
            "independent" draws from the successors, or "stationary": reached after 500 steps.

    Examples:
        >>> import serialboot as sb
        >>> lynx = sb.datasets.lynx()
        >>> path = sb.resample(lynx, MarkovLocal(order=2), size=300, rng=1)[0]
        >>> len(path), set(path) <= set(lynx)
        (300, True)
    """

    name = "markov_local"
    accepts_rule = True

    kernel: str = "gaussian"
    start: str = "random"

    def __post_init__(self) -> None:
        super().__post_init__()
        sb.checks.choice("kernel", self.kernel, ("gaussian", "uniform"))
        sb.checks.choice("start", self.start, ("random", "first", "independent", "stationary"))

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(order=self.order, kernel=self.kernel)

    def fit(self, series: Floats, width: float | Callable[[Floats], float]) -> sb.Sampler:
        order = markov_order(self, series)
        if order == 0:
            return IID().fit(series, None)
        chain = KernelChain.of(series, order, uniform_kernel=self.kernel == "uniform")
        sampler = _LocalDraws(series, chain, width, self.start)
        warn_if_trapped(len(series), order, sampler.walk)
        return sampler


@dataclass(frozen=True)
class _LocalDraws(sb.Sampler):
    series: Floats
    chain: KernelChain
    width: float | Callable[[Floats], float]
    start: str

    @property
    def burn_in(self) -> int:
        return _BURN_IN if self.start == "stationary" else 0

    def footprint(self, size: int) -> int:
        return max(size + self.burn_in, self.chain.order)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        path = self.walk(self._starts(count, rng), self.footprint(size) - self.chain.order, rng)
        return sb.Indices(path[:, self.burn_in : self.burn_in + size])

    def follow(self, starts: Integers, steps: int, rng: np.random.Generator) -> sb.Indices:
        """The observations that come after the states at the positions `starts`."""
        return sb.Indices(self.walk(starts, steps, rng)[:, -steps:])

    def _starts(self, count: int, rng: np.random.Generator) -> Integers:
        n, order = len(self.series), self.chain.order
        if self.start == "independent":
            return rng.integers(order, n, (count, order))
        choices = 1 if self.start == "first" else n - order
        return rng.integers(choices, size=(count, 1)) + np.arange(order)

    def walk(self, starts: Integers, steps: int, rng: np.random.Generator) -> Integers:
        chain, width = self.chain, self.width
        if isinstance(width, ReferenceRule) or not callable(width):
            return np.hstack([starts, chain.walk(chain.scaled[starts], steps, width, rng)])
        path = np.pad(starts, ((0, 0), (0, steps)))
        for step in range(steps):
            past = path[:, step : step + chain.order]
            widths = np.array([_checked(width, state) for state in self.series[past[:, ::-1]]])
            path[:, step + chain.order] = chain.walk(chain.scaled[past], 1, widths, rng)[:, 0]
        return path


def _checked(rule: Callable[[Floats], float], state: Floats) -> float:
    width = rule(state)
    if isinstance(width, np.ndarray) and width.size == 1:
        width = width.item()
    if isinstance(width, float) and 0 < width < np.inf:
        return width
    return sb.checks.number(f"width at the state {state.tolist()}", width, 0, exclusive=True)
