"""The default's rule for persistent volatility, of which a calm sample shows too little."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import Case
from serialboot_plugins.toolkit.autoregression import choose_order, fit_autoregression
from serialboot_plugins.toolkit.garch import fit_garch
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.volatility.garch_residual import GarchResidual

_FEWEST_JUDGED, _MOST_JUDGED = 100, 20_000
# The share of the variance that an autoregression explains, in returns and at the most.
_PREDICTABLE_IN_RETURNS, _MOST_PREDICTABLE = 0.05, 0.5
# Scaling about the mean would smear the bound of a one-sided law, such as rainfall's.
_MOST_QUANTILE_SKEWNESS = 0.3
# Likelihood ratios. Returns nearly always cluster, so for them a hint is enough.
_HINT, _CLEAR = 1.5, 6.0
# In standard errors of a normal sample's kurtosis. Changing volatility makes tails heavy.
_HEAVY_TAILS = 1.75
# In lengths of the volatility's memory.
_FEWEST_EPISODES, _FEWEST_EPISODES_FOR_BLOCKS = 8, 40


@dataclass(frozen=True)
class _Evidence:
    """What one column shows: the order for its mean, and its volatility's ratio and memory."""

    order: int
    likelihood_ratio: float
    memory: float


def plan_volatility(case: Case) -> sb.Plan | None:
    """`garch_residual` for a measure of spread or of a tail, if volatility may persist."""
    statistic = case.statistic
    served = statistic.traits.risk and case.fits_a_model
    # The user's function may measure risk. A longer series holds enough episodes for blocks.
    relevant = statistic.traits.risk or statistic.calls_user_code
    if not (relevant and case.stationary and _FEWEST_JUDGED <= case.n <= _MOST_JUDGED):
        return None
    judged = case.columns
    if not (found := {k: each for k in judged if (each := _evidence(judged[k]))}):
        return None
    column = max(found, key=lambda k: found[k].likelihood_ratio)
    clear, episodes = found[column].likelihood_ratio > _CLEAR, case.n / found[column].memory
    finding = (
        f"the volatility of {case.describe(column)} persists for about {found[column].memory:.0f} "
        f"steps, so its {case.n} values hold only about {episodes:.0f} independent episodes"
    )
    if not (served and all(map(_is_scale_family, judged.values()))):
        few = clear and episodes < _FEWEST_EPISODES_FOR_BLOCKS
        if few and case.stretches and case.stretches.follow_spread(case.columns[column]):
            case.warn(
                sb.SerialbootWarning(
                    f"{finding}. {statistic.name} depends on it, so the interval may be too "
                    "narrow. Use resampler='garch_residual', or a longer series.",
                    code="persistent_volatility",
                )
            )
        return None
    if clear and episodes < _FEWEST_EPISODES:
        case.warn(
            sb.SerialbootWarning(
                f"{finding}. Other periods may be far calmer or wilder. Use a longer series.",
                code="persistent_volatility",
            )
        )
    # With several columns, a hint in one is expected by chance.
    if not clear and 2 * len(found) <= len(judged):
        return None
    reason = (
        "A GARCH(1,1) model, with its persistence drawn by its likelihood: "
        f"{case.describe(column)} {'has' if clear else 'may have'} volatility that persists."
    )
    order = max(each.order for each in found.values())
    return dataclasses.replace(GarchResidual().plan(case.series, statistic, order), reason=reason)


def _is_scale_family(column: Floats) -> bool:
    """Whether the values are continuous and two-sided, so that a model may scale them."""
    ordered = np.sort(column)
    low, middle, high = ordered[[len(column) // 20, len(column) // 2, -1 - len(column) // 20]]
    balanced = abs(high + low - 2 * middle) < _MOST_QUANTILE_SKEWNESS * (high - low)
    return bool(balanced and np.count_nonzero(np.diff(ordered)) >= min(len(column) // 2, 100))


def _evidence(column: Floats) -> _Evidence | None:
    """`None` unless the column's volatility may persist."""
    if not _is_scale_family(column):
        return None
    scores = standardize(column)[0]
    order = choose_order(scores, math.log(len(scores)))
    residuals = fit_autoregression(scores, order).residuals
    if (predictable := 1 - residuals.var()) > _MOST_PREDICTABLE:
        return None
    garch = fit_garch(residuals)
    heavy = np.mean(np.square(scores**2)) - 3 > _HEAVY_TAILS * math.sqrt(24 / len(scores))
    hinted = predictable < _PREDICTABLE_IN_RETURNS and (heavy or garch.likelihood_ratio > _HINT)
    if not (hinted or garch.likelihood_ratio > _CLEAR):
        return None
    return _Evidence(order, garch.likelihood_ratio, garch.memory)
