"""The default takes the noise's variance as constant, so it says when a series ends turbulently."""

import numpy as np

import serialboot as sb
from serialboot import Floats

FEWEST_JUDGED = 120
# Independent errors of any law put this many of the last 20 in their largest 5% once in 3,000.
_RECENT, _TOO_MANY = 20, 6


def warn_if_turbulent(errors: Floats, scale: float, subject: str) -> None:
    """Warn if the last one-step errors are unusually large. `scale` is the size of the data."""
    sizes = np.abs(errors)
    usual = max(float(np.quantile(sizes, 0.95)), 1e-9 * scale)  # An exact fit leaves rounding.
    if (large := int((sizes[-_RECENT:] > usual).sum())) >= _TOO_MANY:
        sb.warn(
            f"{subject} ends in a turbulent spell: {large} of its last {_RECENT} one-step errors "
            "are among the largest 5%, so the intervals may be too narrow. Forecast from a recent "
            "stretch, or forecast its returns or differences with resampler='garch_residual'.",
            "turbulent_end",
        )
