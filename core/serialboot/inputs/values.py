"""Checks of the numbers themselves: too few, missing or too large."""

import numpy as np
from numpy.typing import NDArray

from serialboot._internal.limits import MAX_MAGNITUDE, MIN_MAGNITUDE
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError


def check_shape(series: Floats) -> None:
    if len(series) < 2 or not series.size:
        hint = " Transpose a single row." if series.ndim == 2 and series.size else ""
        raise InputError(
            f"data has shape {series.shape}. Expected real numbers of shape (n,) or (n, columns), "
            f"with time along axis 0 and at least 2 observations.{hint}"
        )


def _place(flat_position: int, names: tuple[str | None, ...]) -> str:
    row, column = divmod(flat_position, len(names))
    return f"at position {row}" + ("" if names[column] is None else f" of column {names[column]!r}")


def empty_columns(series: Floats) -> tuple[int, ...]:
    """The columns that are all NaN, unless every one is."""
    if series.ndim < 2 or not np.isnan(series[0]).any():
        return ()
    empty = np.isnan(series).all(axis=0)
    return () if empty.all() else tuple(np.flatnonzero(empty).tolist())


def refuse_empty(empty: tuple[int, ...], names: tuple[str | None, ...]) -> None:
    more = f", and {len(empty) - 1:,} like it" * (len(empty) > 1)
    raise InputError(
        "data has a column of nothing but missing values. Pass on_failure='component' to get NaN "
        f"there. Leave out the emptiest column, {names[empty[0]]!r}{more}, if it is not wanted."
    )


def find_holes(
    series: Floats, names: tuple[str | None, ...], missing: str | None
) -> NDArray[np.bool_] | None:
    """Where numbers are missing, if any are and `missing` allows it."""
    if np.isfinite(series).all():
        return None
    if (infinite := np.isinf(series)).any():
        raise InputError(
            f"data has an infinite value {_place(int(infinite.argmax()), names)}. Mend it, or "
            "make it NaN if it marks a missing value."
        )
    holes: NDArray[np.bool_] = np.isnan(series)
    if missing in ("omit", "keep"):
        return holes
    remedy = (
        "Pass missing='omit' to leave such rows out, or missing='keep' to hand them to a "
        "function of your own"
        if missing
        else "Fill or trim it first"
    )
    raise InputError(
        f"data has a missing value (NaN, null or masked) {_place(int(holes.argmax()), names)}. "
        f"Nothing is dropped unasked, since that would join distant times. {remedy}."
    )


def complete_rows(holes: NDArray[np.bool_], names: tuple[str | None, ...]) -> Integers:
    kept = np.flatnonzero(~holes.any(axis=1))
    if len(kept) < 2:
        emptiest = names[int(holes.sum(axis=0).argmax())]
        hint = f" Leave out the emptiest column, {emptiest!r}, or fill it." * (len(names) > 1)
        raise InputError(f"only {len(kept)} of {len(holes)} rows have no missing value.{hint}")
    return kept


def check_magnitude(series: Floats, names: tuple[str | None, ...]) -> None:
    # Nearly always the extremes and the first row decide it, without a pass over each column.
    first = abs(series[0]) if series.ndim == 1 else np.abs(series[0]).min()
    if max(series.max(), -series.min()) <= MAX_MAGNITUDE and first >= MIN_MAGNITUDE:
        return
    sizes = np.abs(series.reshape(len(series), -1))
    for column, row in enumerate(sizes.argmax(axis=0)):
        largest = sizes[row, column]
        if largest and not MIN_MAGNITUDE <= largest <= MAX_MAGNITUDE:
            raise InputError(
                f"data has its largest size, {largest:.3g}, "
                f"{_place(row * sizes.shape[1] + column, names)};"
                f" it must be from {MIN_MAGNITUDE:g} to {MAX_MAGNITUDE:g}. Change the units, or "
                "fill that value if it marks a missing one."
            )
