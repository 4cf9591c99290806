"""The bootstrap for a Markov chain with finitely many states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.independent.independent import IID
from serialboot_plugins.linear.lagged import require_pairs
from serialboot_plugins.markov.prediction import chain_forecaster
from serialboot_plugins.toolkit import new_key, uniform, warn_if_unit_root

# With at most this many values, skip the unit-root check: persistent regimes would set it off.
_MAX_REGIMES = 10


@dataclass(frozen=True)
class MarkovChain(sb.Resampler):
    """Simulate a finite chain with the observed transition frequencies. States may be labels.

    A resample starts at a random observed state. If the series ends in a state that it was never
    in before, a resample that gets there continues at the series' start.

    Attributes:
        order: How many observations make a state. Order 0 is the iid bootstrap.

    Examples:
        >>> import serialboot as sb
        >>> days = sb.resample(["dry", "wet"] * 4, "markov_chain", size=2).values
        >>> sorted(days[0])
        ['dry', 'wet']
    """

    name = "markov_chain"
    accepts_labels = True

    order: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 0))

    def check(self, series: Floats) -> None:
        # States that seldom recur get a warning of their own from `fit`.
        if _MAX_REGIMES < len(np.unique(series)) <= series.size / 2:
            warn_if_unit_root(series)

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        n, order = len(series), self.order
        require_pairs(self.name, n, order, 1)
        if order == 0:
            return IID().fit(series, None)
        states = _state_codes(series, order)
        _warn_if_degenerate(states)
        # Sort the successors by their state, so that each state's choices are one run of them.
        successors = order + np.argsort(states[:-1], kind="stable")
        # The positions before the first whole state get one more code, which has no successors.
        extra = states.max() + 1
        choices = np.bincount(states[:-1], minlength=extra + 1)
        # Each step waits for a lookup of a code, so the codes should fit the processor's cache.
        codes = np.r_[np.full(order - 1, extra), states].astype(
            np.uint8 if extra < 256 else np.int32
        )
        first = np.cumsum(choices) - choices
        return _ChainDraws(
            n, order, successors.astype(np.int32), first, choices, codes, codes[successors]
        )

    def fit_forecast(self, series: Floats, width: None, horizon: int) -> sb.Forecaster:
        sampler = self.fit(series, width)
        return chain_forecaster(sampler, [_state_codes(series, k) for k in range(self.order + 1)])


def _state_codes(series: Floats, order: int) -> Integers:
    """Number the distinct runs of `order` rows. Entry i is for the run that starts at row i."""
    n = len(series)
    codes = np.zeros(n - order + 1, np.int64)
    for column in series.reshape(n, -1).T:
        values = np.unique(column, return_inverse=True)[1]
        for lag in range(order):
            codes = np.unique(codes * n + values[lag : lag + len(codes)], return_inverse=True)[1]
    return codes


def _warn_if_degenerate(states: Integers) -> None:
    _, first_seen, counts = np.unique(states, return_index=True, return_counts=True)
    if (single := int((counts == 1).sum())) > len(states) / 2:
        sb.warn(
            f"{single} of the {len(states)} observed states occur only once, so resamples mostly "
            "replay the data. Use a lower order, or 'markov_local' for continuous values.",
            "rare_states",
        )
        return
    # The chain never leaves a final stretch none of whose states was seen before it.
    earliest = np.minimum.accumulate(first_seen[states][::-1])[::-1]
    closed = np.flatnonzero(earliest == np.arange(len(states)))[-1]
    if counts[states[-1]] > 1 and closed > len(states) / 4:
        sb.warn(
            f"from position {closed} on, the series never returns to an earlier state, so the "
            "fitted chain is absorbed there and is not stationary. Lower the order, merge rare "
            "states, or use a block scheme.",
            "absorbing_state",
        )


@dataclass(frozen=True)
class _ChainDraws(sb.Sampler):
    """State s is followed by one of `choices[s]` positions, from `successors[first[s]]` on."""

    n: int
    order: int
    successors: Integers
    first: Integers
    choices: Integers
    # The state that ends at each position, and at each of `successors`.
    states: Integers
    next_states: Integers

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In the first release's pickles, every position is a state of its own.
        own = {"states": np.arange(state["n"], dtype=np.int32), "next_states": state["successors"]}
        vars(self).update(own | state)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Indices:
        path = np.empty((count, size), np.int64)
        path[:, : self.order] = (
            rng.integers(self.n - self.order, size=(count, 1)) + np.arange(self.order)[:size]
        )
        tables = self.successors, self.first, self.choices, self.states, self.next_states
        _walk(*tables, self.order, new_key(rng), path)
        return sb.Indices(path)


@sb.kernel
def _walk(
    successors: Integers,
    first: Integers,
    choices: Integers,
    states: Integers,
    next_states: Integers,
    order: int,
    key: np.uint64,
    path: Integers,
) -> None:
    count, size = path.shape
    for row in range(count):
        state = states[path[row, min(order, size) - 1]]
        for t in range(order, size):
            if choices[state] == 0:  # A dead end, or not yet a whole state after one.
                path[row, t] = (path[row, t - 1] + 1) % len(states)
                state = states[path[row, t]]
            else:
                chosen = first[state] + int(uniform(key, row * size + t) * choices[state])
                path[row, t], state = successors[chosen], next_states[chosen]
