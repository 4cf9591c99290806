"""Options and labels that several statistics share."""

from collections.abc import Sequence

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers

_MOST_LAGS = 1_000_000


def column_axes(columns: Sequence[str]) -> tuple[sb.Axis, ...]:
    """The last axis of a statistic that is computed column by column.

    Args:
        columns: The names that `Statistic.axes` was given.

    Returns:
        One axis, or none for a single series.

    Examples:
        >>> column_axes(["rain", "flow"])[0].labels
        ['rain', 'flow']
    """
    return (sb.Axis("column", tuple(columns)),) if columns else ()


def check_lags(lags: object, lowest: int = 0) -> int | tuple[int, ...]:
    """Check a `lags` option: a count, meaning lags 1 to it, or a list of lags."""
    if isinstance(lags, str) or not np.iterable(lags):
        return sb.checks.integer("lags", lags, 1, _MOST_LAGS)
    chosen = tuple(sb.checks.integer("each of lags", lag, lowest) for lag in lags)
    if not chosen:
        raise sb.InputError("lags is empty. Pass a count or a list of lags.")
    return chosen


def lag_array(lags: int | Sequence[int]) -> Integers:
    """The lags that a checked option stands for."""
    return np.arange(1, lags + 1) if isinstance(lags, int) else np.array(lags)


def require_columns(name: str, series: Floats, fewest: int) -> None:
    """Refuse data with too few columns.

    Args:
        name: That of the statistic or scheme, for the message.
        series: The data, `(n[, columns])`.
        fewest: The number of columns that it needs.

    Examples:
        >>> require_columns("correlation", np.zeros((50, 2)), 2)
    """
    if series[0].size < fewest:
        raise sb.InputError(
            f"{name} needs at least {fewest} columns, but the data have shape {series.shape}"
        )
