"""What any scheme's resamples share with the data. Only gross errors fail, as models differ."""

import functools
import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.conformance.common import Z, brief, identical
from serialboot_crosscheck.conformance.fitted import Fitted
from serialboot_crosscheck.conformance.subject import Subject, refusal_allowed, require

_DRAWS = 100
_OBSERVED = "it draws observed rows, or no series"


def _makes_values(fitted: Fitted) -> bool:
    return fitted.like_series and not fitted.draw().by_position


def _stationary_parts(fitted: Fitted) -> tuple[Floats, Floats]:
    """The data `(n, columns)` and resamples `(count, size, columns)`, differenced if integrated."""
    data = fitted.series.reshape(len(fitted.series), -1)
    drawn = np.atleast_3d(fitted.draw(_DRAWS).values)
    if fitted.scheme.traits.integrated:
        return np.diff(data, axis=0), np.diff(drawn, axis=1)
    return data, drawn


def location_and_scale(fitted: Fitted) -> str | None:
    """resamples have about the data's mean and standard deviation"""
    if not _makes_values(fitted):
        return _OBSERVED
    _require_location_and_scale(fitted, "")
    # A recursion from zero, or a lost intercept, is small beside a low level and gross beside this.
    raised = sb.as_series(fitted.series + 50 * fitted.series.std(axis=0))
    with refusal_allowed():
        fitted.scheme.check(raised)
        _require_location_and_scale(fitted.refit(series=raised), "once the level is raised, ")
    return None


def _require_location_and_scale(fitted: Fitted, when: str) -> None:
    data, drawn = _stationary_parts(fitted)
    mean, sd, means = data.mean(axis=0), data.std(axis=0), drawn.mean(axis=1)
    # A scheme may impose another mean, such as a null's, if it declares that as its centre.
    if fitted.sampler.center(sb.get_statistic("mean"), fitted.series.mean(axis=0)) is None:
        allowed = sd / 10 + (1 + Z / math.sqrt(len(means))) * means.std(axis=0)
        allowed += 1e-9 * np.abs(mean)
        require(
            (np.abs(means.mean(axis=0) - mean) <= allowed).all(),
            f"{when}draws resamples with the mean {brief(means.mean(axis=0))} from data with the "
            f"mean {brief(mean)}. Add back the mean, or whatever else was taken out before "
            "drawing, and centre any residuals.",
        )
    # Quantiles, because a heavy-tailed model's variance is made by a few resamples.
    spreads = np.sqrt(((drawn - means.mean(axis=0)) ** 2).mean(axis=1))
    low, middle, high = np.quantile(spreads, [0.1, 0.5, 0.9], axis=0)
    require(
        ((high >= sd / 1.5) & (low <= 1.5 * sd))[np.ptp(data, axis=0) > 0].all(),
        f"{when}draws resamples with the standard deviation {brief(middle)} from data with "
        f"{brief(sd)}. Multiply back the scale that was divided out, give multipliers the "
        "variance 1, and start a recursion near the data. If resamples are meant to have a unit "
        "root, declare sb.Traits(integrated=True).",
    )


def longer(fitted: Fitted) -> str | None:
    """a resample that is longer than the data does not repeat itself"""
    n, batch = len(fitted.series), None
    if fitted.like_series and fitted.sampler.extendable:
        with refusal_allowed():
            batch = fitted.draw(size=2 * n)
    if batch is None:
        return "it draws no longer resamples"
    rotates = batch.by_position and (np.diff(np.asarray(batch.indices)) % n == 1).all()
    require(
        rotates or not identical(batch.values[:, :n], batch.values[:, n:]),
        "draws a longer resample by repeating a shorter one, so its variance does not fall with "
        "its size. Draw all of it afresh, or refuse the size with sb.InputError.",
    )
    return None


def columns(fitted: Fitted) -> str | None:
    """columns that move together in the data do so in the resamples"""
    if not _makes_values(fitted):
        return _OBSERVED
    data, drawn = _stationary_parts(fitted)
    observed = np.triu(_correlations(data), 1)
    pair = np.unravel_index(np.abs(observed).argmax(), observed.shape)
    if abs(observed[pair]) < 0.5:
        return "it takes no series with strongly correlated columns"
    found = _correlations(drawn.reshape(-1, data.shape[1]))[pair]
    require(
        found / observed[pair] > 1 / 3,
        f"draws columns {pair[0]} and {pair[1]} with the correlation {found:.2f}, where the data "
        f"have {observed[pair]:.2f}. Draw whole rows, and use one random number for all columns.",
    )
    return None


def _correlations(rows: Floats) -> Floats:
    scores = (rows - rows.mean(axis=0)) / np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1)
    return np.asarray(scores.T @ scores / len(rows))


def dependence(subject: Subject) -> str | None:
    """serial dependence that it keeps in a single series, it keeps beside another column too"""
    if subject.own_data is not None:
        return "it needs the kit's own series"
    kept = dict(subject.each(functools.partial(Fitted.of, subject), _first_autocorrelation)[::-1])
    if kept.get(1, 0) < 0.25 or 2 not in kept:
        return "it makes no dependent values, or takes no second column"
    require(
        kept[2] > kept[1] / 8,
        f"draws a single series with the autocorrelation {kept[1]:.2f}, and the same series "
        f"beside another column with {kept[2]:.2f}. Time is axis 1 of a draw, not its last axis.",
    )
    return None


def _first_autocorrelation(fitted: Fitted) -> tuple[int, float]:
    """The data's number of dimensions, and the first column's autocorrelation in resamples."""
    if not _makes_values(fitted) or fitted.size < 20:
        return 0, 0.0
    drawn = np.atleast_3d(fitted.draw(_DRAWS).values)[:, :, 0]
    drawn = drawn - drawn.mean(axis=1, keepdims=True)
    return fitted.series.ndim, (drawn[:, 1:] * drawn[:, :-1]).sum() / (drawn**2).sum()


def width_matters(fitted: Fitted) -> str | None:
    """another width gives other resamples, and a longer block length longer runs"""
    if fitted.width is None or fitted.scheme is not fitted.subject.plugin:
        return "it has no width of its own"
    allowed, n = fitted.scheme.width_range(fitted.series), len(fitted.series)
    fits = {}
    for width in (1, n // 4, fitted.width / 8, fitted.width, 8 * fitted.width):
        with refusal_allowed():
            fit = fitted.at_width(min(max(width, allowed.low), allowed.high))
            fits[float(fit.width or 0)] = fit
    if len(fits) < 2:
        return "it accepts one width alone"
    first, remedy = fitted.values(), "Use the width argument, or set width_kind = None."
    require(
        any(not identical(fit.values(), first) for fit in fits.values()),
        f"draws the same resamples at the widths {brief(sorted(fits))}. {remedy}",
    )
    if fitted.joins_blocks and max(fits) >= 4 * min(fits):
        short, long = (fits[width].runs(_DRAWS).mean() for width in (min(fits), max(fits)))
        require(
            long > 1.5 * short,
            f"draws runs of {short:.3g} observations on average at the block length "
            f"{min(fits):g}, and of {long:.3g} at {max(fits):g}. {remedy}",
        )
    return None


CLAIMS = (location_and_scale, longer, columns, width_matters)
