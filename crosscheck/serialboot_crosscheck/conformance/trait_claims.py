"""A resampler's traits, each held against its draws. Selectors and other schemes trust them."""

import functools
import math
import numbers

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.common import Z, brief, close
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import Subject, refusal_allowed, require

_DRAWS = 400
_BLOCK = 8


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


def keeps_positions(subject: Subject) -> str | None:
    """a scheme that keeps positions leaves a level, or a volatility, where the data have it"""
    verdicts = subject.each(functools.partial(Fitted.of, subject), _keeps_positions)
    if all(verdict is None for verdict in verdicts):
        return "it does not claim that a resample of the data's length keeps positions"
    # One example is enough: a regression of a single column has nothing to keep.
    require(
        any(verdicts),
        "declares keeps_positions=True, but neither the level nor the size of row t of its "
        "resamples follows time t of the data. Remove the trait.",
    )
    return None


def _keeps_positions(fitted: Fitted) -> bool | None:
    n = len(fitted.series)
    if not fitted.scheme.traits.keeps_positions or not fitted.like_series or fitted.size != n:
        return None
    # A trend, and a cycle that divides nearly any period, give a fitted part something to keep.
    pattern = np.linspace(-3, 3, n) + sum(
        np.cos(2 * np.pi * np.arange(n) / p) for p in (2, 3, 5, 7)
    )
    planted = fitted.series + np.multiply.outer(pattern, fitted.series.std(axis=0))
    kept = _follows_the_data(fitted)
    with refusal_allowed():
        kept = kept or _follows_the_data(fitted.refit(series=sb.as_series(planted)))
    return kept


def _follows_the_data(fitted: Fitted) -> bool:
    data = _scores(fitted.series.reshape(1, len(fitted.series), -1))
    drawn = _scores(np.atleast_3d(fitted.draw(_DRAWS).values))
    for part in (np.positive, np.abs):
        correlations = (_scores(part(drawn)) * _scores(part(data))).mean(axis=1)
        noise = Z * correlations.std(axis=0) / math.sqrt(len(correlations))
        if (correlations.mean(axis=0) > np.maximum(noise, 0.06)).any():
            return True
    return False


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
        (late > 2 * early).any(),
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


CLAIMS = (block_traits, rate, integrated, selector_series, at_times)
