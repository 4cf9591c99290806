"""A statistic written as a smooth function of a mean (Politis 1991, section 2)."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Blocks
from serialboot.limits import require_memory
from serialboot.numerics.term_sums import TermSums

# Balances truncation against rounding in a central difference.
_STEP = 1e-5


@dataclass(frozen=True)
class Terms:
    """The statistic of one series, as `combine(mean of values)`.

    Attributes:
        values: One row of terms per window, shape `(windows, terms)`.
        combine: Maps means of shape `(count, terms)` to statistics of shape `(count, ...)`.
        pointwise: Whether row t depends on observation t alone. Resampling the rows is then the
            same as resampling the data, which gives the fast path and the exact centre.
        precise: Marks the rows of means on which `combine` loses no digits to cancellation.
            The fast path computes the other rows the plain way.
        linear: Whether `combine` is linear, so that differentiating it needs no small step.
    """

    values: Floats
    combine: Callable[[Floats], Floats]
    pointwise: bool = False
    precise: Callable[[Floats], NDArray[np.bool_]] | None = None
    linear: bool = False

    def weighted(self, weights: Floats) -> Floats:
        """The statistic when each row has the given share."""
        mean = self.values.mean(axis=0)
        shift = np.einsum("t,td->d", weights, self.values - mean)
        return np.asarray(self.combine((mean + shift)[None])[0])

    def fast_path(self) -> Callable[[Batch], Floats]:
        """The statistic of rows drawn by position, or NaN where it would lose digits."""
        return functools.partial(self._from_sums, TermSums(self.values))

    def _from_sums(self, sums: TermSums, batch: Batch) -> Floats:
        if isinstance(batch.draw, Blocks):
            means = sums.means(batch.draw.starts, batch.draw.lengths, batch.size)
        else:
            means = sums.means(np.ascontiguousarray(batch.indices, np.uint32), 1, batch.size)
        values = np.array(self.combine(means), dtype=np.float64)
        if self.precise is not None:
            values[~self.precise(means)] = np.nan
        return values

    def influence(self, rows: Floats) -> Floats:
        """Influence values `(count, windows, ...)` of resampled rows `(count, windows, terms)`."""
        means = rows.mean(axis=1)
        require_memory(24 * means.shape[1] ** 2, "the statistic's gradient", "Use fewer columns.")
        spread = np.abs(self.values - self.values.mean(axis=0)).mean(axis=0)
        steps = np.maximum(spread * (1.0 if self.linear else _STEP), 1e-9 * np.abs(means).max(0))
        steps[steps == 0] = 1.0
        gradient = np.stack(
            [
                (self.combine(means + shift) - self.combine(means - shift)) / (2 * step)
                for step, shift in zip(steps, np.diag(steps), strict=True)
            ],
            axis=1,
        )
        flat = (rows - means[:, None]) @ gradient.reshape(*means.shape, -1)
        return np.reshape(flat, rows.shape[:2] + gradient.shape[2:])
