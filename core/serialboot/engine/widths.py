"""Turn the `width` argument into the width that a resampler is fitted with."""

import dataclasses
import inspect
import math
import numbers
from typing import Any, NamedTuple

from serialboot import registry
from serialboot.arrays import Floats
from serialboot.contracts.resampler import COUNTS_OF_OBSERVATIONS, Resampler
from serialboot.contracts.selector import Selection, Selector, Width
from serialboot.contracts.statistic import Statistic
from serialboot.engine.forms import influence_terms, on_terms, rows_fitted
from serialboot.engine.seeding import Purpose, stream
from serialboot.errors import InputError, PluginError


class Settled(NamedTuple):
    """What `fit` receives, which may be a rule; the number to report; and the selector's name."""

    given: Any
    value: float | None
    selector: str | None = None


def is_auto(argument: object) -> bool:
    return isinstance(argument, str) and argument == "auto"


def is_constant(series: Floats) -> bool:
    # The first rows nearly always decide it.
    return bool((series[:64] == series[0]).all() and (series == series[0]).all())


def settle_width(
    given: Any, resampler: Resampler, series: Floats, statistic: Statistic, seed: int
) -> Settled:
    if resampler.width_kind is None:
        if not (given is None or is_auto(given)):
            raise InputError(f"width is {given!r}, but {resampler.name!r} has none. Leave it out.")
        return Settled(None, None)
    if isinstance(given, str | Selector) or inspect.isclass(given):
        given = choose_width(given, resampler, series, statistic, seed)
    fitted_to = rows_fitted(resampler, statistic, series)
    if isinstance(given, Width):
        _require_kind(given, resampler)
        value = resampler.check_width(fitted_to, given.value)
        rule = given.selection.rule if resampler.accepts_rule else None
        return Settled(rule or value, value, given.selector)
    if callable(given) and resampler.accepts_rule:
        return Settled(given, None)
    value = resampler.check_width(fitted_to, given)
    return Settled(value, value)


def _require_kind(width: Width, resampler: Resampler) -> None:
    kinds = [str(scheme.width_kind) for scheme in (width.chosen_for[1], resampler)]
    if kinds[0] != kinds[1] and not set(kinds) <= set(COUNTS_OF_OBSERVATIONS):
        chosen, needed = (kind.replace("_", " ") for kind in kinds)
        raise InputError(
            f"width was chosen as the {chosen} of {width.chosen_for[1].name!r}, but "
            f"{resampler.name!r} needs a {needed}. Select it for that resampler."
        )


def choose_width(
    given: object, resampler: Resampler, series: Floats, statistic: Statistic, seed: int
) -> Width:
    """Run a selector, then round and clip its answer."""
    # A plan may have replaced "auto" by a number of its own.
    selector = _Planned(given) if isinstance(given, int | float) else _selector(given, resampler)
    allowed = resampler.width_range(rows_fitted(resampler, statistic, series))
    if allowed.high < allowed.low:
        raise InputError(f"a series of length {len(series)} is too short for {resampler.name!r}")
    seen, judged = series, statistic
    if on_terms(resampler):
        seen, judged = influence_terms(statistic, series).values, registry.get_statistic("mean")
        seen = seen[:, 0] if seen.shape[1] == 1 else seen
    tried = resampler
    if (part := resampler.selector_series(seen)) is not seen:
        # The user's statistic is one of the whole series, and may mean nothing on this part.
        seen, judged = part, registry.get_statistic("mean")
        tried = resampler.traits.stand_in or resampler
    answer: object = 1.0
    if not is_constant(seen):
        rng = stream(seed, Purpose.SELECTOR)
        answer = selector.select(seen, tried, statistic=judged, rng=rng)
    selection = answer if isinstance(answer, Selection) else Selection(answer)  # type: ignore[arg-type]
    raw = selection.width
    if not isinstance(raw, numbers.Real) or not math.isfinite(raw):
        raise PluginError(f"selector {selector.name!r} returned {raw!r}; expected a finite number")
    value = min(max(float(raw), allowed.low), allowed.high)
    value = math.floor(value + 0.5) if allowed.whole else float(value)
    selection = dataclasses.replace(selection, width=float(raw))
    return Width(value, float(raw), selector.name, selection, (series, resampler, statistic))


def _selector(given: object, resampler: Resampler) -> Selector:
    kind = resampler.width_kind
    if kind is None:
        raise InputError(f"resampler {resampler.name!r} has no width to select")
    if is_auto(given):
        given = resampler.default_selector
        if given is None:
            raise InputError(f"{resampler.name!r} has no default selector. Pass a width.")
    selector = registry.resolve(Selector, given)
    if kind not in selector.kinds:
        fitting = [
            n for n, found in registry.registered(Selector).items() if kind in found[0].kinds
        ]
        raise InputError(
            f"selector {selector.name!r} cannot choose the {kind.replace('_', ' ')} of "
            f"{resampler.name!r}. Use a number or one of: {', '.join(fitting)}."
        )
    return selector


@dataclasses.dataclass(frozen=True)
class _Planned(Selector):
    name = "auto"

    width: float

    def select(self, series: Floats, resampler: Resampler, **context: Any) -> float:
        return self.width
