"""The default for a statistic of position: a slope, a step, an hour of the day, a window."""

import functools
import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.auto.blocks import student_factors
from serialboot_plugins.auto.case import Case
from serialboot_plugins.auto.dependence import Dependence, on_rows
from serialboot_plugins.auto.fitted_part import plan_errors
from serialboot_plugins.blocks.politis_white import PolitisWhite
from serialboot_plugins.nonstationary.local_block import LocalBlock
from serialboot_plugins.nonstationary.seasonal_block import SeasonalBlock
from serialboot_plugins.regression.trend_residual import TrendResidual
from serialboot_plugins.toolkit import columns_of, diagnose, standardize

_PROBES, _MAX_COLUMNS_PROBED = 15, 100
_SMOOTH_DF = (4, 8, 16)


def plan_position(case: Case) -> sb.Plan | None:
    """Keep the slow part and the seasons in place, whether or not they show an effect."""
    if case.dependence < Dependence.POSITION or not case.columns:
        return None
    if case.dependence is Dependence.END:
        sb.warn(
            f"{case.statistic.name} depends mostly on the last few observations, as a forecast "
            "does. The interval is for its expected value at that date, and is wrong for what "
            "follows these data. Use serialboot_plugins.forecast(data, horizon=1).interval().",
            "depends_on_end",
        )
    data = getattr(case.statistic, "data", None)
    if isinstance(data, sb.Data) and (data.typed or data.labels is not None):
        return _plan_nearby(case, case.series, None)
    judged = _columns_in_use(case)
    scheme = _trend(case, judged)
    residuals = scheme.selector_series(case.series).reshape(case.series.shape)
    if (error := _error_if_odd(case, residuals)) is None:
        positive = (case.estimate > 0).all() and (case.estimate % 1).any()
        return _plan_nearby(case, judged, "log" if positive else None)
    # A slope is blind to what a line leaves. For a step or a window, more of the path must stay.
    blind = _on_values(case, [case.series - 2 * residuals])
    if blind is None or (np.abs(blind[0] - case.estimate) > 2 * error).any():
        scheme = _slow_part(case, judged)
    kept = "The statistic depends on position, so the fitted trend and any seasons stay"
    plan = plan_errors(case, scheme, kept, judged)
    return replace(plan, independent_error=error)


def _on_values(case: Case, copies: Any) -> Floats | None:
    """The statistic's finite components on altered copies of the data, or `None` if it fails."""
    try:
        with np.errstate(all="ignore"), sb.muted(), warnings.catch_warnings(action="ignore"):
            return np.array([case.statistic.compute(each[None]).ravel() for each in copies])
    except Exception:  # The copies are our own, so a failure on one is not the user's.
        return None


def _columns_in_use(case: Case) -> Floats:
    """The series, with zeros in each column that the statistic ignores."""
    series = case.series
    if not 1 < series[0].size <= _MAX_COLUMNS_PROBED:
        return series
    shuffled = np.random.default_rng(0).permutation(series)
    copies = (np.where(one, shuffled, series) for one in np.eye(series.shape[1], dtype=bool))
    found = _on_values(case, copies)
    used = True if found is None else (np.nan_to_num(found) != case.estimate).any(axis=1)
    judged = np.where(used, series, 0.0) if np.any(used) else series
    judged.flags.writeable = False  # So that it is diagnosed once.
    return judged


def _trend(case: Case, judged: Floats, **options: Any) -> sb.Resampler:
    """A line and the seasons, unless the options say otherwise."""
    scheme = TrendResidual(period=diagnose(judged, case.times).periods or None, **options)
    return scheme if case.times is None else scheme.at_times(case.times)


