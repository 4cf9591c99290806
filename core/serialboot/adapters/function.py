"""The user's own function, as a statistic."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from serialboot.adapters import outputs
from serialboot.adapters.argument_types import agree, attempt, settle_types
from serialboot.adapters.order import Order, order_of
from serialboot.adapters.outputs import ShapeError
from serialboot.arrays import Floats, Integers
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.errors import InputError, muted
from serialboot.inputs.containers import Array, Together
from serialboot.inputs.data import Data
from serialboot.inputs.frames import Narwhals

# Two groups in random order come back in the same one this many times with chance 1 in 4,000.
_REPEATS = 12


class Function(Statistic):
    """A plain function of one series or, if vectorized, of an array of resamples.

    Args:
        function: The user's function.
        data: What it is called on.
        vectorized: Whether it takes a stack of resamples.
        like: The statistic whose standard error this is. Named results then follow its order.

    Attributes:
        estimate: Its value on the data, in their own types.
    """

    calls_user_code = True
    _unpack = False

    def __init__(
        self,
        function: Callable[..., Any],
        data: Data,
        *,
        vectorized: bool,
        like: Statistic | None = None,
    ) -> None:
        self.__dict__["name"] = getattr(function, "__name__", type(function).__name__)
        self.vectorized = vectorized
        self._function, self._order = function, Order()
        if isinstance(data.container, Together):
            self._unpack = _takes_several(function, len(data.container.parts), self.name)
        self._data = settle_types(self._value, data.as_arrays() if vectorized else data, self.name)
        self.estimate = self._on_data(like._order if isinstance(like, Function) else Order())
        self._require_steady_order()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "_order" not in state:  # Format 0.
            self._order = Order(labels=state["_labels"])
            self._data = self._data.as_arrays() if self.vectorized else self._data

    def _call(self, given: Any) -> Any:
        return self._function(*given) if self._unpack else self._function(given)

    def _rows(self, data: Data, positions: Integers) -> Any:
        """The rows at these positions or, for a vectorized function, a stack of resamples."""
        return data.container.take(np.atleast_2d(positions) if self.vectorized else positions)

    def _value(self, data: Data, positions: Integers) -> Floats:
        returned = self._order.apply(self._call(self._rows(data, positions)), self.name)
        return outputs.to_numbers(returned, self.name, int(self.vectorized))

    def _on_data(self, wanted: Order) -> Floats:
        given = self._rows(self._data, np.arange(len(self._data.series)))
        times = given.axes[0] if hasattr(given, "axes") else None
        returned, leading = self._call(given), int(self.vectorized)
        if (wanted.parts or wanted.labels) and wanted.holds(returned):
            self._order = wanted
        elif self.vectorized:  # The labels of a stack's rows differ from call to call.
            self._order = Order(dict.fromkeys(outputs.named_parts(returned), Order()))
        else:
            self._order = order_of(returned, times, functools.cache(self._on_moved_rows))
        value = outputs.to_numbers(self._order.apply(returned, self.name), self.name, leading)
        if self.vectorized:
            if value.shape[:1] != (1,):
                raise InputError(
                    f"with vectorized=True, {self.name} must return one row per resample, but it "
                    f"gave shape {value.shape} for shape {(1, *self._data.series.shape)}. "
                    "Reduce over axis 1."
                )
            value = np.asarray(value[0])
        self._axes = outputs.axes_of(returned, leading)
        if value.size == 0 or not np.isfinite(value).all():
            kept = self._data.holes is not None
            hint = ". Make it skip NaN, or use missing='omit'." if kept else ""
            raise InputError(f"{self.name} must be finite on the data, but it gives {value}{hint}")
        return value

    def _on_moved_rows(self) -> Any:
        """The result on pandas data in reverse, under other row numbers; `None` if it fails."""
        given = self._rows(self._data, np.arange(len(self._data.series))[::-1])
        given.index = given.index + (np.ptp(given.index) + 1)
        try:
            with muted(), warnings.catch_warnings(action="ignore"):
                return self._call(given)
        except Exception:  # It is our own probe.
            return None

    def _require_steady_order(self) -> None:
        """Polars' `group_by` gives its rows in a new order each time, with no labels to go by."""
        data, expected = self._data, self.estimate.ravel()
        if expected.size == 1 or not any(isinstance(p, Narwhals) for p in data.container.pieces):
            return
        for _ in range(_REPEATS):
            found = attempt(self._value, data, np.arange(len(data.series)))
            if found is None or agree(expected, found := found.ravel()):
                continue
            if agree(np.sort(expected), np.sort(found)):
                raise InputError(
                    f"{self.name} gives its values in a different order each time, so the "
                    "components would be mixed up. After group_by or unique, sort by the keys."
                )

    def _shaped(self, returned: Any, leading: tuple[int, ...] = ()) -> Floats:
        value = outputs.to_numbers(self._order.apply(returned, self.name), self.name, len(leading))
        if value.shape != (expected := leading + self.estimate.shape):
            raise ShapeError(
                f"{self.name} returned shape {value.shape} on a resample, where its result on the "
                f"data calls for shape {expected}. It must return the same shape every time."
            )
        return value

    def axes(self, columns: Sequence[str]) -> tuple[Axis, ...]:
        return self._axes

    def compute(self, batch: Floats) -> Floats:
        if self.vectorized:
            return self._shaped(self._call(self._data.wrap(batch.copy())), (len(batch),))
        values, causes = self._each(map(self._data.wrap, batch.copy()), len(batch), True)
        for cause in causes.values():
            raise cause
        return values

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
            returned = self._call(data.wrap(series.copy(), like, others=others))
            return self._shaped(returned, (1,) * self.vectorized).reshape(self.estimate.shape)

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
