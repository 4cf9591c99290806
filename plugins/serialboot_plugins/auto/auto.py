"""The default resampler. The coverage study chose its rules and constants."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.diagnostics import FEWEST_OBSERVATIONS, doubt_about
from serialboot_plugins.blocks.blocks_of_blocks import BlocksOfBlocks
from serialboot_plugins.blocks.fixed_blocks import CircularBlock
from serialboot_plugins.blocks.long_blocks import long_block_length
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.blocks.stationary import Stationary
from serialboot_plugins.linear.autoregressive import ARSampler, ARSieve
from serialboot_plugins.statistics.moments import Mean, Std, Variance
from serialboot_plugins.toolkit.autoregression import (
    Autoregression,
    fit_autoregression,
    fit_stable,
    order_scores,
)
from serialboot_plugins.toolkit.blocks import FixedBlocks
from serialboot_plugins.toolkit.moments import columns_of, standardize
from serialboot_plugins.toolkit.studentizers import Autoregressive

# Between AIC's 2, which picks chance lags, and BIC's, which misses weak ones.
_ORDER_PENALTY = 3.0
# A lag that gains this much is 3.5 standard errors from zero: chance, in 1 series of 100.
_CLEAR_GAIN = 12.0
_MOST_UNCHOSEN_LAGS = 20
# With this many long blocks the sieve has nothing to add, and blocks are far faster.
_PLENTY_OF_BLOCKS = 100
# Over 1 resample in 50 lacks all of the 4 largest residuals, so they must not be all the noise.
_LARGEST_RESIDUALS, _THEIR_MOST_SHARE = 4, 0.9
_LEAST_NOISE = 1e-3


@dataclass(frozen=True)
class Auto(sb.Resampler):
    """Pick the scheme, width and interval whose coverage is best for the statistic and data.

    The moments and autocorrelations of one series get a studentized autoregressive sieve. All
    else gets long circular blocks, corrected for their number, so a function of your own sees
    only observed values, in series of the data's length. `Result.reason` says what was picked,
    and a warning tells of a trend, a unit root, strong seasonality or too little data.
    """

    name = "auto"

    def check(self, series: Floats) -> None:
        if doubt := doubt_about(series):
            sb.warn(doubt)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if not (width is None or (isinstance(width, str) and width == "auto")):
            reason = "A width was given, so it is taken as the mean block length."
            return sb.Plan(Stationary(), width, reason=reason)
        if series[0].size > 1 or not statistic.second_order:
            why = "they assume no model, which suits any statistic and any number of columns"
            return _long_blocks(series, statistic, why)
        values, n = series.ravel(), len(series)
        if n < FEWEST_OBSERVATIONS:
            return _long_blocks(series, statistic, "the series is too short to fit a model to")
        if n > _PLENTY_OF_BLOCKS**2 and n >= _PLENTY_OF_BLOCKS * long_block_length(values):
            return _long_blocks(series, statistic, "the series is long enough for many of them")
        if not isinstance(statistic, Mean) and statistic.influence(series[None]) is None:
            return _long_blocks(series, statistic, "the statistic has no influence values")
        order = max(1, _order(values))
        residuals = fit_autoregression(standardize(values)[0], order, "least_squares").residuals
        if not _noisy_throughout(residuals):
            why = "the series' noise is absent, or lies in a few values, which defeats studentizing"
            return _long_blocks(series, statistic, why)
        return _studentized_sieve(series, statistic, order, residuals)


def _order(values: Floats) -> int:
    """The best order that includes every clear lag. A season's lag cannot pay for those below."""
    scores = order_scores(values, _ORDER_PENALTY)
    clear = np.flatnonzero(_ORDER_PENALTY - np.diff(scores) > _CLEAR_GAIN)
    lowest = int(clear[-1]) + 1 if len(clear) else 0
    return lowest + int(scores[lowest:].argmin())


def _long_blocks(series: Floats, statistic: sb.Statistic, why: str) -> sb.Plan:
    terms = statistic.terms(series) if "terms" in statistic.inputs else None
    # Resampled terms spare a statistic of lags the joins. The user's code gets plain series.
    lagged = terms is not None and not terms.pointwise and not statistic.calls_user_code
    scheme = BlocksOfBlocks("circular", few_blocks=True) if lagged else CircularBlock(True)
    reason = f"Long circular blocks, corrected for their number: {why}."
    return sb.Plan(scheme, "long_blocks", interval="symmetric", reason=reason)


def _noisy_throughout(residuals: Floats) -> bool:
    squares = np.sort(residuals**2)
    spread_out = squares[-_LARGEST_RESIDUALS:].sum() < _THEIR_MOST_SHARE * squares.sum()
    return bool(spread_out and squares.mean() > _LEAST_NOISE**2)


def _studentized_sieve(
    series: Floats, statistic: sb.Statistic, order: int, residuals: Floats
) -> sb.Plan:
    reason = (
        f"A studentized, bias-corrected autoregression of order {order}: it covers best for the "
        "moments of one series."
    )
    n = len(series)
    if isinstance(statistic, Mean):
        studentizer = _studentizer(order, n)
        return sb.Plan(_Debiased(), order, True, studentizer, "symmetric_studentized", reason)
    # Squares and products depend on volatility, which residuals drawn singly would lose.
    volatility = max(
        (PolitisWhite().column_length(sizes, 1.5) for sizes in columns_of(np.abs(residuals))),
        default=1.0,
    )
    block = round(max(n ** (1 / 3), min(volatility, n / 12)))
    influence = statistic.influence(standardize(series)[0][None])
    assert influence is not None
    components = influence.reshape(influence.shape[1], -1).T
    lags = max(_order(components[k]) for k in {0, len(components) - 1})
    reason += f" Residual blocks of {block} keep its changes in volatility."
    scheme = _Debiased(residuals="circular_block", residual_width=block)
    # A variance's law is too skewed for a symmetric interval.
    interval = "studentized" if isinstance(statistic, Variance | Std) else "symmetric_studentized"
    return sb.Plan(scheme, order, True, _studentizer(lags, n), interval, reason)


def _studentizer(order: int, n: int) -> Autoregressive:
    """Lags too weak to be chosen still add variance, and the pivot allows for their noise."""
    return Autoregressive(max(order, min(round(n ** (1 / 3)), _MOST_UNCHOSEN_LAGS)))


@dataclass(frozen=True)
class _Debiased(ARSieve):
    """The least-squares sieve, with the persistence that its fit understates put back."""

    def fit(self, series: Floats, width: int) -> ARSampler:
        with sb.muted():  # Yule-Walker standing in for an unstable fit is our own affair.
            model = _more_persistent(fit_stable(series, width, "least_squares"), len(series))
        if self.residuals is None:
            return ARSampler(model)
        pool = len(model.residuals)
        return ARSampler(model, FixedBlocks(pool, min(self.residual_width, pool), wrap=True))


def _more_persistent(model: Autoregression, n: int) -> Autoregression:
    """Add the first-order bias (1 + 3 phi)/n (Kendall 1954), up to halfway to a unit root."""
    total, coefficients = float(model.coefficients.sum()), model.coefficients.copy()
    coefficients[0] += min((1 + 3 * max(total, 0)) / n, (1 - total) / 2)
    corrected = dataclasses.replace(model, coefficients=coefficients)
    # A cycle's roots can move faster than the sum does.
    return corrected if 1 - corrected.radius > (1 - model.radius) / 4 else model
