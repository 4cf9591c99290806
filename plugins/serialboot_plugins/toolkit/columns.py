"""Labels and checks for a statistic of several columns."""

from collections.abc import Sequence

import serialboot as sb
from serialboot import Floats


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


def require_columns(name: str, series: Floats, fewest: int) -> None:
    """Refuse data with too few columns.

    Args:
        name: That of the statistic or scheme, for the message.
        series: The data, `(n[, columns])`.
        fewest: The number of columns that it needs.

    Examples:
        >>> require_columns("correlation", sb.as_series([[1, 2], [3, 5]]), 2)
    """
    if series[0].size < fewest:
        raise sb.InputError(
            f"{name} needs at least {fewest} columns, but the data have shape {series.shape}"
        )
