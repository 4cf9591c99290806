"""A statistic's influence values, held against what leaving data out does to it."""

import math

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.conformance.bound import Bound
from serialboot_crosscheck.conformance.common import close
from serialboot_crosscheck.conformance.subject import Fault, require

_MIN_LENGTH = 500
_STRETCHES, _SPLITS = 16, 16


def influence(bound: Bound) -> str | None:
    """the mean of the influence values moves as the statistic does"""
    series, n = bound.series, len(bound.series)
    if (found := bound.statistic.influence(series[None])) is None:
        return "it declares no influence values"
    require(
        found.ndim >= 2 and (len(found), *found.shape[2:]) == (1, *bound.estimate.shape),
        f"has influence values of shape {found.shape} for one series and a result of shape "
        f"{bound.estimate.shape}. Return (count, windows, ...).",
    )
    require(np.isfinite(found).all(), "has influence values that are not finite. Mend influence.")
    pair = np.stack([series, bound.blocks().values[0]])
    beside = np.asarray(bound.statistic.influence(pair))[0]
    require(
        close(beside - beside.mean(axis=0), found[0] - found[0].mean(axis=0), 1e-5),
        "gives a resample other influence values in a batch than alone. Reduce over axis 1 only.",
    )
    if bound.statistic.traits.fixed_length:
        return "only their shape was checked, as it holds at one length"
    if n < _MIN_LENGTH or len(np.unique(series)) < n / 2:
        return "only their shape was checked, for want of a long series without ties"
    # A term that is negligible on one series, such as a ratio's denominator, is large on another.
    for where, other in {"": bound, **bound.relatives()}.items():
        try:
            _require_in_step(*_changes(other))
        except Fault as fault:
            raise Fault(f"{where and f'when {where}, '}{fault}") from None
    return None


def _changes(bound: Bound) -> tuple[Floats, Floats]:
    """The statistic's change on halves of the series, and that which the influence predicts.

    Each is `(2, splits, components)`: a half made of random stretches, and then the other half.
    """
    found = np.asarray(bound.statistic.influence(bound.series[None]))[0]
    values = np.reshape(found - found.mean(axis=0), (len(found), -1))
    # The windows of a statistic of lags are fewer than the rows, and are taken as centred on them.
    n, rng = len(bound.series), bound.subject.rng()
    stretches = np.arange(n - n % _STRETCHES).reshape(_STRETCHES, -1)
    chosen = rng.permuted(np.tile(np.arange(_STRETCHES), (_SPLITS, 1)), axis=1)
    halves = np.sort(chosen.reshape(_SPLITS, 2, -1).swapaxes(0, 1), axis=2)
    rows = stretches[halves].reshape(2 * _SPLITS, -1)
    actual = bound.compute(bound.series[rows]) - bound.estimate
    predicted = values[rows * len(values) // n].mean(axis=1)
    return actual.reshape(2, _SPLITS, -1), predicted.reshape(2, _SPLITS, -1)


def _require_in_step(actual: Floats, predicted: Floats) -> None:
    # A linear statistic changes by opposite amounts on two halves. What they share is the rest.
    a, b = (actual[0] - actual[1]) / 2, (predicted[0] - predicted[1]) / 2
    unit = np.hypot(_size(a), _size(b))
    moving = unit > 1e-9 * max(np.nanmax(unit, initial=0), 1e-300)
    if not moving.any():
        return
    a, b, rest = (x[:, moving] / unit[moving] for x in (a, b, actual.mean(axis=0)))
    # The first margins leave room for a quantile, whose linear approximation is the roughest.
    ratio, agreement = _compare(a, b)
    sound = agreement > 0.6 and 0.6 < ratio < 1 / 0.6
    excess = _size(a - b) - (0.2 + 5 * _size(rest - rest.mean(axis=0)))
    which = ""
    # Along a long curve, a few points are out by chance.
    if sound and np.count_nonzero(excess > 0) > len(excess) // 10 * 2:
        worst = int(excess.argmax())
        sound, (ratio, agreement) = False, _compare(a[:, worst], b[:, worst])
        which = f" (component {np.flatnonzero(moving)[worst]})" * (len(moving) > 1)
    require(
        sound,
        f"has influence values{which} whose mean moves {ratio:.2g} times as far as the statistic "
        f"when half the data are left out, with correlation {agreement:.2f}. Both should be near "
        "1: check the derivative's factor and sign, give each estimated part its term, and do "
        "not divide by n.",
    )


def _size(changes: Floats) -> Floats:
    return np.asarray(np.sqrt((changes**2).mean(axis=0)))


def _compare(a: Floats, b: Floats) -> tuple[float, float]:
    """The size of `b` over that of `a`, and their correlation."""
    aa, bb = max((a * a).sum(), 1e-300), max((b * b).sum(), 1e-300)
    return math.sqrt(bb / aa), float((a * b).sum() / math.sqrt(aa) / math.sqrt(bb))
