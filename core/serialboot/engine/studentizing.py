"""Turn the `studentize` argument into a standard error for the data and each replicate."""

import numpy as np

from serialboot import checks
from serialboot.adapters.function import Function
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine.setup import Setup
from serialboot.engine.source import Source
from serialboot.errors import InputError, InputTypeError


def std_error_method(
    studentize: object, setup: Setup, source: Source, *, vectorized: bool
) -> Studentizer | Function | None:
    """Return what computes standard errors, or `None` if the run is not studentized."""
    plan, data, statistic = setup.plan, setup.data, setup.statistic
    name, produces = source.resampler.name, source.resampler.produces
    if isinstance(studentize, type):
        raise InputTypeError(f"studentize is the class {studentize.__name__}. Call it first.")
    if callable(studentize):
        if produces != "series":
            raise InputError(
                f"a studentize function needs resampled series, but {name!r} produces "
                f"{produces}. Use studentize=True, or a resampler such as 'stationary'."
            )
        return Function(studentize, data, vectorized=vectorized, like=statistic)
    given = studentize if isinstance(studentize, Studentizer) else None
    wanted = plan.studentize if studentize is None else studentize
    if given is None and not checks.flag("studentize", wanted):
        return None
    if data.parts or data.holes is not None:
        raise InputError(
            "there is no built-in standard error for series that are resampled apart, or that "
            "keep missing values. Pass a function that returns one, or leave studentize out."
        )
    if not source.like_series:
        raise InputError(
            f"{name!r} produces {produces}, for which there is no built-in standard error. Leave "
            "studentize out; band(method='studentized') then scales by the bootstrap's own."
        )
    if isinstance(statistic, Function) and not statistic.works_on_numbers():
        raise InputError(
            f"the built-in standard error sees numbers alone, and {statistic.name} needs text or "
            "dates too. Pass a function that returns one, or leave studentize out."
        )
    return given or plan.studentizer or source.sampler.studentizer()


def std_error_on_data(
    method: Studentizer | Function | None,
    statistic: Statistic,
    series: Floats,
    shape: tuple[int, ...],
) -> Floats | None:
    """The standard error of the estimate itself."""
    if method is None:
        return None
    if isinstance(method, Function):
        std_error = method.estimate
    else:
        with np.errstate(all="ignore"):
            std_error = np.asarray(method.standard_error(statistic, series[None])[0])
    if std_error.shape != shape or not (np.isfinite(std_error) & (std_error >= 0)).all():
        raise InputError(
            f"studentize gives {std_error} on the data; expected standard errors of shape {shape}, "
            "finite and not negative. Mend it, or pass studentize=False."
        )
    return std_error
