"""The default's rule for long memory, under which a mean settles more slowly than 1/sqrt(n)."""

import math

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.case import Case
from serialboot_plugins.long_memory.fractional_sieve import FractionalSieve
from serialboot_plugins.statistics.moments import Mean
from serialboot_plugins.statistics.order_statistics import OfSorted
from serialboot_plugins.toolkit.long_memory import LARGEST_D, whittle
from serialboot_plugins.toolkit.moments import standardize
from serialboot_plugins.toolkit.stationarity import block_means

_FEWEST_JUDGED = 50
# A longer series is judged by the means of its blocks, which have the same d.
_MOST_JUDGED = 2048
_D = np.linspace(0, LARGEST_D, 13)
_THETA = np.linspace(0.1, 0.9, 9)
# Taking short memory for long makes an interval several times too long, so the gain must be clear.
_CLEAR_GAIN, _GAIN_TO_WARN = 6.0, 10.0
# One slow autoregression under noise also beats every short autoregression.
_MOST_LOSS_TO_ARMA = 2.0
# From here on, variances and correlations settle slowly too (Hosking 1996).
_SLOW_MOMENTS_D = 0.25


def plan_long_memory(case: Case) -> sb.Plan | None:
    """`fractional_sieve`, if a fractional difference explains a column best."""
    if case.n < _FEWEST_JUDGED or not case.columns:
        return None
    found = {k: evidence(column) for k, column in case.columns.items()}
    column = max(found, key=found.__getitem__)
    gain, d = found[column]
    gain -= 2 * math.log(len(found))  # Each column is another chance of a false alarm.
    # A mild trend may be long memory's own doing, but no stationary d explains a unit root.
    if gain < _CLEAR_GAIN or (d == LARGEST_D and not case.stationary):
        return None
    finding = f"{case.describe(column)} seems to have long memory, with d near {d:.2f}"
    of_level = isinstance(case.statistic, Mean | OfSorted)
    if of_level and case.fits_a_model:
        reason = f"A fractional autoregression, with d drawn by its likelihood: {finding}."
        return sb.Plan(FractionalSieve(), interval="symmetric", reason=reason)
    if gain < _GAIN_TO_WARN and not case.statistic.calls_user_code:
        return None
    if of_level or (case.stretches and case.stretches.follow_level(case.columns[column])):
        case.warn(
            sb.SerialbootWarning(
                f"{finding}, which blocks and short autoregressions cut off, so the interval may "
                "be far too narrow. Use resampler='fractional_sieve'.",
                code="long_memory",
            )
        )
    elif gain >= _GAIN_TO_WARN and d >= _SLOW_MOMENTS_D:
        case.warn(
            sb.SerialbootWarning(
                f"{finding}. Variances and correlations then settle slowly and are biased, so the "
                "interval may miss. Analyse the series' differences, or a longer series.",
                code="long_memory",
            )
        )
    return None


def evidence(column: Floats) -> tuple[float, float]:
    """The deviance that a fractional difference gains over any autoregression, and the best d.

    The gain is 0 if a moving-average term explains the series clearly better.
    """
    scores = standardize(block_means(column, _MOST_JUDGED))[0]
    n = len(scores)
    orders = np.arange(min(math.floor(10 * math.log10(n)), n // 4) + 1)
    d, theta = np.concatenate([_D, 0 * _THETA]), np.concatenate([0 * _D, _THETA])
    # Between AIC's and BIC's: 3 at n = 200, and 4.3 at n = 1,000.
    penalties = max(2.0, 0.85 * math.log(n / 6)) * orders
    criterion = (whittle(scores, d, orders[-1], theta)[0] + penalties).min(axis=1)
    best = criterion[: len(_D)].argmin()
    if criterion[best] > criterion[len(_D) :].min() + _MOST_LOSS_TO_ARMA:
        return 0.0, 0.0
    return float(criterion[0] - criterion[best]), float(d[best])
