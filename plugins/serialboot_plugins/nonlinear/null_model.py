"""The conditional mean under the null hypothesis of `supremum_test`: a line, or a function."""

from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.nonlinear.mean_function import MeanFunction, fit_mean_function

# Directions of the gradient with a smaller relative singular value are collinear.
_RANK_TOLERANCE = 1e-8


@dataclass(frozen=True)
class LinearNull:
    """An intercept and a slope for each lag. Subtracting `origin` keeps digits at large offsets."""

    parameters: Floats
    origin: float

    def gradient(self, states: Floats) -> Floats:
        """The derivatives `(..., n, parameters)` of the mean at `(..., n, lags)` states."""
        return np.concatenate([np.ones_like(states[..., :1]), states - self.origin], axis=-1)

    def residuals(self, states: Floats, responses: Floats) -> Floats:
        """The responses less their fitted means."""
        return project_out(column_basis(self.gradient(states)), responses - self.origin)


@dataclass(frozen=True)
class FunctionNull:
    """The user's function, with its least-squares parameters."""

    model: MeanFunction

    @property
    def parameters(self) -> Floats:
        """The fitted parameters."""
        return self.model.parameters

    def gradient(self, states: Floats) -> Floats:
        """The derivatives by finite differences, up to a factor for each parameter."""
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
        """The responses less their fitted means, with the solver's own error projected out.

        Where the null fits every state's mean, that error would be all of the statistic.
        """
        return project_out(column_basis(self.gradient(states)), responses - self.model(states))


def fit_null(
    null: object, guess: object, states: Floats, responses: Floats, origin: float
) -> LinearNull | FunctionNull:
    """Fit "linear" or a function by least squares."""
    if callable(null):
        return FunctionNull(fit_mean_function("null", null, guess, states, responses))
    sb.checks.choice("null", null, ("linear",))
    if guess is not None:
        raise sb.InputError(f"guess is {guess!r}, but a linear null needs none. Leave it out.")
    state_mean, mean = states.mean(axis=0), responses.mean()
    slopes = np.linalg.lstsq(states - state_mean, responses - mean)[0]
    return LinearNull(np.r_[mean - slopes @ state_mean, slopes], origin)


def column_basis(design: Floats) -> Floats:
    """An orthonormal basis of `(..., n, k)` columns, with a zero column for each collinear one."""
    largest = np.abs(design).max(axis=-2, keepdims=True)
    basis, sizes, _ = np.linalg.svd(design / np.where(largest > 0, largest, 1), full_matrices=False)
    return np.asarray(basis * (sizes > _RANK_TOLERANCE * sizes[..., :1])[..., None, :])


def project_out(basis: Floats, values: Floats) -> Floats:
    """The residuals of `(..., n)` values regressed on a `column_basis`."""
    return np.asarray(values - (basis @ (basis.swapaxes(-1, -2) @ values[..., None]))[..., 0])
