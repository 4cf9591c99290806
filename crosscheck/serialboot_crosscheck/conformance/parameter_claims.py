"""What a statistic may declare about its parameter, each held against `compute`."""

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.bound import Bound
from serialboot_crosscheck.conformance.common import brief, close
from serialboot_crosscheck.conformance.subject import refusal_allowed, require
from serialboot_plugins.toolkit import second_order_parameter

_SHORT, _LONG, _SERIES = 250, 4000, 12
_DECLARE = "If its meaning depends on the length, as a drawdown's does, set fixed_length = True."


def any_length(bound: Bound) -> str | None:
    """it estimates the same parameter at every length, also on data with mean zero"""
    if bound.statistic.traits.fixed_length:
        return "it declares fixed_length"
    short, long = bound.of_series(bound.repeated(2)), bound.of_series(bound.repeated(6))
    require(
        (np.abs(long - short) <= 0.1 * np.abs(short).max() + bound.spread()).all(),
        f"gives {brief(short)} on the series twice over and {brief(long)} on it six times over, "
        f"so resamples of another size would mislead. Make it an average, not a total. {_DECLARE}",
    )
    with refusal_allowed():
        _require_no_growth_on_noise(bound)
    return None


def _require_no_growth_on_noise(bound: Bound) -> None:
    """A drawdown, or a sum of zero-mean values, grows on fresh noise but not on repeated data."""
    # As small as daily returns, so that a compounded drawdown stays well below 1.
    shape = (_SERIES, _LONG, *bound.series.shape[1:])
    noise = 0.001 * bound.subject.rng().standard_normal(shape)
    centred = Bound.of(bound.subject, sb.as_series(noise[0] - noise[0].mean(axis=0)))
    short, long = (np.abs(centred.compute(noise[:, :size])) for size in (_SHORT, _LONG))
    # A ratio to the mean grows too, but only because its parameter is infinite here.
    finite = np.abs(centred.estimate) < 1e6 * np.median(long, axis=0)
    grows = np.quantile(long, 0.25, axis=0) > 1.5 * np.quantile(short, 0.75, axis=0) + 1e-12
    require(
        not (grows & finite).any(),
        f"grows with the length on noise with mean zero: typically {brief(np.median(short, 0))} on "
        f"{_SHORT} values and {brief(np.median(long, 0))} on {_LONG}, so its centre and resamples "
        f"of another size would mislead. {_DECLARE}",
    )


def parameter_range(bound: Bound) -> str | None:
    """the statistic stays within its declared range"""
    low, high = bound.statistic.parameter_range(bound.series)
    if np.all(np.isneginf(low)) and np.all(np.isposinf(high)):
        return "it declares no range"
    for how, other in {"": bound, **bound.relatives()}.items():
        low, high = other.statistic.parameter_range(other.series)
        drawn = other.compute(other.blocks(count=20).values)
        values, rounding = (
            np.concatenate([other.estimate[None], drawn]),
            1e-9 * np.abs(other.estimate).max(),
        )
        require(
            not ((values < low - rounding) | (values > high + rounding)).any(),
            f"declares the range {brief(low)} to {brief(high)}, but gives values from "
            f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}{how and f' when {how}'}. Limits "
            "are cut to that range, so widen it, or let bind refuse such data.",
        )
    return None


def second_order(bound: Bound) -> str | None:
    """a second-order statistic is the same on series that share two moments and nothing else"""
    if not bound.statistic.traits.second_order:
        return "it does not claim to be of second order"
    skewed = _skewed(bound)
    transform = np.fft.rfft(skewed.series, axis=0)
    turns = np.exp(2j * np.pi * bound.subject.rng().random(len(transform)))
    turns[[0, -1]] = 1
    gaussian = np.fft.irfft((transform.T * turns).T, len(skewed.series), axis=0)
    found = skewed.of_series(gaussian)
    require(
        _near(skewed, found),
        f"has second_order = True, but gives {brief(skewed.estimate)} on a skewed series and "
        f"{brief(found)} on a Gaussian one with its mean and autocovariances. The default would "
        "serve it with a linear model, so set second_order = False.",
    )
    return None


def from_moments(bound: Bound) -> str | None:
    """from_moments of a skewed series' own moments is near compute"""
    skewed = _skewed(bound)
    mean, sd = skewed.series.mean(axis=0), skewed.series.std(axis=0)

    def correlations(highest: int) -> tuple[Floats, Floats]:
        scores, n = (skewed.series - mean) / sd, len(skewed.series)
        sums = [(scores[k:] * scores[: max(n - k, 0)]).sum(axis=0) for k in range(highest + 1)]
        return np.array(sums) / n, sd

    if (found := second_order_parameter(skewed.statistic, mean, correlations)) is None:
        return "it declares no formula in the moments"
    require(
        np.size(found) == skewed.estimate.size
        and _near(skewed, np.reshape(found, skewed.estimate.shape)),
        f"gives {brief(found)} from the moments of a skewed series, and {brief(skewed.estimate)} "
        "from compute. Mend from_moments, or return None if two moments do not decide it.",
    )
    return None


def _skewed(bound: Bound) -> Bound:
    """The statistic on a series far from Gaussian, or on the same one if it refuses that."""
    if bound.subject.own_data is None:
        with refusal_allowed():
            series = bound.series
            above = np.maximum(series - series.mean(axis=0), 0)
            return Bound.of(bound.subject, sb.as_series(series + 6 * above))
    return bound


def _near(bound: Bound, found: Floats) -> bool:
    allowed = 2 * bound.spread() + 1e-8 * np.abs(bound.estimate).max()
    return bool((np.abs(found - bound.estimate) <= allowed).all())


def at_times(bound: Bound) -> str | None:
    """evenly spaced times change nothing"""
    plugin = bound.subject.plugin
    if (timed := plugin.at_times(np.arange(len(bound.series), dtype=np.float64))) is plugin:
        return "it ignores the times"
    require(
        isinstance(timed, sb.Statistic) and close(timed(bound.series), bound.estimate, 1e-6),
        "gives another value at the times 0, 1, 2, ... than without times. Let at_times return a "
        "statistic, and count times in steps from 0.",
    )
    return None


CLAIMS = (any_length, parameter_range, second_order, from_moments, at_times)
