"""xarray's objects: time may be any dimension, and the others label the results."""

import itertools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot_plugins.times.stamps import Stamps, stamps_of
from serialboot_tools.containers.arrays import Array, Layout

_TIME_NAMES = re.compile(r"(?i)t|.*(time|date|year)s?|(month|week|day|hour)s?")


class Field(Array):
    """An array with time first, and its coordinates as plain data. Functions get the array."""

    def __init__(
        self, array: NDArray[Any], name: str | None, layout: Layout, times: list[Stamps]
    ) -> None:
        cells = itertools.product(*(sb.Axis(*axis).labels for axis in layout))
        super().__init__(array, tuple(map(", ".join, cells)) if layout else (), name)
        self._layout, self._times = layout, times

    @property
    def layout(self) -> Layout:
        return self._layout

    def stamps(self) -> list[Stamps]:
        return self._times

    def subset(self, positions: sb.Integers) -> "Field":
        times = [stamps.take(positions) for stamps in self._times]
        return Field(self.take(positions), self.name, self._layout, times)

    def _around(self, array: NDArray[Any]) -> Array:
        return Field(array, self.name, self._layout, self._times)


def field_of(data: Any) -> Field:
    """Read a DataArray, or a Dataset whose variables have the same dimensions."""
    if hasattr(data, "data_vars"):
        data = _as_one_array(data)
    if not data.ndim:
        raise sb.InputError("data has no dimensions. It needs one for time.")
    dimension, times = _find_time(data)
    data = data.transpose(dimension, ...)
    layout = tuple((str(other), _labels(data[other].values)) for other in data.dims[1:])
    return Field(_decoded(data), None if data.name is None else str(data.name), layout, times)


def _as_one_array(dataset: Any) -> Any:
    variables = [each.copy(data=_decoded(each)) for each in dataset.data_vars.values()]
    if len({frozenset(each.dims) for each in variables}) != 1:
        names = list(dataset.data_vars)
        raise sb.InputError(
            f"the Dataset's variables, {names!r:.200}, must have the same dimensions. Select those "
            "that you mean, as in data['name'] or data[['a', 'b']]."
        )
    joined = variables[0]
    if len(variables) > 1:
        joined = dataset.assign({each.name: each for each in variables}).to_dataarray()
    joined.attrs = {}  # They have been applied.
    return joined


def _decoded(data: Any) -> NDArray[Any]:
    """A copy of the values. xarray leaves these attributes only where it has not applied them."""
    values, attributes = np.array(data.values, order="C"), data.attrs
    if values.dtype.kind not in "iuf":
        return values
    for code in (attributes[key] for key in ("_FillValue", "missing_value") if key in attributes):
        if (filled := np.isin(values, np.asarray(code).astype(data.dtype))).any():
            values = np.where(filled, np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        values = values * float(attributes.get("scale_factor", 1)) + attributes.get("add_offset", 0)
    return values


def _labels(values: NDArray[Any]) -> tuple[Any, ...]:
    """`tolist` would turn nanoseconds into integers."""
    return tuple(values if values.dtype.kind in "mM" else values.tolist())


def _find_time(data: Any) -> tuple[Any, list[Stamps]]:
    """The dimension with dates, or else a time's name, years or durations, or else the first."""
    found: dict[Any, list[Stamps]] = {dimension: [] for dimension in data.dims}
    for name, coordinate in data.coords.items():
        if coordinate.ndim == 1:
            own = name in found
            # Only the index keeps a time zone or periods.
            index = data.indexes.get(name)
            special = getattr(index, "tz", None) is not None or hasattr(index, "to_timestamp")
            raw = index if special else coordinate.values
            stamps = stamps_of(raw, name, "labels" if own else "column")
            if stamps is not None and (own or stamps.values.dtype.kind == "M"):
                found[coordinate.dims[0]].insert(0 if own else len(found), stamps)

    def evidence(dimension: Any) -> tuple[bool, ...]:
        kinds = [each.values.dtype.kind for each in found[dimension]]
        long = data.sizes[dimension] > 1
        named, dated = bool(_TIME_NAMES.fullmatch(str(dimension))), "M" in kinds
        years = any(each.are_years for each in found[dimension])
        calendar = hasattr(data.indexes.get(dimension), "calendar")
        return (
            long,
            dated or calendar,
            dimension == "time",
            named and "m" not in kinds,
            years,
            named,
        )

    best = max(data.dims, key=evidence)
    tied = [other for other in data.dims if other != best and evidence(other) == evidence(best)]
    if tied and any(evidence(best)[1:]):
        sb.warn(
            f"both {best!r} and {tied[0]!r} may be the time, and {best!r} is resampled. To "
            f"resample the other, pass data.transpose({tied[0]!r}, ...).",
            "time_axis",
        )
    return best, found[best]
