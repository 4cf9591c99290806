"""What a resampler may declare about its draws, each held against the draws themselves."""

import math
import numbers

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.common import Z, brief, identical
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import Fault, refusal_allowed, require

_DRAWS = 4000
# A long resample is this many times the data, so that little is left of a bias of order 1/size.
_STRETCH = 16


def size(fitted: Fitted) -> None:
    """size, footprint, rescaling and degrees of freedom are positive numbers that agree"""
    sampler, n = fitted.sampler, len(fitted.series)
    for name, value in {"size": fitted.size, "footprint": sampler.footprint(fitted.size)}.items():
        require(
            isinstance(value, numbers.Integral) and value > 0,
            f"has a sampler whose {name} is {value!r}. It must be a positive integer.",
        )
    require(
        sampler.size is None or not sampler.extendable,
        "has a sampler that fixes its size and yet is extendable. Let extendable be False.",
    )
    factors = {
        "rescale": sampler.rescale(n, fitted.size),
        "rescale_pivot": sampler.rescale_pivot(n, fitted.size),
        "degrees_of_freedom": sampler.degrees_of_freedom,
        "dependence_span": fitted.scheme.dependence_span(n, fitted.width),
    }
    for name, factor in factors.items():
        require(
            factor is None or 0 < factor < math.inf,
            f"gives {factor} for {name}. It must be a positive, finite number.",
        )


