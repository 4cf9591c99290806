"""Turn the `studentize` argument into a standard error for the data and each replicate."""

from dataclasses import dataclass

import numpy as np

from serialboot import checks
from serialboot.arrays import Floats
from serialboot.contracts.attempts import Causes
from serialboot.contracts.batch import Batch
from serialboot.contracts.function import as_statistic
from serialboot.contracts.statistic import Statistic
from serialboot.contracts.studentizer import Studentizer
from serialboot.engine.planning import Planned
from serialboot.engine.source import Source
from serialboot.errors import InputError, InputTypeError
from serialboot.inputs.data import Data


@dataclass(frozen=True)
class _ByFunction(Studentizer):
    """The user's own function for the standard error."""

    _engine_user_code = True

    function: Statistic

    def _engine_estimate(self, statistic: Statistic, series: Floats) -> Floats:
        return self.function._engine_estimate(series)

    def _engine_functions(self) -> tuple[Statistic, ...]:
        return (self.function,)

    def _engine_attempt(
        self, statistic: Statistic, batch: Batch, shape: tuple[int, ...], stop_early: bool
    ) -> tuple[Floats, Causes]:
        return self.function._engine_attempt(
            batch[:], shape, stop_early
        )  # A copy, to be overwritten.


def choose_studentizer(
    studentize: object, data: Data, planned: Planned, source: Source, *, vectorized: bool
) -> Studentizer | None:
    """Return what computes standard errors, or `None` if the run is not studentized."""
    plan, statistic = planned.plan, planned.statistic
    name, produces = source.resampler.name, source.resampler.produces
    if isinstance(studentize, type):
        raise InputTypeError(f"studentize is the class {studentize.__name__}. Call it first.")
    if callable(studentize):
        if produces != "series":
            raise InputError(
                f"a studentize function needs resampled series, but {name!r} produces "
                f"{produces}. Use studentize=True, or a resampler such as 'stationary'."
            )
        return _ByFunction(as_statistic(studentize, data, vectorized=vectorized, like=statistic))
    given = studentize if isinstance(studentize, Studentizer) else None
    wanted = plan.studentize if studentize is None else studentize
    if given is None and not checks.flag("studentize", wanted):
        return None
    if data.holes is not None:
        raise InputError(
            "there is no built-in standard error for series that keep missing values. Pass a "
            "function that returns one, or leave studentize out."
        )
    if not source.like_series:
        raise InputError(
            f"{name!r} produces {produces}, for which there is no built-in standard error. Leave "
            "studentize out; band(method='studentized') then scales by the bootstrap's own."
        )
    if statistic._engine_needs_types():
        raise InputError(
            f"the built-in standard error sees numbers alone, and {statistic.name} needs text or "
            "dates too. Pass a function that returns one, or leave studentize out."
        )
    return given or plan.studentizer or source.sampler.studentizer()


def std_error_on_data(
    studentizer: Studentizer, statistic: Statistic, series: Floats, estimate: Floats, partial: bool
) -> Floats:
    """The standard error of the estimate itself. If `partial`, components may lack one."""
    std_error = studentizer._engine_estimate(statistic, series)
    sound, shape = np.isfinite(std_error) & (std_error >= 0), estimate.shape
    if std_error.shape != shape or not (sound.any() if partial else sound.all()):
        raise InputError(
            f"studentize gives {std_error} on the data; expected standard errors of shape {shape}, "
            "finite and not negative. Mend it, or pass studentize=False."
        )
    return np.where(sound, std_error, np.nan)
