"""What `regression_residual` and `trend_residual` share: everything but the regressors."""

import copy
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.regression.design import Design
from serialboot_plugins.regression.diagnostics import (
    leverage_warning,
    missed_cycles,
    walk_squares,
)
from serialboot_plugins.regression.multipliers import MultiplierSampler
from serialboot_plugins.regression.sampler import FittedPartSampler, is_weighted_sum
from serialboot_plugins.regression.sandwich import high_leverage, informative, leverage_adjusted
from serialboot_plugins.regression.sieve import (
    burg,
    choose_error_order,
    coefficients_of,
    debiased,
    highest_error_order,
)
from serialboot_plugins.toolkit import (
    Cycles,
    check_residual_scheme,
    diagnose,
    fit_residuals,
    to_rows,
)

# Residuals below this share of the data's range are rounding error.
_EXACT_FIT = 1e-12
_MIN_DEGREES_OF_FREEDOM = 3.0
_MIN_LENGTH_FOR_CHECKS = 16
# With fewer, a resample's residuals often vanish, and its t ratio explodes.
_MIN_RESIDUAL_DF = 4


class FittedPartResampler(sb.Resampler):
    """Keeps a least-squares fit, and draws its errors from an autoregression of order `width`."""

    width_kind = "order"
    default_selector = "aic"
    # The data's times, if they are uneven. They are not an option, so this is not a field.
    _times: ClassVar[Floats | None] = None

    residuals: str | sb.Resampler | Callable[..., Any] | None
    residual_width: Any
    leverage: bool | None

    def __post_init__(self) -> None:
        check_residual_scheme(self.residuals, self.residual_width)
        if self.leverage is not None:
            sb.checks.flag("leverage", self.leverage)

    def _design(self, series: Floats) -> Design:
        raise NotImplementedError

    def _remedy_for(self, cycles: Cycles) -> str:
        raise NotImplementedError

    def at_times(self, times: Floats) -> Self:
        timed = copy.copy(self)
        vars(timed).update(_times=times)
        return timed

    def _modelled(self, series: Floats) -> Floats:
        """The series to which the regression is fitted."""
        return series

    def _responses(self, series: Floats) -> Floats:
        """The columns that are resampled, as rows. They are the first of the data's."""
        return to_rows(series[None])

    def _decompose(self, series: Floats) -> tuple[Design, Floats]:
        """The regressors, and a row of residuals for each response."""
        design, responses = self._design(series), self._responses(self._modelled(series))
        if design.rank >= len(series):
            raise sb.InputError(
                f"{self.name!r} fits {design.rank} coefficients to {len(series)} observations, "
                "which leaves no residuals to resample. Fit fewer, or use a longer series."
            )
        residuals = design.residuals(responses)
        rounding = _EXACT_FIT * np.ptp(responses, axis=1)
        residuals[np.abs(residuals).max(axis=1) <= rounding] = 0.0
        return design, residuals

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(keeps_positions=True)

    @property
    def _adjusts_for_leverage(self) -> bool:
        return self.residuals is None if self.leverage is None else self.leverage

    def check(self, series: Floats) -> None:
        design, residuals = self._decompose(series)
        if (spare := design.n - design.rank) < _MIN_RESIDUAL_DF and residuals.any():
            sb.warn(
                f"the fit leaves too few observations, {spare}, to show the errors' spread, so the "
                "interval cannot be trusted. Collect more, or fit fewer coefficients.",
                "few_observations",
            )
        if len(series) < _MIN_LENGTH_FOR_CHECKS:
            return
        if not self._adjusts_for_leverage and (warning := leverage_warning(design)):
            sb.warn(warning, "leverage")
        walk = walk_squares(design)
        for column in diagnose(residuals.T, self._times).columns:
            subject = f"the residuals of {sb.describe_column(series, column.position)}"
            if cycles := missed_cycles(column, design):
                sb.warn(
                    f"{subject} are strongly seasonal: {cycles}, which distorts the fit and its "
                    f"intervals. {self._remedy_for(cycles)}",
                    "seasonal",
                )
                return
            if column.unit_root_in_residuals(walk):
                sb.warn(
                    f"{subject} look nonstationary, as under a unit root or a curve that the fit "
                    "misses, so intervals may be far too narrow. Analyse the differences, of the "
                    "logarithms for prices: sb.bootstrap(np.diff(data, axis=0)) gives the drift "
                    "for each step.",
                    "unit_root",
                )
                return

    def selector_series(self, series: Floats) -> Floats:
        return _as_columns(self._decompose(series)[1])

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(0, highest_error_order(self._design(series)))

    def error_order(self, series: Floats) -> int:
        """The order of the errors' autoregression that `width="auto"` stands for."""
        design, residuals = self._decompose(series)
        return choose_error_order(residuals, design)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if isinstance(width, str) and width == "auto":
            # A residual scheme that the user chose accounts for the dependence itself.
            width = self.error_order(series) if self.residuals is None else 0
        if self.residuals is not None and isinstance(width, int) and width == 0:
            return sb.Plan(self, width)
        fixed_columns = len(self._responses(series)) < series[0].size
        if is_weighted_sum(statistic, fixed_columns=fixed_columns):
            # A standard error for each point of a curve would cost far more than it gains.
            curve = not statistic.traits.regression and bool(statistic.axes(()))
            spare = len(series) - self._design(series).rank
            studentize = spare >= _MIN_RESIDUAL_DF and not curve
            interval = "symmetric_studentized" if studentize else "symmetric"
            return sb.Plan(self, width, studentize, interval=interval)
        return sb.Plan(self, width)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        design, residuals = self._decompose(series)
        fitted = self._modelled(series).copy()
        fitted.reshape(len(series), -1)[:, : len(residuals)] -= residuals.T
        partials, rows = burg(residuals, width)
        partials = np.array([debiased(*each, design) for each in zip(partials, rows, strict=True)])
        used = np.ones(len(series), dtype=bool)
        if self._adjusts_for_leverage:
            rows, used = leverage_adjusted(rows, design), informative(design)
        rows = rows - rows[:, used].mean(axis=1, keepdims=True)
        innovations = _as_columns(rows)
        scheme = fit_residuals(innovations, self.residuals, self.residual_width)
        wild = isinstance(scheme, MultiplierSampler)
        return FittedPartSampler(
            design,
            fitted,
            partials,
            innovations,
            innovations[used],
            scheme,
            high_leverage(design)[: None if wild and self._adjusts_for_leverage else 0],
            unbiased=scheme is None or wild,
            spread_df=_degrees_of_freedom(partials, design) if width else None,
        )


def _as_columns(rows: Floats) -> Floats:
    return rows[0].copy() if len(rows) == 1 else rows.T.copy()


def _degrees_of_freedom(partials: Floats, design: Design) -> float:
    """The degrees of freedom of a chi-squared law as noisy as the least certain variance.

    For an autoregression of order p whose coefficients add up to s, n times the variance of that
    estimate's logarithm is near 2 + 4 p (1 + s) / (1 - s).
    """
    total = max(-1.0, float(coefficients_of(partials).sum(axis=1).max()))
    noise = 2 + 4 * partials.shape[1] * (1 + total) / max(1 - total, 1e-9)
    return max(_MIN_DEGREES_OF_FREEDOM, 2 * (design.n - design.rank) / noise)
