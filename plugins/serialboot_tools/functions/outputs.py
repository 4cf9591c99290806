"""What a user's function returns, as an array with labelled axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from serialboot import Axis, Floats, InputTypeError


def named_parts(returned: Any) -> Mapping[Any, Any]:
    """The parts of a dict or a named tuple; none for anything else."""
    if isinstance(returned, tuple) and hasattr(returned, "_fields"):
        return dict(zip(returned._fields, returned, strict=False))
    return returned if isinstance(returned, Mapping) else {}


def to_numbers(returned: Any, name: str, leading: int = 0) -> Floats:
    """A new array. Named parts follow the `leading` axes, stacked if alike and else end to end."""
    if parts := named_parts(returned):
        arrays = [to_numbers(part, name, leading) for part in parts.values()]
        if any(array.ndim < leading for array in arrays):
            return np.empty(())
        if len({array.shape for array in arrays}) == 1:
            return np.stack(arrays, axis=leading)
        return np.concatenate([a.reshape(*a.shape[:leading], -1) for a in arrays], axis=leading)
    try:
        if isinstance(returned, np.ma.MaskedArray):  # The value under a mask is arbitrary.
            returned = np.where(np.ma.getmaskarray(returned), np.nan, returned)
        if hasattr(returned, "axes") and np.asarray(returned).dtype == object:
            returned = returned.astype("Float64").to_numpy(np.float64, na_value=np.nan)
        # A copy, since the function may return a view or reuse its own buffer.
        return np.asarray(returned).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise InputTypeError(
            f"{name} must return a real number, an array of them or a dict of those, "
            f"got {returned!r:.80}"
        ) from error


def axes_of(returned: Any, leading: int = 0) -> tuple[Axis, ...]:
    """The labels that a frame, a dict, a named tuple or an array with `names` brings."""
    if parts := named_parts(returned):
        return _axes_of_parts(parts, leading)
    if isinstance(returned, np.ndarray) and (names := getattr(returned, "names", ())):
        return (Axis("", tuple(name or str(k) for k, name in enumerate(names))),)
    if hasattr(returned, "axes"):
        return tuple(Axis(str(axis.name or ""), tuple(axis)) for axis in returned.axes[leading:])
    if hasattr(returned, "schema") and hasattr(returned, "rows"):  # A polars frame.
        return (_numbered(len(returned)), Axis("", tuple(returned.columns)))[leading:]
    return ()


def _axes_of_parts(parts: Mapping[Any, Any], leading: int) -> tuple[Axis, ...]:
    shapes = [to_numbers(part, "", leading).shape[leading:] for part in parts.values()]
    own = [
        axes_of(part, leading) or tuple(map(_numbered, shape))
        for part, shape in zip(parts.values(), shapes, strict=True)
    ]
    if len(set(shapes)) == 1:
        shared = all(axes == own[0] for axes in own)
        return Axis("", tuple(parts)), *(own[0] if shared else map(_numbered, shapes[0]))
    labels = [
        f"{key}[{', '.join(str(a.values[k]) for a, k in zip(axes, index, strict=True))}]"
        if shape
        else str(key)
        for key, axes, shape in zip(parts, own, shapes, strict=True)
        for index in np.ndindex(shape)
    ]
    return (Axis("", tuple(labels)),)


def _numbered(length: int) -> Axis:
    return Axis("", tuple(range(length)))
