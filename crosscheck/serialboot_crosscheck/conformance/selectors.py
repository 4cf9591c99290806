"""The contract of a selector. Each docstring is the line that the command prints."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance import common, importing
from serialboot_crosscheck.conformance.common import sent
from serialboot_crosscheck.conformance.subject import (
    Check,
    Subject,
    clause,
    refusal_allowed,
    require,
)

# Widths of these kinds count observations, so the data's units must not matter.
_COUNTS = ("block_length", "subsample_size", "neighbor_count", "order")


def _served(selector: sb.Selector) -> list[sb.Resampler]:
    """The installed resamplers of its kinds, first those whose default it is."""
    schemes = []
    for name in sb.available().resamplers:
        try:
            schemes.append(sb.get_resampler(name))
        except sb.SerialbootError:  # It needs an option, or two plugins claim its name.
            continue
    fitting = [scheme for scheme in schemes if scheme.width_kind in tuple(selector.kinds)]
    return sorted(
        fitting, key=lambda s: (s.default_selector != selector.name, s.produces != "series")
    )


@dataclass(frozen=True)
class Chosen:
    """A selector's answer on one example, for the first resampler that it does not refuse."""

    subject: Subject
    series: Floats
    scheme: sb.Resampler
    width: sb.Width

    @classmethod
    def of(cls, subject: Subject, series: Floats) -> "Chosen":
        refusal = sb.InputError("no installed resampler has a width of its kinds.")
        for scheme in _served(subject.plugin):
            try:
                width = sb.select_width(series, scheme, subject.plugin, rng=subject.settings.seed)
            except sb.InputError as error:
                refusal = error
            else:
                return cls(subject, series, scheme, width)
        raise refusal

    def select(self, series: Floats | None = None, selector: Any = None) -> float:
        """Ask the selector itself, as the core does."""
        answer = (selector or self.subject.plugin).select(
            self.series if series is None else series,
            self.scheme,
            statistic=sb.get_statistic("mean"),
            rng=self.subject.rng(),
        )
        return float(answer.width if isinstance(answer, sb.Selection) else answer)


on_chosen = clause(Chosen.of)


def declarations(subject: Subject) -> None:
    """a frozen dataclass with a name, a description and a tuple of kinds"""
    common.check_class(subject.plugin)
    kinds = subject.plugin.kinds
    require(
        isinstance(kinds, tuple) and kinds and all(isinstance(kind, str) for kind in kinds),
        f'has kinds = {kinds!r}. Give a tuple of names, such as ("block_length",).',
    )


def kinds(subject: Subject) -> None:
    """for each of its kinds, it gives widths that resamplers can draw with"""
    schemes, examples = _served(subject.plugin), subject.examples().values()
    for kind in subject.plugin.kinds:
        worked = False
        for scheme in (scheme for scheme in schemes if scheme.width_kind == kind):
            for series in examples:
                with refusal_allowed():
                    sb.resample(series, scheme, width=subject.plugin, rng=subject.settings.seed)[0]
                    worked = True
                    break
        require(
            worked,
            f"declares the kind {kind!r}, but serves no installed resampler with that width_kind. "
            "Mend the name, or remove it from kinds.",
        )


@on_chosen
def sign(chosen: Chosen) -> None:
    """its own answer is not negative, which the core's clipping would hide"""
    lowest = min(chosen.scheme.width_range(chosen.series).low, 0)
    require(
        chosen.width.raw >= lowest,
        f"gives the width {chosen.width.raw:g} for {chosen.scheme.name!r}, which is clipped to "
        f"{chosen.width.value:g}. Look for a lost absolute value.",
    )


@on_chosen
def selection(chosen: Chosen) -> str | None:
    """candidates and scores match, and a rule gives positive widths"""
    found = chosen.width.selection
    if found.candidates is None and found.scores is None and found.rule is None:
        return "it gives a number alone"
    shapes = np.shape(found.candidates), np.shape(found.scores)  # type: ignore[arg-type]
    require(
        shapes[0] == shapes[1] and len(shapes[0]) == (found.candidates is not None),
        f"gives candidates of shape {shapes[0]} and scores of shape {shapes[1]}. Give one score "
        "for each candidate, or neither.",
    )
    if found.rule is not None:
        sent("its rule", found.rule)
        sb.resample(chosen.series, chosen.scheme, width=chosen.width, rng=0)[0]
    return None


@on_chosen
def seeding(chosen: Chosen) -> None:
    """one seed gives the same width, also on several threads at once"""
    first = chosen.select()
    require(
        chosen.select() == first,
        "gives another width from the same seed. Take all randomness from the rng argument, and "
        "pass it on to any pilot run.",
    )
    with ThreadPoolExecutor(2) as pool:
        together = [future.result() for future in [pool.submit(chosen.select) for _ in range(2)]]
    require(
        together == [first] * 2, "gives other widths on two threads. Keep no state between calls."
    )


@on_chosen
def no_state(chosen: Chosen) -> None:
    """it changes no global state"""
    common.leaves_global_state(chosen.select)


@on_chosen
def input_untouched(chosen: Chosen) -> None:
    """the series is left as it was"""
    common.leaves_input(chosen.series, chosen.select)


@on_chosen
def pickling(chosen: Chosen) -> None:
    """it pickles, and its copy gives the same width"""
    require(
        chosen.select(selector=sent("the selector", chosen.subject.plugin)) == chosen.select(),
        "gives another width after pickling. Keep all that it needs in its attributes.",
    )


@on_chosen
def units(chosen: Chosen) -> str | None:
    """a count ignores the data's level and units, and a bandwidth is in those units"""
    kind, unit = chosen.scheme.width_kind, 1024
    if kind not in _COUNTS and (kind != "bandwidth" or chosen.series.ndim > 1):
        return "the kit does not know the units of its kind of width"
    plain, scaled = chosen.select(), chosen.select(sb.as_series(unit * chosen.series))
    expected = plain if kind in _COUNTS else unit * plain
    require(
        math.isclose(scaled, expected, rel_tol=1e-3),
        f"gives {plain:.6g} on a series, and {scaled:.6g} on {unit} times that series; expected "
        f"{expected:.6g}. Standardize the series first.",
    )
    raised = chosen.select(sb.as_series(chosen.series + 10 * chosen.series.std(axis=0)))
    require(
        math.isclose(raised, plain, rel_tol=0.25),
        f"gives {plain:.6g} on a series, and {raised:.6g} when a constant is added to it. "
        "Subtract the mean first.",
    )
    return None


def awkward_series(subject: Subject) -> None:
    """a tiny or nearly constant series gives a finite width or a clear refusal"""
    scheme = subject.each(lambda x: Chosen.of(subject, x), lambda chosen: chosen.scheme)[0]
    common.survives_awkward_series(
        subject, lambda x: sb.select_width(x, scheme, subject.plugin, rng=0).raw
    )


CHECKS: tuple[Check, ...] = (
    declarations,
    importing.imported_first,
    kinds,
    sign,
    selection,
    seeding,
    no_state,
    input_untouched,
    pickling,
    units,
    awkward_series,
)
