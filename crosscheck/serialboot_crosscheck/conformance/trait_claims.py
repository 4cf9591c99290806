"""A resampler's traits, each held against its draws. Selectors and other schemes trust them."""

import math
import numbers
from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.common import brief, close
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import Fault, refusal_allowed, require

_DRAWS = 400
_BLOCK = 8
# Well above what a fixed shuffle of a hundred rows gives by chance.
_MIN_FOLLOWING = 0.4


def check_declared(scheme: sb.Resampler) -> None:
    """The traits have the right types and values."""
    traits = scheme.traits
    require(isinstance(traits, sb.Traits), f"has traits = {traits!r}. Give an sb.Traits.")
    order, stand_in = traits.order, traits.stand_in
    sound = {
        "kernel": (traits.kernel in ("gaussian", "uniform"), '"gaussian" or "uniform"'),
        "order": (
            order in (None, "auto") or (isinstance(order, numbers.Integral) and order >= 0),
            'a number of lags, "auto" or None',
        ),
        "rate": (
            callable(traits.rate) and 0 < traits.rate(100) < traits.rate(200),
            "a function that grows with the length",
        ),
        "stand_in": (
            stand_in is None
            or (isinstance(stand_in, sb.Resampler) and stand_in.width_kind == scheme.width_kind),
            "a resampler object with the same width_kind",
        ),
    }
    for name, (holds, expected) in sound.items():
        require(holds, f"has the trait {name} = {getattr(traits, name)!r}. Give {expected}.")


def block_traits(fitted: Fitted) -> str | None:
    """blocks are tapered, and have geometric lengths, if and only if the traits say so"""
    traits = fitted.scheme.traits
    if not fitted.joins_blocks:
        return "it joins no blocks of observed rows"
    require(
        not traits.tapered,
        "declares tapered=True, but draws the observed values themselves. Remove the trait.",
    )
    runs = None
    if len(fitted.series) >= 8 * _BLOCK:
        with refusal_allowed():
            runs = fitted.at_width(_BLOCK).runs(_DRAWS)
    if runs is None:
        return f"it cannot draw many blocks of {_BLOCK} from this series"
    # Of geometric lengths with mean 8, these shares are 0.23 and 0.12.
    geometric = (runs <= 2).mean() > 0.12 and (runs > 2 * _BLOCK).mean() > 0.05
    # Where there is a stand-in, selectors read its traits instead.
    declared = traits.random_lengths or (traits.stand_in or fitted.scheme).traits.random_lengths
    require(
        geometric == declared,
        f"declares random_lengths={declared}, but its block lengths are {'not ' * declared}"
        "geometric, so selectors use the wrong constant. Mend the trait.",
    )
    return None


def rate(fitted: Fitted) -> str | None:
    """a declared rate of convergence is the one by which the sampler rescales"""
    declared, n = fitted.scheme.traits.rate, len(fitted.series)
    size = fitted.sampler.size or n // 4
    if declared is math.sqrt or not 0 < size < n:
        return "it declares no rate for shorter resamples"
    expected, found = declared(size) / declared(n), fitted.sampler.rescale(n, size)
    # Subsamples may also be corrected for the finite population.
    require(
        0.9 * expected <= found <= 1.1 * expected / (1 - size / n),
        f"declares a rate that rescales {size} observations to {n} by {expected:.3g}, but its "
        f"sampler's rescale gives {found:.3g}. Make the two agree.",
    )
    return None


def keeps_positions(fitted: Fitted) -> str | None:
    """a scheme that keeps positions leaves a level, or a volatility, where the data have it"""
    n = len(fitted.series)
    if not fitted.scheme.traits.keeps_positions or not fitted.like_series or fitted.size != n:
        return "it does not claim that a resample of the data's length keeps positions"
    if fitted.series.ndim == 1 and _holds_regressors(fitted):
        return "a regression of a single column has nothing to keep"
    best = np.zeros(fitted.series[0].size)
    for part, series in _with_patterns(fitted.series):
        with refusal_allowed():
            planted = fitted.refit(series=sb.as_series(series))
            best = np.maximum(best, _follows_the_data(planted, part))
        if best.min() > _MIN_FOLLOWING:
            return None
    raise Fault(
        "declares keeps_positions=True, but neither the level nor the size of row t of its "
        f"resamples follows time t of the data: the correlation is at most {best.min():.2f}, also "
        "with a strong trend, cycle or burst added. Remove the trait, or keep the rows' order."
    )


