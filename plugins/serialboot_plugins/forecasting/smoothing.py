"""Exponential smoothing (Hyndman et al. 2008) as a filter, for many series at once.

Each row of a `smoothing` array holds the share of an error that goes to the level, the share that
goes to the slope, and the part of the slope that a step keeps.
"""

import numpy as np

from serialboot import Floats, Integers
from serialboot_plugins.linear import recursions

_TWO_LAGS = np.array([1, 2])


def smoothing_errors(smoothing: Floats, rows: Floats) -> Floats:
    """The one-step errors of each row, from a level and a slope of zero."""
    values = np.hstack([np.zeros((len(rows), 2)), rows])[:, None]
    errors = np.zeros_like(values)
    recursions.innovations(_TWO_LAGS, *_as_arima(smoothing), values, errors)
    return errors[:, 0, 2:]


def continue_smoothing(smoothing: Floats, errors: Floats, last_two: Floats) -> Floats:
    """The values that follow `last_two`. The `errors` begin with those of these two."""
    return continue_arma(_TWO_LAGS, *_as_arima(smoothing), errors, last_two)


def continue_arma(lags: Integers, ar: Floats, ma: Floats, shocks: Floats, past: Floats) -> Floats:
    """The values that follow each row of `past`, with the arguments of `recursions.simulate`."""
    values = np.hstack([past, shocks[:, ma.shape[1] :]])[:, None]
    recursions.simulate(lags, ar, ma, np.zeros((len(ar), 1)), shocks[:, None], values)
    return values[:, 0, past.shape[1] :]


def _as_arima(smoothing: Floats) -> tuple[Floats, Floats]:
    """Smoothing with a damped slope is an ARIMA(1, 1, 2) model."""
    level, slope, damping = smoothing.T
    damping = damping * (slope > 0)
    ar = np.column_stack([1 + damping, -damping])
    ma = np.column_stack([level + damping * slope - 1 - damping, (1 - level) * damping])
    return ar[..., None, None], ma