def _slow_part(case: Case, judged: Floats) -> Any:
    """A line, a line with one break, or a curve: the best by BIC, with AR(1) errors."""
    n, timed = case.n, functools.partial(_trend, case, judged)

    def deviance(scheme: sb.Resampler) -> float:
        rest = scheme.selector_series(judged).reshape(n, -1)
        rest = rest / np.maximum(np.ptp(judged.reshape(n, -1), axis=0), 1e-300)
        squares = (rest**2).sum(axis=0) + 1e-20
        rho = (rest[1:] * rest[:-1]).sum(axis=0) / squares
        return n * float(np.log(squares * (1 - rho**2)).sum())

    options = {timed(): 0} | {timed(degree="smooth", df=df): df for df in _SMOOTH_DF if 8 * df <= n}
    at = _best_break(timed().selector_series(judged))
    # The search for its date costs a break two more coefficients.
    options[timed(breaks=[at if case.times is None else case.times[at]])] = 3
    penalty = math.log(n) * len(columns_of(judged))
    return min(options, key=lambda scheme: deviance(scheme) + penalty * options[scheme])


def _best_break(residuals: Floats) -> int:
    """Where a step explains most of the residuals about a line."""
    n = len(residuals)
    before = np.arange(1, n) / n
    left = before * (1 - before) * (1 - 3 * before * (1 - before))
    gains = sum((np.cumsum(scores)[:-1] ** 2 / left for scores in columns_of(residuals)), 0 * left)
    trim = max(n // 20, 3)
    return trim + 1 + int(gains[trim:-trim].argmax())


def _error_if_odd(case: Case, residuals: Floats) -> Floats | None:
    """The standard error on independent residuals, if reversing their signs reverses its error.

    Only then do random signs serve. They would leave a local spread, for one, as it is.
    """
    fitted, rng = case.series - residuals, np.random.default_rng(0)
    drawn = [rng.permutation(residuals) for _ in range(_PROBES)]
    # The last pair lies beyond any resample, where a logarithm, say, may fail.
    drawn.append(np.full_like(residuals, 1.5) * np.abs(residuals).max(axis=0))
    found = _on_values(case, (fitted + sign * each for each in drawn for sign in (1, -1)))
    if found is None or (np.isfinite(found).any(axis=0) & ~np.isfinite(found).all(axis=0)).any():
        return None
    plus, minus = np.nan_to_num(found[:-2:2]), np.nan_to_num(found[1:-2:2])
    odd = np.ptp(plus + minus, axis=0) <= np.ptp(plus - minus, axis=0) / 2
    unit = np.maximum(np.abs(plus - minus).max(axis=0), 1e-300)
    error = unit * np.sqrt((((plus - minus) / unit) ** 2).mean(axis=0)) / 2
    return error if odd.mean() > 0.9 and np.ptp(plus, axis=0).any() else None


def _plan_nearby(case: Case, judged: Floats, transform: str | None) -> sb.Plan:
    """Observed rows, in blocks from the same season or from nearby."""
    n, kept = case.n, "The statistic depends on position, so each block is replaced by"
    strong = [c.cycles for c in diagnose(judged).columns if c.cycles and c.cycles.strong]
    period = round(max(strong[0].periods)) if strong else n
    scheme: Any = SeasonalBlock(period=period) if 3 * period <= n else LocalBlock()
    rest = columns_of(scheme.selector_series(judged))
    usual = max([1.0, *(PolitisWhite().column_length(each, 3.0) for each in rest)])
    width = case.width or round(min(usual, n / 8))
    if not isinstance(width, int | float):
        scheme.check(judged)
        return sb.Plan(scheme, width, reason=f"{kept} one like it.", transform=transform)
    width = round(width)  # The default takes a mean block length, which need not be whole.
    choices, reason = n / max(period, width), f"{kept} one of the same season."
    if 3 * period > n:
        radius = round(max(math.sqrt(n * width), 3 * width))
        scheme, choices = LocalBlock(radius=radius), min(2 * radius, n) / width
        reason = f"{kept} one that starts within {radius} steps of it."
    scheme.check(judged)
    factors = student_factors(1.5 * max(n / width - 1, 1)) / math.sqrt(1 - 1 / max(choices, 2))
    widening = np.repeat(factors[:, None], case.estimate.size, axis=1)
    singly = scheme.fit(case.series, 1).draw(
        count=2 * _PROBES, size=n, rng=np.random.default_rng(0)
    )
    drawn = on_rows(case.series, case.statistic, singly.starts)
    return sb.Plan(
        scheme,
        width,
        interval="symmetric",
        reason=reason,
        transform=transform,
        widening=widening,
        independent_error=None if drawn is None else standardize(drawn)[2],
    )
