"""Compute on many resamples at once, and find the ones at fault if that fails."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from serialboot.arrays import Floats
from serialboot.errors import PluginError, ReplicateError

# The exception of each resample that raised one, by its row.
Causes: TypeAlias = dict[int, Exception]
BY_COMPONENT = "Pass on_failure='component' to make such components NaN and keep the others"
_NAMED = 5


class ShapeError(ReplicateError):
    """A function's result changed shape. Unlike other failures it is never omitted."""


def attempt(
    compute: Callable[[slice], Floats], shape: tuple[int, ...], name: str
) -> tuple[Floats, Causes]:
    """The values of all `shape[0]` rows, with NaN for those that raise."""
    count = shape[0]
    try:
        return shaped(compute(slice(None)), shape, name), {}
    except (ShapeError, PluginError, MemoryError):
        raise
    except Exception as error:
        together = error
    values = np.full(shape, np.nan)
    causes: Causes = {}
    for row in range(count):
        try:
            values[row] = shaped(compute(slice(row, row + 1)), (1, *shape[1:]), name)[0]
        except Exception as error:
            causes[row] = error
    if not causes:
        raise ShapeError(
            f"statistic {name!r} raised {together!r} on {count} resamples "
            "together, but on none alone. It must treat each row of its input separately."
        ) from together
    return values, causes


def shaped(returned: Floats, shape: tuple[int, ...], name: str) -> Floats:
    values = np.asarray(returned, dtype=np.float64)
    if values.shape != shape:
        raise PluginError(
            f"statistic {name!r} returned shape {values.shape} for {shape[0]} "
            f"resamples; its result on the data calls for {shape}"
        )
    return values


def which_components(values: Floats, labels: Sequence[str]) -> str:
    """The end of a sentence that says "is not finite"."""
    if values.size == 1:
        return f": {values}"
    bad = np.flatnonzero(~np.isfinite(values))
    names = [repr(labels[k]) if len(labels) == values.size else str(k) for k in bad[:_NAMED]]
    more = ", ..." * (len(bad) > _NAMED)
    return f" in {len(bad):,} of its {values.size:,} components: {', '.join(names)}{more}"
