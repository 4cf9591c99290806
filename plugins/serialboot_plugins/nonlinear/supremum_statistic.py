"""The kernel-weighted sums of `supremum_test`, and two bootstraps of their largest value."""

from collections.abc import Callable

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.linear.lagged import lagged_pairs
from serialboot_plugins.nonlinear.null_model import column_basis, project_out

_MAX_CENTERS = 512
# About how many numbers a batch of replicates holds.
_BATCH_NUMBERS = 2**16
# A direction with leverage 1 has no residual, only rounding, which must not be scaled up.
_MAX_LEVERAGE = 1 - 1e-6


def responses_and_states(series: Floats, lags: Integers) -> tuple[Floats, Floats]:
    """Split `(..., time)` series into responses `(..., n)` and states `(..., n, lags)`."""
    pairs = lagged_pairs(series, int(lags.max()))
    return pairs[..., 0], pairs[..., lags]


def centers_of(states: Floats) -> Floats:
    """The observed states at which the supremum is sought: all, or every so many."""
    return states[..., :: -(-states.shape[-2] // _MAX_CENTERS), :]


def kernel_sums(states: Floats, values: Floats, centers: Floats, bandwidth: float) -> Floats:
    """Sum `(rows, n)` values with Epanechnikov weights about each center: `(rows, centers)`.

    `states` is `(rows, n, lags)`. `centers` is `(centers, lags)`, or one such array for each row.
    """
    by_lag = np.array(states.swapaxes(1, 2), order="C")
    centers = np.array(np.broadcast_to(centers, (len(states), *centers.shape[-2:])), order="C")
    return _kernel_sums(by_lag, np.array(values, order="C"), centers, 1 / bandwidth)


def wild_replicates(
    states: Floats,
    residuals: Floats,
    gradient: Floats,
    bandwidth: float,
    block_length: int,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Keep the states, give each block of residuals a random sign, and refit the null.

    The refit is a projection, so each sum is linear in the signs. A replicate then costs one term
    for each block, not one for each observation.
    """

    def blocks(array: Floats) -> Floats:
        padding = np.zeros((-len(array) % block_length, *array.shape[1:]))
        shape = (-(-len(array) // block_length), block_length, *array.shape[1:])
        return np.concatenate([array, padding]).reshape(shape)

    basis, centers = column_basis(gradient), centers_of(states)
    numbers = (2 + states.shape[1]) * len(centers) * len(states) // block_length
    sb.require_memory(8 * numbers, "the blocks' sums", "Use a larger width.")
    errors = _undo_leverage(blocks(basis), blocks(residuals))
    terms = kernel_sums(blocks(states), errors, centers, bandwidth)
    for column in basis.T:
        slopes = (blocks(column) * errors).sum(axis=1, keepdims=True)
        terms -= slopes * kernel_sums(states[None], column[None], centers, bandwidth)
    replicates, rows = np.empty(count), _BATCH_NUMBERS // max(terms.shape) + 1
    for batch in np.split(replicates, range(rows, count, rows)):
        signs = np.where(rng.random((len(batch), len(terms))) < 0.5, -1.0, 1.0)
        batch[:] = np.abs(signs @ terms).max(axis=1)
    return replicates


def _undo_leverage(basis: Floats, residuals: Floats) -> Floats:
    """Multiply each block by (I - H)^(-1/2), with H its part of the hat matrix.

    That restores the variance that the fit removed (Bell and McCaffrey 2002).
    """
    axes, sizes, _ = np.linalg.svd(basis, full_matrices=False)
    gains = (1 - np.minimum(sizes**2, _MAX_LEVERAGE)) ** -0.5 - 1
    along_axes = np.einsum("btk,bt->bk", axes, residuals)
    return np.asarray(residuals + np.einsum("btk,bk->bt", axes, gains * along_axes))


def chain_replicates(
    paths: sb.Batch,
    lags: Integers,
    conditional_mean: Callable[[Floats], Floats],
    gradient: Callable[[Floats], Floats],
    bandwidth: float,
) -> Floats:
    """The statistic on each path of a Markov chain, about the chain's own conditional mean."""
    found = []
    for part in paths.parts(8 * paths.size * len(lags)):
        responses, states = responses_and_states(part.values, lags)
        means = conditional_mean(states.reshape(-1, len(lags))).reshape(responses.shape)
        # Fitting the null projects its gradient out of the data's residuals, so do the same here.
        errors = project_out(column_basis(gradient(states)), responses - means)
        found.append(np.abs(kernel_sums(states, errors, centers_of(states), bandwidth)).max(axis=1))
    return np.concatenate(found)


@sb.summing_kernel
def _kernel_sums(states: Floats, values: Floats, centers: Floats, inverse: float) -> Floats:
    rows, lags, n = states.shape
    sums, terms = np.empty(centers.shape[:2]), np.empty(n)
    for row in range(rows):
        for c in range(centers.shape[1]):
            for t in range(n):
                terms[t] = values[row, t]
            for lag in range(lags):
                lagged, center = states[row, lag], centers[row, c, lag]
                for t in range(n):
                    u = (lagged[t] - center) * inverse
                    terms[t] *= 1 - u * u if abs(u) < 1 else 0.0
            total = 0.0
            for t in range(n):
                total += terms[t]
            sums[row, c] = total
    return sums
