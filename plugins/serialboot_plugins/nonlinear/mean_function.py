"""A user's conditional mean, `function(*lagged values, *parameters)`, fitted by least squares."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.toolkit import standardize

_FORM = "It must take one array per lag and then its parameters, as in lambda x, a: a * np.sin(x)."
_PROBE = 1e-3
# In standard deviations. A line's slope is off by 0.0002 here, and by up to 0.5 at ten times this.
_MAX_MEAN_DISTANCE = 1e6


@dataclass(frozen=True)
class MeanFunction:
    """A function with its parameters. `argument` is what errors call it."""

    argument: str
    function: Callable[..., Any]
    parameters: Floats

    def __call__(self, states: Floats) -> Floats:
        """The conditional mean at each row of `(n, lags)` states."""
        try:
            with np.errstate(all="ignore"):
                means = np.asarray(self.function(*states.T.copy(), *self.parameters))
        except Exception as error:
            raise sb.InputError(f"{self.argument} raised {error!r}. {_FORM}") from error
        if means.shape not in ((), states.shape[:1]) or means.dtype.kind not in "biuf":
            raise sb.InputError(
                f"{self.argument} returned {means.dtype} values of shape {means.shape} for "
                f"{len(states)} states; expected one real number for each. {_FORM}"
            )
        return means if means.ndim else np.full(len(states), float(means))

    def at(self, parameters: Floats) -> "MeanFunction":
        """The same function with other parameters."""
        return dataclasses.replace(self, parameters=parameters)


def check_guess(guess: object) -> tuple[float, ...] | None:
    """Check the option that holds the parameters' starting values."""
    if guess is None:
        return None
    values = guess if np.iterable(guess) else [guess]
    return tuple(sb.checks.number("each of guess", value) for value in values)


def fit_mean_function(
    argument: str, function: Callable[..., Any], guess: object, states: Floats, responses: Floats
) -> MeanFunction:
    """Fit the parameters from `guess`, or from ones. A function without any is taken as it is."""
    start = check_guess(guess)
    # NumPy would take a surplus array as the place for its output.
    if isinstance(function, np.ufunc) and function.nin < states.shape[1]:
        raise sb.InputError(f"{argument} is {function!r}, for {states.shape[1]} lags. {_FORM}")
    if start is None:
        start = (1.0,) * _parameter_count(argument, function, states.shape[1])
    model = MeanFunction(argument, function, np.array(start))
    if not (finite := np.isfinite(model(states))).all():
        raise sb.InputError(
            f"{argument} is not finite at the state {states[~finite][0]}, with the parameters "
            f"{list(start)}. Mend it, or pass other starting values as guess."
        )
    if len(start) >= len(states):
        raise sb.InputError(
            f"{argument} has {len(start)} parameters, too many for {len(states)} transitions. "
            "Use a simpler function or a longer series."
        )
    return model.at(_least_squares(model, states, responses)) if start else model


def _least_squares(model: MeanFunction, states: Floats, responses: Floats) -> Floats:
    from scipy.optimize import least_squares

    _, mean, sd = standardize(responses)
    if sd and abs(mean) > _MAX_MEAN_DISTANCE * sd:
        raise sb.InputError(
            f"the data lie {abs(mean) / sd:.2g} standard deviations from zero, where rounding "
            f"spoils the fit of {model.argument}'s parameters. Subtract an offset from the data."
        )
    unit = float(sd) or 1.0
    try:
        with np.errstate(all="ignore"):
            scales = _scales(model, states, unit)
            found = least_squares(
                lambda scaled: (model.at(scaled * scales)(states) - responses) / unit,
                model.parameters / scales,
                x_scale="jac",
            )
        failure = "" if found.success and np.isfinite(found.cost) else found.message
    except sb.SerialbootError:
        raise
    except ValueError as error:
        failure = str(error)
    if failure:
        raise sb.InputError(
            f"the fit of {model.argument} from the parameters {model.parameters.tolist()} failed: "
            f"{failure.rstrip('.')}. Pass better starting values as guess, or rescale the data."
        )
    parameters = np.asarray(found.x * scales)
    # The cost is half the sum of squares, so the responses' own mean would score n / 2.
    if found.cost > len(responses):
        sb.warn(
            f"{model.argument}, with the fitted parameters {parameters.tolist()}, predicts far "
            "worse than a constant. It may lack an intercept, or need other starting values as "
            "guess.",
            "model_misfit",
        )
    return parameters


def _scales(model: MeanFunction, states: Floats, unit: float) -> Floats:
    """Each parameter's unit: the data's own if only that moves the means, and otherwise 1.

    Among values of 1e9, the solver's small step in an intercept is lost to rounding, so it would
    leave the intercept at its guess and report success.
    """
    start, scales = model(states), np.ones(len(model.parameters))
    for k, step in enumerate(np.eye(len(scales))):
        small, large = (
            np.abs(model.at(model.parameters + size * step)(states) - start).max() / unit
            for size in (_PROBE, _PROBE * unit)
        )
        if small < _PROBE * 1e-3 < large < _PROBE * 1e3:
            scales[k] = unit
    return scales


def _parameter_count(argument: str, function: Callable[..., Any], lags: int) -> int:
    """Arguments that have defaults keep them."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # Built-in functions such as np.sin have no signature.
        return 0
    if any(each.kind == each.VAR_POSITIONAL for each in arguments):
        raise sb.InputError(
            f"{argument} takes any number of arguments. Pass guess, with a starting value for "
            "each parameter, or guess=() if there is none."
        )
    required = sum(
        each.kind <= each.POSITIONAL_OR_KEYWORD and each.default is each.empty for each in arguments
    )
    return max(required - lags, 0)
