"""Bandwidths that minimise an estimate of the transition distribution's error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.markov.markov_bandwidth import MarkovBandwidth
from serialboot_plugins.markov.transition_error import WIDTHS, Transitions


@dataclass(frozen=True)
class _LeastError(MarkovBandwidth):
    label: ClassVar[str]

    def criterion(self, transitions: Transitions, dimensions: int) -> Callable[[float], float]:
        """The estimated error, as a function of the bandwidth."""
        raise NotImplementedError

    def for_gaussian_kernel(self, series: Floats, order: int, dimensions: int) -> sb.Selection:
        if (count := len(series) - order) < 3:
            return sb.Selection(1.0)  # With one other transition, every width does equally well.
        transitions = Transitions.of(series, order, order)
        errors = np.array(list(map(self.criterion(transitions, dimensions), WIDTHS)))
        # The best width for part of the transitions shrinks at the known rate for all of them.
        widths = WIDTHS * (len(transitions.below) / count) ** (1 / (dimensions + 4))
        return sb.Selection(_minimiser(widths, errors), None, widths, errors, self.label)


def _minimiser(widths: Floats, errors: Floats) -> float:
    """Refine the best of a geometric grid by a parabola. Equal errors go to the widest."""
    k = int(np.flatnonzero(errors <= errors.min() + 1e-12)[-1])
    if k in (0, len(widths) - 1):
        return float(widths[k])
    left, right = max(errors[k - 1] - errors[k], 0.0), errors[k + 1] - errors[k]
    return float(widths[k] * (widths[1] / widths[0]) ** (0.5 * (left - right) / (left + right)))


@dataclass(frozen=True)
class CrossValidation(_LeastError):
    """The bandwidth with which the other transitions best predict each one's distribution.

    See Paparoditis and Politis (2002a, section 5.1).

    Attributes:
        scale: A factor on the bandwidth.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "markov_local", CrossValidation())
        >>> round(width.value)
        100
    """

    name = "cross_validation"
    label = "leave-one-out error"

    def criterion(self, transitions: Transitions, dimensions: int) -> Callable[[float], float]:
        return lambda width: float(transitions.leave_one_out_errors(width).mean())


@dataclass(frozen=True)
class PilotPlugin(_LeastError):
    """The bandwidth with the least squared bias plus variance, if a pilot estimate were true.

    This is criterion (12) of Paparoditis and Politis (2002a). The pilot is a kernel estimate with
    the normal reference bandwidth of a density.

    Attributes:
        scale: A factor on the bandwidth.

    Examples:
        >>> import serialboot as sb
        >>> width = sb.select_width(sb.datasets.nile(), "markov_local", PilotPlugin())
        >>> round(width.value)
        97
    """

    name = "pilot_plugin"
    label = "squared bias plus variance"

    def criterion(self, transitions: Transitions, dimensions: int) -> Callable[[float], float]:
        pilot_width = (4 / ((dimensions + 2) * len(transitions.below))) ** (1 / (dimensions + 4))
        pilot = transitions.weights(pilot_width) @ transitions.below
        variances = (pilot * (1 - pilot)) @ transitions.spacing

        def error(width: float) -> float:
            weights = transitions.weights(width)
            squared_bias = (weights @ pilot - pilot) ** 2 @ transitions.spacing
            return float(np.mean(squared_bias + weights**2 @ variances))

        return error
