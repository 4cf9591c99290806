"""A statistic's rate of convergence: a power of the length, or any function of it."""

import math
import numbers
from collections.abc import Callable
from typing import TypeAlias

import serialboot as sb

Rate: TypeAlias = float | Callable[[float], float]


def check_rate(rate: object) -> None:
    """Refuse anything but a positive power or a function."""
    if not callable(rate):
        sb.checks.number("rate", rate, 0, exclusive=True)


def rate_at(rate: Rate, length: float) -> float:
    """The factor that gives the estimate's error a limit law, at this length."""
    if not callable(rate):
        return math.pow(length, rate)
    try:
        value = rate(length)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise sb.InputError(
            f"rate({length:g}) raised {error!r}. It must take one number, the length."
        ) from error
    if not (isinstance(value, numbers.Real) and 0 < value < math.inf):
        raise sb.InputError(f"rate({length:g}) is {value!r}, but must be a positive, finite number")
    return float(value)


def rate_ratio(rate: Rate, size: float, n: int) -> float:
    """The factor that takes an error at length `size` to the scale of length `n`."""
    if not callable(rate):
        return math.pow(size / n, rate)
    ratio = rate_at(rate, size) / rate_at(rate, n)
    if (ratio - 1) * (size - n) < 0:
        raise sb.InputError(
            f"rate must grow with the length, as math.sqrt does, but rate({size:g}) / rate({n}) "
            f"is {ratio:.3g}. If it gives the size of the error, pass its reciprocal."
        )
    return ratio
