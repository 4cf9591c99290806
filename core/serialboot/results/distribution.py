"""The numbers that every interval, band and test is made from."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, InputTypeError
from serialboot.stored import Storable, renamed

Map: TypeAlias = Callable[[Floats], Floats]
Transform: TypeAlias = str | tuple[Map, Map] | None

_TRANSFORMS: dict[str, tuple[Map, Map]] = {
    "fisher_z": (np.arctanh, np.tanh),
    "log": (np.log, np.exp),
}


@dataclass(frozen=True)
class Distribution(Storable):
    """A run with its statistic flattened: vectors `(p,)`, and `(replicates, p)` arrays."""

    estimate: Floats
    replicates: Floats
    center: Floats
    # One factor for all components, or one for each.
    rescale: Any = 1.0
    rescale_pivot: float = 1.0
    # Standard errors of the estimate and of each replicate, if the run was studentized.
    std_error: Floats | None = None
    replicate_std_errors: Floats | None = None
    # For a spread that is itself uncertain: factors for each replicate, and degrees of freedom.
    widening: Floats | None = None
    degrees_of_freedom: float | None = None
    # The parameter's least and greatest possible values, `(2, p)`, if it has any.
    bounds: Floats | None = None
    # What the sampler declares under these names, with the companion's replicates.
    rescale_bias: float | None = None
    correction: Callable[[list[Floats], bool], Floats] | None = None
    companion: "Distribution | None" = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        new_names = {"error": "std_error", "errors": "replicate_std_errors"}
        self.__dict__.update(renamed(state, freedom="degrees_of_freedom", **new_names))

    @property
    def deviations(self) -> Floats:
        """`replicates - center`, rescaled to length n. It approximates `estimate - parameter`."""
        factor = self.rescale if self.widening is None else self.rescale * self.widening
        return self._corrected(factor * (self.replicates - self.center), studentized=False)

    @property
    def count(self) -> int:
        """The number of deviations."""
        return len(self.replicates if self.correction is None else self.deviations)

    def _corrected(self, roots: Floats, *, studentized: bool) -> Floats:
        if self.correction is None:
            return roots
        other = self.companion
        more = [] if other is None else [other.pivots()[0] if studentized else other.deviations]
        return self.correction([roots, *more], studentized)

    def standard_error(self, ddof: int = 1) -> Floats:
        deviations = self.rescale * (self.replicates - self.replicates[0])
        # Scaled first, so that squares neither overflow nor vanish.
        unit = np.abs(deviations).max(axis=0)
        return np.asarray(unit * ratio(deviations, unit).std(axis=0, ddof=ddof))

    def pivots(self) -> tuple[Floats, Floats]:
        """Studentized deviations, and the standard error that scales them back."""
        if self.std_error is None or self.replicate_std_errors is None:
            raise InputError(
                "a studentized method needs a standard error for each replicate. "
                "Run bootstrap with studentize=True, or with a standard error function."
            )
        roots = self.rescale_pivot * ratio(self.replicates - self.center, self.replicate_std_errors)
        return self._corrected(roots, studentized=True), self.std_error

    def rows(self, chosen: Integers | slice) -> "Distribution":
        """The same run with only these replicates."""
        std_errors = self.replicate_std_errors
        return dataclasses.replace(
            self,
            replicates=self.replicates[chosen],
            replicate_std_errors=None if std_errors is None else std_errors[chosen],
            widening=None if self.widening is None else self.widening[chosen],
        )

    def components(self, chosen: Integers | list[int]) -> "Distribution":
        """The same run with only these components of the statistic."""
        names = ["estimate", "replicates", "center", "std_error", "replicate_std_errors", "bounds"]
        names += ["rescale", "widening"] * bool(np.ndim(self.rescale))
        parts = {name: getattr(self, name) for name in names}
        return dataclasses.replace(
            self,
            companion=self.companion and self.companion.components(chosen),
            **{name: part[..., chosen] for name, part in parts.items() if part is not None},
        )

    def mapped(self, function: Map) -> "Distribution":
        """The run for a function of the components.

        Standard errors and factors are known only for the old components. A new one takes those of
        the components that it depends on, weighted by their shares of its variance.
        """
        new = dataclasses.replace(
            self,
            estimate=function(self.estimate),
            replicates=function(self.replicates),
            center=function(self.center),
            bounds=None,
            companion=self.companion and self.companion.mapped(function),
        )
        if self.std_error is None and not np.ndim(self.rescale):
            return new
        spread = self.standard_error()
        with np.errstate(all="ignore"):
            moves = function(self.estimate + 1e-3 * np.diag(spread)) - new.estimate
            moves = np.nan_to_num(ratio(moves, np.abs(moves).max(axis=0))) ** 2 + 1e-30
            weights = moves / moves.sum(axis=0)
            if np.ndim(self.rescale):
                widening = None if self.widening is None else self.widening @ weights
                new = dataclasses.replace(new, rescale=self.rescale @ weights, widening=widening)
            if self.std_error is None or self.replicate_std_errors is None:
                return new
            own = new.standard_error()
        each = own * (ratio(self.replicate_std_errors, spread) @ weights)
        std_error = own * (ratio(self.std_error, spread) @ weights)
        return dataclasses.replace(new, std_error=std_error, replicate_std_errors=each)

    def clipped(self, limits: Floats) -> Floats:
        """Limits moved inside the parameter's range, which costs no coverage."""
        return limits if self.bounds is None else np.clip(limits, *self.bounds)

    def transformed(self, transform: Transform) -> tuple["Distribution", Map]:
        """The run on another scale, and the way back."""
        if transform is None:
            return self, np.asarray
        forward, inverse = transform_functions(transform)
        with np.errstate(all="ignore"):
            estimate, replicates = forward(self.estimate), forward(self.replicates)
            center = forward(self.center)
            if not all(np.isfinite(part).all() for part in (estimate, replicates, center)):
                raise InputError(
                    f"transform {transform!r} is not finite on every value: the estimate and "
                    f"replicates span {min(self.replicates.min(), self.estimate.min()):.6g} to "
                    f"{max(self.replicates.max(), self.estimate.max()):.6g}. Leave it out."
                )
            back = abs(inverse(estimate) - self.estimate) <= 1e-8 + 1e-5 * abs(self.estimate)
            falls = (replicates - estimate) * (self.replicates - self.estimate) < 0
            if not back.all() or falls.any():
                raise InputError("transform must be an increasing function and its inverse")
            moved = dataclasses.replace(
                self,
                estimate=estimate,
                replicates=replicates,
                center=center,
                std_error=_delta(forward, self.estimate, self.std_error),
                replicate_std_errors=_delta(forward, self.replicates, self.replicate_std_errors),
                companion=self.companion and self.companion.transformed(transform)[0],
            )
        return moved, functools.partial(_back, inverse, estimate)


