"""Bootstrap prediction from a linear model.

Each path comes from the model refitted to a resample (Pascual, Romo and Ruiz 2004). The bias of
the coefficients is estimated by a first bootstrap and removed from every fit (Kilian 1998; Kim
2001), since it makes a persistent series seem to revert too soon.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.linear_model import Estimates, LinearModel
from serialboot_plugins.toolkit import draw_residuals, fit_residuals, standardize

# The bias is then known to a sixteenth of the coefficients' standard error.
_PILOT_RESAMPLES = 256
_PILOT_NUMBERS = 2**19
# In a longer series the bias has no visible effect on a forecast.
_LONGEST_CORRECTED = 10_000


def linear_forecaster(
    series: Floats,
    model: LinearModel,
    description: str,
    *,
    differences: int = 0,
    residuals: object = None,
    residual_width: Any = "auto",
) -> sb.Forecaster:
    """Fit `model` for forecasting.

    Args:
        series: The data, `(n[, columns])`.
        model: The model of the differenced data. Its `future_terms` set the horizon.
        description: The model, in a sentence for the user.
        differences: How often to difference the data.
        residuals: A resampler for the residuals. By default they are drawn singly.
        residual_width: That resampler's width.
    """
    scale = _Scale.of(series, differences, centred=_has_constant(model.terms))
    scores = scale.scores
    plain = model.fit(scores)
    _, columns, n = scores.shape
    equations = n - model.span
    parameters = (
        model.terms.shape[1] + len(model.lags) * (1 if model.diagonal else columns) + model.q
    )
    residual_df = max(1, equations - parameters)

    def paths_from(fit: Estimates, bias: Estimates | None, scheme: object) -> _Paths:
        pool = model.residuals(fit, scores)[0, :, model.q :].T
        # Fitted residuals are smaller than the innovations (Stine 1987).
        pool = np.ascontiguousarray(pool - pool.mean(axis=0)) * math.sqrt(equations / residual_df)
        pool = pool[:, 0] if columns == 1 else pool
        sampler = fit_residuals(pool, scheme, residual_width)
        return _Paths(model, scale, fit, bias, pool, sampler, residual_df)

    bias, corrected = None, plain
    if (len(model.lags) or model.q) and n <= _LONGEST_CORRECTED:
        bias = paths_from(plain, None, None).estimate_bias()
        corrected = model.fit(scores, plain, bias)
    no_shocks = np.zeros((1, columns, len(model.future_terms)))
    point = model.extend(plain, scores, no_shocks)
    paths = paths_from(corrected, bias, residuals)
    return sb.Forecaster(paths, scale.restore(point)[0], description)


def _has_constant(terms: Floats) -> bool:
    return bool(((terms == terms[0]).all(axis=0) & (terms[0] != 0)).any())


@dataclass(frozen=True)
class _Scale:
    """The differenced, standardized data `(1, columns, time)`, and the way back.

    `ends` holds, for each column, the last value of each lower difference.
    """

    scores: Floats
    mean: Floats
    unit: Floats
    ends: tuple[tuple[float, ...], ...]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, series: Floats, differences: int, *, centred: bool) -> "_Scale":
        columns = series.reshape(len(series), -1).T
        changes = np.ascontiguousarray(np.diff(columns, differences))
        lower = range(differences)
        ends = tuple(tuple(np.diff(x[-k - 1 :], k)[0] for k in lower) for x in columns)
        _, mean, unit = standardize(changes.T)
        if not centred:
            mean, unit = 0 * mean, np.hypot(mean, unit)
        mean, unit = mean[:, None], unit[:, None]
        scores = (changes - mean) / np.where(unit > 0, unit, 1)
        return cls(scores[None], mean, unit, ends, series.shape[1:])

    def restore(self, paths: Floats) -> Floats:
        """Future scores `(count, columns, horizon)` as values `(count, horizon[, columns])`."""
        values = self.mean + self.unit * paths
        for column, ends in enumerate(self.ends):
            for end in reversed(ends):
                values[:, column] = end + values[:, column].cumsum(axis=1)
        return values.swapaxes(1, 2).reshape(len(paths), -1, *self.shape)


@dataclass(frozen=True)
class _Paths(sb.Sampler):
    model: LinearModel
    scale: _Scale
    fit: Estimates
    bias: Estimates | None
    pool: Floats
    residual_sampler: sb.Sampler | None
    residual_df: int

    def footprint(self, size: int) -> int:
        columns = len(self.scale.ends)
        state = self.model.span if columns > 1 else len(self.model.lags)
        return len(self.model.terms) + size + state**2 * columns

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        fits = self._refit(count, rng)
        # A scheme that ties residuals to their times has none for future times.
        sampler = self.residual_sampler
        shocks = self._shocks(sampler if sampler and sampler.extendable else None, count, size, rng)
        # The residuals' spread is an estimate too, so the paths get Student's wider tails.
        shocks *= np.sqrt(self.residual_df / rng.chisquare(self.residual_df, (count, 1, 1)))
        paths = self.model.extend(fits, self.scale.scores, shocks.swapaxes(1, 2))
        return sb.Values(self.scale.restore(paths))

    def estimate_bias(self) -> Estimates:
        """The mean error of `ar` and `ma`. A fixed seed makes it depend on the data alone."""
        rng = np.random.default_rng(0)
        numbers = self.footprint(0) * self.scale.scores.shape[1]
        count = max(1, min(_PILOT_RESAMPLES, _PILOT_NUMBERS // numbers))
        fits = (self._refit(count, rng) for _ in range(_PILOT_RESAMPLES // count))
        ar, ma = zip(*((fit.ar.mean(axis=0), fit.ma.mean(axis=0)) for fit in fits), strict=True)
        return dataclasses.replace(
            self.fit, ar=np.mean(ar, axis=0) - self.fit.ar, ma=np.mean(ma, axis=0) - self.fit.ma
        )

    def _refit(self, count: int, rng: np.random.Generator) -> Estimates:
        shocks = self._shocks(self.residual_sampler, count, self.model.q + len(self.pool), rng)
        return self.model.refit(self.fit, self.scale.scores, shocks, self.bias)

    def _shocks(
        self, sampler: sb.Sampler | None, count: int, size: int, rng: np.random.Generator
    ) -> Floats:
        return draw_residuals(self.pool, sampler, count, size, rng).reshape(count, size, -1)
