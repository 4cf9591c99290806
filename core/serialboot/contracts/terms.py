"""A statistic written as a smooth function of a mean (Politis 1991, section 2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from serialboot._internal.limits import require_memory
from serialboot.arrays import Floats, Integers
from serialboot.contracts.batch import Batch
from serialboot.contracts.draws import Blocks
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

    Examples:
        >>> import numpy as np, serialboot as sb
        >>> root_mean_square = sb.Terms(np.array([[1.0], [49.0]]), np.sqrt, pointwise=True)
        >>> root_mean_square.weighted(np.array([0.5, 0.5]))
        array([5.])
    """

    values: Floats
    combine: Callable[[Floats], Floats]
    pointwise: bool = False
    precise: Callable[[Floats], NDArray[np.bool_]] | None = None
    linear: bool = False

    def weighted(self, weights: Floats) -> Floats:
        """The statistic when each row has the given share."""
        mean = np.add.reduce(self.values, axis=0, dtype=np.float64) / len(self.values)
        shift = np.einsum("t,td->d", weights, self.values - mean)
        return np.asarray(self.combine((mean + shift)[None])[0])

    def fast_path(self) -> Callable[[Batch], Floats]:
        """The statistic of rows drawn by position, or NaN where it would lose digits."""
        return FromSums(self)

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


class FromSums:
    """The fast path of a statistic that has terms."""

    def __init__(self, terms: Terms) -> None:
        self._terms, self._sums = terms, TermSums(terms.values)
        self.n_terms = terms.values.shape[1]

    def __call__(self, batch: Batch) -> Floats:
        return self.combine(self.means(batch))

    def means(self, batch: Batch, terms: Integers | None = None, groups: int = 1) -> Floats:
        """The terms' means on each resample. See `TermSums.means`."""
        if isinstance(draw := batch.draw, Blocks):
            return self._sums.means(draw.starts, draw.lengths, batch.size, terms, groups)
        positions = np.ascontiguousarray(batch.indices, np.uint32)
        return self._sums.means(positions, 1, batch.size, terms, groups)

    def combine(self, means: Floats) -> Floats:
        """The statistic of each row of means, or NaN where it would lose digits."""
        values = np.array(self._terms.combine(means), dtype=np.float64)
        if self._terms.precise is not None:
            values[~self._terms.precise(means)] = np.nan
        return values
