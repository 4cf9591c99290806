"""The default's rule for any statistic: long blocks, with unequal tails where it is skewed."""

from typing import Any

import numpy as np

import serialboot as sb
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.skewed_scale import Skewed
from serialboot_plugins.auto.stretches import Stretches
from serialboot_plugins.blocks.blocks_of_blocks import BlocksOfBlocks
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.blocks.stationary import Stationary
from serialboot_plugins.statistics.correlation import Correlation
from serialboot_plugins.statistics.drawdown import MaxDrawdown
from serialboot_plugins.statistics.expected_shortfall import ExpectedShortfall
from serialboot_plugins.statistics.moments import Mean

# Twenty stretches show this much skewness by chance.
_CHANCE_SKEWNESS = 0.15
_TILT_PER_SKEWNESS, _MOST_TILT = 1.2, 0.7
# Skewness falls as the root of the length, and the stretches cost a pass over the data each.
_LONGEST_SKEWED = 100_000
# One stretch in twenty can hold at most 0.95 of the variance.
_DOMINANT_SHARE = 0.88


def plan_given_width(case: Case) -> sb.Plan | None:
    if case.width is None or (isinstance(case.width, str) and case.width == "auto"):
        return None
    reason = "A width was given, so it is taken as the mean block length."
    return sb.Plan(Stationary(), case.width, reason=reason)


def plan_blocks(
    case: Case, why: str = "they assume no model, which suits any statistic"
) -> sb.Plan:
    """Circular blocks of the order of sqrt(n), with limits that allow for their small number."""
    statistic = case.statistic
    # Resampled terms spare a statistic of lags the joins. The user's code gets plain series.
    lagged = "terms" in statistic.inputs and not statistic.calls_user_code
    if lagged and not isinstance(statistic, Mean):
        terms = statistic.terms(case.series)
        if terms is not None and not terms.pointwise:
            return _plan(BlocksOfBlocks("circular", few_blocks=True), why)
    if isinstance(statistic, Correlation):
        return _plan(CircularBlock(few_blocks=True), why, "fisher_z")
    if isinstance(statistic, MaxDrawdown):
        return _plan(CircularBlock(few_blocks=True), why, "log")
    skewed = statistic.calls_user_code or isinstance(statistic, Mean | ExpectedShortfall)
    if not (skewed and case.n <= _LONGEST_SKEWED and case.few_columns and case.stretches):
        return _plan(CircularBlock(few_blocks=True), why)
    case.warn(_one_stretch_warning(case.stretches, statistic))
    scale = _skewed_scale(case, case.stretches)
    if scale.tilt.any():
        why += ". The statistic is skewed, so the interval is symmetric on a scale that undoes that"
    return _plan(
        CircularBlock(few_blocks=True), why, scale.pair if scale.tilt.any() or scale.share else None
    )


def _plan(scheme: sb.Resampler, why: str, transform: Any = None) -> sb.Plan:
    reason = f"Long circular blocks, corrected for their number: {why}."
    return sb.Plan(scheme, "long_blocks", interval="symmetric", reason=reason, transform=transform)


def _skewed_scale(case: Case, stretches: Stretches) -> Skewed:
    """A sample that lacks the rare large effects has a low estimate and a low standard error.

    So the interval must reach further on the side where the effects have their long tail.
    """
    skewness, unit = stretches.skewness, stretches.std_error
    size = np.clip(_TILT_PER_SKEWNESS * (np.abs(skewness) - _CHANCE_SKEWNESS), 0, _MOST_TILT)
    tilt, unit = np.sign(skewness) * size, np.where(unit > 0, unit, 1.0)
    return Skewed(stretches.estimate, unit, tilt, _is_share(case, stretches))


def _is_share(case: Case, stretches: Stretches) -> bool:
    """Whether a function is a count over n, or keeps data from 0 to 1 in that range.

    The scale is dropped if any replicate then leaves the range, so a wrong guess clips nothing
    that the resamples support.
    """
    values, series = stretches.values, case.series
    if not case.statistic.calls_user_code or values.min() < 0 or values.max() > 1:
        return False
    counts = values * case.n
    whole = np.abs(counts - counts.round()).max() < 1e-6 and np.ptp(counts, axis=0).any()
    return bool(whole or (series.min() >= 0 and series.max() <= 1))


def _one_stretch_warning(
    stretches: Stretches, statistic: sb.Statistic
) -> sb.SerialbootWarning | None:
    # Of many components, some would be dominated by chance.
    shares = (stretches.effects**2).mean(axis=1)
    # A statistic of the last stretch is a forecast, which has a warning of its own.
    if shares[:-1].max() < _DOMINANT_SHARE:
        return None
    first, last = stretches.rows[shares.argmax(), [0, -1]]
    return sb.SerialbootWarning(
        f"{statistic.name} rests on a few observations: those at positions {first} to {last} give "
        f"{shares.max():.0%} of its variance. No resample can show more extreme ones, so the "
        "interval may be too narrow. Use a longer series, or a less extreme statistic.",
        code="few_extremes",
    )
