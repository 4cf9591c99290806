"""The contract of a statistic. Each docstring is the line that the command prints."""

import functools

import serialboot as sb
from serialboot_crosscheck.conformance import (
    common,
    importing,
    parameter_claims,
    statistic_claims,
    statistic_traits,
)
from serialboot_crosscheck.conformance.bound import Bound
from serialboot_crosscheck.conformance.common import close, identical, sent
from serialboot_crosscheck.conformance.subject import Check, Subject, clause, require

on_bound = clause(Bound.of)


def declarations(subject: Subject) -> None:
    """a frozen dataclass with a name, a description and traits"""
    common.check_class(subject.plugin)
    statistic_traits.check_declared(subject.plugin)


@on_bound
def shapes(bound: Bound) -> None:
    """each resample gives one row, whatever its length and the other resamples"""
    for size in bound.sizes(len(bound.series) * 2 // 3):
        resamples = bound.blocks(size).values
        together, expected = bound.compute(resamples), (len(resamples), *bound.estimate.shape)
        require(
            together.shape == expected,
            f"returns shape {together.shape} for a batch of shape {resamples.shape}; expected "
            f"{expected}. Reduce over axis 1, and let bind fix whatever depends on the length.",
        )
        require(
            close(together, [bound.of_series(resample) for resample in resamples]),
            "gives a resample another value in a batch than alone. Reduce over axis 1 only.",
        )


@on_bound
def axes(bound: Bound) -> str | None:
    """axes has one label for each position of the result"""
    columns = [f"column {j}" for j in range(bound.series[0].size)] * (bound.series.ndim - 1)
    if not (declared := bound.statistic.axes(columns)):
        return "it declares no axes"
    lengths = tuple(len(axis.values) for axis in declared)
    require(
        lengths == bound.estimate.shape,
        f"has axes of lengths {lengths} for a result of shape {bound.estimate.shape}. Give one "
        "sb.Axis for each dimension.",
    )
    return None


@on_bound
def no_state(bound: Bound) -> None:
    """it gives the same result every time, and changes no global state"""
    resamples = bound.blocks().values
    common.leaves_global_state(lambda: Bound.of(bound.subject, bound.series).compute(resamples))
    first = bound.compute(resamples)
    Bound.of(bound.subject, sb.as_series(2 * bound.series[::-1]))
    require(
        identical(bound.compute(resamples), first),
        "gives another result for the same batch later on. Use no randomness, and let bind return "
        "a new object and change none.",
    )


@on_bound
def input_untouched(bound: Bound) -> None:
    """the series and the batch are left as they were"""
    statistic = bound.statistic
    common.leaves_input(bound.series, lambda x: (statistic.terms(x), statistic.fast_path(x)))
    # Gathered resamples can be written to, and the standard error and the statistic share them.
    for method in ("compute", "influence"):
        resamples = bound.blocks().values
        given = resamples.copy()
        getattr(statistic, method)(given)
        require(identical(given, resamples), f"changes its batch in {method}. Copy it first.")


@on_bound
def pickling(bound: Bound) -> None:
    """the statistic, its terms and its fast path pickle"""
    statistic, resamples = bound.statistic, bound.blocks().values
    require(
        close(sent("the statistic", statistic).compute(resamples), bound.compute(resamples)),
        "gives another result after pickling. Keep all that it needs in its attributes.",
    )
    sent("the result of terms", statistic.terms(bound.series))
    sent("the result of fast_path", statistic.fast_path(bound.series))


@on_bound
def workers(bound: Bound) -> None:
    """the replicates are identical on any number of workers"""
    run = functools.partial(
        sb.bootstrap,
        bound.series[:200] if bound.subject.own_data is None else bound.series,
        bound.subject.plugin,
        resampler="circular_block",
        width=2,
        n_resamples=70,
        rng=bound.subject.settings.seed,
        on_failure="omit",
    )
    common.same_on_workers(bound.subject, run)


def awkward_series(subject: Subject) -> None:
    """a tiny or constant series gives a finite value or a clear refusal"""
    common.survives_awkward_series(subject, subject.plugin)


CHECKS: tuple[Check, ...] = (
    declarations,
    importing.imported_first,
    shapes,
    axes,
    no_state,
    input_untouched,
    pickling,
    workers,
    awkward_series,
    *map(on_bound, parameter_claims.CLAIMS),
    *map(on_bound, statistic_claims.CLAIMS),
    *map(on_bound, statistic_traits.CLAIMS),
)
