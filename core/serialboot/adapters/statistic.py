"""Whatever is passed as `statistic`, as a statistic bound to the data."""

import inspect
from typing import Any

import numpy as np

from serialboot import registry
from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError
from serialboot.inputs.data import Data

_BUILT_INS = ((np.mean, "mean"), (np.median, "median"), (np.var, "variance"), (np.std, "std"))


def is_function(given: Any) -> bool:
    """Whether a statistic is a plain function, and not a name or a statistic object."""
    return callable(given) and not isinstance(given, Statistic) and not inspect.isclass(given)


def as_statistic(given: Any, data: Data, *, vectorized: bool = False) -> Statistic:
    """Turn a name, a statistic object or a function into a statistic bound to the data."""
    if isinstance(given, Function):  # A selector's pilot run passes it back in.
        return given
    if data.series.ndim == 1 and data.holes is None:
        given = next((name for function, name in _BUILT_INS if function is given), given)
    if is_function(given):
        return Function(given, data, vectorized=vectorized)
    statistic = registry.resolve(Statistic, given)
    data.require_numbers(f"statistic {statistic.name!r}")
    if data.parts:
        return Function(_OfEach(statistic, data), data.with_floats("ib"), vectorized=True)
    return statistic.bind(data.series)


class _OfEach:
    """A built-in statistic of series that are resampled apart: its value on each in turn."""

    def __init__(self, statistic: Statistic, data: Data) -> None:
        self.__name__ = statistic.name
        try:
            self._bound = [statistic.bind(part.series) for part in data.parts]
        except InputError as error:
            lengths = [len(part.series) for part in data.parts]
            raise InputError(
                f"the series, of lengths {lengths}, are resampled apart, so {statistic.name!r} "
                f"gets each alone: {error} To pair them, give them equal lengths."
            ) from None
        self._names = data.container.columns if all(p.series.ndim == 1 for p in data.parts) else ()

    def __call__(self, *batches: Floats) -> dict[str, Floats]:
        distinct = len(set(self._names)) == len(batches)
        names = self._names if distinct else map(str, range(len(batches)))
        flat = (b.reshape(*b.shape[:2], -1) if b.ndim > 3 else b for b in batches)
        return {n: s.compute(b) for n, s, b in zip(names, self._bound, flat, strict=True)}
