"""Whether a function gets the data's integers and booleans as they are, or as floats."""

import dataclasses
import warnings
from collections.abc import Callable

import numpy as np

from serialboot import Data, Floats, Integers, muted, warn
from serialboot_tools.containers.arrays import as_typed
from serialboot_tools.containers.unpaired import Apart

# The function's value on the rows at some positions; it may raise.
Value = Callable[[Data, Integers], Floats]


def settle_types(value: Value, data: Data, name: str) -> Data:
    """The data in their own types, unless the function fails or overflows on those."""
    kinds, rows = as_typed(data.container).kinds, np.arange(len(data.series))
    if "i" not in kinds and "b" not in kinds:
        return data
    if (own := attempt(value, data, rows)) is None:
        candidates = (_with_floats(data, which) for which in ("i", "ib"))
        return next((c for c in candidates if attempt(value, c, rows) is not None), data)
    if (
        "i" in kinds
        and (expected := attempt(value, floats := _with_floats(data, "i"), rows)) is not None
    ):
        if _overflows(value, data, floats, agree(own, expected)):
            return floats
        cause = "Fractions that are stored in an array of integers are cut off"
        _warn_if_different(name, own, expected, "integers", cause)
    if "b" in kinds and (expected := attempt(value, _with_floats(data, "b"), rows)) is not None:
        # pandas reads a mask of floats as row labels. No row has these, so a mask then fails.
        far = _with(data, _numbers(data) + 1e12, "b", np.float64)
        if not agree(own, expected) and attempt(value, far, rows) is not None:
            cause = "On booleans, + means 'or', and a difference 'unequal'"
            _warn_if_different(name, own, expected, "booleans", cause)
    return data


def _numbers(data: Data) -> Floats:
    return as_typed(data.container).numbers()


def _with(data: Data, values: Floats, kinds: str, dtype: type) -> Data:
    changed = as_typed(data.container).with_numbers(values, kinds, dtype)
    return dataclasses.replace(data, container=changed)


def _with_floats(data: Data, kinds: str) -> Data:
    """The data with their integers ("i") or booleans ("b") as floats."""
    return _with(data, _numbers(data), kinds, np.float64)


def _overflows(value: Value, data: Data, floats: Data, agrees_on_data: bool) -> bool:
    rows = np.arange(len(data.series))
    if agrees_on_data:
        # Differences of unsigned or narrow integers may overflow only in another order.
        size = np.abs(data.series.reshape(len(rows), -1)).max(axis=1)
        extremes = np.where(rows % 8, size.argmax(), size.argmin())
        probes = [rows[::-1]] if isinstance(data.container, Apart) else [rows[::-1], extremes]
        if all(agree(attempt(value, data, p), attempt(value, floats, p)) for p in probes):
            return False
    # An overflow vanishes on small, wide integers. Any other difference is the function's meaning.
    small = np.floor(np.nan_to_num(_numbers(data))) % 2
    tried = (_with(data, small, "i", dtype) for dtype in (np.int64, np.float64))
    return agree(*(attempt(value, c, rows) for c in tried))


def _warn_if_different(name: str, own: Floats, on_floats: Floats, kind: str, cause: str) -> None:
    if own.shape == on_floats.shape and not agree(own, on_floats):
        at = np.abs(own - on_floats).argmax()
        warn(
            f"{name} gives {own.flat[at]:.6g} on the data's {kind}, which is used, but "
            f"{on_floats.flat[at]:.6g} on the same numbers as floats. {cause}. If you mean the "
            "second, convert the data to floats.",
            "integer_arithmetic",
        )


def attempt(value: Value, data: Data, rows: Integers) -> Floats | None:
    """The value, or `None` if the call fails. Its errors and warnings are not reported."""
    try:
        with muted(), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            found = value(data, rows)
    except Exception:
        return None
    return found if np.isfinite(found).all() else None


def agree(first: Floats | None, second: Floats | None) -> bool:
    """Whether two values are the same up to rounding, or both are absent."""
    if first is None or second is None:
        return first is second
    return first.shape == second.shape and np.allclose(
        first, second, rtol=1e-9, atol=1e-12 * np.abs(first).max()
    )
