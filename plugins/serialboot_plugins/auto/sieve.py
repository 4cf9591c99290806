"""The default's rule for moments and autocorrelations: a studentized autoregressive sieve."""

import dataclasses
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.blocks import plan_blocks
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.diagnostics import FEWEST_OBSERVATIONS
from serialboot_plugins.blocks.long_blocks import long_block_length
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.linear.autoregressive import ARSampler, ARSieve
from serialboot_plugins.statistics.moments import Mean, Std, Variance
from serialboot_plugins.toolkit.autoregression import (
    Autoregression,
    fit_autoregression,
    fit_stable,
    highest_order,
    order_scores,
)
from serialboot_plugins.toolkit.blocks import FixedBlocks
from serialboot_plugins.toolkit.moments import columns_of, standardize
from serialboot_plugins.toolkit.recursion import recurse
from serialboot_plugins.toolkit.residuals import draw_residuals
from serialboot_plugins.toolkit.studentizers import Autoregressive

# Between AIC's 2, which picks chance lags, and BIC's, which misses weak ones.
_ORDER_PENALTY = 3.0
# A lag that gains this much is 3.5 standard errors from zero: chance, in 1 series of 100.
_CLEAR_GAIN = 12.0
_MOST_UNCHOSEN_LAGS = 20
# With this many long blocks the sieve has nothing to add, and blocks are far faster.
_PLENTY_OF_BLOCKS = 100
_LONGEST_SIEVED = 1_000_000
# Over 1 resample in 50 lacks all of the 4 largest residuals, so they must not be all the noise.
_LARGEST_RESIDUALS, _THEIR_MOST_SHARE = 4, 0.9
_LEAST_NOISE = 1e-3
# That of an event with a probability of 15%. A linear model cannot make such events cluster.
_MOST_SKEWNESS = 2.0
# Each component's standard error costs as much as the whole run for a mean.
_MOST_STUDENTIZED = 4


def plan_sieve(case: Case) -> sb.Plan | None:
    """For a statistic of each column's first two moments, unless no autoregression suits."""
    series, statistic, n = case.series, case.statistic, case.n
    if not (statistic.second_order and case.few_columns and _by_column(case)):
        return None
    if n < FEWEST_OBSERVATIONS:
        return plan_blocks(case, "the series is too short to fit a model to")
    if n > _LONGEST_SIEVED or (
        n > _PLENTY_OF_BLOCKS**2 and n >= _PLENTY_OF_BLOCKS * long_block_length(series)
    ):
        return plan_blocks(case, "the series is long enough for many of them")
    columns = list(standardize(series.reshape(n, -1))[0].T)
    order = max(1, *map(_order, columns))
    residuals = [fit_autoregression(each, order, "least_squares").residuals for each in columns]
    if not all(map(_noisy_throughout, residuals)):
        why = "the series' noise is absent, or lies in a few values, which defeats studentizing"
        return plan_blocks(case, why)
    reason = f"A bias-corrected autoregression of order {order}: it covers best for moments."
    if not isinstance(statistic, Mean):
        return _plan_products(case, order, np.transpose(residuals), reason)
    if max(abs(np.mean(each * each * each)) for each in columns) > _MOST_SKEWNESS:
        return plan_blocks(case, "the series is too skewed for a linear model")
    scheme = _Debiased()
    if len(columns) > 1:
        block = round(n ** (1 / 3))
        reason += f" Residual blocks of {block} keep the columns' leads and lags."
        scheme = _Debiased(residuals="circular_block", residual_width=block)
    return sb.Plan(scheme, order, True, _studentizer(order, n), "symmetric_studentized", reason)


def _by_column(case: Case) -> bool:
    """Whether no component depends on two columns, whose joint law the sieve keeps only roughly."""
    if (count := case.series[0].size) == 1:
        return True
    names = tuple(f"column {k}" for k in range(count))
    return sum(axis.values == names for axis in case.statistic.axes(names)) == 1


def _order(values: Floats) -> int:
    """The best order. A significant seasonal lag is kept even if the criterion prefers a lower."""
    scores = order_scores(values, _ORDER_PENALTY)
    clear = np.flatnonzero(_ORDER_PENALTY - np.diff(scores) > _CLEAR_GAIN)
    lowest = int(clear[-1]) + 1 if len(clear) else 0
    return lowest + int(scores[lowest:].argmin())


def _noisy_throughout(residuals: Floats) -> bool:
    squares = np.sort(residuals**2)
    spread_out = squares[-_LARGEST_RESIDUALS:].sum() < _THEIR_MOST_SHARE * squares.sum()
    return bool(spread_out and squares.mean() > _LEAST_NOISE**2)


def _plan_products(case: Case, order: int, residuals: Floats, reason: str) -> sb.Plan:
    """Squares and products depend on volatility, which residuals drawn singly would lose."""
    n, statistic = case.n, case.statistic
    if (influence := statistic.influence(standardize(case.series)[0][None])) is None:
        return plan_blocks(case, "the statistic has no influence values")
    volatility = max(
        (PolitisWhite().column_length(sizes, 1.5) for sizes in columns_of(np.abs(residuals))),
        default=1.0,
    )
    block = round(max(n ** (1 / 3), min(volatility, n / 12)))
    components = influence.reshape(influence.shape[1], -1).T
    many = len(components) > _MOST_STUDENTIZED * residuals.shape[1]
    if many and volatility > n ** (1 / 3):
        return plan_blocks(case, "they keep changes in volatility at every one of many lags")
    reason += f" Residual blocks of {block} keep its changes in volatility."
    scheme = _Debiased(residuals="circular_block", residual_width=block)
    if many:
        return sb.Plan(scheme, order, interval="symmetric", reason=reason)
    lags = max(_order(components[k]) for k in {0, len(components) - 1})
    # A variance's law is too skewed for a symmetric interval.
    interval = "studentized" if isinstance(statistic, Variance | Std) else "symmetric_studentized"
    return sb.Plan(scheme, order, True, _studentizer(lags, n), interval, reason)


def _studentizer(order: int, n: int) -> Autoregressive:
    """Lags too weak to be chosen still add variance, and the pivot allows for their noise."""
    return Autoregressive(max(order, min(round(n ** (1 / 3)), _MOST_UNCHOSEN_LAGS)))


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
