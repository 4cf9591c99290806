"""Signs in a regression's residuals that its intervals cannot be trusted."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sandwich import informative
from serialboot_plugins.toolkit.moments import standardize

_FEWEST_JUDGED = 16
# With more coefficients than this to an observation, plain residuals are 5% too small.
_MOST_ABSORBED = 0.1


def residual_warning(
    series: Floats, design: Design, residuals: Floats, adjusted: bool
) -> str | None:
    """A warning with its remedy, for the first sign that is found in the rows of `residuals`."""
    n = design.n
    if n < _FEWEST_JUDGED:
        return None
    if not adjusted and (design.rank > _MOST_ABSORBED * n or not informative(design).all()):
        return (
            f"the fit's {design.rank} coefficients absorb {design.rank / n:.0%} of the errors' "
            f"variance, and up to {design.leverage.max():.0%} at one observation, so standard "
            "errors are too small. Pass leverage=True to 'regression_residual' or 'trend_residual'."
        )
    for column, row in enumerate(residuals):
        if row.any() and wanders(standardize(row)[0], design):
            return (
                f"the residuals of {sb.describe_column(series, column)} look nonstationary, as "
                "under a unit root or a trend that the fit misses, so intervals may be far too "
                "narrow. Analyse the differences, of the logarithms for prices: the mean of "
                "np.diff(x) is the drift for each step."
            )
    return None


def wanders(scores: Floats, design: Design) -> bool:
    """Whether standardized residuals are as smooth as those of a random walk on these regressors.

    The Durbin-Watson ratio is held to the 95th percentile of a walk's (Sargan and Bhargava 1983),
    approximated from the sum of squares that the regressors are expected to leave of one.
    """
    n = design.n
    whole = (n**2 - 1) / 6 if design.has_intercept else n * (n + 1) / 2
    left = whole - float((design.basis[:, ::-1].cumsum(axis=1) ** 2).sum())
    typical = n**2 / (2 * max(left, 1.0))
    # A short series is never far from the limit, so there only a high correlation counts.
    limit = min(typical + 4.5 * np.sqrt(typical), n / 4)
    return bool((np.diff(scores) ** 2).sum() / 2 < limit)
