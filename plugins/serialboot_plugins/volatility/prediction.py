"""Forecasts from an autoregression with GARCH errors (Pascual, Romo and Ruiz 2006)."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.linear_model import LinearModel
from serialboot_plugins.toolkit import Garch, standardize


def garch_forecaster(
    sampler: sb.Sampler, volatilities: tuple[Garch, ...], series: Floats, order: int, horizon: int
) -> sb.Forecaster:
    """Paths that begin at the volatility with which the data end.

    Each refits the mean, the autoregression and the long-run variance to a resample. Alpha and
    beta are drawn in proportion to their likelihood, as they are for a resample.
    """
    n, lags = len(series), np.arange(1, order + 1)
    scores, mean, sd = standardize(series.reshape(n, -1))
    model = LinearModel(np.ones((n, 1)), np.ones((horizon, 1)), lags, intercept=True, diagonal=True)
    observed = np.ascontiguousarray(scores.T)[None]
    paths = _Paths(
        sampler, volatilities, model, observed, mean[:, None], sd[:, None], series.shape[1:]
    )
    point = model.extend(model.fit(observed), observed, np.zeros((1, len(sd), horizon)))
    description = f"An autoregression of order {order} with GARCH(1,1) errors."
    return sb.Forecaster(paths, paths.restore(point)[0], description)


@dataclass(frozen=True)
class _Paths(sb.Sampler):
    sampler: sb.Sampler
    volatilities: tuple[Garch, ...]
    model: LinearModel
    scores: Floats
    mean: Floats
    sd: Floats
    row_shape: tuple[int, ...]

    def footprint(self, size: int) -> int:
        return len(self.model.terms) + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        _, columns, n = self.scores.shape
        drawn = self.sampler.draw(count=count, size=n, rng=rng)
        assert isinstance(drawn, sb.Values)
        resamples = np.ascontiguousarray(drawn.array.reshape(count, n, columns).swapaxes(1, 2))
        resamples = (resamples - self.mean) / np.where(self.sd > 0, self.sd, 1)
        fits = self.model.fit(resamples)
        scales = self.model.residuals(fits, resamples).std(axis=2, keepdims=True) + 1e-100
        errors = self.model.residuals(fits, self.scores) / scales
        # The same times for every column keep their correlation.
        times = rng.integers(errors.shape[2], size=(count, size))
        shocks = [
            _future_errors(garch, errors[:, j], garch.residuals[times], rng)
            for j, garch in enumerate(self.volatilities)
        ]
        paths = self.model.extend(fits, self.scores, scales * np.stack(shocks, axis=1))
        return sb.Values(self.restore(paths))

    def restore(self, paths: Floats) -> Floats:
        return (self.mean + self.sd * paths).swapaxes(1, 2).reshape(len(paths), -1, *self.row_shape)


def _future_errors(garch: Garch, errors: Floats, noise: Floats, rng: np.random.Generator) -> Floats:
    """Filter each row of observed errors to its next variance, and run the recursion on."""
    chosen = rng.choice(len(garch.weights), len(errors), p=garch.weights)
    alpha, beta = garch.alpha[chosen], garch.beta[chosen]
    squares = np.pad(errors**2, ((0, 0), (0, 1)))
    variance = np.array(
        [Garch.variances(*each)[-1] for each in zip(squares, alpha, beta, strict=True)]
    )
    future = np.empty_like(noise)
    for t in range(noise.shape[1]):
        future[:, t] = np.sqrt(variance) * noise[:, t]
        variance = 1 - alpha - beta + alpha * future[:, t] ** 2 + beta * variance
    return future
