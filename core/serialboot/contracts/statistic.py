"""The contract of a statistic."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.attempts import Causes, attempt
from serialboot.contracts.batch import Batch
from serialboot.contracts.terms import Terms
from serialboot.errors import InputError, PluginError
from serialboot.inputs.data import Data, as_series
from serialboot.stored import Storable

if TYPE_CHECKING:
    from serialboot.contracts.resampler import Resampler


@dataclass(frozen=True)
class Axis(Storable):
    """One dimension of a statistic's result: numbers such as lags, or names such as columns.

    Attributes:
        name: What the values are, such as "lag".
        values: One label for each position.
        reference: The statistic's value under the usual null. Plots draw it as a line.
        log_scale: Whether plots show the statistic, if positive, on a log scale, as for a spectrum.

    Examples:
        >>> import serialboot as sb
        >>> sb.Axis("lag", (1, 12)).labels
        ['lag 1', 'lag 12']
    """

    name: str
    values: tuple[Any, ...]
    reference: float | None = None
    log_scale: bool = False

    @property
    def labels(self) -> list[str]:
        """Names as they are, and numbers after the axis's name: "lag 3"."""

        def label(value: object) -> str:
            shown = f"{value:.6g}" if isinstance(value, float) else str(value)
            return shown if isinstance(value, str) else f"{self.name} {shown}".strip()

        labels = list(map(label, self.values))
        if len(set(labels)) < len(set(map(str, self.values))):  # A fine grid far from zero.
            return [f"{self.name} {value}".strip() for value in self.values]
        return labels


def labels_of(axes: Sequence[Axis]) -> list[str]:
    return [", ".join(parts) for parts in itertools.product(*(axis.labels for axis in axes))]


@dataclass(frozen=True, kw_only=True)
class StatisticTraits:
    """All that the engine, the default and other schemes may know about a statistic.

    Attributes:
        linear: It is a plain average, so that its replicates average to its parameter.
        calls_user_code: It runs the user's Python, and so gets one thread by default.
        second_order: The first two moments of the process decide its parameter. With
            `influence`, this opts in to the default's autoregressive sieve.
        fixed_length: Its meaning depends on the series' length, as a drawdown's does. It is then
            computed on whole resamples alone, and never rescaled to another length.
        columnwise: It gives one number for each column, from that column alone, and its term j
            belongs to column j modulo their count. `bootstrap_each` then serves many series at
            once.
        opaque: Nothing is promised of it, as of a plain function. Whether it depends on the order
            or the number of the rows is then measured.
        risk: It measures each column's spread or a tail, and so grows with the volatility.
        regression: It regresses the first column on the others.
        weights: If it is a weighted sum of each column, or of a regression's response: a function
            of the series that returns the weights, `(..., n)`.
        scheme: The resampler that keeps what it fits, such as `trend_residual` for a slope. The
            default hands over to it; for a regression, only if a regressor is fixed in time.

    Examples:
        >>> import serialboot as sb
        >>> sb.get_statistic("max_drawdown").traits.fixed_length
        True
    """

    linear: bool = False
    calls_user_code: bool = False
    second_order: bool = False
    fixed_length: bool = False
    columnwise: bool = False
    opaque: bool = False
    risk: bool = False
    regression: bool = False
    weights: Callable[[Floats], Floats] | None = None
    scheme: "Resampler | None" = None


