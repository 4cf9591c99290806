"""A plain function `(series, size, rng)` as a resampler."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.draws import Values
from serialboot.contracts.resampler import Resampler, Sampler
from serialboot.errors import InputTypeError


@dataclass(frozen=True)
class PlainResampler(Resampler):
    """Calls the function once for each resample, as R's `tsboot` calls `ran.gen`."""

    calls_user_code = True

    function: Callable[[Floats, int, np.random.Generator], Any]

    def __post_init__(self) -> None:
        self.__dict__["name"] = getattr(self.function, "__name__", "function")
        try:
            inspect.signature(self.function).bind("series", "size", "rng")
        except (TypeError, ValueError):
            raise InputTypeError(
                "resampler must be a name, a resampler object, or a function of "
                f"(series, size, rng) that returns one resample, got {self.function!r}."
            ) from None

    def fit(self, series: Floats, width: None) -> Sampler:
        return _Calls(self.function, series)


@dataclass(frozen=True)
class _Calls(Sampler):
    function: Callable[[Floats, int, np.random.Generator], Any]
    series: Floats

    @property
    def extendable(self) -> bool:
        return False  # Nothing says that the function's law is stationary.

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> Values:
        # Copies, because the function may shuffle its argument, or return the same buffer.
        rows: Any = [np.array(self.function(self.series.copy(), size, rng)) for _ in range(count)]
        return Values(rows)
