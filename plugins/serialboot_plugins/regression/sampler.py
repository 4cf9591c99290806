"""Resamples that are a fitted part plus resampled errors."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.sandwich import sandwich_std_errors
from serialboot_plugins.regression.sieve import highest_error_order, recolor
from serialboot_plugins.toolkit import draw_residuals, draw_rows, to_rows

_MAX_UNCHOSEN_LAGS = 10


def is_weighted_sum(statistic: sb.Statistic, *, fixed_columns: bool) -> bool:
    """Whether the statistic is linear in the resampled columns, with weights that are known."""
    traits = statistic.traits
    return traits.weights is not None and (traits.linear or traits.regression == fixed_columns)


@dataclass(frozen=True)
class FittedPartSampler(sb.Sampler):
    """Adds autoregressive errors to the first columns of `fitted`. Any others stay as they are.

    Attributes:
        design: The regressors.
        fitted: The data, with fitted values in place of each resampled column.
        partials: The errors' partial autocorrelations, `(resampled columns, order)`.
        innovations: One for each time, `(n[, resampled columns])`.
        pool: The centred innovations from which single draws are made.
        scheme: The sampler of `innovations`. `None` draws from the pool.
        pooled: Positions that draw from the pool even under a scheme.
        unbiased: Whether every draw has a mean of exactly zero.
        spread_df: The degrees of freedom of the errors' long-run variance.
    """

    design: Design
    fitted: Floats
    partials: Floats
    innovations: Floats
    pool: Floats
    scheme: sb.Sampler | None
    pooled: Integers
    unbiased: bool
    spread_df: float | None

    @property
    def size(self) -> int:
        return len(self.fitted)

    @property
    def degrees_of_freedom(self) -> float | None:
        return self.spread_df

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        if self.scheme is None:
            drawn = draw_rows(rng, self.pool, count, size)
        else:
            drawn = draw_residuals(self.innovations, self.scheme, count, size, rng)
            if len(self.pooled):
                drawn[:, self.pooled] = draw_rows(rng, self.pool, count, len(self.pooled))
        values = np.repeat(self.fitted[None], count, axis=0)
        np.atleast_3d(values)[:, :, : len(self.partials)] += recolor(
            self.partials, np.atleast_3d(drawn)
        )
        return sb.Values(values)

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats | None:
        fixed_columns = len(self.partials) < self.fitted[0].size
        if self.unbiased and is_weighted_sum(statistic, fixed_columns=fixed_columns):
            return np.asarray(statistic.compute(self.fitted[None])[0])
        return None

    def studentizer(self) -> sb.Studentizer:
        resampled, order = self.partials.shape
        # Lags too weak to be chosen still add variance, and the pivot allows for their noise.
        unchosen = min(round(self.size**0.25), _MAX_UNCHOSEN_LAGS, highest_error_order(self.design))
        return _Sandwich(self.design, resampled, max(order, unchosen) if order else 0)


@dataclass(frozen=True)
class _Sandwich(sb.Studentizer):
    design: Design
    resampled: int
    order: int

    def standard_error(
        self, statistic: sb.Statistic, batch: Floats, block_lengths: Integers | None = None
    ) -> Floats:
        count, traits, fixed = len(batch), statistic.traits, self.resampled < batch[0, 0].size
        if traits.weights is None or not is_weighted_sum(statistic, fixed_columns=fixed):
            raise sb.InputError(
                f"a scheme that keeps a fitted part has no built-in standard error for "
                f"{statistic.name!r}. Leave studentize out, or pass a standard error function."
            )
        weights = traits.weights(batch[0])
        if traits.regression:
            return sandwich_std_errors(batch[:, :, 0], weights, self.design, self.order)
        rows = to_rows(np.atleast_3d(batch)[:, :, : self.resampled])
        found = sandwich_std_errors(rows, np.atleast_2d(weights), self.design, self.order)
        std_errors = np.zeros((count, found.shape[1], batch[0, 0].size))  # A fixed column has none.
        std_errors[:, :, : self.resampled] = found.reshape(count, self.resampled, -1).mT
        return std_errors.reshape(count, *weights.shape[:-1], *batch.shape[2:])
