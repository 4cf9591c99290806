"""Whether a statistic depends on the order of the rows, or on where in time they lie.

It is measured on rearranged copies of the data, so a function sees only observed rows.
"""

import enum
import warnings
from collections.abc import Iterable

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

_MIN_LENGTH = 16
_ROTATIONS, _RESAMPLES = 12, 12
# A rotation moves a statistic of position about as far as resampling does, and others far less.
# One that some rotation leaves as it is, such as a drawdown or an annual maximum, needs more.
_MIN_MOVEMENT, _MIN_MOVEMENT_IF_TIED = 0.3, 0.75
_LONGEST_END = 24
_GOLDEN = (5**0.5 - 1) / 2


class Dependence(enum.IntEnum):
    """What a statistic reads from the arrangement of the rows. Each kind includes those before."""

    NONE = 0  # As a mean or a regression does.
    ORDER = 1  # As an autocorrelation or a drawdown does.
    POSITION = 2  # As a slope, a step, an hour of the day or a rolling window does.
    END = 3  # As a forecast does.


def on_rows(series: Floats, statistic: sb.Statistic, copies: Iterable[Integers]) -> Floats | None:
    """The statistic on each choice of rows, `(copies, components)`; `None` if it fails on one."""
    try:
        with np.errstate(all="ignore"), sb.muted(), warnings.catch_warnings(action="ignore"):
            return np.array([np.ravel(statistic.of_rows(series, rows)) for rows in copies], float)
    except Exception:  # The copies are our own, so a failure on one is not the user's.
        return None