class Statistic(Storable):
    """A statistic. Subclass it as a frozen dataclass, and override `compute`.

    It must estimate the same parameter at every series length, or declare `fixed_length`. Each
    further method that it overrides opens more schemes to it, or makes it faster. An attribute of
    the class such as `linear = True` is a short way to declare `linear`, `calls_user_code`,
    `second_order`, `fixed_length` or `columnwise`. Override `traits` for the others.

    Attributes:
        name: The name by which users ask for it.

    Examples:
        >>> import serialboot as sb
        >>> class MeanSize(sb.Statistic):
        ...     name = "mean_size"
        ...
        ...     def compute(self, batch):
        ...         return abs(batch).mean(axis=1)
        >>> MeanSize()([-1, 3])
        2.0
    """

    name: ClassVar[str] = ""
    linear: ClassVar[bool] = False
    calls_user_code: ClassVar[bool] = False
    second_order: ClassVar[bool] = False
    fixed_length: ClassVar[bool] = False
    columnwise: ClassVar[bool] = False

    @property
    def traits(self) -> StatisticTraits:
        """What the statistic declares about itself."""
        return StatisticTraits(
            linear=self.linear,
            calls_user_code=self.calls_user_code,
            second_order=self.second_order,
            fixed_length=self.fixed_length,
            columnwise=self.columnwise,
        )

    def compute(self, batch: Floats) -> Floats:
        """Map resamples `(count, time[, columns])` to `(count, ...)`. Leave `batch` unchanged."""
        raise PluginError(f"statistic {self.name!r} must override compute")

    def of_rows(self, series: Floats, positions: Integers) -> Floats:
        """The statistic of the data's rows at these positions. A function gets their own types."""
        return np.asarray(self.compute(series[positions][None])[0])

    def bind(self, series: Floats) -> "Statistic":
        """Refuse unsuitable data, and fix any option, such as a grid, that the data decide."""
        return self

    def at_times(self, times: Floats) -> "Statistic":
        """The statistic for observations at uneven `times`, which count typical steps from 0."""
        return self

    def parameter_range(self, series: Floats) -> tuple[Any, Any]:
        """The parameter's least and greatest possible values. Limits are kept between them."""
        return -np.inf, np.inf

    def from_moments(
        self, mean: Floats, correlations: Callable[[int], tuple[Floats, Floats]]
    ) -> Floats | None:
        """The parameter of a process with these moments. It gives linear models an exact centre.

        `correlations(lag)` returns each column's autocorrelations from lag 0 to `lag`, and its
        standard deviation.
        """
        return None

    def axes(self, columns: Sequence[str]) -> tuple[Axis, ...]:
        """Label each dimension of the result. `columns` is empty for a single series."""
        return ()

    def terms(self, series: Floats) -> Terms | None:
        """Write the statistic as a smooth function of the mean of per-window terms."""
        return None

    def influence(self, batch: Floats) -> Floats | None:
        """Return `(count, windows, ...)` values whose mean moves as the statistic does.

        Adding a constant to one resample's values changes nothing. By default they come from
        `terms`, one resample at a time.
        """
        found = []
        for series in batch:
            if (terms := self.terms(series)) is None:
                return None
            found.append(terms.influence(terms.values[None])[0])
        return np.stack(found)

    def weighted(self, series: Floats, weights: Floats) -> Floats | None:
        """The statistic with these shares of the observations, if their order plays no part."""
        terms = self.terms(series)
        return terms.weighted(weights) if terms is not None and terms.pointwise else None

    def fast_path(self, series: Floats) -> Callable[[Batch], Floats] | None:
        """Return a function that equals `compute` on resamples drawn by position, but is faster.

        It may return NaN for a resample; `compute` then decides.
        """
        terms = self.terms(series)
        return terms.fast_path() if terms is not None and terms.pointwise else None

    def compute_pairs(self, batch: Floats) -> Floats:
        """Like `compute`, on `(count, pairs, 1 + order)`: a response, then lags 1 to order."""
        raise NotImplementedError

    def compute_periodogram(self, batch: Floats, n: int) -> Floats:
        """Like `compute`, on ordinates 1 to `n // 2` of the periodograms of `n` observations."""
        raise NotImplementedError

    @property
    def inputs(self) -> frozenset[str]:
        """The values of `Resampler.produces` that it serves; by default, by what it overrides."""
        opened_by = [
            ("terms", "terms"),
            ("influence", "terms"),
            ("influence", "influence"),
            ("pairs", "compute_pairs"),
            ("periodogram", "compute_periodogram"),
        ]
        return frozenset({"series"}) | {
            kind
            for kind, method in opened_by
            if getattr(type(self), method) is not getattr(Statistic, method)
        }

    def __call__(self, data: Any) -> Any:
        """Compute the statistic of one series: a float, or an array."""
        series = as_series(data)
        value = self.bind(series)._engine_estimate(series)
        if not np.isfinite(value).all():
            raise self._engine_not_finite(value)
        return float(value) if value.ndim == 0 else value

    # The engine's way in. `Function` overrides these, since it takes the data's own types.

    def _engine_bind(self, data: Data) -> "Statistic":
        data.require_numbers(f"statistic {self.name!r}")
        return self.bind(data.series)

    def _engine_needs_types(self, like: Floats | None = None, *, others: bool = False) -> bool:
        return False

    @property
    def _engine_one_by_one(self) -> bool:
        return False

    def _engine_attempt(
        self, batch: Batch, shape: tuple[int, ...], stop_early: bool
    ) -> tuple[Floats, Causes]:
        whole = (len(batch), *shape)
        return attempt(lambda rows: self.compute(batch.values[rows]), whole, self.name)

    def _engine_estimate(self, series: Floats) -> Floats:
        """Compute a bound statistic on the data themselves, where it has to be finite."""
        with np.errstate(all="ignore"):
            values = np.asarray(self.compute(series[None]), dtype=np.float64)
        if values.shape[:1] != (1,) or values.size == 0:
            raise PluginError(
                f"statistic {self.name!r} returned shape {values.shape} for one series of "
                f"shape {series.shape}; it must return one row of numbers per resample"
            )
        if not math.isfinite(values.item(0)) and not np.isfinite(values).any():
            raise self._engine_not_finite(values[0])
        return np.array(values[0])

    def _engine_not_finite(self, value: Floats) -> InputError:
        return InputError(
            f"statistic {self.name!r} is not finite on the data: it gives {value}. "
            "Look for a constant series, too few observations, or values so large or small "
            "that they need rescaling."
        )
