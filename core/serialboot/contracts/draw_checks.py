"""Kernels do not check bounds, so every draw is checked here first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot._internal.limits import MAX_LENGTH
from serialboot.arrays import Integers
from serialboot.contracts.draws import Blocks, Draw, Indices, Values
from serialboot.errors import PluginError
from serialboot.numerics.blocks import extent


class _Fault(Exception):
    pass


def check_draw(
    draw: object, n: int, columns: tuple[int, ...] | None, count: int, size: int, source: str
) -> Draw:
    """Return the draw in the types that kernels expect, or blame the resampler `source`."""
    try:
        if isinstance(draw, Blocks):
            return _check_blocks(draw, n, count, size)
        if isinstance(draw, Indices):
            indices = _integers(draw.array, "indices")
            _require_shape("indices", indices.shape, (count, size))
            _require_range("indices", indices, n - 1)
            return Indices(indices)
        if isinstance(draw, Values):
            return _check_values(draw, columns, count, size)
        raise _Fault(f"a {type(draw).__name__}; wrap it in sb.Blocks, sb.Indices or sb.Values")
    except _Fault as fault:
        raise PluginError(f"resampler {source!r} returned {fault}") from None


def _check_values(draw: Values, columns: tuple[int, ...] | None, count: int, size: int) -> Values:
    values = _array(draw.array, "values")
    if values.dtype.kind not in "biuf":
        raise _Fault(f"values of type {values.dtype}; they must be real numbers")
    trailing = values.shape[2:] if columns is None else columns
    _require_shape("values", values.shape, (count, size, *trailing))
    if not np.isfinite(values).all():
        raise _Fault("values that are not finite")
    # The sampler may keep this array, so a statistic must not be able to write to it.
    locked = np.ascontiguousarray(values, dtype=np.float64).view()
    locked.flags.writeable = False
    return Values(locked)


def _check_blocks(draw: Blocks, n: int, count: int, size: int) -> Blocks:
    given = _integers(draw.starts, "block starts")
    if given.ndim != 2 or len(given) != count or given.size == 0:
        raise _Fault(f"block starts of shape {given.shape}; expected ({count}, blocks)")
    starts = _unsigned("block starts", given, n - 1)
    lengths: int | Integers
    if isinstance(draw.lengths, int | np.integer):
        lengths = int(draw.lengths)
        if not 1 <= lengths <= n:
            raise _Fault(f"a block length of {lengths}; it must be from 1 to {n}")
        last_start, shortest = int(starts.max()), lengths * starts.shape[1]
        overrun = last_start + lengths > n
    else:
        lengths = _unsigned("block lengths", _integers(draw.lengths, "block lengths"), MAX_LENGTH)
        _require_shape("block lengths", lengths.shape, starts.shape)
        last_start, longest, last_end, shortest = extent(starts, lengths)
        if longest > MAX_LENGTH:
            _require_range("block lengths", np.asarray(draw.lengths), MAX_LENGTH)
        overrun = last_end > n
    if last_start >= n:
        _require_range("block starts", given, n - 1)
    if shortest < size:
        raise _Fault(f"blocks that hold {shortest} observations, fewer than the size {size}")
    if overrun and not draw.wrap and _overruns(starts, lengths, n, size):
        raise _Fault(
            f"a block that runs out of range, past the end of {n} observations; "
            "start it earlier or pass wrap=True"
        )
    return Blocks(starts, lengths, draw.wrap)


def _overruns(starts: Integers, lengths: int | Integers, n: int, size: int) -> bool:
    # Only what is left after the cut to `size` has to fit.
    filled = np.minimum(np.cumsum(np.broadcast_to(lengths, starts.shape), 1, np.int64), size)
    return bool((starts + np.diff(filled, axis=1, prepend=0) > n).any())


def _array(array: object, what: str) -> NDArray[Any]:
    try:
        return np.asarray(array)
    except ValueError:
        raise _Fault(f"{what} in rows of unequal length") from None


def _integers(array: object, what: str) -> Integers:
    found = _array(array, what)
    if found.dtype.kind not in "iu":
        raise _Fault(f"{what} of type {found.dtype}; they must be integers")
    return found


def _unsigned(what: str, array: Integers, high: int) -> Integers:
    if array.dtype != np.uint32:  # A cast could wrap a bad value into range.
        _require_range(what, array, high)
    return np.ascontiguousarray(array, dtype=np.uint32)


def _require_shape(what: str, shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if shape != expected:
        raise _Fault(f"{what} of shape {shape}; expected {expected}")


def _require_range(what: str, array: Integers, high: int) -> None:
    if array.size and ((array.dtype.kind == "i" and array.min() < 0) or array.max() > high):
        raise _Fault(
            f"{what} from {array.min()} to {array.max()}, out of range: "
            f"they must lie from 0 to {high}"
        )
