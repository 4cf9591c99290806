"""The chain that moves to the successor of a nearby observed state."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import lagged_states
from serialboot_plugins.markov.gumbel_max import gumbel_max_sample
from serialboot_plugins.markov.reference_rule import FLAT, ReferenceRule, width_at
from serialboot_plugins.markov.sorted_states import SortedStates, rejection_sample, sort_states
from serialboot_plugins.markov.state_tree import StateTree, build_tree
from serialboot_plugins.toolkit import new_key, standardize

# More proposals than this gain little where states are near, and delay the fallback where not.
_TRIES = 128
_LEAF_SIZE = 16


@dataclass(frozen=True)
class KernelChain:
    """Formula (3) of Paparoditis and Politis (2002a), for one series.

    Attributes:
        scaled: The series in `units`, `(n, columns)`.
        units: Each column's unit, in which squared distances neither overflow nor vanish.
        width_unit: The bandwidth that is 1 in those units.
        order: How many observations make a state.
        uniform_kernel: Whether the kernel is uniform rather than Gaussian.
        ranked: The states that have a successor, for rejection sampling.
        tree: The same states, for Gumbel-max sampling, which is the fallback.
        tries: How many proposals are rejected before the fallback takes over.
    """

    scaled: Floats
    units: Floats
    width_unit: float
    order: int
    uniform_kernel: bool
    ranked: SortedStates
    tree: StateTree
    tries: int = _TRIES

    @classmethod
    def of(cls, series: Floats, order: int, *, uniform_kernel: bool = False) -> "KernelChain":
        """Index the states of a series."""
        columns = series.reshape(len(series), -1)
        sd = standardize(columns)[2]
        units, width_unit = np.where(sd > 0, sd, 1.0), 1.0
        if len(units) == 1:
            # Division by a power of two is exact, so a state one width away stays a neighbour.
            units[0] = width_unit = math.ldexp(0.5, math.frexp(units[0])[1])
        scaled = columns / units
        states = lagged_states(scaled, np.arange(1, order + 1))
        ranked, tree = sort_states(states, scaled[order:]), build_tree(states, _LEAF_SIZE)
        return cls(scaled, units, width_unit, order, uniform_kernel, ranked, tree)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "boxed" in state:  # The first release's name, whose states had no guide table.
            states = lagged_states(state["scaled"], np.arange(1, state["order"] + 1))
            state["ranked"] = sort_states(states, state["scaled"][state["order"] :])
            state["uniform_kernel"] = state.pop("boxed")
        vars(self).update(state)

    def walk(
        self,
        past: Floats,
        steps: int,
        width: float | Floats | ReferenceRule,
        rng: np.random.Generator,
        noise: Floats | None = None,
    ) -> Integers:
        """Return the positions `(count, steps)` of the next observations.

        Args:
            past: The scaled values `(count, order, columns)` to continue from, in time order.
            steps: How many observations to draw.
            width: One bandwidth, one for each chain, or a rule.
            rng: The source of randomness.
            noise: Added to each new value, in bandwidths: `(count, steps, columns)`.
        """
        count = len(past)
        if isinstance(width, ReferenceRule):
            rule = width.in_units(np.tile(self.units, self.order), self.width_unit)
            factors = np.ones(count)
        else:
            with np.errstate(over="ignore"):  # The kernel caps an infinite width.
                rule, factors = FLAT, np.full(count, width) / self.width_unit
        states = np.array(past[:, ::-1], order="C").reshape(count, -1)
        noise = np.empty((0, 0, 0)) if noise is None else noise
        positions = np.empty((count, steps), np.int64)
        law = self.ranked, self.tree, self.scaled, self.uniform_kernel, self.tries
        scratch = np.empty((len(self.ranked.spans), 2), np.int64), np.empty((64, 5))
        _walk(*law, rule, factors, noise, new_key(rng), states, *scratch, positions)
        return positions


@sb.kernel
def _walk(
    ranked: SortedStates,
    tree: StateTree,
    scaled: Floats,
    uniform_kernel: bool,
    tries: int,
    rule: ReferenceRule,
    factors: Floats,
    noise: Floats,
    key: np.uint64,
    states: Floats,
    runs: Integers,
    stack: Floats,
    positions: Integers,
) -> None:
    columns, order = scaled.shape[1], len(scaled) - len(tree.points)
    used = int(np.int64(0))  # For a literal 0, numba would compile both samplers twice.
    for chain in range(len(states)):
        state = states[chain]
        for step in range(positions.shape[1]):
            # Within these limits the width's square is finite and positive.
            width = min(max(factors[chain] * width_at(rule, state), 1e-153), 1e150)
            point, used = rejection_sample(
                ranked, state, width, uniform_kernel, tries, runs, key, used
            )
            if point >= 0:
                row = int(ranked.rows[point])
            else:
                row, used = gumbel_max_sample(tree, state, width, uniform_kernel, stack, key, used)
            positions[chain, step] = row + order
            for k in range(len(state) - 1, columns - 1, -1):
                state[k] = state[k - columns]
            for k in range(columns):
                # The sorted copy does not wait for `row` to arrive from memory.
                state[k] = ranked.successors[point, k] if point >= 0 else scaled[row + order, k]
                if len(noise):
                    state[k] += width * noise[chain, step, k]
