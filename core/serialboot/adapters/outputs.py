"""What a user's function returns, as an array of one shape with its labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.statistic import Axis
from serialboot.errors import InputTypeError, ReplicateError


class ShapeError(ReplicateError):
    """A function's result changed shape. Unlike other failures it is never omitted."""


def named_parts(returned: Any) -> Mapping[Any, Any] | None:
    """The parts of a dict or a named tuple; `None` for anything else."""
    if isinstance(returned, tuple) and hasattr(returned, "_fields"):
        return dict(zip(returned._fields, returned, strict=False))
    return returned if isinstance(returned, Mapping) else None


def to_numbers(returned: Any, name: str, leading: int = 0) -> Floats:
    """A new array. Named parts follow the `leading` axes, stacked if alike and else end to end."""
    if parts := named_parts(returned):
        arrays = [to_numbers(part, name) for part in parts.values()]
        if any(array.ndim < leading for array in arrays):
            return np.empty(())
        if len({array.shape for array in arrays}) == 1:
            return np.stack(arrays, axis=leading)
        return np.concatenate([a.reshape(*a.shape[:leading], -1) for a in arrays], axis=leading)
    try:
        if isinstance(returned, np.ma.MaskedArray):  # Beneath the mask lies any number.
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
    """The labels that a pandas object, a dict, a named tuple or an array with `names` brings."""
    if isinstance(returned, np.ndarray) and (names := getattr(returned, "names", ())):
        return (Axis("", tuple(name or str(k) for k, name in enumerate(names))),)
    if not (parts := named_parts(returned)):
        return tuple(Axis(str(a.name or ""), tuple(a)) for a in getattr(returned, "axes", ()))
    shapes = [np.shape(part)[leading:] for part in parts.values()]
    if len(set(shapes)) == 1:
        return Axis("", tuple(parts)), *(Axis("", tuple(range(length))) for length in shapes[0])
    labels = [
        f"{key}{list(index)}" if shape else str(key)
        for key, shape in zip(parts, shapes, strict=True)
        for index in np.ndindex(shape)
    ]
    return (Axis("", tuple(labels)),)


def in_order(returned: Any, keys: tuple[Any, ...], name: str) -> Any:
    """Named parts in the order that they had on the data."""
    if (parts := named_parts(returned)) is None:
        return returned
    if set(parts) != set(keys):
        raise ShapeError(
            f"{name} returned the keys {list(parts)!r:.80} on a resample, and {list(keys)!r:.80} "
            "on the data. It must return the same keys every time."
        )
    return {key: parts[key] for key in keys}


def by_label(value: Floats, axes: Any, expected: Mapping[int, Any], name: str) -> Floats:
    """Order a pandas result as the estimate is: `value_counts` sorts each one differently."""
    for k, labels in expected.items():
        if axes[k].equals(labels):
            continue
        if not (labels.is_unique and labels.isin(axes[k]).all()):
            raise ShapeError(
                f"{name} returned the labels {list(axes[k])!r:.80} on a resample, and "
                f"{list(labels)!r:.80} on the data. Reindex the result, or end with "
                ".to_numpy() to match by position."
            )
        value = value.take(axes[k].get_indexer(labels), axis=k)
    return value


def among(labels: Any, times: Any) -> bool:
    """Whether a result's labels are times of the data, which mean nothing in a resample."""
    alike = times is not None and (labels.dtype, labels.nlevels) == (times.dtype, times.nlevels)
    return alike and bool(labels.isin(times).all())
