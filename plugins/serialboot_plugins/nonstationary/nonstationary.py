"""What the schemes for nonstationary series share."""

import numpy as np

import serialboot as sb
from serialboot import Floats


class NonstationaryResampler(sb.Resampler):
    """A block scheme whose width is chosen for what is left when its nonstationarity is removed.

    On the raw series a selector would take a season, a trend or a unit root for dependence.
    """

    width_kind = "block_length"
    default_selector = "politis_white"

    def stationary_part(self, series: Floats) -> Floats:
        """The series without the feature that the scheme itself preserves."""
        raise NotImplementedError

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(stand_in=sb.get_resampler("moving_block"))

    def selector_series(self, series: Floats) -> Floats:
        return self.stationary_part(series)


def detrend(centred: Floats) -> Floats:
    """Remove the least-squares line from each centred column."""
    time = np.linspace(-1, 1, len(centred))
    return np.asarray(centred - np.multiply.outer(time, time @ centred / (time @ time)))


def without_rounding_error(rest: Floats) -> Floats:
    """Zero each column that is only rounding error, in what is left of standardized columns."""
    return np.asarray(rest * (np.abs(rest).max(axis=0) > 1e-12))