def listing(fitted: Fitted) -> str | None:
    """an exhaustive sampler lists the same resamples however they are split"""
    sampler = fitted.sampler
    if not isinstance(sampler, sb.ExhaustiveSampler):
        return "its sampler is not exhaustive"
    total = len(sampler)
    require(total > 1, f"lists {total} resamples. Refuse such a series with sb.InputError.")
    parts = [
        fitted.checked(sampler.take(start, stop), stop - start, fitted.size).values
        for start, stop in ((0, total // 2), (total // 2, total))
    ]
    require(
        identical(np.concatenate(parts), fitted.values()),
        "lists other resamples in two parts than at once. take(start, stop) must begin at start.",
    )
    return None


def draw_chunks(fitted: Fitted) -> str | None:
    """many chunks drawn in one call equal the chunks of draw, joined"""
    sampler, rng, counts = fitted.sampler, fitted.subject.rng, np.array([7, 7, 3])
    nearest = next(cls for cls in type(sampler).__mro__ if {"draw", "draw_chunks"} & set(vars(cls)))
    if "draw_chunks" not in vars(nearest):  # Runs ignore one that was written for another draw.
        return "it draws one chunk at a time"
    streams = "first", "second", "third"
    keys = np.array([rng(stream).bit_generator.random_raw(2) for stream in streams])
    for length in fitted.sizes()[:2]:
        if (drawn := sampler.draw_chunks(counts=counts, size=length, keys=keys)) is None:
            return "it draws one chunk at a time"
        parts = [
            fitted.draw(int(count), length, stream).values
            for count, stream in zip(counts, streams, strict=True)
        ]
        require(
            identical(fitted.checked(drawn, counts.sum(), length).values, np.concatenate(parts)),
            "has a sampler whose draw_chunks gives other resamples than its draw, so results "
            "would depend on how chunks are grouped. Mend draw_chunks, or let it return None.",
        )
    return None


def weights(fitted: Fitted) -> str | None:
    """weights are each observation's expected share of a resample"""
    if fitted.sampler.weights(fitted.size) is None:
        return "it declares no weights"
    _check_weights(fitted, fitted.size)
    for length in fitted.sizes()[1:2]:
        with refusal_allowed():
            _check_weights(fitted, length)
    return None


def _check_weights(fitted: Fitted, length: int) -> None:
    series, shares = fitted.series, fitted.sampler.weights(length)
    if shares is None:
        return
    require(
        np.shape(shares) == (len(series),) and np.isfinite(shares).all(),
        f"gives the weights {brief(shares)}. Give one finite number for each observation.",
    )
    batch = fitted.draw(min(_DRAWS, 2**22 // len(series) + 100), length)
    remedy = "Mend weights, or remove it: every interval's centre depends on it."
    if not batch.by_position:
        expected = series.mean(axis=0) + shares @ (series - series.mean(axis=0))
        means = batch.values.mean(axis=1)
        require(
            _averages_to(means, expected),
            f"has weights that put the mean at {brief(expected)}, but its resamples average "
            f"{brief(means.mean(axis=0))}. {remedy}",
        )
        return
    require(
        math.isclose(shares.sum(), 1),
        f"has weights that add up to {shares.sum():g}, not 1. {remedy}",
    )
    counts, expected = batch.counts(), shares * length
    # An observation that is seldom drawn has a count far from normal; the last term covers that.
    noise = Z * np.sqrt(np.maximum(counts.var(axis=0), expected % 1 * (1 - expected % 1)))
    allowed = noise / math.sqrt(len(batch)) + Z**2 / 3 / len(batch)
    excess = np.abs(counts.mean(axis=0) - expected) - (1e-9 if fitted.exhaustive else allowed)
    worst = excess.argmax()
    require(
        excess[worst] <= 0,
        f"gives observation {worst} the weight {shares[worst]:.3g}, but its share of resamples of "
        f"size {length} is {counts[:, worst].mean() / length:.3g}. {remedy}",
    )


def center(fitted: Fitted) -> str | None:
    """a declared centre is where the replicates gather"""
    unchecked: str | None = "it declares no centre for the built-in statistics that the kit tries"
    for statistic in fitted.statistics():
        estimate = np.asarray(statistic(fitted.series))
        if (declared := fitted.sampler.center(statistic, estimate)) is None:
            continue
        unchecked = None
        require(
            np.size(declared) == estimate.size,
            f"gives {statistic.name!r} the centre {brief(declared)}. It must have the estimate's "
            f"shape, {estimate.shape}.",
        )
        _check_center(fitted, statistic)
    return unchecked


def _check_center(fitted: Fitted, statistic: sb.Statistic) -> None:
    # The replicates miss the centre by their bias, which may be this many standard errors.
    if fitted.sampler.extendable:
        result = fitted.bootstrap(statistic, 200, size=_STRETCH * len(fitted.series))
        bias = 0.05 if statistic.traits.linear else 0.5
    else:
        result = fitted.bootstrap(statistic, 1000 if statistic.traits.linear else 100)
        bias = 0.05 if statistic.traits.linear and not fitted.exhaustive else 2.0
    if fitted.like_series:
        near = _averages_to(result.replicates, result.center, bias)
    else:
        # A smoother's bias can be any size at one point, but largely cancels along the curve.
        gaps = result.replicates - result.center
        near = abs(gaps.mean()) <= bias * gaps.std(axis=0).mean()
    require(
        near,
        f"puts the centre of {statistic.name!r} at {brief(result.center)}, but replicates of size "
        f"{result.size} average {brief(result.replicates.mean(axis=0))}. Return the parameter of "
        "the resamples' law, which need not be the estimate, or None.",
    )


def _averages_to(draws: Floats, expected: Floats, bias: float = 0.0) -> bool:
    allowed = (Z / math.sqrt(len(draws)) + bias) * draws.std(axis=0)
    rounding = 1e-9 * np.abs(expected).max()
    return bool((np.abs(draws.mean(axis=0) - expected) <= allowed + rounding).all())


def studentizer(fitted: Fitted) -> str | None:
    """its own studentizer gives standard errors in the statistic's units"""
    own = fitted.sampler.studentizer()
    if type(own) is sb.Studentizer or not fitted.like_series:
        return "it has no studentizer of its own"
    mean, batch = sb.get_statistic("mean"), fitted.draw()
    std_errors, larger = (
        np.asarray(own.standard_error(mean, batch.values * unit, batch.block_lengths))
        for unit in (1, 8)
    )
    require(
        std_errors.shape == (len(batch), *fitted.series.shape[1:]) and (std_errors >= 0).all(),
        f"has a studentizer that gives {brief(std_errors)} for {len(batch)} means. Give each a "
        "standard error that is not negative.",
    )
    require(
        np.allclose(larger, 8 * std_errors, rtol=1e-6, atol=0),
        "has a studentizer whose result does not grow in step with the data. Return standard "
        "errors, not variances.",
    )
    return None


def labels(fitted: Fitted) -> str | None:
    """a scheme that accepts labels draws only the codes that it was given"""
    if not fitted.subject.plugin.accepts_labels:
        return "it accepts no labels"
    require(
        np.isin(fitted.values(), fitted.series).all(),
        "accepts labels, but makes new values, which stand for none. Set accepts_labels = False.",
    )
    return None


def rule(fitted: Fitted) -> str | None:
    """a scheme that accepts a rule draws with a function as its width"""
    if not fitted.scheme.accepts_rule:
        return "it accepts no rule"
    try:
        with refusal_allowed():
            fitted.refit(width=lambda state: fitted.width).draw()
    except Exception as error:
        raise Fault(
            f"fails with a function as its width: {error}. Call the function at the current "
            "state, or set accepts_rule = False."
        ) from error
    return None


CLAIMS = (size, listing, draw_chunks, weights, center, studentizer, labels, rule)
