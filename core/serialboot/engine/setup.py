"""The steps before any draw: plan the run, match the statistic, select the width and fit."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import registry
from serialboot.adapters.function import Function
from serialboot.adapters.statistic import as_statistic
from serialboot.arrays import Floats
from serialboot.contracts.batch import Batch
from serialboot.contracts.resampler import Plan, Resampler
from serialboot.contracts.selector import Selector
from serialboot.contracts.statistic import Statistic
from serialboot.engine.apart import Separately, require_whole_series
from serialboot.engine.source import Source, open_source
from serialboot.engine.widths import settle_width
from serialboot.errors import InputError
from serialboot.inputs.containers import Apart, Array
from serialboot.inputs.data import Data, naming_series
from serialboot.limits import require_room_for_data


@dataclass(frozen=True)
class Setup:
    """A planned run.

    Attributes:
        statistic: The statistic, bound to the data.
        asked: The resampler that the caller named. The plan may hold another.
        uses_times: Whether the scheme or the statistic takes account of uneven times.
    """

    data: Data
    statistic: Statistic
    asked: Resampler
    plan: Plan
    uses_times: bool = False

    @property
    def judged(self) -> Statistic:
        """The statistic for selectors, which see numbers alone."""
        statistic = self.statistic
        if isinstance(statistic, Function) and not statistic.works_on_numbers():
            return registry.get_statistic("mean")
        return statistic


@dataclass(frozen=True)
class Fitted:
    """A scheme that is ready to draw, with its width as reported and that width's selector."""

    source: Source
    width: float | None
    selector: str | None
    # What `fit` received, which may be a rule.
    fit_width: Any = None


def plan_run(
    data: Data, statistic: Any, resampler: object, width: object, *, vectorized: bool = False
) -> Setup:
    """Ask the resampler for its plan. No statistic means the mean of the numbers."""
    scheme, series = registry.resolve(Resampler, resampler), data.series
    require_room_for_data(series.size, choose_width=isinstance(width, str | Selector))
    if statistic is None:
        bound = registry.get_statistic("mean")
    else:
        bound = as_statistic(statistic, data, vectorized=vectorized)
    if data.parts:
        return Setup(data, bound, scheme, Plan(scheme, width))
    uses_times = False
    if (times := data.spacing.times) is not None:
        timed = scheme.at_times(times), bound.at_times(times)
        timed_statistic = timed[1] is not bound
        uses_times = timed[0] is not scheme or timed_statistic
        scheme, bound = timed
    scheme.check(series)
    plan = scheme.plan(series, bound, width)
    if times is not None and plan.resampler is not scheme:
        chosen = plan.resampler.at_times(times)
        # The scheme that draws decides. One that only plans may want the times for its checks.
        uses_times = chosen is not plan.resampler or timed_statistic
        plan = dataclasses.replace(plan, resampler=chosen)
    if not uses_times:
        data.spacing.warn()
    return Setup(data, bound, scheme, plan, uses_times)


def fit_scheme(setup: Setup, rows: Floats, count: int, size: int | None, seed: int) -> Fitted:
    """Select the width, and fit the scheme to `rows`: the series, or the statistic's terms."""
    scheme, data = setup.plan.resampler, setup.data
    statistic = setup.judged if isinstance(setup.plan.width, str | Selector) else setup.statistic
    given, shown, selector = settle_width(setup.plan.width, scheme, data.series, statistic, seed)
    return Fitted(open_source(scheme, rows, given, count, size, seed), shown, selector, given)


def fit_apart(setup: Setup, size: int | None, seed: int) -> Setup:
    """Plan and fit each series of a tuple by itself. The plan then draws from them all."""
    data, widths = setup.data, setup.plan.width
    assert isinstance(data.container, Apart)
    if size is not None:
        raise InputError("the series are resampled apart, each at its own length. Leave size out.")
    if not isinstance(widths, tuple | list):
        widths = [widths] * len(data.parts)
    if len(widths) != len(data.parts):
        raise InputError(f"width has {len(widths)} values, for {len(data.parts)} series")
    require_whole_series(setup.plan.resampler)
    sources, words, intervals = [], [], set()
    for number, (part, width) in enumerate(zip(data.parts, widths, strict=True)):
        numbers = Data(part.series, Array(part.series), spacing=part.spacing)
        with naming_series(number):
            each = plan_run(numbers, _any_function, setup.plan.resampler, width)
            fitted = fit_scheme(each, part.series, 1, None, seed)
        sources.append(fitted.source)
        intervals.add(None if each.plan.studentize else each.plan.interval)
        width_words = "" if fitted.width is None else f", width {fitted.width:.4g}"
        words.append(f"series {number} by {fitted.source.resampler.name}{width_words}")
    reason = f"Each series is resampled by itself: {'; '.join(words)}."
    interval = intervals.pop() if len(intervals) == 1 else None
    scheme = Separately(sources, data.container)
    if isinstance(setup.statistic, Function):
        scheme.weigh(setup.statistic, data.series, seed)
    plan = Plan(scheme, None, interval=interval, reason=reason)
    return dataclasses.replace(setup, asked=plan.resampler, plan=plan)


def _any_function(series: Any) -> float:
    """Stands for the user's function of all the series, while one of them is planned."""
    return float(np.mean(series))


def require_positions(data: Data, source: Source, *functions: object) -> None:
    """Refuse a scheme that makes new numbers, if the rows hold something else that matters."""
    if not data.typed:
        return
    scheme = source.resampler
    drawn: Batch = dataclasses.replace(source, count=1).chunk(0)
    if drawn.by_position:
        return
    remedy = "Use a scheme that draws by position, such as 'stationary' or the default"
    makes = f"{scheme.name!r} makes new numbers"
    if data.holes is not None:
        raise InputError(f"{makes}, so it cannot keep NaN. {remedy}, or missing='omit'.")
    if not scheme.accepts_labels and any(d.labels is not None for d in (data, *data.parts)):
        raise InputError(f"{makes}, but the data are labels. {remedy}.")
    others = scheme.traits.keeps_positions
    for function in functions:
        if isinstance(function, Function) and source.like_series:
            like = drawn.values if function.vectorized else drawn.values[0]
            if not function.works_on_numbers(like, others=others):
                raise InputError(
                    f"{makes}, but {function.name} needs the data's own booleans, integers, text "
                    f"or dates: it fails or differs without them. {remedy}."
                )
