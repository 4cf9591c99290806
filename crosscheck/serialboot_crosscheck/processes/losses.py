"""Losses of several models that all have the same expectation."""

import numpy as np

from serialboot import Floats

_BURN_IN = 100


def equal_losses(
    rng: np.random.Generator, n: int, models: int, phi: float, *, squared: bool = False
) -> Floats:
    """AR(1) series with variance 1, half of it shared; if `squared`, their squares."""
    from scipy.signal import lfilter

    shocks = rng.standard_normal((n + _BURN_IN, models)) + rng.standard_normal((n + _BURN_IN, 1))
    errors: Floats = lfilter([np.sqrt((1 - phi**2) / 2)], [1, -phi], shocks, axis=0)[_BURN_IN:]
    return errors**2 if squared else errors
