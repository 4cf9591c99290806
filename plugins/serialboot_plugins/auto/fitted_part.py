"""The default for a statistic that names the scheme which keeps what it fits."""

from dataclasses import replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.blocks import plan_blocks
from serialboot_plugins.auto.case import ALWAYS_MODELLED, Case
from serialboot_plugins.blocks.long_blocks import long_block_length
from serialboot_plugins.toolkit import fit_autoregression, standardize

_WARNED_BY_SCHEME, _MIN_RESIDUALS = 4, 15
_PLENTY_OF_BLOCKS = 50
# Whether a regressor is a function of time shows in this many rows.
_MIN_ROWS_JUDGED, _MAX_ROWS_JUDGED = 12, 2000


def plan_fitted_part(case: Case) -> sb.Plan | None:
    """The scheme that the statistic names. A regression on random regressors does without it."""
    series, traits = case.series, case.traits
    scheme: Any = traits.scheme
    if scheme is None or (traits.regression and not any(map(_is_fixed, series.T[1:]))):
        return None
    if not hasattr(scheme, "error_order"):
        scheme.check(series)
        plan: sb.Plan = scheme.plan(
            series, case.statistic, "auto" if case.width is None else case.width
        )
        return plan
    if traits.regression:
        return plan_errors(
            case, scheme, "The regressors include time, a dummy or seasons, so they stay", series
        )
    return plan_errors(case, scheme, "The fitted trend stays", series)


def plan_errors(case: Case, scheme: Any, kept: str, judged: Floats) -> sb.Plan:
    """Settle how a scheme that keeps a fit draws its errors, from the residuals of `judged`."""
    options: dict[str, Any] = {"residuals": "wild", "leverage": True}
    if case.width is not None:
        options |= {"residuals": "stationary", "residual_width": case.width}
    scheme = replace(scheme, **options)
    scheme = scheme if case.times is None else scheme.at_times(case.times)
    scheme.check(judged)
    if case.width is not None:
        reason = f"{kept} in place. The width is taken as the residuals' mean block length."
        return sb.Plan(scheme, 0, reason=reason)
    if _has_plenty_of_blocks(case, scheme):
        return plan_blocks(case)
    if _WARNED_BY_SCHEME <= (spare := case.n - scheme._design(judged).rank) < _MIN_RESIDUALS:
        sb.warn(
            f"the fit leaves too few observations, {spare}, to reveal the errors' dependence, so "
            "the interval may be too narrow. Collect more, or use resampler='wild' if the errors "
            "are known to be independent.",
            "few_observations",
        )
    plan = scheme.plan(case.series, case.statistic, scheme.error_order(judged))
    reason = (
        f"{kept} in place. The errors follow a bias-corrected autoregression of order "
        f"{plan.width}, whose innovations get random signs and so keep any change in variance."
    )
    return sb.Plan(
        scheme, plan.width, plan.studentize, interval=plan.interval or "symmetric", reason=reason
    )


def _has_plenty_of_blocks(case: Case, scheme: sb.Resampler) -> bool:
    """Whether every coefficient rests on many long blocks of terms, which are far faster."""
    weigh = case.traits.weights
    # A fit that is no weighted sum, such as Sen's slope, costs far more for each resample.
    if case.n <= ALWAYS_MODELLED * (2 if weigh else 0.1) or case.terms is None:
        return False
    width = round(long_block_length(scheme.selector_series(case.series), volatility=bool(weigh)))
    weights = np.atleast_2d(weigh(case.series) if weigh else np.linspace(-1, 1, case.n))
    least = _PLENTY_OF_BLOCKS if weigh else _PLENTY_OF_BLOCKS / 5
    weights = weights / np.abs(weights).max(axis=1, keepdims=True)
    shares = np.add.reduceat(weights**2, np.arange(0, case.n, width), axis=1)
    return bool((shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)).min() >= least)


def _is_fixed(column: Floats) -> bool:
    """Whether a regressor is set by the calendar or the analyst, rather than drawn at random."""
    steps = np.diff(column)
    if not steps.any():
        return False
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    # A dummy, a month's number, or time multiplied by a dummy.
    if len(np.unique(steps[:_MAX_ROWS_JUDGED])) <= 3 or np.count_nonzero(steps) <= len(steps) // 4:
        return True
    if len(column) < _MIN_ROWS_JUDGED:
        return False
    # A wave, a polynomial or a spline follows from its last three values almost exactly.
    scores = standardize(column[:_MAX_ROWS_JUDGED])[0]
    surprises = fit_autoregression(scores, 3, "least_squares").residuals
    return bool(surprises.var() < 0.01 * np.mean(np.diff(scores) ** 2))
