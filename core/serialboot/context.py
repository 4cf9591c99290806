"""What a plugin may ask about the run that is calling it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from serialboot.arrays import Floats

T = TypeVar("T")

column_names: ContextVar[tuple[str, ...]] = ContextVar("column_names", default=())
chunk_rng: ContextVar[Callable[[], np.random.Generator] | None] = ContextVar("rng", default=None)


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def of_run(
    columns: tuple[str, ...], rng: Callable[[], np.random.Generator] | None
) -> Iterator[None]:
    with setting(column_names, columns), setting(chunk_rng, rng):
        yield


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
