"""What `forecast` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot_plugins.forecasting import limits
from serialboot_plugins.times.labels import time_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GLANCE_ROWS = 24


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Forecast(sb.Report):
    """The next values of a series, as simulated paths. `forecast` makes it.

    Attributes:
        point: The point forecast, `(horizon[, columns])`. For labels, the likeliest at each step.
        paths: The simulated futures, `(n_resamples, horizon[, columns])`.
        times: The future times of a dated series: a pandas index for pandas data, and otherwise
            an array. `None` if the data have no times, or uneven ones.
        data: The observed values, with their column names and times.
        resampler: The scheme's name.
        width: The width as used; `None` if there is none, or if the default chose the model.
        reason: The model that was fitted, in a sentence.
        seed: Pass it as `rng` to repeat the run.

    Examples:
        >>> import serialboot as sb
        >>> from serialboot_plugins import forecast
        >>> ahead = forecast(sb.datasets.nile(), 3, rng=1)
        >>> totals = ahead.paths.sum(axis=1)  # Any function of the future has a law too.
        >>> bool(0.2 < (totals > 2300).mean() < 0.8)
        True
    """

    point: NDArray[Any]
    paths: NDArray[Any]
    times: Any
    data: sb.Table
    resampler: str
    width: float | None
    reason: str
    seed: int

    @property
    def horizon(self) -> int:
        """The number of steps ahead."""
        return len(self.point)

    @property
    def n_resamples(self) -> int:
        """The number of paths."""
        return len(self.paths)

    def interval(self, level: float = 0.95) -> tuple[sb.Floats, sb.Floats]:
        """An equal-tailed prediction interval for each step by itself.

        Args:
            level: The coverage, between 0 and 1.

        Returns:
            `(low, high)`, each shaped like `point`.
        """
        return limits.interval(self._numbers("interval"), _check_level(level))

    def quantile(self, q: Any) -> sb.Floats:
        """The value that each step stays below with probability `q`, such as a value at risk.

        Args:
            q: A probability between 0 and 1, or several.

        Returns:
            An array shaped like `point`. Several probabilities add a first axis.
        """
        several = np.iterable(q) and not isinstance(q, str)
        wanted = [sb.checks.number("q", p, 0, 1, exclusive=True) for p in (q if several else [q])]
        found = limits.quantiles(self._numbers("quantile"), wanted)
        return found if several else found[0]

    def band(self, level: float = 0.95) -> tuple[sb.Floats, sb.Floats]:
        """A band that holds the whole future path, at every step and in every column at once.

        Args:
            level: The simultaneous coverage, between 0 and 1.

        Returns:
            `(low, high)`, each shaped like `point`.
        """
        return limits.band(self._numbers("band"), _check_level(level))

    def summary(self, level: float = 0.95) -> str:
        """A table of every step with its interval, and the model."""
        return self.signed(self._summary(level, None)).as_text()

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The forecast and its interval, in plain types that JSON can hold."""
        settings = ("resampler", "width", "reason", "horizon", "n_resamples", "seed")
        return (
            {key: getattr(self, key) for key in settings}
            | {"n": len(self.data), "level": _check_level(level)}
            | {"columns": list(self.data.columns)}
            | {"times": None if self.times is None else time_labels(self.times)}
            | {key: values.tolist() for key, values in self._table(level).items()}
            | super().to_dict()
        )

    def to_frame(self, level: float = 0.95) -> Any:
        """A pandas DataFrame of `point`, `low` and `high`, indexed by time or by step from 1.

        Several columns give a second level of the index. Labels give each one's probability.
        """
        pandas = sb.require_package("pandas", "to_frame", "pandas", "to_dict() works without it.")
        index = pandas.RangeIndex(1, self.horizon + 1, name="step")
        if self.times is not None:
            index = pandas.Index(self.times, name=getattr(self.times, "name", "time"))
        if self.point.size > self.horizon:
            levels, names = [index, self.data.columns], [index.name, "column"]
            index = pandas.MultiIndex.from_product(levels, names=names)
        return pandas.DataFrame({k: v.ravel() for k, v in self._table(level).items()}, index=index)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        level: Any = (0.5, 0.8, 0.95),
        band: float | None = None,
        history: int | None = None,
    ) -> "Axes":
        """Draw a fan chart: the end of the data, the point forecast and its intervals.

        Args:
            ax: Where to draw the first column. By default a new figure, with a panel for each.
            level: The coverage of the intervals: one, or several.
            band: The coverage of a simultaneous band to draw as well.
            history: How many observations to show. By default five horizons, and at least 60.

        Returns:
            The first panel. Its `figure` holds them all.
        """
        axes: Axes = sb.plot(self, ax, level=level, band=band, history=history)
        return axes

    def _numbers(self, wanted: str) -> sb.Floats:
        if self.paths.dtype == object:
            raise sb.InputTypeError(
                f"labels have no {wanted}. to_frame() gives each label's probability at each step."
            )
        return self.paths

    def _table(self, level: float) -> dict[str, NDArray[Any]]:
        if self.paths.dtype == object:
            labels = dict.fromkeys(self.data.values)
            shares = {f"P({label})": (self.paths == label).mean(axis=0) for label in labels}
            return {"point": self.point} | shares
        low, high = self.interval(level)
        return {"point": self.point, "low": low, "high": high}

    def glance(self) -> sb.Summary:
        return self._summary(0.95, _GLANCE_ROWS)

    def _summary(self, level: float, most_rows: int | None) -> sb.Summary:
        table, names = self._table(level), self.data.columns
        keys = {"step": list(map(str, range(1, self.horizon + 1)))}
        if self.times is not None:
            keys["time"] = time_labels(self.times)
        if self.point.size > self.horizon:
            keys = {key: [x for x in cells for _ in names] for key, cells in keys.items()}
            keys["column"] = list(names) * self.horizon
        columns = keys | {key: _cells(values, table) for key, values in table.items()}
        rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
        if most_rows and len(rows) > most_rows + 1:
            rows[1 + most_rows // 2 : -most_rows // 2] = [["..."] * len(columns)]
        subject = f" of {names[0]}" if len(names) == 1 else ""
        width = "" if self.width is None else f", width {self.width:.4g}"
        notes = {"interval": f"{100 * level:g}% prediction interval, for each step by itself"}
        notes = (notes if "low" in table else {}) | {
            "model": self.reason,
            "resampler": f"{self.resampler}{width}; {self.n_resamples:,} paths, seed {self.seed}",
        }
        return sb.Summary(f"forecast{subject}, from {len(self.data):,} observations", rows, notes)


def _check_level(level: object) -> float:
    return sb.checks.number("level", level, 0, 1, exclusive=True)


def _cells(values: NDArray[Any], table: dict[str, NDArray[Any]]) -> list[str]:
    """Numbers down to the fourth digit of their column's narrowest interval."""
    if "low" not in table:
        return [str(x) if values.dtype == object else f"{x:.3f}" for x in values]
    low, high, columns = (x.reshape(len(x), -1).T for x in (table["low"], table["high"], values))
    written = (
        sb.Summary.numbers(column, (upper - lower).min(), np.abs(column).max())
        for column, lower, upper in zip(columns, low, high, strict=True)
    )
    return [cell for step in zip(*written, strict=True) for cell in step]
