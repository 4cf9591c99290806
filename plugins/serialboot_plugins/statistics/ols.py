"""Least-squares regression of the first column on the others."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.statistics.cross_moments import covariance_of, cross_terms
from serialboot_plugins.toolkit import require_columns, standardize, standardize_batch

# Limits on the smallest eigenvalue of the scaled regressors' second moments.
_SINGULAR = 1e-13
_IMPRECISE = 1e-4


@dataclass(frozen=True)
class OLS(sb.Statistic):
    """Coefficients of the first column regressed on the others, the intercept first.

    They are `inv(X'X) X'y`. The default resampler holds the regressors fixed if any of them is
    time, a dummy or a season, and otherwise resamples whole rows.

    Attributes:
        intercept: Whether to fit one.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("ols")([[1, 0], [3, 1], [5, 2]]).round(9).tolist()
        [1.0, 2.0]
    """

    name = "ols"

    intercept: bool = True

    def __post_init__(self) -> None:
        sb.checks.flag("intercept", self.intercept)

    @property
    def traits(self) -> sb.StatisticTraits:
        scheme = sb.get_resampler("regression_residual", intercept=self.intercept)
        return replace(
            super().traits, regression=True, weights=self.response_weights, scheme=scheme
        )

    def bind(self, series: Floats) -> sb.Statistic:
        require_columns(self.name, series, 2)
        sb.require_memory(40 * series.shape[1] ** 2, "the columns' products", "Use fewer columns.")
        if np.isnan(self._fit(series[None])[1]).any():
            raise sb.InputError(
                "ols needs regressors that are not collinear. Drop a redundant column; with a "
                "column of ones of your own, pass intercept=False."
            )
        return self

    def axes(self, columns: Sequence[str]) -> tuple[sb.Axis, ...]:
        return (sb.Axis("coefficient", ("intercept",) * self.intercept + tuple(columns[1:])),)

    def _scaled(self, batch: Floats) -> tuple[Floats, Floats, Floats]:
        """Columns with a unit second moment, and the origin and unit of each."""
        scores, mean, sd = standardize_batch(batch)
        if self.intercept:
            return scores, mean, sd
        unit = np.hypot(mean, sd)
        unit[unit == 0] = 1.0
        return batch / unit[:, None], np.zeros_like(mean), unit

    def _fit(self, batch: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        scores, origin, unit = self._scaled(batch)
        n, regressors = batch.shape[1], scores[:, :, 1:].mT
        moments = scores.mT @ scores / n
        inverse = _inverse(moments[:, 1:, 1:])
        slopes = inverse @ moments[:, 1:, :1]
        residuals = scores[:, :, 0] - (slopes.mT @ regressors)[:, 0]
        # One step of refinement recovers the digits that the normal equations lose.
        # Not a matrix product, whose last bits would depend on the number of BLAS threads.
        slopes = slopes + inverse @ np.einsum("ckt,ct->ck", regressors, residuals)[:, :, None] / n
        return scores, slopes[:, :, 0], inverse, origin, unit

    def _unscaled(self, slopes: Floats, origin: Floats, unit: Floats) -> Floats:
        slopes = slopes * (unit[:, :1] / unit[:, 1:])
        constant = origin[:, 0] - (slopes * origin[:, 1:]).sum(axis=1)
        return np.column_stack([constant, slopes]) if self.intercept else slopes

    def compute(self, batch: Floats) -> Floats:
        if not _share_regressors(batch):
            _, slopes, _, origin, unit = self._fit(batch)
            return self._unscaled(slopes, origin, unit)
        # The coefficients are linear in the response, so one fit serves every resample.
        scores, slopes, inverse, origin, unit = self._fit(batch[:1])
        gains = self._gains(scores[:, :, 1:].mT, inverse, origin, unit)[0] / batch.shape[1]
        changes = np.einsum("ct,kt->ck", batch[:, :, 0] - batch[0, :, 0], gains)
        return np.asarray(self._unscaled(slopes, origin, unit) + changes)

    def influence(self, batch: Floats) -> Floats:
        scores, slopes, inverse, origin, unit = self._fit(batch)
        regressors = scores[:, :, 1:].mT
        residuals = (scores[:, None, :, 0] - slopes[:, None] @ regressors) * unit[:, :1, None]
        return np.asarray((self._gains(regressors, inverse, origin, unit) * residuals).mT)

    def response_weights(self, series: Floats) -> Floats:
        """`inv(X'X) X'`, whose product with the first column is the coefficients."""
        scores, _, inverse, origin, unit = self._fit(series[None])
        return np.asarray(self._gains(scores[:, :, 1:].mT, inverse, origin, unit)[0] / len(series))

    def _gains(self, regressors: Floats, inverse: Floats, origin: Floats, unit: Floats) -> Floats:
        """n times the change in each coefficient for a unit change in each response."""
        gains = (inverse / unit[:, 1:, None]) @ regressors
        if self.intercept:
            gains = np.concatenate([1 - origin[:, None, 1:] @ gains, gains], axis=1)
        return np.asarray(gains)

    def terms(self, series: Floats) -> sb.Terms:
        scores, mean, sd = standardize(series)
        _, origin, unit = self._scaled(series[None])
        frame = (mean - origin) / np.where(unit > 0, unit, 1), sd / np.where(unit > 0, unit, 1)
        combine = functools.partial(self._combine, frame, origin, unit)
        return sb.Terms(cross_terms(scores), combine, True, functools.partial(self._precise, frame))

    def _moments(self, frame: tuple[Floats, Floats], means: Floats) -> tuple[Floats, Floats]:
        """First and second moments in the units of `_scaled`, from the means of the terms."""
        shift, stretch = frame
        k = shift.shape[1]
        first = shift + stretch * means[:, :k]
        second = covariance_of(means, k) * np.outer(stretch, stretch)
        if not self.intercept:
            second += first[:, None] * first[:, :, None]
        return first, second

    def _combine(
        self, frame: tuple[Floats, Floats], origin: Floats, unit: Floats, means: Floats
    ) -> Floats:
        first, second = self._moments(frame, means)
        slopes = (_inverse(second[:, 1:, 1:]) @ second[:, 1:, :1])[:, :, 0]
        return self._unscaled(slopes, origin + unit * first, unit)

    def _precise(self, frame: tuple[Floats, Floats], means: Floats) -> NDArray[np.bool_]:
        second = self._moments(frame, means)[1]
        return np.asarray(_smallest_eigenvalue(second[:, 1:, 1:]) > _IMPRECISE)


def _share_regressors(batch: Floats) -> bool:
    regressors = batch[:, :, 1:]
    return len(batch) > 1 and all(
        (part == batch[0, :, 1:]).all() for part in (regressors[1], regressors)
    )


def _smallest_eigenvalue(matrices: Floats) -> Floats:
    if matrices.shape[1] == 1:
        return matrices[:, 0, 0]
    return np.asarray(np.linalg.eigvalsh(matrices)[:, 0])


def _inverse(matrices: Floats) -> Floats:
    """Invert each matrix; a singular one gives NaN."""
    usable = _smallest_eigenvalue(matrices) > _SINGULAR
    inverse = np.full_like(matrices, np.nan)
    inverse[usable] = np.linalg.inv(matrices[usable])
    return inverse
