"""The user's own function, as a statistic."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from serialboot import registry
from serialboot.adapters import outputs
from serialboot.adapters.argument_types import agree, attempt, settle_types
from serialboot.adapters.outputs import ShapeError
from serialboot.arrays import Floats, Integers
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.errors import InputError
from serialboot.inputs.containers import Array, Together
from serialboot.inputs.data import Data

_BUILT_INS = ((np.mean, "mean"), (np.median, "median"), (np.var, "variance"), (np.std, "std"))


class Function(Statistic):
    """A plain function of one series or, if vectorized, of an array of resamples.

    Attributes:
        estimate: Its value on the data, in their own types.
    """

    calls_user_code = True
    _keys: tuple[Any, ...] = ()
    _unpack = False

    def __init__(self, function: Callable[..., Any], data: Data, *, vectorized: bool) -> None:
        self.__dict__["name"] = getattr(function, "__name__", type(function).__name__)
        self.vectorized = vectorized
        self._function = function
        if isinstance(data.container, Together):
            self._unpack = _takes_several(function, len(data.container.parts), self.name)
        data = (
            data.within(data.container.as_arrays()) if vectorized and data.labels is None else data
        )
        self._data = settle_types(self._value, data)
        self._labels: dict[int, Any] = {}
        self.estimate = self._on_data()

    def _call(self, given: Any) -> Any:
        return self._function(*given) if self._unpack else self._function(given)

    def _rows(self, data: Data, positions: Integers) -> Any:
        """The rows at these positions or, for a vectorized function, a stack of resamples."""
        if not self.vectorized:
            return data.container.take(positions)
        stack = np.atleast_2d(positions)
        return (
            data.container.take(stack) if data.labels is None else data.decode(data.series[stack])
        )

    def _value(self, data: Data, positions: Integers) -> Floats:
        return outputs.to_numbers(
            self._call(self._rows(data, positions)), self.name, int(self.vectorized)
        )

    def _on_data(self) -> Floats:
        given = self._rows(self._data, np.arange(len(self._data.series)))
        times = given.axes[0] if hasattr(given, "axes") else None
        returned = self._call(given)
        value = outputs.to_numbers(returned, self.name, int(self.vectorized))
        if self.vectorized:
            if value.shape[:1] != (1,):
                raise InputError(
                    f"with vectorized=True, {self.name} must return one row per resample, but it "
                    f"gave shape {value.shape} for shape {(1, *self._data.series.shape)}. "
                    "Reduce over axis 1."
                )
            value = np.asarray(value[0])
        self._axes = outputs.axes_of(returned, int(self.vectorized))
        self._keys = tuple(outputs.named_parts(returned) or ())
        axes = enumerate(() if self.vectorized else getattr(returned, "axes", ()))
        self._labels = {k: labels for k, labels in axes if not outputs.among(labels, times)}
        if value.size == 0 or not np.isfinite(value).all():
            kept = self._data.holes is not None
            hint = ". Make it skip NaN, or use missing='omit'." if kept else ""
            raise InputError(f"{self.name} must be finite on the data, but it gives {value}{hint}")
        return value

    def _shaped(self, returned: Any, leading: tuple[int, ...] = ()) -> Floats:
        returned = outputs.in_order(returned, self._keys, self.name) if self._keys else returned
        value = outputs.to_numbers(returned, self.name, len(leading))
        if value.shape != (expected := leading + self.estimate.shape):
            raise ShapeError(
                f"{self.name} returned shape {value.shape} on a resample, where its result on the "
                f"data calls for shape {expected}. It must return the same shape every time."
            )
        if not hasattr(returned, "axes"):
            return value
        return outputs.by_label(value, returned.axes, self._labels, self.name)

    def axes(self, columns: Sequence[str]) -> tuple[Axis, ...]:
        return self._axes

    def compute(self, batch: Floats) -> Floats:
        if self.vectorized:
            return self._shaped(self._call(self._wrap(batch.copy())), (len(batch),))
        values, causes = self._each(map(self._data.wrap, batch.copy()), len(batch), True)
        for cause in causes.values():
            raise cause
        return values

    def _wrap(self, values: Floats, like: Floats | None = None, others: bool = True) -> Any:
        if self.vectorized and self._data.labels is not None:
            return self._data.decode(values)
        return self._data.wrap(values, like, others=others)

    def of_rows(self, series: Floats, positions: Integers) -> Floats:
        returned = self._call(self._rows(self._data, positions))
        return (
            np.asarray(self._shaped(returned, (1,))[0])
            if self.vectorized
            else self._shaped(returned)
        )

    def of_batch(self, batch: Batch) -> Floats:
        """A vectorized function's values on drawn resamples."""
        if self._data.typed and (positions := batch.indices) is not None:
            return self._shaped(self._call(self._rows(self._data, positions)), (len(batch),))
        return self.compute(batch.values)

    def attempt(self, batch: Batch, *, stop_early: bool) -> tuple[Floats, dict[int, Exception]]:
        """Call the function on each resample, which it may overwrite. Those that raise are NaN."""
        data = self._data
        if data.typed and (positions := batch.indices) is not None:
            return self._each(map(data.container.take, positions), len(batch), stop_early)
        # New values may belong to the sampler; gathered ones are ours to give away.
        own = batch.values if batch.values.flags.writeable else batch.values.copy()
        plain = (
            not data.typed and isinstance(data.container, Array) and data.container.array.ndim < 3
        )
        return self._each(own if plain else map(data.wrap, own), len(batch), stop_early)

    def _each(
        self, resamples: Iterable[Any], count: int, stop_early: bool
    ) -> tuple[Floats, dict[int, Exception]]:
        values = np.full((count, *self.estimate.shape), np.nan)
        causes: dict[int, Exception] = {}
        function, scalar = self._call if self._unpack else self._function, self.estimate.ndim == 0
        for row, resample in enumerate(resamples):
            try:
                value = function(resample)
                values[row] = value if scalar and isinstance(value, float) else self._shaped(value)
            except ShapeError:
                raise
            except Exception as error:
                causes[row] = error
                if stop_early:
                    break
        return values, causes

    def works_on_numbers(self, like: Floats | None = None, *, others: bool = False) -> bool:
        """Whether the numbers alone give the estimate, typed as the resample `like` allows."""
        if not self._data.typed:
            return True

        def value(data: Data, _: Integers) -> Floats:
            series = data.series[None] if self.vectorized else data.series
            returned = self._call(self._wrap(series.copy(), like, others))
            return outputs.to_numbers(returned, self.name, int(self.vectorized)).reshape(
                self.estimate.shape
            )

        return agree(self.estimate, attempt(value, self._data, np.arange(0)))


def _takes_several(function: Callable[..., Any], count: int, name: str) -> bool:
    """Whether a function wants an argument for each series, and not their tuple."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return True
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return True
    places = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    required = sum(place.default is place.empty for place in places)
    if required <= 1:  # In f(data, q=0.9), q is an option. In f(x, y=None), y is a series.
        return len(places) >= count and all(
            p.default is None and p.name != "axis" for p in places[1:count]
        )
    if not required <= count <= len(places):
        raise InputError(
            f"the data are {count} series, but {name} takes {required} arguments. Give it one "
            "for each series, or a single one for their tuple."
        )
    return True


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
