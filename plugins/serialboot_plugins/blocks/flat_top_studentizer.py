"""A replicate's standard error from the flat-top lag window."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.blocks.flat_top_rule import flat_top_bandwidths, flat_top_window, most_lags
from serialboot_plugins.toolkit import lagged_products, standardize_batch


@dataclass(frozen=True)
class FlatTopStudentizer(sb.Studentizer):
    """Studentize by the flat-top estimate of the long-run variance (Politis 2003).

    The variance is the sum over lags k of w(k / M) times the autocovariance of the influence
    values, where w(u) = min(1, 2 - 2|u|). Its bias is far below that of a block estimate. Where
    it is not positive, Bartlett's weights 1 - |u| take its place. A statistic without influence
    values gets the grouped jackknife of `Studentizer`.

    Attributes:
        width: The bandwidth M. By default the `flat_top` rule chooses it for each component, on
            the data and again on each resample.

    Examples:
        >>> import serialboot as sb
        >>> result = sb.bootstrap(
        ...     sb.datasets.nile(),
        ...     resampler="circular_block",
        ...     studentize=FlatTopStudentizer(),
        ...     n_resamples=199,
        ... )
        >>> round(result.estimate_error, 1)
        43.7
    """

    width: int | None = None

    def __post_init__(self) -> None:
        if self.width is not None:
            object.__setattr__(self, "width", sb.checks.integer("width", self.width, 1))

    def from_influence(self, rows: Floats, block_lengths: Integers | None) -> Floats:
        n = rows.shape[2]
        # With weight 1 on every lag, the autocovariances of a centred series add up to zero.
        if self.width is not None and self.width > n:
            raise sb.InputError(
                f"the flat-top width is {self.width}, but there are only {n} values to studentize. "
                "Use a smaller width, or leave it out."
            )
        scores, _, sd = standardize_batch(rows.reshape(-1, n))
        lags = np.arange((self.width or most_lags(n)) + 1)
        covariances = lagged_products(scores, lags)
        widths = self.width or np.minimum(flat_top_bandwidths(covariances, n), n)[:, None]
        doubled, share = covariances * np.where(lags > 0, 2, 1), lags / widths
        flat_top = (doubled * flat_top_window(share)).sum(axis=1)
        bartlett = (doubled * np.maximum(1 - share, 0)).sum(axis=1)
        variance = np.where(flat_top > 1e-12, flat_top, np.maximum(bartlett, 0))
        return np.reshape(sd * np.sqrt(variance / n), rows.shape[:2])
