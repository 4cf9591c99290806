"""The residual bootstrap of a parametric nonlinear autoregression."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.linear.lagged import lagged_pairs, require_pairs, single_series
from serialboot_plugins.nonlinear.mean_function import MeanFunction, check_guess, fit_mean_function
from serialboot_plugins.nonlinear.prediction import NonlinearPaths, ParametricMoments
from serialboot_plugins.nonlinear.smoother import origin_and_unit
from serialboot_plugins.nonlinear.threshold import ThresholdModel, fit_threshold
from serialboot_plugins.toolkit import StationaryResampler, draw_rows, integers

_BURN_IN = 200
# A path has exploded once it leaves the data's range by this many times that range.
_TRIAL_MARGIN = 3
_DRAW_MARGIN = 10
_TRIAL_PATHS = 64
_TRIAL_STEPS = 2000
# A Python function is called once a step for a whole chunk, so its chunks are made larger.
_CHUNK_GROWTH = 8


@dataclass(frozen=True)
class NonlinearAR(StationaryResampler):
    """Run x = f(past) + e with resampled residuals e, for your own f or a threshold model.

    The parameters are fitted by least squares, and the residuals are centred. If trial paths
    explode, your own function is refused; the threshold model warns, and beyond the data's range
    keeps the values that it has at the edge.

    Attributes:
        function: `f(x1, ..., xp, *parameters)`, where the array `xk` holds values at lag k. Its
            further arguments without defaults are fitted. By default, a threshold model with two
            linear regimes, whose threshold and delay are fitted too (Tong and Lim 1980).
        order: The number of past values, p.
        guess: The parameters' starting values; by default, ones.

    Examples:
        >>> import serialboot as sb
        >>> scheme = NonlinearAR(lambda x, a, b: a + b * np.tanh((x - 900) / 200))
        >>> sb.resample(sb.datasets.nile(), scheme, n_resamples=3, rng=1).values.shape
        (3, 100)
    """

    name = "nonlinear_ar"

    function: Callable[..., Any] | None = None
    order: int = 1
    guess: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", sb.checks.integer("order", self.order, 1))
        object.__setattr__(self, "guess", check_guess(self.guess))
        if self.function is not None and not callable(self.function):
            raise sb.InputTypeError(
                f"function must be callable, got {self.function!r}. Leave it out for a threshold "
                "model."
            )
        if self.function is None and self.guess is not None:
            raise sb.InputError(f"guess is {self.guess}, but there is no function. Leave it out.")

    def check(self, series: Floats) -> None:
        fewest = 2 if self.function else self.order + 2
        require_pairs(self.name, len(single_series(self.name, series)), self.order, fewest)
        sb.require_memory(48 * len(series) * self.order, "the lagged states", "Use a lower order.")
        super().check(series)

    def fit_forecast(self, series: Floats, width: None, horizon: int) -> sb.Forecaster:
        fit = self.fit(series, width)
        low, high = fit.values.min(), fit.values.max()
        limits = max(fit.limits[0], 2 * low - high), min(fit.limits[1], 2 * high - low)
        moments = ParametricMoments(fit.model, limits)
        paths = NonlinearPaths(
            fit, moments, fit.residuals, series, self.order, fit.origin, fit.unit
        )
        kind = "nonlinear" if self.function else "two-regime threshold"
        return paths.forecaster(horizon, f"A {kind} autoregression of order {self.order}.")

    def fit(self, series: Floats, width: None) -> "_Recursion":
        origin, unit = (0.0, 1.0) if self.function else origin_and_unit(series.ravel())
        values = (series.ravel() - origin) / unit
        pairs = lagged_pairs(values, self.order)
        responses, states = pairs[:, 0], pairs[:, 1:]
        model: MeanFunction | ThresholdModel
        if self.function:
            model = fit_mean_function("function", self.function, self.guess, states, responses)
        else:
            model = fit_threshold(states, responses)
            if np.isinf(model.threshold) and np.ptp(values) > 0:
                sb.warn(
                    "the series has too few distinct values for two regimes, so nonlinear_ar "
                    "fits one linear autoregression. Consider 'markov_chain' or 'ar_residual'.",
                    "few_distinct_values",
                )
        residuals = responses - model(states)
        residuals -= residuals.mean()
        return _stabilized(
            _Recursion(model, values, self.order, residuals, origin, unit, series.shape)
        )


@dataclass(frozen=True)
class _Recursion(sb.Sampler):
    model: MeanFunction | ThresholdModel
    values: Floats
    order: int
    residuals: Floats
    origin: float
    unit: float
    shape: tuple[int, ...]
    limits: tuple[float, float] = (-np.inf, np.inf)

    def footprint(self, size: int) -> int:
        return (size + _BURN_IN) // (_CHUNK_GROWTH if isinstance(self.model, MeanFunction) else 1)

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        paths = self.simulate(count, _BURN_IN + size, rng)
        if not self.contains(paths, _DRAW_MARGIN):
            raise sb.InputError(
                "a resample of nonlinear_ar exploded or was not finite: the fitted model is "
                "unstable. Use a function that is bounded, or resampler='nonparametric_ar'."
            )
        values = self.origin + self.unit * paths[:, -size:]
        return sb.Values(values.reshape(count, size, *self.shape[1:]))

    def simulate(self, count: int, steps: int, rng: np.random.Generator) -> Floats:
        """Paths from random observed states, which they begin with."""
        starts = integers(rng, len(self.values) - self.order, (count, 1)) + np.arange(self.order)
        shocks = draw_rows(rng, self.residuals, count, steps)
        paths = np.hstack([self.values[starts], shocks])
        if isinstance(self.model, ThresholdModel):
            self.model.recurse(paths, *self.limits)
            return paths
        with np.errstate(all="ignore"):
            for t in range(self.order, paths.shape[1]):
                paths[:, t] += self.model(paths[:, t - self.order : t][:, ::-1])
        return paths

    def contains(self, paths: Floats, margin: float) -> bool:
        """Whether the paths stay within `margin` times the data's range of it. NaN does not."""
        low, high = self.values.min(), self.values.max()
        allowance = margin * (high - low)
        return bool(low - allowance <= paths.min() and paths.max() <= high + allowance)


def _stabilized(recursion: _Recursion) -> _Recursion:
    """Simulate trial paths. If they explode, clip the model's states or refuse it."""
    values = recursion.values
    if np.ptp(values) == 0:  # Constant data stay constant, whatever rounding the fit leaves.
        level = ThresholdModel(1, np.inf, np.zeros((2, recursion.order + 1)))
        origin = recursion.origin + values[0]
        return dataclasses.replace(recursion, model=level, values=0 * values, origin=origin)
    # With a fixed seed, the outcome depends on the data alone.
    trial = recursion.simulate(_TRIAL_PATHS, _TRIAL_STEPS, np.random.default_rng(0))
    if recursion.contains(trial, _TRIAL_MARGIN):
        return recursion
    if isinstance(recursion.model, MeanFunction):
        raise sb.InputError(
            f"function, with the fitted parameters {recursion.model.parameters.tolist()}, is "
            "unstable: its paths run far outside the data's range, or are not finite. Detrend the "
            "series, use a function that is bounded, or use resampler='nonparametric_ar'."
        )
    sb.warn(
        "the threshold model of nonlinear_ar is unstable: its paths run far outside the data's "
        "range. Beyond that range the conditional mean is held at its value on the edge. "
        "Results are doubtful: detrend the series, or try 'nonparametric_ar'.",
        "unstable_model",
    )
    return dataclasses.replace(recursion, limits=(float(values.min()), float(values.max())))