def _holds_regressors(fitted: Fitted) -> bool:
    """Whether, given two columns, the scheme leaves one as it is."""
    with refusal_allowed():
        both = sb.as_series(np.column_stack([fitted.series, fitted.series[::-1]]))
        fitted.scheme.check(both)
        return bool((fitted.refit(series=both).values() == both).all(axis=(0, 1)).any())
    return False


def _with_patterns(series: Floats) -> Iterator[tuple[np.ufunc, Floats]]:
    """The series as it is, then with one strong pattern at a time, in its sizes or its levels."""
    time, mean = np.arange(len(series)), series.mean(axis=0)
    yield from ((np.abs, series), (np.positive, series))
    yield np.abs, mean + ((series - mean).T * np.where(time < len(time) / 3, 10, 1)).T
    cycles = (time % period for period in range(2, min(54, len(time))))
    for pattern in (time, *cycles):
        yield np.positive, series + np.multiply.outer(5 * pattern / pattern.std(), series.std(0))


def _follows_the_data(fitted: Fitted, part: np.ufunc) -> Floats:
    """For each column, the mean correlation of this part of the resamples with the data's."""
    data = _scores(fitted.series.reshape(1, len(fitted.series), -1))
    drawn = _scores(fitted.calls(8, 4).reshape(-1, *data.shape[1:]))
    return np.asarray((_scores(part(drawn)) * _scores(part(data))).mean(axis=(0, 1)))


def _scores(batch: Floats) -> Floats:
    sd = batch.std(axis=1, keepdims=True)
    return np.asarray((batch - batch.mean(axis=1, keepdims=True)) / np.where(sd > 0, sd, 1))


def integrated(fitted: Fitted) -> str | None:
    """the resamples of an integrated scheme spread out as time goes on"""
    if not fitted.scheme.traits.integrated or not fitted.like_series:
        return "it does not claim a unit root"
    steps = fitted.series - fitted.series.mean(axis=0)
    with refusal_allowed():
        fitted = fitted.refit(series=sb.as_series(fitted.series[0] + steps.cumsum(axis=0)))
    variances = np.atleast_3d(fitted.draw(_DRAWS).values).var(axis=0)
    early, late = variances[: len(variances) // 4].mean(axis=0), variances[-1]
    require(
        (late > 2 * early).all(),
        f"declares integrated=True, but its resamples have the variance {brief(early)} in their "
        f"first quarter and {brief(late)} at their end. Remove the trait.",
    )
    return None


def selector_series(fitted: Fitted) -> str | None:
    """the series that it shows its selector is a finite array"""
    if (seen := fitted.scheme.selector_series(fitted.series)) is fitted.series:
        return "its selector sees the data"
    require(
        isinstance(seen, np.ndarray) and seen.ndim in (1, 2) and np.isfinite(seen).all(),
        f"shows its selector {brief(seen)}. Return a finite array of shape (m[, columns]).",
    )
    return None


def at_times(fitted: Fitted) -> str | None:
    """evenly spaced times change nothing"""
    timed = fitted.scheme.at_times(np.arange(len(fitted.series), dtype=np.float64))
    if timed is fitted.scheme:
        return "it ignores the times"
    require(
        isinstance(timed, sb.Resampler)
        and close(fitted.refit(scheme=timed).values(), fitted.values(), 1e-6),
        "draws otherwise at the times 0, 1, 2, ... than without times. Let at_times return a "
        "resampler, and count times in steps from 0.",
    )
    return None


CLAIMS = (block_traits, rate, keeps_positions, integrated, selector_series, at_times)
