"""Warnings that a model, or a mean that was given as known, does not suit the data."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.innovations import zero_mean_weights

# The empirical likelihood ratio of a true mean exceeds this once in 10,000 times.
_LIKELIHOOD_RATIO_LIMIT = 15.1
# In standard errors, which are themselves rough.
_MEAN_GAP_LIMIT = 5
_CHECK_MEAN = "Check it, or leave it out to have the level estimated."
# A density this many times as spread out as the data does not describe them.
_SPREAD_LIMIT = 3
# The share of the data that smoothing alone may move across a quantile.
_SMOOTHING_GAP = 0.05


def warn_if_mean_is_far(mean: float, average: float, std_error: float) -> None:
    """An autoregression takes a wrong mean for persistence, so its residuals do not show it."""
    if abs(average - mean) > _MEAN_GAP_LIMIT * std_error:
        sb.warn(
            f"mean is {mean}, but the data's mean is {average:.6g}, with a standard error of "
            f"{std_error:.2g}. {_CHECK_MEAN}",
            "wrong_mean",
        )


def checked_weights(residuals: Floats, mean: float) -> Floats:
    """The weights that give the residuals mean zero, if `mean` makes that plausible."""
    if not residuals.min() < 0 < residuals.max():
        raise sb.InputError(
            f"mean is {mean}, but then every residual has the same sign. {_CHECK_MEAN}"
        )
    weights = zero_mean_weights(residuals)
    if -2 * np.log(len(weights) * weights).sum() > _LIKELIHOOD_RATIO_LIMIT:
        sb.warn(
            f"mean is {mean}, but then the residuals' mean is far from zero. {_CHECK_MEAN}",
            "wrong_mean",
        )
    return weights


def warn_if_unlike(series: Floats, density: BinnedDensity, sd: float, std_error: float) -> None:
    """Compare the density with the data, whose sd and mean's standard error these are."""
    levels = np.linspace(0.05, 0.95, 19)
    shares = np.searchsorted(np.sort(series), density.bin_quantiles(levels)) / len(series)
    worst, spread = np.abs(shares - levels).argmax(), density.sd / sd
    # A share's standard error is at most about half that of the standardized mean.
    allowed = _SMOOTHING_GAP + 1.5 * max(std_error / sd, len(series) ** -0.5)
    if spread > _SPREAD_LIMIT:
        sb.warn(
            f"the density is {spread:.3g} times as spread out as the data, so the fitted model is "
            "nearly unstable or does not suit them. Try another model or order.",
            "density_too_wide",
        )
    elif abs(shares[worst] - levels[worst]) > allowed:
        sb.warn(
            f"{shares[worst]:.0%} of the data lie below the density's {levels[worst]:.0%} point, "
            "so the model does not describe them. Look at plot(), and for outliers or ties.",
            "model_misfit",
        )
