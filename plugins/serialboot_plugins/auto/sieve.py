"""The default for variances and autocorrelations, whose bias an autoregressive sieve removes."""

import dataclasses
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import Case
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.linear.autoregressive import ARSampler, ARSieve
from serialboot_plugins.toolkit import (
    Autoregression,
    Autoregressive,
    FixedBlocks,
    columns_of,
    draw_residuals,
    fit_autoregression,
    fit_stable,
    highest_order,
    order_scores,
    recurse,
    standardize,
)

# Between AIC's 2, which picks chance lags, and BIC's, which misses weak ones.
_ORDER_PENALTY = 3.0
# A lag that gains this much is 3.5 standard errors from zero: chance, in 1 series of 100.
_CLEAR_GAIN = 12.0
_MAX_UNCHOSEN_LAGS = 20
# Over 1 resample in 50 lacks all of the 4 largest residuals, so they must not be all the noise.
_LARGEST_RESIDUALS, _THEIR_MAX_SHARE = 4, 0.9
_MIN_NOISE = 1e-3
# Each component's standard error costs as much as the whole run for a mean.
_MAX_STUDENTIZED = 4


def plan_sieve(case: Case) -> sb.Plan | None:
    """For a nonlinear statistic of each column's first two moments, if an autoregression suits."""
    n, traits = case.n, case.traits
    if traits.linear or not (traits.second_order and case.by_column and case.model_may_pay):
        return None
    scores = standardize(case.series)[0]
    columns = list(scores.reshape(n, -1).T)
    order = max(1, *map(_order, columns))
    residuals = [fit_autoregression(each, order, "least_squares").residuals for each in columns]
    if not all(map(_noisy_throughout, residuals)):
        return None
    if (influence := case.statistic.influence(scores[None])) is None:
        return None
    # Squares and products depend on volatility, which residuals drawn singly would lose.
    sizes = columns_of(np.abs(residuals).T)
    volatility = max((PolitisWhite().column_length(each, 1.5) for each in sizes), default=1.0)
    block = round(max(n ** (1 / 3), min(volatility, n / 12)))
    scheme = _Debiased(residuals="circular_block", residual_width=block)
    reason = (
        f"A bias-corrected autoregression of order {order}, with residual blocks of {block} that "
        "keep its changes in volatility."
    )
    components = influence.reshape(influence.shape[1], -1).T
    if len(components) > _MAX_STUDENTIZED * len(columns):
        plan = sb.Plan(scheme, order, interval="symmetric", reason=reason)
        return plan if volatility <= n ** (1 / 3) else None
    # Lags too weak to be chosen still add variance, and the pivot allows for their noise.
    lags = max(_order(components[k]) for k in {0, len(components) - 1})
    studentizer = Autoregressive(max(lags, min(round(n ** (1 / 3)), _MAX_UNCHOSEN_LAGS)))
    # The law of a spread is too skewed for a symmetric interval.
    interval = "studentized" if traits.risk else "symmetric_studentized"
    return sb.Plan(scheme, order, True, studentizer, interval, reason)


def _order(values: Floats) -> int:
    """The best order. A significant seasonal lag is kept even if the criterion prefers a lower."""
    scores = order_scores(values, _ORDER_PENALTY)
    clear = np.flatnonzero(_ORDER_PENALTY - np.diff(scores) > _CLEAR_GAIN)
    lowest = int(clear[-1]) + 1 if len(clear) else 0
    return lowest + int(scores[lowest:].argmin())


def _noisy_throughout(residuals: Floats) -> bool:
    squares = np.sort(residuals**2)
    spread_out = squares[-_LARGEST_RESIDUALS:].sum() < _THEIR_MAX_SHARE * squares.sum()
    return bool(spread_out and squares.mean() > _MIN_NOISE**2)


@dataclass(frozen=True)
class _Debiased(ARSieve):
    """Each column's least-squares sieve, with the persistence that its fit understates put back."""

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(0, highest_order(series.reshape(len(series), -1)[:, 0]))

    def fit(self, series: Floats, width: int) -> sb.Sampler:  # type: ignore[override]
        n = len(series)
        columns = [series] if series[0].size == 1 else series.T
        with sb.muted():  # Yule-Walker standing in for an unstable fit is our own affair.
            models = [_more_persistent(fit_stable(x, width, "least_squares"), n) for x in columns]
        blocks = None
        if self.residuals is not None:
            blocks = FixedBlocks(n - width, min(self.residual_width, n - width), wrap=True)
        return ARSampler(models[0], blocks) if len(models) == 1 else _Columnwise(models, blocks)


class _Columnwise(sb.Sampler):
    """A separate autoregression for each column, driven by the same rows of residuals."""

    def __init__(self, models: list[Autoregression], blocks: sb.Sampler | None) -> None:
        self._models, self._blocks = models, blocks
        self._residuals = np.column_stack([model.residuals for model in models])
        self._burn_in = max(ARSampler(model).burn_in for model in models)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        shocks = draw_residuals(self._residuals, self._blocks, count, self._burn_in + size, rng)
        values = np.empty((count, size, len(self._models)))
        for k, model in enumerate(self._models):
            column = shocks[:, :, k].copy()
            recurse(model.matrices, np.zeros((count, model.order)), column, model.mean)
            values[:, :, k] = column[:, self._burn_in :]
        return sb.Values(values)


def _more_persistent(model: Autoregression, n: int) -> Autoregression:
    """Add the first-order bias (1 + 3 phi)/n (Kendall 1954), up to halfway to a unit root."""
    total, coefficients = float(model.coefficients.sum()), model.coefficients.copy()
    coefficients[0] += min((1 + 3 * max(total, 0)) / n, (1 - total) / 2)
    corrected = dataclasses.replace(model, coefficients=coefficients)
    # A cycle's roots can move faster than the sum does.
    return corrected if 1 - corrected.radius > (1 - model.radius) / 4 else model


@dataclass(frozen=True)
class _InfluenceBlocks(CircularBlock):
    """Old pickles hold it."""

    produces = "influence"
