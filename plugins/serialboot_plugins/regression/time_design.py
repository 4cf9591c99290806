"""Regressors that are functions of time: polynomials, smooth curves, seasons and steps."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.regression.design import Design

Period: TypeAlias = float | Sequence[float] | None

_MAX_HARMONICS = 10


def check_period(period: Any) -> Period:
    """Check a `period` option: one cycle's length in steps of time, or several."""

    def checked(value: object) -> float:
        length = sb.checks.number("period", value, 1)
        if 1 < length < 2:
            raise sb.InputError(f"period is {length}, but a cycle takes at least 2 observations")
        return int(length) if length.is_integer() else length

    if period is None:
        return None
    several = np.iterable(period) and not isinstance(period, str)
    return tuple(map(checked, period)) if several else checked(period)


def periods_of(period: Period) -> list[float]:
    """The cycles that a checked option stands for, from the shortest."""
    given = [] if period is None else period if isinstance(period, Sequence) else [period]
    return sorted({length for length in given if length > 1})


def times_of(times: Floats | None, n: int) -> Floats:
    """The times of `n` observations: those given, or 0, 1, 2 and so on."""
    if n < 2:
        raise sb.InputError(f"a trend needs at least 2 observations, got {n}")
    if times is None:
        return np.arange(n, dtype=np.float64)
    if len(times) != n:
        raise sb.InputError(
            f"a series of {n} observations does not match the data's {len(times)} uneven times. "
            "Use resampler='trend_residual', which keeps every time."
        )
    return times


def time_design(
    times: Floats, trend: Floats, period: Period = None, breaks: Sequence[float] = ()
) -> Design:
    """The columns of `trend` with an intercept, seasons, and a step at each break."""
    seasons, waves = seasonal_terms(times, period)
    return Design(np.column_stack([trend, waves, step_columns(times, breaks)]), seasons)


def polynomial_columns(times: Floats, degree: int) -> Floats:
    """Legendre's polynomials of degree 1 and up, which unlike powers are far from collinear."""
    return np.asarray(np.polynomial.legendre.legvander(2 * _unit(times) - 1, degree)[:, 1:])


def smooth_columns(times: Floats, df: int) -> Floats:
    """A line and `df - 1` half waves. Like natural splines, they do not bend at the ends."""
    sb.require_memory(48 * len(times) * df, f"a smooth trend with df={df}", "Use a smaller df.")
    unit = _unit(times)
    return np.column_stack([unit, np.sin(np.outer(unit, np.pi * np.arange(1, df)))])


def step_columns(times: Floats, breaks: Sequence[float]) -> Floats:
    """A dummy for each break, which is 1 from that time on."""
    columns = (times[:, None] >= np.asarray(breaks, dtype=np.float64)).astype(np.float64)
    for at, column in zip(breaks, columns.T, strict=True):
        if column[0] == column[-1]:
            raise sb.InputError(
                f"the break at {at:g} has no observations on one side. Give the position of the "
                f"first value at the new level, counted from 0: here from 1 to {times[-1]:g}."
            )
    return columns


def seasonal_terms(times: Floats, period: Period) -> tuple[Integers, Floats]:
    """Each time's season under the shortest whole period, and harmonics for any other period."""
    periods, span = periods_of(period), times[-1] - times[0] + 1
    if periods and periods[-1] >= span:
        raise sb.InputError(
            f"period is {periods[-1]:g}, but the series spans only {span:g} steps, which is no "
            "more than one cycle. Use a shorter period or more data."
        )
    on_grid = bool((times == np.round(times)).all())
    whole = [p for p in periods if on_grid and float(p).is_integer()]
    # The seasons of a week of hours include those of the day.
    covered = [p for p in whole if any(other > p and other % p == 0 for other in whole)]
    grouped = next((p for p in whole if p not in covered), 1)
    frequencies = [
        harmonic / p
        for p in periods
        if p != grouped and p not in covered
        for harmonic in range(1, min(_MAX_HARMONICS, math.floor(p / 2)) + 1)
    ]
    angles = 2 * np.pi * (np.outer(times, frequencies) % 1)
    # Rounding turns the sine of the fastest wave into the zero that it is.
    waves = np.column_stack([np.cos(angles), np.sin(angles)]).round(12)
    return np.floor(times % grouped).astype(np.int64), waves


def _unit(times: Floats) -> Floats:
    return np.asarray((times - times[0]) / (times[-1] - times[0]))