def dependence_on_time(series: Floats, statistic: sb.Statistic) -> Dependence:
    """Shuffle and rotate the rows, in at most 43 calls of the statistic."""
    n, rng = len(series), np.random.default_rng(0)
    rows = np.arange(n)
    shuffled = on_rows(series, statistic, [rows, rows, rng.permutation(n), rng.permutation(n)])
    if shuffled is not None and not _same(shuffled[:2]).all():
        return Dependence.ORDER  # It draws random numbers, which any rearrangement would show.
    unordered = shuffled is not None and _same(shuffled).all()
    if n < _MIN_LENGTH or (unordered and not _may_be_chance(shuffled)):
        return Dependence.NONE if unordered else Dependence.ORDER
    # Unevenly spaced, so that they do not all fall in one season.
    shifts = (n * (np.arange(1, _ROTATIONS + 1) * _GOLDEN % 1)).astype(int)
    rotated = on_rows(series, statistic, (np.roll(rows, shift) for shift in shifts))
    if rotated is not None and _same(rotated).all():
        return Dependence.NONE if unordered else Dependence.ORDER
    width = round(n ** (1 / 3))
    starts = rng.integers(n, size=(_RESAMPLES, -(-n // width), 1))
    drawn = on_rows(series, statistic, ((s + np.arange(width)).ravel()[:n] % n for s in starts))
    by_parts = [np.roll(rows, n // parts) for parts in range(2, _LONGEST_END) if n % parts == 0]
    aligned = on_rows(series, statistic, [rows, *by_parts[:3]])
    if rotated is None or drawn is None or aligned is None:
        return Dependence.ORDER
    tied = any(_same(np.array([aligned[0], each])).all() for each in (*aligned[1:], *rotated))
    least = (_MIN_MOVEMENT_IF_TIED if tied else _MIN_MOVEMENT) * _movement(drawn)
    moved = ~_same(rotated) & (_movement(rotated) > least)
    # Of many components, a few would move by chance.
    if not moved.any() or 4 * moved.sum() < np.count_nonzero(least):
        return Dependence.ORDER
    if _follows_end(series, statistic, shifts, rotated, moved):
        return Dependence.END
    return Dependence.ORDER if _of_lags(series, statistic, moved) else Dependence.POSITION


def _same(values: Floats) -> np.ndarray:
    """Which components differ by rounding alone. One that is not finite counts as the same."""
    sizes = np.nan_to_num(np.abs(values).max(axis=0), posinf=0)
    with np.errstate(invalid="ignore"):
        return np.asarray(~(np.ptp(values, axis=0) > 1e-11 * sizes + 1e-15 * sizes.max()))


def _may_be_chance(shuffled: Floats | None) -> bool:
    """A count, or a slope of tied data, may well come out the same three times."""
    return shuffled is not None and bool((shuffled == np.round(shuffled, 2)).all())


def _movement(values: Floats) -> Floats:
    """A typical distance from the middle. It ignores the few rotations that cut an episode."""
    distances = np.sort(np.abs(values - np.median(values, axis=0)), axis=0)
    return np.asarray(np.nan_to_num(distances[: 3 * len(values) // 4].mean(axis=0)))


def _follows_end(
    series: Floats, statistic: sb.Statistic, shifts: Integers, rotated: Floats, moved: np.ndarray
) -> bool:
    """Whether only the new ending moved the statistic. A contrast with the rest does not count."""
    n, half = len(series), _ROTATIONS // 2
    rows, end = np.arange(n), min(max(3, n // 8), _LONGEST_END)
    copies = (np.r_[np.roll(rows, shift)[:-end], rows[-end:]] for shift in shifts[:half])
    kept = on_rows(series, statistic, copies)
    if kept is None or not (3 * np.ptp(kept, axis=0) < np.ptp(rotated[:half], axis=0))[moved].all():
        return False
    column = series.reshape(n, -1)[:, 0]
    levels = on_rows(series, statistic, (np.full(n, k) for k in (column.argmin(), column.argmax())))
    return (
        levels is None or not (np.ptp(levels, axis=0) < 1e-6 * np.ptp(rotated, axis=0))[moved].all()
    )


def _of_lags(series: Floats, statistic: sb.Statistic, moved: np.ndarray) -> bool:
    """Whether it reads long lags, which a rotation disturbs too.

    The series PAPBP and PBPAP hold the same windows up to the length of P, at other positions.
    """
    n, rng = len(series), np.random.default_rng(0)
    pad = np.arange(length := n // 4)
    a, b = np.array_split(np.arange(length, n - 2 * length), 2)
    first, swapped = np.r_[pad, a, pad, b, pad], np.r_[pad, b, pad, a, pad]
    # A step near either end ignores the swap too, but it also ignores the order between them.
    mixed = np.r_[pad, rng.permutation(first[length:-length]), pad]
    values = on_rows(series, statistic, [first, swapped, mixed])
    return values is not None and bool((_same(values[:2]) & ~_same(values[1:]))[moved].all())


def _copies_values(series: Floats, statistic: sb.Statistic, estimate: Floats) -> bool:
    """Whether it only returns the values at some positions, as one does to look at resamples."""
    if not np.isin(estimate, series).all():
        return False
    rows, values = np.arange(len(series)), series.reshape(len(series), -1)
    found = on_rows(series, statistic, [np.roll(rows, 1)])
    steps = np.roll(values, 1, axis=0) + 1j * values
    return found is not None and bool(np.isin(found[0] + 1j * estimate.ravel(), steps).all())


def warn_if_position_lost(run: sb.Prepared) -> None:
    """Warn if a scheme that was asked for by name moves what the statistic looks for."""
    scheme, statistic, series = run.resampler, run.statistic, run.data.series
    declared = run.traits
    if run.plan.checked or scheme.produces != "series" or declared.second_order or declared.risk:
        return
    if (kept := scheme.traits).keeps_positions or kept.integrated or kept.seasonal:
        return
    # To have `weighted` is to declare that order plays no part.
    if type(statistic).weighted is not sb.Statistic.weighted or "periodogram" in statistic.inputs:
        return
    fits_time = (
        declared.scheme and declared.scheme.traits.keeps_positions and not declared.regression
    )
    if fits_time or (
        not _copies_values(series, statistic, run.estimate)
        and dependence_on_time(series, statistic) >= Dependence.POSITION
    ):
        sb.warn(
            f"{statistic.name} depends on where in time the values lie, as a slope, a step or a "
            f"rolling window does, and {scheme.name!r} moves them. Any real effect then counts as "
            "noise, so the interval may be far too wide and p-values too large. Leave resampler "
            "out: for one series or paired columns, the default keeps the trend and seasons.",
            "position_lost",
        )
