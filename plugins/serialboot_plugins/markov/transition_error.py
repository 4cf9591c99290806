"""The error of the kernel estimate of the transition distribution, by bandwidth and order.

The criterion is (12) of Paparoditis and Politis (2002a), the integrated squared error of
F(y | state), averaged over the observed states and added up over the standardized columns.
"""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import require_pairs
from serialboot_plugins.toolkit import standardize

# A longer series is judged on this many of its transitions, which bounds time and memory.
_MAX_TRANSITIONS = 1000
_MAX_ORDER = 6
# In standard errors. It is small, because too low an order does more harm than too high a one.
_ORDER_MARGIN = 0.25
_QUANTILES = np.linspace(0.01, 0.99, 25)
# In standard deviations.
WIDTHS = 2.0 ** np.arange(-6, 2.1, 0.5)


@dataclass(frozen=True)
class Transitions:
    """Some observed transitions of a standardized series.

    Attributes:
        excess: Squared distances between states, less each row's least. The diagonal is infinite.
        below: Whether each successor lies below each threshold y.
        spacing: Each threshold's share dy of the integral.
    """

    excess: Floats
    below: Floats
    spacing: Floats

    @classmethod
    def of(cls, series: Floats, order: int, first: int) -> "Transitions":
        """Take transitions into the observations from position `first` on."""
        scores, times = standardize(series.reshape(len(series), -1))[0], _times(len(series), first)
        squares = np.zeros((len(times), len(times)))
        for lag in range(1, order + 1):
            for column in scores[times - lag].T:
                squares += (column[:, None] - column) ** 2
        np.fill_diagonal(squares, np.inf)
        edges = np.quantile(scores[times], _QUANTILES, axis=0, method="nearest")
        below = scores[times, None] <= edges[:-1] + 0.499 * np.diff(edges, axis=0)
        return cls(
            squares - squares.min(axis=1, keepdims=True),
            below.reshape(len(times), -1).astype(np.float64),
            np.diff(edges, axis=0).ravel(),
        )

    def weights(self, width: float) -> Floats:
        """Each state's Gaussian weights on the others, adding up to 1."""
        # Subnormal weights are slow, and far too small to count.
        weights = np.exp(np.maximum(self.excess * (-0.5 / width**2), -200))
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(weights)

    def leave_one_out_errors(self, width: float) -> Floats:
        """Each transition's error when the others predict it."""
        return np.asarray((self.weights(width) @ self.below - self.below) ** 2 @ self.spacing)


def markov_order(resampler: sb.Resampler, series: Floats) -> int:
    """The number of lags in the resampler's state."""
    order = resampler.traits.order
    if order == "auto":
        return choose_order(series)
    if not isinstance(order, int):
        raise sb.InputError(
            f"this selector chooses a bandwidth between the states of a Markov chain, but "
            f"{resampler.name!r} has no order. Use width='auto' or a number."
        )
    require_pairs(resampler.name, len(series), order, 1)
    return order


def check_order(order: object) -> int | str:
    """Check an `order` option: a count of lags, or "auto"."""
    if isinstance(order, str):
        return sb.checks.choice("order", order, ["auto"])
    return sb.checks.integer("order", order, 0)


def choose_order(series: Floats) -> int:
    """The lowest order whose cross-validated error is within a margin of the least."""
    highest = min(_MAX_ORDER, len(series) // 10)
    errors = []
    for order in range(highest + 1):
        transitions = Transitions.of(series, order, highest)
        widths = WIDTHS[4:] if order else [1.0]
        errors.append(min(map(transitions.leave_one_out_errors, widths), key=np.mean))
    losses = np.array(errors) - min(errors, key=np.mean)
    margins = _ORDER_MARGIN * losses.std(axis=1) / np.sqrt(losses.shape[1])
    return int(np.argmax(losses.mean(axis=1) <= margins))


def _times(n: int, first: int) -> Integers:
    if n - first <= _MAX_TRANSITIONS:
        return np.arange(first, n)
    # A regular step could coincide with a season. The seed is fixed, so that the choice repeats.
    return first + np.random.default_rng(0).choice(n - first, _MAX_TRANSITIONS, replace=False)
