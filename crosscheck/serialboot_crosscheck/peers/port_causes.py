"""The usual reasons why a port of a `tsboot` call differs from R."""

import math
import warnings
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats

RANDOM_STATISTIC = "The R function draws random numbers, which also moves R's resamples"
TIMES_DROPPED = (
    "The R function uses the series' times, and R drops them in its block replicates: there "
    "time(x) is 1, 2, ... and frequency(x) is 1, so R's replicates do not match its own estimate. "
    "The port keeps the index. In R, begin the function with x <- ts(x, start, frequency = ...)"
)
OTHER_DRAWS = (
    "The two ran.gen use different amounts of random numbers. Draw the same ones in the same "
    "order: arima.sim, for one, draws a burn-in first"
)
OTHER_SERIES = "The two ran.gen make different series from the same random numbers"
INDEX_USED = (
    "The port gives R's estimate on a plain array, but not on pandas data, which align slices by "
    "their index and divide by n - 1: begin it with x = x.to_numpy()"
)
_MAD_CONSTANT = 1.4826


def of_estimate(ours: Floats, theirs: Floats, n: int, on_array: Floats | None) -> list[str]:
    """What explains a difference of the estimates. `on_array` is the port's value on an array."""
    if on_array is not None and on_array.shape == theirs.shape and _close(on_array, theirs).all():
        return [INDEX_USED]
    if _close(np.sort(ours), np.sort(theirs)).all():
        return ["The components come in another order"]
    divisor = "R divides by n - 1 and the port by n: use ddof=1"
    factors = {
        n / (n - 1): divisor,
        math.sqrt(n / (n - 1)): divisor,
        _MAD_CONSTANT: f"R's mad is multiplied by {_MAD_CONSTANT}",
    }
    found = (why for by, why in factors.items() if (_close(ours * by, theirs) & (ours != 0)).any())
    return list(dict.fromkeys(found))


def on_array(statistic: Any, data: Any) -> Floats | None:
    """A function's value on the numbers of pandas data, if it has one."""
    if not callable(statistic) or not hasattr(data, "iloc"):
        return None
    try:
        with sb.muted(), warnings.catch_warnings(action="ignore"):
            return np.ravel(np.asarray(statistic(data.to_numpy(copy=True)), np.float64), "F")
    except Exception:  # The user did not ask for this call.
        return None


def _close(first: Floats, second: Floats) -> Any:
    return np.isclose(first, second, rtol=1e-9, atol=0)
