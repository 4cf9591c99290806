"""Turn the `studentize` argument into a standard error for the data and each replicate."""

import numpy as np

from serialboot import checks
from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.resampler import Plan
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine.source import Source
from serialboot.errors import InputError, InputTypeError
from serialboot.inputs.data import Data


def error_method(
    studentize: object, plan: Plan, source: Source, data: Data, *, vectorized: bool
) -> Studentizer | Function | None:
    """Return what computes standard errors, or `None` if the run is not studentized."""
    name, produces = source.resampler.name, source.resampler.produces
    if isinstance(studentize, type):
        raise InputTypeError(f"studentize is the class {studentize.__name__}. Call it first.")
    if callable(studentize):
        if produces != "series":
            raise InputError(
                f"a studentize function needs resampled series, but {name!r} produces "
                f"{produces}. Use studentize=True, or a resampler such as 'stationary'."
            )
        return Function(studentize, data, vectorized=vectorized)
    given = studentize if isinstance(studentize, Studentizer) else None
    wanted = plan.studentize if studentize is None else studentize
    if given is None and not checks.flag("studentize", wanted):
        return None
    if not source.like_series:
        raise InputError(
            f"{name!r} produces {produces}, for which there is no built-in standard error. Leave "
            "studentize out; band(method='studentized') then scales by the bootstrap's own."
        )
    return given or plan.studentizer or source.sampler.studentizer()


def error_on_data(
    method: Studentizer | Function | None,
    statistic: Statistic,
    series: Floats,
    shape: tuple[int, ...],
) -> Floats | None:
    """The standard error of the estimate itself."""
    if method is None:
        return None
    if isinstance(method, Function):
        error = method.estimate
    else:
        with np.errstate(all="ignore"):
            error = np.asarray(method.standard_error(statistic, series[None])[0])
    if error.shape != shape or not (np.isfinite(error) & (error >= 0)).all():
        raise InputError(
            f"studentize gives {error} on the data; expected standard errors of shape {shape}, "
            "finite and not negative. Mend it, or pass studentize=False."
        )
    return error
