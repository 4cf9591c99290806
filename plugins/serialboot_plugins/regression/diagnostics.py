"""Signs in a regression's residuals that its intervals cannot be trusted."""

import numpy as np

from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sandwich import informative
from serialboot_plugins.regression.time_design import times_of
from serialboot_plugins.toolkit import ColumnDiagnosis, Cycles

# With more coefficients than this to an observation, plain residuals are 5% too small.
_MAX_COEFFICIENTS_PER_ROW = 0.1


def leverage_warning(design: Design) -> str | None:
    """A warning for residuals that are drawn as they are, if the fit has shrunk them much."""
    if design.rank <= _MAX_COEFFICIENTS_PER_ROW * design.n and informative(design).all():
        return None
    return (
        f"the fit's {design.rank} coefficients absorb {design.rank / design.n:.0%} of the errors' "
        f"variance, and up to {design.leverage.max():.0%} at one observation, so standard "
        "errors are too small. Pass leverage=True to 'regression_residual' or 'trend_residual'."
    )


def missed_cycles(residuals: ColumnDiagnosis, design: Design) -> Cycles | None:
    """Strong cycles in the residuals, unless the regressors already follow them."""
    if (cycles := residuals.cycles) is None or not cycles.strong:
        return None
    times = times_of(residuals.times, design.n)
    waves = np.cos(2 * np.pi * times / np.array(cycles.periods)[:, None])
    return cycles if (design.residuals(waves).var(axis=1) > waves.var(axis=1) / 10).any() else None


def walk_squares(design: Design) -> float:
    """The sum of squares that the regressors are expected to leave of a random walk."""
    n = design.n
    whole = (n**2 - 1) / 6 if design.has_intercept else n * (n + 1) / 2
    return float(whole - (design.basis[:, ::-1].cumsum(axis=1) ** 2).sum())
