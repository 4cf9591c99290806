"""Signs in a regression's residuals that its intervals cannot be trusted."""

import numpy as np

from serialboot import Floats
from serialboot_plugins.regression.cycles import Cycles, find_cycles
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sandwich import informative
from serialboot_plugins.regression.time_design import times_of

FEWEST_JUDGED = 16
# With more coefficients than this to an observation, plain residuals are 5% too small.
_MOST_ABSORBED = 0.1


def leverage_warning(design: Design) -> str | None:
    """A warning for residuals that are drawn as they are, if the fit has shrunk them much."""
    if design.rank <= _MOST_ABSORBED * design.n and informative(design).all():
        return None
    return (
        f"the fit's {design.rank} coefficients absorb {design.rank / design.n:.0%} of the errors' "
        f"variance, and up to {design.leverage.max():.0%} at one observation, so standard "
        "errors are too small. Pass leverage=True to 'regression_residual' or 'trend_residual'."
    )


def missed_cycles(scores: Floats, design: Design, times: Floats | None) -> Cycles | None:
    """Strong cycles in standardized residuals, unless the regressors already follow them."""
    if (cycles := find_cycles(scores, times)) is None:
        return None
    waves = np.cos(2 * np.pi * times_of(times, design.n) / np.array(cycles.periods)[:, None])
    return cycles if (design.residuals(waves).var(axis=1) > waves.var(axis=1) / 10).any() else None


def unit_root_warning(subject: str, scores: Floats, design: Design) -> str | None:
    """A warning, if standardized residuals are as smooth as a random walk's on these regressors.

    The Durbin-Watson ratio is held to the 95th percentile of a walk's (Sargan and Bhargava 1983),
    approximated from the sum of squares that the regressors are expected to leave of one.
    """
    n = design.n
    whole = (n**2 - 1) / 6 if design.has_intercept else n * (n + 1) / 2
    left = whole - float((design.basis[:, ::-1].cumsum(axis=1) ** 2).sum())
    typical = n**2 / (2 * max(left, 1.0))
    # A short series is never far from the limit, so there only a high correlation counts.
    if (np.diff(scores) ** 2).sum() / 2 >= min(typical + 4.5 * np.sqrt(typical), n / 4):
        return None
    return (
        f"the residuals of {subject} look nonstationary, as under a unit root or a curve that the "
        "fit misses, so intervals may be far too narrow. Analyse the differences, of the "
        "logarithms for prices: sb.bootstrap(np.diff(data, axis=0)) gives the drift for each step."
    )
