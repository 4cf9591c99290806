"""Times in the caller's type, as an array for a plot and as text for a table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot_plugins.times.stamps import stamps_of


def as_array(times: Any) -> NDArray[Any]:
    """Times as NumPy's dates or numbers, by the local clock."""
    stamps = stamps_of(times)
    return np.asarray(times) if stamps is None else stamps.values


def time_labels(times: Any) -> list[str]:
    """Each time as text: ISO 8601 for dates, without the parts that are zero throughout."""
    stamps = stamps_of(times)
    if stamps is None or hasattr(times, "to_timestamp") or stamps.values.dtype.kind == "m":
        return list(map(str, times))
    array = stamps.values
    if stamps.numeric:
        return [f"{time:.10g}" if array.dtype.kind == "f" else str(time) for time in array]
    if stamps.offsets is not None and (array != array.astype("datetime64[D]")).any():
        return [time.isoformat() for time in times]
    if np.datetime_data(array.dtype)[0] not in "YM":
        coarser = (array.astype(f"datetime64[{unit}]") for unit in ("D", "m", "s"))
        array = next((each for each in coarser if (each == array).all()), array)
    return list(map(str, array))
