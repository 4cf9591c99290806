"""A state-dependent bandwidth that compiled code can evaluate."""

import math
from typing import NamedTuple

import numpy as np

import serialboot as sb
from serialboot import Floats


class ReferenceRule(NamedTuple):
    """Formula (13) of Paparoditis and Politis (2002a), as a function of the state x.

    With z = x - center, the bandwidth is
    `scale * (exp(|whitener z|^2 / 2) / (1 + |slope z|^2)) ** power`.
    """

    scale: float
    power: float
    center: Floats
    whitener: Floats
    slope: Floats

    def __call__(self, state: Floats) -> float:
        """The bandwidth at one state `(order[, columns])`, latest values first."""
        return float(self.at(np.reshape(state, (1, -1)))[0])

    def at(self, states: Floats) -> Floats:
        """The bandwidth at each row of `states`."""
        self.require_dimensions(states.shape[1])
        return _widths(self, np.array(states, dtype=np.float64, order="C"))

    def require_dimensions(self, dimensions: int) -> None:
        """Refuse states of another length than those that the rule was fitted to."""
        if dimensions != len(self.center):
            raise sb.InputError(
                f"width is a rule for states of {len(self.center)} values, but these states have "
                f"{dimensions}. Select it with the same order and columns."
            )

    def in_units(self, state_units: Floats, width_unit: float) -> "ReferenceRule":
        """The same rule, for states and bandwidths that are divided by these units."""
        self.require_dimensions(len(state_units))
        return self._replace(
            scale=self.scale / width_unit,
            center=self.center / state_units,
            whitener=self.whitener * state_units,
            slope=self.slope * state_units,
        )


# Gives 1 at every state.
FLAT = ReferenceRule(1.0, 0.0, np.empty(0), np.empty((0, 0)), np.empty((0, 0)))


@sb.kernel
def width_at(rule: ReferenceRule, state: Floats) -> float:
    """Evaluate the rule, on the log scale because the density underflows at high orders."""
    if rule.power == 0:
        return rule.scale
    half_mahalanobis = _squared_norm(rule.whitener, state, rule.center) / 2
    bias = math.log(1 + _squared_norm(rule.slope, state, rule.center))
    # Long before this cap, every state has the same weight.
    return rule.scale * math.exp(min(rule.power * (half_mahalanobis - bias), 40.0))


@sb.kernel
def _squared_norm(matrix: Floats, state: Floats, center: Floats) -> float:
    total = 0.0
    for row in range(len(matrix)):
        product = 0.0
        for k in range(len(state)):
            product += matrix[row, k] * (state[k] - center[k])
        total += product * product
    return total


@sb.kernel
def _widths(rule: ReferenceRule, states: Floats) -> Floats:
    widths = np.empty(len(states))
    for row in range(len(states)):
        widths[row] = width_at(rule, states[row])
    return widths
