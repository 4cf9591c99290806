"""The three models of Chang and Politis (2011): their fits, resamples and convolutions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.density.binned_density import BinnedDensity
from serialboot_plugins.density.convolution import convolve
from serialboot_plugins.density.innovations import SmoothedResiduals
from serialboot_plugins.linear.arma import arma_residuals, fit_arma, root_radius
from serialboot_plugins.linear.lagged import lagged_pairs
from serialboot_plugins.nonlinear.mean_function import MeanFunction, fit_mean_function
from serialboot_plugins.toolkit import autocovariances, recurse, standardize

# Values drawn at a time.
PART = 2**16

_BURN_IN = 200
_MAX_RADIUS = 1 - 1e-5
_MAX_CHAINS = 1024
_MAX_CHAIN_BURN_IN = 5000
# A chain has exploded once it is this many times the data's range away from them.
_EXPLOSION_MARGIN = 100


@dataclass(frozen=True)
class LinearModel:
    """An autoregression or a moving average. `ar` and `ma` have R's signs."""

    ar: Floats
    ma: Floats
    residuals: Floats

    @property
    def coefficients(self) -> Floats:
        return np.append(self.ar, self.ma)

    def simulate(
        self, innovations: SmoothedResiduals, size: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """One stationary path of `size` values, in parts."""
        matrices, state = self.ar.reshape(-1, 1, 1), np.zeros((1, len(self.ar)))
        weights, held = np.append(1, self.ma), np.zeros(len(self.ma))
        burn_in = _BURN_IN + len(self.coefficients) + _mixing_time(root_radius(self.ar))
        for total, kept in ((burn_in, False), (size, True)):
            for first in range(0, total, PART):
                shocks = np.append(held, innovations.draw(min(PART, total - first), rng))
                held = shocks[len(shocks) - len(held) :]
                values = np.convolve(shocks, weights, "valid")
                recurse(matrices, state, values[None], np.zeros(()))
                if kept:
                    yield values

    def convolution(self, innovations: SmoothedResiduals, centred: Floats) -> BinnedDensity:
        """Formula (6) for an autoregression, and (8) with a term per lag for a moving average."""
        if len(self.ar):
            return _one_step(np.convolve(centred, self.ar, "valid"), innovations)
        factors = np.append(1, self.ma)
        terms = [(factor * innovations.residuals, innovations.weights) for factor in factors]
        return convolve(terms, innovations.bandwidth * math.hypot(*factors))


def _one_step(means: Floats, innovations: SmoothedResiduals) -> BinnedDensity:
    """The density of an innovation plus the conditional mean at a random observed state."""
    states = means, np.full(len(means), 1 / len(means))
    return convolve([states, (innovations.residuals, innovations.weights)], innovations.bandwidth)


def fit_ar(centred: Floats, order: int) -> LinearModel:
    """Least squares without an intercept."""
    sb.require_memory(24 * len(centred) * order, f"order={order}", "Use a lower order.")
    pairs = lagged_pairs(centred / np.abs(centred).max(), order)
    ar = np.asarray(np.linalg.lstsq(pairs[:, 1:], pairs[:, 0])[0], np.float64)
    if (radius := root_radius(ar)) > _MAX_RADIUS:
        raise sb.InputError(
            f"the autoregression of order {order} is not stable: its largest root has modulus "
            f"{radius:.4f}, so it has no marginal density. Detrend or difference the series, and "
            "check mean if you passed one."
        )
    return LinearModel(ar, np.empty(0), arma_residuals(centred, ar, np.empty(0)))


def fit_ma(centred: Floats, order: int) -> LinearModel:
    """Conditional least squares, with residuals from the inverse filter cut off after some lags."""
    n, none = len(centred), np.empty(0)
    sb.require_memory(24 * n * order, f"order={order}", "Use a lower order.")
    ma = fit_arma(centred / np.abs(centred).max(), 0, order)[1]
    radius = root_radius(-ma)
    # The paper's cutoffs for MA(1) and for MA(p). The first alone is too short near a unit root.
    needed = math.floor(-math.log(n) / math.log(min(max(radius, 1e-9), 1 - 1e-9))) + 1
    cutoff = min(max(math.floor(math.log(n) * math.log(math.log(n))), needed, order), n // 2)
    if radius**cutoff > 0.3:
        sb.warn(
            f"the moving average has a root of modulus {radius:.3f}, too near 1 for its residuals "
            f"to be recovered from {n} observations. The density may be too wide: try model='ar'.",
            "not_invertible",
        )
    inverse = arma_residuals(np.eye(1, cutoff + 1)[0], none, ma)
    inverse = np.trim_zeros(np.where(np.abs(inverse) > 1e-17, inverse, 0), "b")
    return LinearModel(
        none, ma, np.convolve(centred, inverse, "valid")[cutoff + 1 - len(inverse) :]
    )


@dataclass(frozen=True)
class NonlinearModel:
    """`x[t] = function(x[t - 1]) + residual`, fitted to `series`."""

    function: MeanFunction
    series: Floats
    residuals: Floats

    @property
    def coefficients(self) -> Floats:
        return self.function.parameters

    def simulate(
        self, innovations: SmoothedResiduals, size: int, rng: np.random.Generator
    ) -> Iterator[Floats]:
        """`size` values, in parts, from many chains, so that one Python call advances all."""
        persistence = abs(autocovariances(standardize(self.series)[0], 1)[1])
        burn_in = max(math.ceil(math.log(len(self.series)) ** 2), _mixing_time(persistence))
        burn_in = min(burn_in, _MAX_CHAIN_BURN_IN)
        chains = min(max(size // (2 * burn_in), 1), _MAX_CHAINS)
        state, span = rng.choice(self.series, chains), PART // chains * chains
        for total, kept in ((burn_in * chains, False), (size, True)):
            for first in range(0, total, span):
                wanted = min(span, total - first)
                values = innovations.draw(-(-wanted // chains) * chains, rng)
                for step in values.reshape(-1, chains):
                    with np.errstate(all="ignore"):
                        step += self.function(state[:, None])
                    state = step
                self._require_bounded(values)
                if kept:
                    yield values[:wanted]

    def convolution(self, innovations: SmoothedResiduals, centred: Floats) -> BinnedDensity:
        """Formula (6)."""
        means = self.function(centred[:, None]).astype(np.float64)
        if not np.isfinite(means[-1]):  # The fit has seen every other state.
            raise sb.InputError("model is not finite at the last observation. Mend it.")
        return _one_step(means, innovations)

    def _require_bounded(self, values: Floats) -> None:
        margin = _EXPLOSION_MARGIN * np.ptp(self.series)
        low, high = self.series.min() - margin, self.series.max() + margin
        if not (low < values.min() and values.max() < high):
            raise sb.InputError(
                "the resample exploded or was not finite, so the fitted model has no marginal "
                "density. model must be defined everywhere, and pull large values back."
            )


def fit_function(series: Floats, function: Callable[..., Any], guess: object) -> NonlinearModel:
    """Fit the function's parameters, if it has any, by least squares."""
    states, responses = series[:-1, None], series[1:]
    fitted = fit_mean_function("model", function, guess, states, responses)
    return NonlinearModel(fitted, series, responses - fitted(states))


def _mixing_time(radius: float) -> int:
    """The steps after which the start has a thousandth of its effect left."""
    return math.ceil(math.log(1e-3) / math.log(min(max(radius, 1e-9), _MAX_RADIUS)))
