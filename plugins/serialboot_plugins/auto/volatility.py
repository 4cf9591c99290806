"""The default for a measure of risk under persistent volatility, which a calm sample hides."""

import dataclasses

import serialboot as sb
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.doubts import is_flagged
from serialboot_plugins.volatility.garch_residual import GarchResidual

# In lengths of the volatility's memory.
_MIN_EPISODES = 8


def plan_volatility(case: Case) -> sb.Plan | None:
    """`garch_residual` for a measure of spread or of a tail, if volatility may persist."""
    columns = case.columns
    if not (case.traits.risk and case.model_may_pay and all(each.two_sided for each in columns)):
        return None
    if not (found := {each.position: each.volatility for each in columns if each.volatility}):
        return None
    column = max(found, key=lambda k: found[k].likelihood_ratio)
    clear, memory = found[column].clear, found[column].memory
    # With several columns, a hint in one is expected by chance.
    if (not clear and 2 * len(found) <= len(columns)) or any(map(is_flagged, columns)):
        return None
    if clear and case.n < _MIN_EPISODES * memory:
        sb.warn(
            f"the volatility of {case.describe(column)} persists for about {memory:.0f} steps, so "
            f"its {case.n} values hold only about {case.n / memory:.0f} independent episodes. "
            "Other periods may be far calmer or wilder, so the interval may be too narrow. Use a "
            "longer series.",
            "persistent_volatility",
        )
    reason = (
        "A GARCH(1,1) model, with its persistence drawn by its likelihood: "
        f"{case.describe(column)} {'has' if clear else 'may have'} volatility that persists."
    )
    order = max(each.order for each in found.values())
    plan = GarchResidual().plan(case.series, case.statistic, order)
    return dataclasses.replace(plan, reason=reason)
