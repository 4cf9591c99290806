"""A function of data in their own types, whose results may be named."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_tools.containers.arrays import as_arrays, pieces_of
from serialboot_tools.containers.frames import Narwhals
from serialboot_tools.containers.tuples import Together
from serialboot_tools.functions import outputs
from serialboot_tools.functions.argument_types import agree, attempt, settle_types
from serialboot_tools.functions.order import Order, order_of

_BUILT_INS = ((np.mean, "mean"), (np.median, "median"), (np.var, "variance"), (np.std, "std"))
# Two groups in random order come back in the same one this many times with chance 1 in 4,000.
_REPEATS = 12


def as_statistic(
    function: Callable[..., Any], data: sb.Data, options: Mapping[str, Any]
) -> sb.Statistic:
    """The built-in that equals one of NumPy's functions, and an adapter for any other."""
    if data.series.ndim == 1 and data.holes is None and options["like"] is None:
        for known, name in _BUILT_INS:
            if known is function:
                return sb.get_statistic(name)
    return TypedFunction(function, data, **options)


class TypedFunction(sb.Function):
    """`like` is the statistic whose standard error this is. Named results follow its order."""

    _unpack = False

    def __init__(
        self,
        function: Callable[..., Any],
        data: sb.Data,
        *,
        vectorized: bool,
        like: sb.Statistic | None = None,
    ) -> None:
        name = getattr(function, "__name__", type(function).__name__)
        vars(self).update(name=name, function=function, vectorized=vectorized)
        self._order = Order()
        if isinstance(data.container, Together):
            self._unpack = _takes_several(function, len(data.container.parts), name)
        data = settle_types(self._value, _as_arrays(data) if vectorized else data, name)
        self._order = getattr(like, "_order", self._order)
        super().__init__(function, data, vectorized=vectorized)
        self._require_steady_order()

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed = {"_function": "function", "_data": "data"}  # Before format 2.
        self.__dict__.update({renamed.get(key, key): value for key, value in state.items()})
        if "_order" not in state:  # Format 0.
            self._order = Order(labels=state["_labels"])
            self.data = _as_arrays(self.data) if self.vectorized else self.data

    def call(self, rows: Any) -> Any:
        return self.function(*rows) if self._unpack else self.function(rows)

    def numbers(self, returned: Any) -> Floats:
        ordered = self._order.apply(returned, self.name)
        return outputs.to_numbers(ordered, self.name, int(self.vectorized))

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return self._axes

    def on_data(self) -> Floats:
        given = self.rows(self.data, np.arange(len(self.data.series)))
        times = given.axes[0] if hasattr(given, "axes") else None
        returned, wanted = self.call(given), self._order
        if not ((wanted.parts or wanted.labels) and wanted.holds(returned)):
            if self.vectorized:  # The labels of a stack's rows differ from call to call.
                self._order = Order(dict.fromkeys(outputs.named_parts(returned), Order()))
            else:
                self._order = order_of(returned, times, functools.cache(self._on_moved_rows))
        value = self.numbers(returned)
        if not self.vectorized or value.shape[:1] == (1,):  # If not, it is refused next.
            self._axes = outputs.axes_of(returned, int(self.vectorized))
        return value

    def works_on_numbers(self, like: Floats | None = None, *, others: bool = False) -> bool:
        if not self.data.typed:
            return True

        def value(data: sb.Data, _: Integers) -> Floats:
            series = data.series[None] if self.vectorized else data.series
            found = self.numbers(self.call(data.wrap(series.copy(), like, others=others)))
            return np.asarray(found[0]) if self.vectorized else found

        return agree(self.estimate, attempt(value, self.data, np.arange(0)))

    def _value(self, data: sb.Data, positions: Integers) -> Floats:
        return self.numbers(self.call(self.rows(data, positions)))

    def _on_moved_rows(self) -> Any:
        """The result on pandas data in reverse, under other row numbers; `None` if it fails."""
        given = self.rows(self.data, np.arange(len(self.data.series))[::-1])
        given.index = given.index + (np.ptp(given.index) + 1)
        try:
            with sb.muted(), warnings.catch_warnings(action="ignore"):
                return self.call(given)
        except Exception:  # It is our own probe.
            return None

    def _require_steady_order(self) -> None:
        """Polars' `group_by` gives its rows in a new order each time, with no labels to go by."""
        data, expected = self.data, self.estimate.ravel()
        if expected.size == 1 or not any(
            isinstance(p, Narwhals) for p in pieces_of(data.container)
        ):
            return
        for _ in range(_REPEATS):
            found = attempt(self._value, data, np.arange(len(data.series)))
            if found is None or agree(expected, found := found.ravel()):
                continue
            if agree(np.sort(expected), np.sort(found)):
                raise sb.InputError(
                    f"{self.name} gives its values in a different order each time, so the "
                    "components would be mixed up. After group_by or unique, sort by the keys."
                )


def _as_arrays(data: sb.Data) -> sb.Data:
    return dataclasses.replace(data, container=as_arrays(data.container))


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
        raise sb.InputError(
            f"the data are {count} series, but {name} takes {required} arguments. Give it one "
            "for each series, or a single one for their tuple."
        )
    return True
