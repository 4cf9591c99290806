"""Warnings about replicates that were computed as asked, but cannot give a sound interval."""

from typing import Any

import numpy as np

from serialboot.arrays import Floats
from serialboot.contracts.resampler import COUNTS_OF_OBSERVATIONS, Resampler
from serialboot.engine.widths import is_constant
from serialboot.errors import warn

# A shorter series is an illustration, on which hardly any width leaves room for several blocks.
_FEWEST_JUDGED = 16
# In standard deviations. The bias of a maximum on short resamples is about one.
_FAR = 3.0


def warn_if_degenerate(series: Floats, replicates: Floats, *, linear: bool) -> None:
    """Warn of a standard error that is zero, or nothing but rounding."""
    # Sums of the same values in another order differ in their last digits. An average keeps the
    # rounding of the data, even where they cancel.
    unit = np.abs(series[:64]).max(axis=0).min() if linear else 0.0
    tolerance = 1e-15 * np.maximum(np.abs(replicates[0]), unit)
    if is_constant(series):
        warn("the data are constant, so the standard error is zero and every interval is a point")
    elif all((np.ptp(part, axis=0) <= tolerance).all() for part in (replicates[:8], replicates)):
        warn(
            "every replicate is the same, so the standard error is zero and intervals are points. "
            "This scheme cannot vary this statistic on these data: try a smaller width."
        )


def warn_if_too_wide(resampler: Resampler, width: float | None, n: int) -> None:
    """Blocks of over half the data all overlap, so their spread falls to nothing."""
    blockwise = resampler.width_kind in COUNTS_OF_OBSERVATIONS and width is not None
    if blockwise and n >= _FEWEST_JUDGED and resampler.dependence_span(n, width) > (n + 1) // 2:
        warn(
            f"the width {width:g} is over half of the {n} values that are resampled, so all blocks "
            "overlap and the standard error is too small. Use a smaller width."
        )


def warn_if_tied_to_length(name: str, run: Any, n: int, size: int) -> None:
    """A sum or a count estimates another parameter at another length, so no rescaling is right."""
    spread = run.standard_error() * max(1, 1 / run.rescale)
    gap = np.abs((run.replicates - run.estimate).mean(axis=0))
    if ((spread > 0) & (gap > _FAR * spread)).any():
        warn(
            f"{name} on resamples of length {size} lies far from its value on all {n} "
            "observations. If it grows with the length, as a sum does, the interval is wrong: "
            "make it an average, or use resamples of the data's length."
        )
