"""Whether a function gets the data's integers and booleans as they are, or as floats."""

import warnings
from collections.abc import Callable

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.inputs.data import Data

# The function's value on the rows at some positions; it may raise.
Value = Callable[[Data, Integers], Floats]


def settle_types(value: Value, data: Data) -> Data:
    """The data in their own types, unless the function fails or overflows on those."""
    kinds, rows = data.container.kinds, np.arange(len(data.series))
    if "i" not in kinds and "b" not in kinds:
        return data
    if (own := attempt(value, data, rows)) is None:
        candidates = (data.with_floats(which) for which in ("i", "ib"))
        return next((c for c in candidates if attempt(value, c, rows) is not None), data)
    if "i" not in kinds:
        return data
    floats = data.with_floats("i")
    if (expected := attempt(value, floats, rows)) is None:
        return data
    if agree(own, expected):
        # Differences of unsigned or narrow integers may overflow only in another order.
        size = np.abs(data.series.reshape(len(rows), -1)).max(axis=1)
        extremes = np.where(rows % 8, size.argmax(), size.argmin())
        probes = [] if data.parts else [extremes]
        if all(
            agree(attempt(value, data, p), attempt(value, floats, p)) for p in [rows[::-1], *probes]
        ):
            return data
    # An overflow vanishes on small, wide integers. Any other difference is the function's meaning.
    small = np.nan_to_num(data.container.numbers()) % 2
    tried = (data.container.with_numbers(small, "i", dtype) for dtype in (np.int64, np.float64))
    return floats if agree(*(attempt(value, data.within(c), rows) for c in tried)) else data


def attempt(value: Value, data: Data, rows: Integers) -> Floats | None:
    """The value, or `None` if there is none. It is our own probe, so the user hears nothing."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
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
