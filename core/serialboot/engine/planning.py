"""The steps before any fit: bind the statistic to the data, and ask the scheme for its plan."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from serialboot import registry
from serialboot._internal.limits import require_room_for_data
from serialboot.contracts.function import as_statistic, is_function
from serialboot.contracts.resampler import COUNTS_OF_OBSERVATIONS, Plan, Resampler
from serialboot.contracts.selector import Selector, Width
from serialboot.contracts.statistic import Statistic, StatisticTraits
from serialboot.engine.widths import is_auto
from serialboot.errors import InputError, Listening, SerialbootWarning, warn
from serialboot.inputs.data import Data


@dataclasses.dataclass
class Planned:
    """The statistic as bound to the data, the scheme that the caller named, and its plan."""

    statistic: Statistic
    traits: StatisticTraits
    asked: Resampler
    plan: Plan
    uses_times: bool

    @property
    def judged(self) -> Statistic:
        """The statistic for selectors, which see numbers alone."""
        selects = isinstance(self.plan.width, str | Selector)
        if selects and self.statistic._engine_needs_types():
            return registry.get_statistic("mean")
        return self.statistic


def plan_run(
    data: Data, statistic: Any, asked: Resampler, width: object, *, vectorized: bool = False
) -> Planned:
    """Check the data for the scheme, and for the one that it plans. No statistic is the mean."""
    series, steps = data.series, None if data.times is None else data.times.steps
    require_room_for_data(series.size, choose_width=isinstance(width, str | Selector))
    if statistic is None:
        bound = registry.get_statistic("mean")
    elif is_function(statistic):
        bound = as_statistic(statistic, data, vectorized=vectorized)
    else:
        bound = registry.resolve(Statistic, statistic)._engine_bind(data)
    width = _in_rows(width, data, asked)
    scheme = asked if steps is None else asked.at_times(steps)
    timed = bound if steps is None else bound.at_times(steps)
    with Listening(passes_on=True) as heard:
        scheme.check(series)
        plan = scheme.plan(series, timed, width)
    # The scheme that draws decides. One that only plans may want the times for its checks.
    drawing, uses_times = plan.resampler, scheme is not asked
    if drawing is not scheme:
        if steps is not None:
            plan = dataclasses.replace(plan, resampler=drawing.at_times(steps))
        uses_times = plan.resampler is not drawing
        if not plan.checked:
            warn_of_new(heard, lambda: plan.resampler.check(series))
    uses_times |= timed is not bound
    if not uses_times and data.times is not None:
        data.times.warn_if_uneven()
    return Planned(timed, timed.traits, scheme, plan, uses_times)


def _in_rows(width: object, data: Data, scheme: Resampler) -> object:
    """A width that is a duration, as a number of rows."""
    plain = width is None or isinstance(width, float | Selector | Width) or type(width) is int
    in_steps = getattr(data.times, "in_steps", None)
    if plain or is_auto(width) or in_steps is None or (rows := in_steps(width)) is None:
        return width
    if scheme.width_kind not in (None, *COUNTS_OF_OBSERVATIONS):
        raise InputError(
            f"width is the duration {width!r}, but that of {scheme.name!r} is its "
            f"{scheme.width_kind.replace('_', ' ')}. Pass a number, or use blocks."
        )
    if rows < 0.5:
        raise InputError(
            f"width is {width!r}, which is {rows:.2g} of the data's step. Lengthen it."
        )
    return math.floor(rows + 0.5)


def warn_of_new(heard: list[SerialbootWarning], check: Callable[[], None]) -> None:
    """Run a planned scheme's check, without repeating a doubt that its planner has raised."""
    with Listening(passes_on=False) as found:
        check()
    raised = {warning.code for warning in heard} - {"other"}
    for warning in found:
        if warning not in heard and warning.code not in raised:
            warn(warning)
