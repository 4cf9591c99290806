"""The user's own function, as a statistic."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from serialboot import registry
from serialboot.arrays import Floats
from serialboot.contracts.statistic import Axis, Statistic
from serialboot.errors import InputError, InputTypeError, ReplicateError
from serialboot.inputs.data import Data

_BUILT_INS = ((np.mean, "mean"), (np.median, "median"), (np.var, "variance"), (np.std, "std"))


class ShapeError(ReplicateError):
    """A function's result changed shape. Unlike other failures it is never omitted."""


class Function(Statistic):
    """A plain function of one series or, if vectorized, of an array of resamples."""

    calls_user_code = True

    def __init__(self, function: Callable[[Any], Any], data: Data, *, vectorized: bool) -> None:
        self.__dict__["name"] = getattr(function, "__name__", type(function).__name__)
        self.vectorized = vectorized
        self._function = function
        self._data = data
        self._axes: tuple[Axis, ...] = ()
        self._labels: dict[int, Any] = {}
        self.estimate = self._on_data()

    def _on_data(self) -> Floats:
        series = self._data.series.copy()
        if self.vectorized:
            value = self._numbers(self._function(self._data.decode(series[None])))
            if value.shape[:1] != (1,):
                raise InputError(
                    f"with vectorized=True, {self.name} must return one row per resample, but it "
                    f"gave shape {value.shape} for shape {(1, *series.shape)}. Reduce over axis 1."
                )
            value = np.asarray(value[0])
        else:
            given = self._data.wrap(series)
            times = given.axes[0] if hasattr(given, "axes") else None
            returned = self._function(given)
            value = self._numbers(returned)
            if hasattr(returned, "axes"):  # A pandas result brings its own labels.
                self._axes = tuple(Axis(str(a.name or ""), tuple(a)) for a in returned.axes)
                self._labels = {k: a for k, a in enumerate(returned.axes) if not _among(a, times)}
        if value.size == 0 or not np.isfinite(value).all():
            raise InputError(f"{self.name} must be finite on the data, but it gives {value}")
        return value

    def _numbers(self, returned: Any) -> Floats:
        try:
            if isinstance(returned, np.ma.MaskedArray):  # Beneath the mask lies any number.
                returned = np.where(np.ma.getmaskarray(returned), np.nan, returned)
            # A copy, since the function may return a view or reuse its own buffer.
            return np.asarray(returned).astype(np.float64, casting="same_kind")
        except (TypeError, ValueError) as error:
            raise InputTypeError(
                f"{self.name} must return a real number or an array of them, got {returned!r:.80}"
            ) from error

    def _shaped(self, returned: Any, leading: tuple[int, ...] = ()) -> Floats:
        value, expected = self._numbers(returned), leading + self.estimate.shape
        if value.shape != expected:
            raise ShapeError(
                f"{self.name} returned shape {value.shape} on a resample, where its result on the "
                f"data calls for shape {expected}. It must return the same shape every time."
            )
        return self._by_label(value, returned.axes) if hasattr(returned, "axes") else value

    def _by_label(self, value: Floats, axes: Any) -> Floats:
        """Order a pandas result as the estimate is: `value_counts` sorts each one differently."""
        for k, labels in self._labels.items():
            if axes[k].equals(labels):
                continue
            if not (labels.is_unique and labels.isin(axes[k]).all()):
                raise ShapeError(
                    f"{self.name} returned the labels {list(axes[k])!r:.80} on a resample, and "
                    f"{list(labels)!r:.80} on the data. Reindex the result, or end with "
                    ".to_numpy() to match by position."
                )
            value = value.take(axes[k].get_indexer(labels), axis=k)
        return value

    def axes(self, columns: Sequence[str]) -> tuple[Axis, ...]:
        return self._axes

    def compute(self, batch: Floats) -> Floats:
        if self.vectorized:
            return self._shaped(self._function(self._data.decode(batch.copy())), (len(batch),))
        values, causes = self.attempt(batch.copy(), stop_early=True)
        for cause in causes.values():
            raise cause
        return values

    def attempt(self, batch: Floats, *, stop_early: bool) -> tuple[Floats, dict[int, Exception]]:
        """Call the function on each row, which it may overwrite. Rows that raise are NaN."""
        values = np.full((len(batch), *self.estimate.shape), np.nan)
        causes: dict[int, Exception] = {}
        function, scalar, data = self._function, self.estimate.ndim == 0, self._data
        plain = data.rebuild is None and data.labels is None
        for row, resample in enumerate(batch if plain else map(data.wrap, batch)):
            try:
                value = function(resample)
                values[row] = value if scalar and isinstance(value, float) else self._shaped(value)
            except ShapeError:
                raise
            except Exception as error:
                causes[row] = error
                if stop_early:
                    break
        return values, causes


def _among(labels: Any, times: Any) -> bool:
    """Whether a result's labels are times of the data, which mean nothing in a resample."""
    alike = times is not None and (labels.dtype, labels.nlevels) == (times.dtype, times.nlevels)
    return alike and bool(labels.isin(times).all())


def as_statistic(given: Any, data: Data, *, vectorized: bool = False) -> Statistic:
    """Turn a name, a statistic object or a function into a statistic bound to the data."""
    if isinstance(given, Function):  # A selector's pilot run passes it back in.
        return given
    if data.series.ndim == 1:
        given = next((name for function, name in _BUILT_INS if function is given), given)
    if callable(given) and not isinstance(given, Statistic) and not inspect.isclass(given):
        return Function(given, data, vectorized=vectorized)
    statistic = registry.resolve(Statistic, given)
    if data.labels is not None:
        raise InputTypeError(
            f"statistic {statistic.name!r} needs numbers, but the data are labels such as "
            f"{data.labels[0]!r}. Pass a function of the labels."
        )
    return statistic.bind(data.series)