def given_distribution(
    estimate: Any, replicates: Any, std_error: Any, replicate_std_errors: Any, size_share: float
) -> Distribution:
    """Check numbers that were computed elsewhere, from resamples of `size_share` times n."""

    def checked(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
        try:
            values = np.array(given, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputTypeError(f"{name} must hold numbers, got {given!r:.80}") from None
        if values.shape != shape:
            raise InputError(f"{name} has shape {values.shape}; expected {shape}")
        if bad := int((~np.isfinite(values)).sum()):
            raise InputError(f"{name} has {bad} values that are not finite. Leave those out.")
        return values

    shape, count = np.shape(estimate), len(replicates)
    if count < 2:
        raise InputError(f"replicates has {count} rows; it needs at least 2")
    center = checked("estimate", estimate, shape).ravel()
    rows = checked("replicates", replicates, (count, *shape)).reshape(count, -1)
    rows.flags.writeable = False
    run = Distribution(center, rows, center, size_share**0.5)
    if std_error is None and replicate_std_errors is None:
        return run
    each = checked("replicate_std_errors", replicate_std_errors, (count, *shape))
    own = checked("std_error", std_error, shape).ravel()
    return dataclasses.replace(run, std_error=own, replicate_std_errors=each.reshape(count, -1))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide, taking 0/0 as 0: a constant component has no deviation."""
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0.0, top / bottom)


def _back(inverse: Map, estimate: Floats, limit: Floats) -> Floats:
    """Undo a transform, except where the inverse is not monotone, as a square is below zero."""
    step = 1e-3 * np.abs(limit - estimate)
    with np.errstate(all="ignore"):
        if not (inverse(limit - step) <= inverse(limit + step)).all():
            raise InputError(
                f"the limit {limit} lies outside the range of the transform. "
                "Leave transform out, or use one whose range is unbounded, such as 'log'."
            )
        return np.asarray(inverse(limit))


def _delta(forward: Map, values: Floats, std_errors: Floats | None) -> Floats | None:
    if std_errors is None:
        return None
    return (forward(values + 1e-5 * std_errors) - forward(values - 1e-5 * std_errors)) / 2e-5


def transform_functions(transform: object) -> tuple[Map, Map]:
    if isinstance(transform, str):
        return _TRANSFORMS[checks.choice("transform", transform, _TRANSFORMS)]
    if (
        isinstance(transform, tuple | list)
        and len(transform) == 2
        and all(map(callable, transform))
    ):
        return transform[0], transform[1]
    raise InputTypeError(
        f"transform must be 'fisher_z', 'log' or a pair (function, inverse), got {transform!r}"
    )
