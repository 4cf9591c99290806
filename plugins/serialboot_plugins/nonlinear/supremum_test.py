"""The supremum-type test of a conditional mean, formula (3.6) of Neumann (1997)."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.markov.markov_neighbors import MarkovNeighbors
from serialboot_plugins.nonlinear.mean_function import MeanFunction, fit_mean_function
from serialboot_plugins.nonlinear.smoother import origin_and_unit, reference_bandwidth
from serialboot_plugins.toolkit.lagged import (
    lagged_pairs,
    require_pairs,
    single_series,
)
from serialboot_plugins.toolkit.options import check_lags, lag_array

# An Epanechnikov kernel this many times as wide as a Gaussian one smooths as much.
_EPANECHNIKOV = 2.214
_MOST_CENTERS = 512
_BATCH_NUMBERS = 2**16
_FEWEST_PAIRS = 10


@dataclass(frozen=True)
class SupremumTest:
    """The outcome of `supremum_test`.

    Attributes:
        statistic: The largest kernel-weighted sum of the null's residuals, in the data's units.
        pvalue: (1 + the replicates that are at least as large) / (1 + n_resamples).
        location: The state at which it is reached: where the null fits worst.
        parameters: The fitted null. For a linear one, the intercept and a slope per lag.
        bandwidth: The kernel's half-width.
        width: The number of neighbours in the bootstrap chain.
        seed: Pass it as `rng` to repeat the test.
        replicates: The statistic on each resample.
    """

    statistic: float
    pvalue: float
    location: Floats
    parameters: Floats
    bandwidth: float
    width: int
    seed: int
    replicates: Floats = field(repr=False)


def supremum_test(
    data: Any,
    null: str | Callable[..., Any] = "linear",
    *,
    lags: int | Sequence[int] = 1,
    n_resamples: int = 999,
    rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    guess: Sequence[float] | None = None,
    bandwidth: float | None = None,
    width: int | str | sb.Selector = "auto",
) -> SupremumTest:
    """Test the form of a series' conditional mean, given its values at some lags (Neumann 1997).

    The statistic is the largest |sum of w(x, state) * residual| over observed states x, with the
    null's residuals and a product of Epanechnikov kernels w. Its law comes from the
    `markov_neighbors` chain, with residuals from the chain's own conditional mean. Neither the
    series nor its errors need follow a model.

    Args:
        data: One stationary series.
        null: "linear", or `f(x1, ..., xd, *parameters)` with an array for each lag. Its further
            arguments without defaults are fitted by least squares.
        lags: A count, for lags 1 to it, or a list of lags.
        n_resamples: How many replicates to compute.
        rng: An integer, a `SeedSequence`, a `Generator`, or `None` for a fresh seed.
        guess: Starting values for the parameters of `null`; by default, ones.
        bandwidth: The kernel's half-width; by default 2.35 s n^(-1/(d + 4)).
        width: The chain's number of neighbours, or its selector.

    Examples:
        >>> import serialboot as sb
        >>> supremum_test(sb.datasets.lynx(), lags=2, n_resamples=199, rng=1).pvalue < 0.05
        True
    """
    values = single_series("supremum_test", sb.as_series(data))
    chosen = lag_array(check_lags(lags, lowest=1))
    require_pairs("supremum_test", len(values), int(chosen.max()), _FEWEST_PAIRS + len(chosen))
    sb.require_memory(64 * len(values) * len(chosen), "the lagged states", "Use fewer lags.")
    if np.ptp(values) == 0:
        raise sb.InputError(f"data are all {values[0]}, so there is no conditional mean to test")
    if bandwidth is None:
        bandwidth = _EPANECHNIKOV * reference_bandwidth(values, len(chosen))
    bandwidth = sb.checks.number("bandwidth", bandwidth, 1e-300)
    origin, unit = origin_and_unit(values)
    responses, states = _split(values[None], chosen)
    fitted = _fit_null(null, guess, states[0], responses[0], origin)
    residuals = fitted.residuals(states[0], responses[0])
    sums, centers = _weighted_sums(states - origin, residuals[None], bandwidth)

    scheme, centred = MarkovNeighbors(lags=chosen.tolist()), values - origin
    resamples = sb.resample(centred, scheme, width=width, n_resamples=n_resamples, rng=rng)
    count = sb.checks.integer("width", resamples.width, 2)
    neighbors = scheme.fit(centred, count).neighbors
    found, remaining = [], iter(resamples)
    while batch := list(itertools.islice(remaining, _BATCH_NUMBERS // states.size + 1)):
        drawn, pasts = _split(np.array(batch), chosen)
        means = neighbors.successor_means(pasts.reshape(-1, len(chosen)), count)
        # Fitting the null took something out of the data's residuals; the same goes from these.
        errors = _project_out(fitted.gradient(pasts + origin), drawn - means.reshape(drawn.shape))
        found.append(_weighted_sums(pasts, errors, bandwidth)[0].max(axis=1))
    statistic, replicates = float(sums.max()), np.concatenate(found)
    if len(replicates) < 19:
        sb.warn(f"with n_resamples={len(replicates)}, no p-value reaches 0.05. Use 999 or more.")
    # The margin keeps the rounding of an exact fit from counting against the null.
    pvalue = (1 + int((replicates >= statistic - 1e-9 * unit).sum())) / (1 + len(replicates))
    location = states[0, centers[sums.argmax()]]
    return SupremumTest(
        statistic, pvalue, location, fitted.parameters, bandwidth, count, resamples.seed, replicates
    )


def _split(batch: Floats, lags: Integers) -> tuple[Floats, Floats]:
    """The responses `(count, pairs)` and the states `(count, pairs, lags)`."""
    pairs = lagged_pairs(batch, int(lags.max()))
    return pairs[:, :, 0], pairs[:, :, lags]


@dataclass(frozen=True)
class _LinearNull:
    parameters: Floats
    origin: float

    def gradient(self, states: Floats) -> Floats:
        return np.concatenate([np.ones_like(states[..., :1]), states - self.origin], axis=-1)

    def residuals(self, states: Floats, responses: Floats) -> Floats:
        return _project_out(self.gradient(states), responses - self.origin)


@dataclass(frozen=True)
class _FunctionNull:
    model: MeanFunction

    @property
    def parameters(self) -> Floats:
        return self.model.parameters

    def gradient(self, states: Floats) -> Floats:
        """By differences, up to a factor for each parameter."""
        flat, count = states.reshape(-1, states.shape[-1]), len(self.parameters)
        means, changes = self.model(flat), np.empty((len(flat), count))
        for k, step in enumerate(np.diag(1e-6 * np.maximum(np.abs(self.parameters), 1))):
            changes[:, k] = self.model.at(self.parameters + step)(flat) - means
        if not (finite := np.isfinite(changes).all(axis=1)).all():
            raise sb.InputError(
                f"null is not finite near the fitted parameters {self.parameters.tolist()}, at "
                f"the state {flat[~finite][0]}. It must be smooth over the data's whole range."
            )
        return changes.reshape(*states.shape[:-1], count)

    def residuals(self, states: Floats, responses: Floats) -> Floats:
        return responses - self.model(states)


def _fit_null(
    null: object, guess: object, states: Floats, responses: Floats, origin: float
) -> _LinearNull | _FunctionNull:
    if callable(null):
        return _FunctionNull(fit_mean_function("null", null, guess, states, responses))
    sb.checks.choice("null", null, ("linear",))
    if guess is not None:
        raise sb.InputError(f"guess is {guess!r}, but a linear null needs none. Leave it out.")
    state_mean, mean = states.mean(axis=0), responses.mean()
    slopes = np.linalg.lstsq(states - state_mean, responses - mean)[0]
    return _LinearNull(np.r_[mean - slopes @ state_mean, slopes], origin)


def _project_out(design: Floats, values: Floats) -> Floats:
    """The residuals of `(..., n)` values regressed on `(..., n, k)` columns."""
    if design.shape[-1] == 0:
        return values
    largest = np.abs(design).max(axis=-2, keepdims=True)
    design = design / np.where(largest > 0, largest, 1.0)
    inverse = np.linalg.pinv(design, 1e-8)
    return np.asarray(values - (design @ (inverse @ values[..., None]))[..., 0])


def _weighted_sums(states: Floats, residuals: Floats, bandwidth: float) -> tuple[Floats, Integers]:
    """The absolute sums about each series' own states, and which of its states those are."""
    centers = np.arange(0, states.shape[1], -(-states.shape[1] // _MOST_CENTERS))
    rows = np.array(states.swapaxes(1, 2), order="C")
    return _sums(rows, np.array(residuals, order="C"), centers, 1 / bandwidth), centers


@sb.summing_kernel
def _sums(states: Floats, residuals: Floats, centers: Integers, inverse: float) -> Floats:
    count, lags, n = states.shape
    sums, terms = np.empty((count, len(centers))), np.empty(n)
    for row in range(count):
        for c in range(len(centers)):
            for t in range(n):
                terms[t] = residuals[row, t]
            for lag in range(lags):
                values, center = states[row, lag], states[row, lag, centers[c]]
                for t in range(n):
                    u = (values[t] - center) * inverse
                    terms[t] *= 1 - u * u if abs(u) < 1 else 0.0
            total = 0.0
            for t in range(n):
                total += terms[t]
            sums[row, c] = abs(total)
    return sums
