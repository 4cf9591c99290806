"""How the rows of a series lie in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers, checks


@dataclass(frozen=True)
class Spacing(sb.Storable):
    """How the rows lie in time.

    Attributes:
        steps: Their times in typical steps from 0, if these are uneven or have gaps.
        irregular: A warning of uneven dates, for whatever treats them as even.
        gaps: At how many places inside the series rows were left out.
    """

    steps: Floats | None = None
    irregular: str | None = None
    gaps: int = 0

    def warn_if_uneven(self) -> None:
        if self.irregular:
            sb.warn(self.irregular, "irregular_times")


EVEN = Spacing()


def spacing_of(
    n: int,
    times: NDArray[Any] | None,
    kept: Integers | None = None,
    omitted: Sequence[int] = (),
    irregular: str | None = None,
) -> Spacing:
    """The spacing of `n` rows, or of those `kept`, from a source that left out the `omitted`."""
    steps = None if times is None else uneven_steps(times)
    if kept is None and not len(omitted):
        return Spacing(steps, irregular)
    rows = np.delete(np.arange(n + len(omitted)), list(omitted)).astype(np.float64)
    if steps is not None and len(omitted):  # A file's times lack these rows, which are steps too.
        steps = steps / _typical(np.diff(steps) / np.diff(rows))
    chosen = slice(None) if kept is None else kept
    gaps = int((np.diff(rows[chosen]) > 1).sum())
    steps = (rows if steps is None else steps)[chosen]
    # Even gaps count too: a slope is per row of the data, not per row that is left.
    return Spacing(steps - steps[0] if gaps or np.ptp(np.diff(steps)) else None, irregular, gaps)


def uneven_steps(times: NDArray[Any]) -> Floats | None:
    if times.dtype.kind == "M":
        if (np.diff(times) > np.timedelta64(0)).all() and checks.evenly_spaced(times):
            return None
        months, days = times.astype("datetime64[M]"), times.astype("datetime64[D]")
        if np.diff(days).min() >= np.timedelta64(28, "D") and np.diff(months).all():
            times = months
    elapsed = (times - times[0]).astype(np.float64)
    steps = np.diff(elapsed)
    if not steps.min() > 0 or np.ptp(steps) <= 1e-6 * steps[0]:
        return None
    return np.asarray(elapsed / _typical(steps))


def _typical(steps: Floats) -> float:
    return float(np.sort(steps)[(len(steps) - 1) // 2])
