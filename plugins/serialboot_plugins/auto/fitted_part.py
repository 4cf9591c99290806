"""The default's rule for slopes, steps and seasonal effects, which plain resampling destroys."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.blocks.long_blocks import long_block_length
from serialboot_plugins.toolkit.autoregression import fit_autoregression
from serialboot_plugins.toolkit.lost_effect import warn_if_effect_destroyed
from serialboot_plugins.toolkit.moments import standardize

__all__ = ["plan_fitted_part", "warn_if_effect_destroyed"]

_FEWEST_RESIDUALS = 15
# A model costs time for every value of every resample.
_LONGEST_MODELLED, _PLENTY_OF_BLOCKS = 20_000, 50
# Whether a regressor is a function of time shows in this many rows.
_ROWS_JUDGED = 2000
_FEWEST_PREDICTED = 12


def plan_fitted_part(
    series: Floats, statistic: sb.Statistic, width: Any, times: Floats | None
) -> sb.Plan | None:
    """The plan for a trend, or for `ols` on time, a dummy or seasons. `None` for all else.

    The scheme's own checks are made here, on the residuals, in place of the default's on the data.
    """
    given = not (width is None or (isinstance(width, str) and width == "auto"))
    options: dict[str, Any] = {"residuals": "wild", "leverage": True}
    if given:
        options |= {"residuals": "stationary", "residual_width": width}
    traits = statistic.traits
    declared: Any = traits.scheme
    if declared is None or (traits.regression and not any(map(_is_fixed, series.T[1:]))):
        return None
    if not hasattr(declared, "error_order"):
        declared.check(series)
        return declared.plan(series, statistic, width)  # type: ignore[no-any-return]
    scheme, kept = replace(declared, **options), "The fitted trend stays"
    if traits.regression:
        kept = "The regressors include time, a dummy or seasons, so they stay"
    elif times is not None:
        scheme = scheme.at_times(times)
    scheme.check(series)
    if given:
        reason = f"{kept} in place. The width is taken as the residuals' mean block length."
        return sb.Plan(scheme, 0, reason=reason)
    if len(series) > _LONGEST_MODELLED and (plan := _plan_long(series, statistic, scheme)):
        return plan
    if (spare := len(series) - scheme._design(series).rank) < _FEWEST_RESIDUALS:
        sb.warn(
            f"the fit leaves too few observations, {spare}, to reveal the errors' dependence, so "
            "the interval may be too narrow. Collect more, or use resampler='wild' if the errors "
            "are known to be independent.",
            "few_observations",
        )
    plan = scheme.plan(series, statistic, scheme.error_order(series))
    reason = (
        f"{kept} in place. The errors follow a bias-corrected autoregression of order "
        f"{plan.width}, whose innovations get random signs and so keep any change in variance."
    )
    return sb.Plan(scheme, plan.width, plan.studentize, interval=plan.interval, reason=reason)


def _plan_long(series: Floats, statistic: sb.Statistic, scheme: sb.Resampler) -> sb.Plan | None:
    """Blocks of influence values, which cost one lookup each, if every coefficient has plenty."""
    if (weigh := statistic.traits.weights) is None or "influence" not in statistic.inputs:
        return None
    n, width = len(series), round(long_block_length(scheme.selector_series(series)))
    weights = weigh(series)
    weights = np.atleast_2d(weights / np.abs(weights).max(axis=-1, keepdims=True))
    shares = np.add.reduceat(weights**2, np.arange(0, n, width), axis=1)
    if (shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)).min() < _PLENTY_OF_BLOCKS:
        return None
    reason = (
        "The fitted part stays in place. The series is long enough for many long blocks of the "
        "residuals times their weights in the fit."
    )
    return sb.Plan(_InfluenceBlocks(few_blocks=True), width, interval="symmetric", reason=reason)


@dataclass(frozen=True)
class _InfluenceBlocks(CircularBlock):
    produces = "influence"


def _is_fixed(column: Floats) -> bool:
    """Whether a regressor is set by the calendar or the analyst, rather than drawn at random."""
    steps = np.diff(column)
    if not steps.any():
        return False
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    # A dummy, a month's number, or time multiplied by a dummy.
    if len(np.unique(steps[:_ROWS_JUDGED])) <= 3 or np.count_nonzero(steps) <= len(steps) // 4:
        return True
    if len(column) < _FEWEST_PREDICTED:
        return False
    # A wave, a polynomial or a spline follows from its last three values almost exactly.
    scores = standardize(column[:_ROWS_JUDGED])[0]
    surprises = fit_autoregression(scores, 3, "least_squares").residuals
    return bool(surprises.var() < 0.01 * np.mean(np.diff(scores) ** 2))
