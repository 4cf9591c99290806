"""The contract of a resampler. Each docstring is the line that the command prints."""

import dataclasses
import functools
import math

import cloudpickle
import numpy as np

import serialboot as sb
from serialboot_crosscheck.conformance import (
    common,
    forecasts,
    importing,
    independence,
    resemblance,
    sampler_claims,
    trait_claims,
)
from serialboot_crosscheck.conformance.common import identical, sent
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import (
    Check,
    Fault,
    Subject,
    clause,
    refusal_allowed,
    require,
)

_PRODUCTS = ("series", "terms", "influence", "pairs", "periodogram")
_NO_STATISTIC = "it serves none of the built-in statistics that the kit tries"

on_fitted = clause(Fitted.of)


def declarations(subject: Subject) -> None:
    """a frozen dataclass with a name, a description, traits and a default selector that fits"""
    scheme = subject.plugin
    common.check_class(scheme)
    require(
        scheme.produces in _PRODUCTS,
        f"has produces = {scheme.produces!r}. Choose from: {', '.join(_PRODUCTS)}.",
    )
    trait_claims.check_declared(scheme)
    if (name := scheme.default_selector) is None:
        return
    require(
        name in sb.available().selectors,
        f"has the default selector {name!r}, which is not installed. Mend the name, or install "
        "its plugin, or pass that to sb.register.",
    )
    kinds = sb.get_selector(name).kinds
    require(
        scheme.width_kind in kinds,
        f"has width_kind = {scheme.width_kind!r}, but its default selector {name!r} serves "
        f"{kinds}. Change one of them.",
    )


@on_fitted
def draws(fitted: Fitted) -> None:
    """draws have the right shape and stay in range, at every count and size"""
    fitted.draw(400)
    for size in fitted.sizes():
        for count in (1, 7):
            with refusal_allowed():
                fitted.draw(count, size)


@on_fitted
def widths(fitted: Fitted) -> str | None:
    """the smallest and the largest width of its range work too"""
    if fitted.width is None:
        return "it has no width"
    if fitted.scheme is not fitted.subject.plugin:
        return "its plan hands over to another scheme"
    allowed = fitted.scheme.width_range(fitted.series)
    for width in (allowed.low, allowed.low + 1, allowed.high):
        if width <= allowed.high and math.isfinite(width):
            try:
                with refusal_allowed():
                    fitted.at_width(width).draw(100)
            except Exception as error:
                raise Fault(
                    f"fails at the width {width}: {error}. Mend that, or narrow width_range."
                ) from error
    return None


@on_fitted
def seeding(fitted: Fitted) -> None:
    """one seed gives the same resamples, and another seed gives others"""
    first = fitted.values()
    require(
        identical(fitted.refit().values(), first),
        "gives other resamples from the same seed. Take all randomness from the rng argument of "
        "draw, and use none in fit.",
    )
    if fitted.exhaustive:
        return
    varies = (first != first[0]).any()
    require(
        varies and not identical(fitted.values("another seed"), first),
        "gives the same resamples from another seed. Use the rng argument, not a seed of its own."
        if varies
        else "gives one resample many times over. Draw each of the count rows afresh.",
    )


@on_fitted
def no_state(fitted: Fitted) -> None:
    """it changes no global state, and a sampler does not change once built"""
    common.leaves_global_state(lambda: fitted.refit().draw())
    batch = fitted.draw()
    first = np.array(batch.values)
    fitted.draw(stream="another seed")
    require(
        identical(batch[:].values, first),
        "overwrites a draw with the next one, which threads hold together. Return new arrays.",
    )
    with refusal_allowed():
        fitted.refit(series=sb.as_series(fitted.series[::-1])).draw()
    require(
        identical(fitted.values(), first),
        "draws differently after it has been used. Keep what fit finds in the sampler, not in a "
        "class or a module, and let draw change nothing.",
    )


@on_fitted
def input_untouched(fitted: Fitted) -> None:
    """the series is left as it was"""
    original = fitted.subject.examples().values()
    require(
        any(identical(fitted.series, series) for series in original),
        "changes the series that it is given. Copy it first.",
    )
    common.leaves_input(fitted.series, lambda series: fitted.refit(series=series).draw())


@on_fitted
def pickling(fitted: Fitted) -> None:
    """the resampler and its sampler pickle, and their copies draw the same"""
    scheme = sent("the resampler", fitted.scheme)
    sampler = sent("its sampler", fitted.sampler)
    before, first = cloudpickle.dumps(fitted.sampler), fitted.values()
    require(
        cloudpickle.dumps(fitted.sampler) == before,
        "has a sampler that changes when it draws, though threads share it. Do that work in fit.",
    )
    for copy in (fitted.refit(scheme=scheme), dataclasses.replace(fitted, sampler=sampler)):
        require(
            identical(copy.values(), first),
            "draws differently after pickling. Keep all that it needs in its attributes.",
        )


@on_fitted
def workers(fitted: Fitted) -> str | None:
    """the replicates are identical on any number of workers"""
    if (statistic := next(fitted.statistics(), None)) is None:
        return _NO_STATISTIC
    common.same_on_workers(fitted.subject, functools.partial(fitted.bootstrap, statistic))
    return None


@on_fitted
def fast_path(fitted: Fitted) -> str | None:
    """bootstrap gives the plain statistic of the very resamples that resample gives"""
    mean = next(fitted.statistics(), None)
    if mean is None or mean.name != "mean":
        return "it does not serve the mean"
    seed = fitted.subject.settings.seed
    drawn = sb.resample(fitted.series, fitted.scheme, width=fitted.width, n_resamples=100, rng=seed)
    require(
        common.close(fitted.bootstrap(mean).replicates, drawn.values.mean(axis=1)),
        "gives bootstrap other resamples than it gives resample. Let the draw depend on the "
        "series, the width and rng alone.",
    )
    return None


def awkward_series(subject: Subject) -> None:
    """a tiny or constant series gives finite resamples or a clear refusal"""
    common.survives_awkward_series(
        subject,
        lambda x: sb.resample(x, subject.plugin, width=subject.width, n_resamples=20, rng=0).values,
    )


CHECKS: tuple[Check, ...] = (
    declarations,
    importing.imported_first,
    draws,
    widths,
    seeding,
    no_state,
    input_untouched,
    pickling,
    workers,
    fast_path,
    awkward_series,
    on_fitted(independence.independence),
    *map(on_fitted, resemblance.CLAIMS),
    resemblance.dependence,
    *map(on_fitted, sampler_claims.CLAIMS),
    *map(on_fitted, trait_claims.CLAIMS),
    on_fitted(forecasts.forecasts),
)
