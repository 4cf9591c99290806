"""The user's own function, as a statistic."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from serialboot import manager
from serialboot.arrays import Floats, Integers
from serialboot.contracts.attempts import Causes, ShapeError, attempt
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Statistic, StatisticTraits
from serialboot.errors import InputError, InputTypeError, ReplicateError
from serialboot.inputs.data import Data

_TRAITS = StatisticTraits(calls_user_code=True, opaque=True)


class Function(Statistic):
    """A plain function as a statistic: what the `serialboot_function` hook returns.

    This class serves a function of numbers that returns numbers. For other types, override `call`,
    `numbers`, `axes` and `works_on_numbers`.

    Args:
        function: The user's function.
        data: What it is called on.
        vectorized: Whether it takes a stack of resamples.

    Attributes:
        estimate: Its value on the data, in their own types.

    Examples:
        >>> import serialboot as sb
        >>> float(sb.Function(max, sb.Data.of(sb.datasets.nile())).estimate)
        1370.0
    """

    calls_user_code = True

    def __init__(
        self, function: Callable[..., Any], data: Data, *, vectorized: bool = False
    ) -> None:
        self.__dict__["name"] = name = getattr(function, "__name__", type(function).__name__)
        self.function, self.data, self.vectorized = function, data, vectorized
        value = self.on_data()
        if vectorized and value.shape[:1] != (1,):
            raise InputError(
                f"with vectorized=True, {name} must return one row per resample, but it gave "
                f"shape {value.shape} for shape {(1, *data.series.shape)}. Reduce over axis 1."
            )
        self.estimate = value = np.asarray(value[0]) if vectorized else value
        if value.size == 0 or not np.isfinite(value).any():
            hint = "" if data.holes is None else ". Make it skip NaN, or use missing='omit'."
            raise InputError(f"{name} must be finite on the data, but it gives {value}{hint}")

    @property
    def traits(self) -> StatisticTraits:
        return _TRAITS

    def rows(self, data: Data, positions: Integers) -> Any:
        """The rows at these positions or, for a vectorized function, a stack of resamples."""
        return data.container.take(np.atleast_2d(positions) if self.vectorized else positions)

    def call(self, rows: Any) -> Any:
        """Call the function."""
        return self.function(rows)

    def numbers(self, returned: Any) -> Floats:
        """Its answer as a new array. A `ReplicateError` from here ends the run."""
        try:
            return np.asarray(returned).astype(np.float64, casting="same_kind")
        except (TypeError, ValueError) as error:
            raise InputTypeError(
                f"{self.name} must return a real number, an array of them or a dict of those, "
                f"got {returned!r:.80}"
            ) from error

    def on_data(self) -> Floats:
        """Make the first call, on the data themselves."""
        return self.numbers(self.call(self.rows(self.data, np.arange(len(self.data.series)))))

    def works_on_numbers(self, like: Floats | None = None, *, others: bool = False) -> bool:
        """Whether the numbers alone give the estimate, typed as the resample `like` allows."""
        return not self.data.typed

    def compute(self, batch: Floats) -> Floats:
        if self.vectorized:
            return self._shaped(self.call(self.data.wrap(batch.copy())), (len(batch),))
        values, causes = self._each(map(self.data.wrap, batch.copy()), len(batch), True)
        for cause in causes.values():
            raise cause
        return values

    def of_rows(self, series: Floats, positions: Integers) -> Floats:
        returned = self.call(self.rows(self.data, positions))
        return self._shaped(returned, (1,) * self.vectorized).reshape(self.estimate.shape)

    def _engine_bind(self, data: Data) -> Statistic:
        return self  # A selector's pilot run passes it back in.

    def _engine_estimate(self, series: Floats) -> Floats:
        return self.estimate

    def _engine_needs_types(self, like: Floats | None = None, *, others: bool = False) -> bool:
        like = like if like is None or self.vectorized else like[0]
        return not self.works_on_numbers(like, others=others)

    @property
    def _engine_one_by_one(self) -> bool:
        return not self.vectorized

    def _engine_attempt(
        self, batch: Batch, shape: tuple[int, ...], stop_early: bool
    ) -> tuple[Floats, Causes]:
        data, count = self.data, len(batch)
        if self.vectorized:
            return attempt(lambda rows: self._at_once(batch[rows]), (count, *shape), self.name)
        if data.typed and (positions := batch.indices) is not None:
            return self._each(map(data.container.take, positions), count, stop_early)
        # The function may overwrite them. New values may belong to the sampler.
        own = batch.values if batch.values.flags.writeable else batch.values.copy()
        plain = not data.typed and data.wrap(first := own[0]) is first
        return self._each(own if plain else map(data.wrap, own), count, stop_early)

    def _at_once(self, batch: Batch) -> Floats:
        if self.data.typed and (positions := batch.indices) is not None:
            return self._shaped(self.call(self.rows(self.data, positions)), (len(batch),))
        return self.compute(batch.values)

    def _each(
        self, resamples: Iterable[Any], count: int, stop_early: bool
    ) -> tuple[Floats, Causes]:
        values = np.full((count, *self.estimate.shape), np.nan)
        causes: Causes = {}
        call, scalar = self.call, self.estimate.ndim == 0
        for row, resample in enumerate(resamples):
            try:
                value = call(resample)
                values[row] = value if scalar and isinstance(value, float) else self._shaped(value)
            except ShapeError:
                raise
            except Exception as error:
                causes[row] = error
                if stop_early:
                    break
        return values, causes

    def _shaped(self, returned: Any, leading: tuple[int, ...] = ()) -> Floats:
        try:
            value = self.numbers(returned)
        except ReplicateError as error:
            raise ShapeError(*error.args) from None
        if value.shape != (expected := leading + self.estimate.shape):
            raise ShapeError(
                f"{self.name} returned shape {value.shape} on a resample, where its result on the "
                f"data calls for shape {expected}. It must return the same shape every time."
            )
        return value


def is_function(given: Any) -> bool:
    """Whether a statistic is a plain function, and not a name or a statistic object."""
    return callable(given) and not isinstance(given, Statistic | type)


def as_statistic(
    function: Callable[..., Any], data: Data, *, vectorized: bool, like: Statistic | None = None
) -> Statistic:
    """The statistic that serves a function. It gives the standard errors of `like`, if any."""
    options = {"vectorized": vectorized, "like": like}
    found = manager.call("serialboot_function", function=function, data=data, options=options)
    return (
        Function(function, data, vectorized=vectorized)
        if found is None
        else found._engine_bind(data)
    )
