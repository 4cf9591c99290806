"""The built-in standard error of one replicate."""

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.attempts import Causes, attempt
from serialboot.contracts.batch import Batch
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError
from serialboot.numerics.standard_errors import GROUPS, prewhitened, trimming_jackknife
from serialboot.stored import Storable


class Studentizer(Storable):
    """Estimates a statistic's standard error from a single series or resample.

    This base class prewhitens the influence values with an AR(1) fit and applies a short Bartlett
    window to what is left (Andrews and Monahan 1992). Subclasses override `from_influence`.

    Examples:
        >>> import serialboot as sb
        >>> mean = sb.get_statistic("mean")
        >>> sb.Studentizer().standard_error(mean, sb.datasets.nile()[None]).shape
        (1,)
    """

    def standard_error(
        self, statistic: Statistic, batch: Floats, block_lengths: Integers | None = None
    ) -> Floats:
        """Return one standard error per resample, shaped like `statistic.compute(batch)`.

        `block_lengths` holds the blocks as drawn; it is `None` for the data themselves.
        """
        influence = statistic.influence(batch)
        if influence is None:
            return self.without_influence(statistic, batch)
        count, windows, *shape = influence.shape
        rows = np.ascontiguousarray(influence.reshape(count, windows, -1).transpose(0, 2, 1))
        return self.from_influence(rows, block_lengths).reshape(count, *shape)

    def from_influence(self, rows: Floats, block_lengths: Integers | None) -> Floats:
        """The standard errors of the means of influence values `(count, components, windows)`.

        The values need not be centred.
        """
        windows = rows.shape[2]
        lags = min(windows - 2, round(0.75 * windows ** (1 / 3)))
        return prewhitened(rows.reshape(-1, windows), max(lags, 0)).reshape(rows.shape[:2])

    def without_influence(self, statistic: Statistic, batch: Floats) -> Floats:
        """A grouped jackknife that trims the series from its ends, so that it makes no joins."""
        n = batch.shape[1]
        if n < GROUPS:
            raise InputError(
                f"studentize=True needs series of at least {GROUPS} observations for "
                f"{statistic.name!r}, got {n}. Pass a standard error function or studentize=False."
            )
        return trimming_jackknife(statistic.compute, batch)

    # The engine's way in. The adapter of a user's function overrides these.

    _engine_user_code = False

    def _engine_functions(self) -> tuple[Statistic, ...]:
        return ()

    def _engine_estimate(self, statistic: Statistic, series: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self.standard_error(statistic, series[None])[0])

    def _engine_attempt(
        self, statistic: Statistic, batch: Batch, shape: tuple[int, ...], stop_early: bool
    ) -> tuple[Floats, Causes]:
        values, lengths = batch.values, batch.block_lengths

        def compute(rows: slice) -> Floats:
            drawn = None if lengths is None else lengths[rows]
            return self.standard_error(statistic, values[rows], drawn)

        return attempt(compute, (len(batch), *shape), statistic.name)
