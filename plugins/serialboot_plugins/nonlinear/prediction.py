"""Forecasts from the nonlinear autoregressions, with the model refitted to every resample."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import lagged_pairs
from serialboot_plugins.nonlinear.mean_function import MeanFunction, fit_mean_function
from serialboot_plugins.nonlinear.smoother import Smoother, make_smoother, merged, smooth
from serialboot_plugins.nonlinear.threshold import ThresholdModel, fit_threshold
from serialboot_plugins.toolkit import draw_rows

# Maps states `(count, order)` to the conditional mean and standard deviation of the next value.
Moments: TypeAlias = Callable[[Floats], tuple[Floats, Floats | float]]

_POINT_PATHS = 4096
_MOST_TRIES = 5
# Each refit is slow beside its resample, so chunks are kept small for the progress bar's sake.
_REFIT_COST = 32
_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True)
class ParametricMoments:
    """A fitted mean function. States are held within `limits`, so that no refit explodes."""

    model: MeanFunction | ThresholdModel
    limits: tuple[float, float]

    def __call__(self, states: Floats) -> tuple[Floats, float]:
        return self.model(states.clip(*self.limits)), 1.0

    def refit(self, states: Floats, responses: Floats) -> Moments:
        """The same model, fitted to a resample."""
        model = self.model
        if isinstance(model, ThresholdModel):
            return ParametricMoments(fit_threshold(states, responses), self.limits)
        guess = tuple(model.parameters)
        found = fit_mean_function(model.argument, model.function, guess, states, responses)
        return ParametricMoments(found, self.limits)


@dataclass(frozen=True)
class KernelMoments:
    """Kernel estimates of the mean and variance, with the mean at `knots` if there is a table."""

    smoother: Smoother
    limits: tuple[float, float]
    knots: Floats | None = None
    table: Floats | None = None

    def __call__(self, states: Floats) -> tuple[Floats, Floats]:
        means, variances = smooth(self.smoother, states.clip(*self.limits))[0].T
        return means, np.sqrt(variances.clip(_LEAST_VARIANCE))

    def refit(self, states: Floats, responses: Floats) -> Moments:
        """The estimates from a resample. Its errors are known, which saves smoothing it twice."""
        if self.knots is not None and self.table is not None and len(self.knots):
            means = np.interp(states[:, 0], self.knots, self.table[:, 0])
        else:
            means = self(states)[0]
        targets = np.column_stack([responses, (responses - means) ** 2])
        smoother = make_smoother(states, targets, self.smoother.bandwidth)
        return KernelMoments(merged(smoother), self.limits)


@dataclass(frozen=True)
class NonlinearPaths(sb.Sampler):
    """Paths of `x = m(past) + s(past) e` from the observed end, each under its own refit.

    Attributes:
        sampler: Draws the resamples, in the data's units.
        moments: The fit to the data, in scores `(x - origin) / unit`.
        innovations: The residuals e.
        series: The data.
    """

    sampler: sb.Sampler
    moments: ParametricMoments | KernelMoments
    innovations: Floats
    series: Floats
    order: int
    origin: float
    unit: float

    def forecaster(self, horizon: int, model: str) -> sb.Forecaster:
        """The point forecast is the conditional mean, simulated with a seed of its own."""
        count = max(16, min(_POINT_PATHS, 2**22 // horizon))
        means = self._run(self.moments, count, horizon, np.random.default_rng(0))[1]
        return sb.Forecaster(self, self._restore(means.mean(axis=0, keepdims=True))[0], model)

    def footprint(self, size: int) -> int:
        return _REFIT_COST * len(self.series) + size

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        refits = (self._refit(resample, rng) for resample in self._resamples(count, rng))
        paths = [self._run(moments, 1, size, rng)[0] for moments in refits]
        return sb.Values(self._restore(np.vstack(paths)))

    def _resamples(self, count: int, rng: np.random.Generator) -> Floats:
        drawn = self.sampler.draw(count=count, size=len(self.series), rng=rng)
        assert isinstance(drawn, sb.Values)
        return (drawn.array.reshape(count, -1) - self.origin) / self.unit

    def _refit(
        self, resample: Floats, rng: np.random.Generator, tries: int = _MOST_TRIES
    ) -> Moments:
        pairs = lagged_pairs(resample, self.order)
        try:
            return self.moments.refit(pairs[:, 1:], pairs[:, 0])
        except sb.InputError:
            if tries == 1:
                raise
        # The fit to the data succeeded, so only resamples on which it does so are comparable.
        return self._refit(self._resamples(1, rng)[0], rng, tries - 1)

    def _run(
        self, moments: Moments, count: int, horizon: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Paths in scores, and the conditional mean of each of their values."""
        order = self.order
        last = (self.series.ravel()[-order:] - self.origin) / self.unit
        paths = np.hstack(
            [np.tile(last, (count, 1)), draw_rows(rng, self.innovations, count, horizon)]
        )
        means = np.empty((count, horizon))
        for t in range(horizon):
            means[:, t], sd = moments(paths[:, t : t + order][:, ::-1])
            paths[:, t + order] = means[:, t] + sd * paths[:, t + order]
        if not np.isfinite(paths).all():
            raise sb.InputError(
                "a future path reached a state at which function is not finite. Use one that is "
                "defined for every value, or resampler='nonparametric_ar'."
            )
        return paths[:, order:], means

    def _restore(self, paths: Floats) -> Floats:
        return (self.origin + self.unit * paths).reshape(*paths.shape, *self.series.shape[1:])
