"""Checks of the numbers themselves: missing, too large, rounded, or the wrong way round."""

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats
from serialboot.errors import InputError, warn
from serialboot.inputs.columns import place
from serialboot.inputs.containers import Array, Container
from serialboot.limits import MAX_MAGNITUDE, MIN_MAGNITUDE

# Data with fewer rows and more columns than these were probably meant the other way round.
_FEW_ROWS, _MANY_COLUMNS = 20, 30


def find_holes(
    series: Floats, names: tuple[str | None, ...], missing: str | None
) -> NDArray[np.bool_] | None:
    """Where numbers are missing, if any are and `missing` allows it."""
    if np.isfinite(series).all():
        return None
    if (infinite := np.isinf(series)).any():
        raise InputError(
            f"data has an infinite value {place(int(infinite.argmax()), names)}. Mend it, or "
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
        f"data has a missing value (NaN, null or masked) {place(int(holes.argmax()), names)}. "
        f"Nothing is dropped unasked, since that would join distant times. {remedy}."
    )


def warn_if_rounded(container: Container) -> None:
    arrays = (array for _, array in container.columns_of("i") if array.dtype.kind in "iu")
    if any(max(int(array.max()), -int(array.min())) > 2**53 for array in arrays):
        warn(
            "data has integers beyond 2**53, which are rounded to floats. Subtract an offset.",
            "rounded_integers",
        )


def warn_if_transposed(container: Container, series: Floats, remedy: str) -> None:
    """Warn of a short first axis, if another is several times as long as all the rest."""
    if len(series) >= _FEW_ROWS:
        return
    shape = container.array.shape if isinstance(container, Array) else series.shape
    *rest, longest = sorted(shape)
    if longest >= max(_MANY_COLUMNS, 3 * max(rest, default=longest)):
        found = f"{shape[0]} rows and {longest} columns" if len(shape) == 2 else f"shape {shape}"
        warn(
            f"data has {found}, and time must run down the rows. If each row is a series, "
            f"transpose the data, or {remedy}.",
            "transposed",
        )


def check_magnitude(series: Floats, names: tuple[str | None, ...]) -> None:
    # Nearly always the extremes and the first row decide it, without a pass over each column.
    huge = max(series.max(), -series.min()) > MAX_MAGNITUDE
    if not huge and np.abs(series[0]).min() >= MIN_MAGNITUDE:
        return
    sizes = np.abs(series.reshape(len(series), -1))
    for column, row in enumerate(sizes.argmax(axis=0)):
        largest = sizes[row, column]
        if largest and not MIN_MAGNITUDE <= largest <= MAX_MAGNITUDE:
            raise InputError(
                f"data has its largest size, {largest:.3g}, "
                f"{place(row * sizes.shape[1] + column, names)};"
                f" it must be from {MIN_MAGNITUDE:g} to {MAX_MAGNITUDE:g}. Change the units, or "
                "fill that value if it marks a missing one."
            )
