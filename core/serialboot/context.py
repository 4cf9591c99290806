"""What a plugin may ask about the run that is calling it."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from serialboot.arrays import Floats

column_names: ContextVar[tuple[str, ...]] = ContextVar("column_names", default=())
chunk_rng: ContextVar[Callable[[], np.random.Generator] | None] = ContextVar("rng", default=None)


class Setting:
    """Give context variables these values for a block. A class costs less than a generator."""

    def __init__(self, *pairs: tuple[ContextVar[Any], Any]) -> None:
        self._pairs = pairs

    def __enter__(self) -> None:
        self._tokens = [variable.set(value) for variable, value in self._pairs]

    def __exit__(self, *error: object) -> None:
        for token in self._tokens:
            token.var.reset(token)


def of_run(columns: tuple[str, ...], rng: Callable[[], np.random.Generator] | None) -> Setting:
    return Setting((column_names, columns), (chunk_rng, rng))


def describe_column(series: Floats, index: int) -> str:
    """Name a column for a message, as the result's table names it.

    Args:
        series: The data, as the plugin received them.
        index: The column's position, from 0.

    Returns:
        "the series" if there are no columns, and otherwise words such as "column 'flow'".

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> sb.describe_column(np.zeros((9, 2)), 1)
        'column 1'
    """
    if series.ndim == 1:
        return "the series"
    names = column_names.get()
    name = names[index] if len(names) == series.shape[1] else str(index)
    number = name.removeprefix("column ")
    return f"column {number}" if number.isdecimal() else f"column {name!r}"


def current_rng() -> np.random.Generator | None:
    """The generator for a statistic that draws random numbers of its own.

    The estimate and each chunk have one, spawned from the run's seed, so workers change no result.

    Returns:
        The generator, or `None` outside `bootstrap`.

    Examples:
        >>> import serialboot as sb
        >>> sb.current_rng() is None
        True
    """
    make = chunk_rng.get()
    return None if make is None else make()
