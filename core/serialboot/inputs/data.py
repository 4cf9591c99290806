"""Turn whatever the user passes as data into a checked, read-only float array."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks, manager
from serialboot.arrays import Floats
from serialboot.errors import InputError, InputTypeError, muted, warn
from serialboot.inputs import values as value_checks
from serialboot.inputs.container import Container
from serialboot.stored import Storable


@dataclass(frozen=True, eq=False)
class Data(Storable):
    """Checked data, and the way back to the caller's own type. `Data.of` makes it.

    Attributes:
        series: What schemes, selectors and statistics see: finite numbers, `(n[, columns])`.
        container: The same rows in the caller's own type.
        labels: For data that hold no numbers, the labels that `series` counts.
        holes: Under `missing="keep"`, where `series` holds a column's mean in place of NaN.
        n_missing: How many rows held a missing number.
        times: How the rows lie in time, as the `serialboot_times` hook tells it; or `None`.
        empty: The positions of the container's columns that are all NaN, and not in `series`.
        omitted_by_column: Under `missing="omit"`, how many values each column lacked.

    Examples:
        >>> import serialboot as sb
        >>> weather = sb.Data.of(["wet", "dry", "wet"])
        >>> weather.series, weather.labels.tolist()
        (array([0., 1., 0.]), ['wet', 'dry'])
    """

    series: Floats
    container: Container
    labels: NDArray[Any] | None = None
    holes: NDArray[np.bool_] | None = None
    n_missing: int = 0
    times: Any = None
    empty: tuple[int, ...] = ()
    omitted_by_column: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        data: Any,
        *,
        missing: str | None = None,
        paired: bool | None = None,
        labels: bool = False,
        drop_empty: bool | None = None,
    ) -> "Data":
        """Check data as `bootstrap` does. Every entry point takes the answer as its data.

        Args:
            data: As in `bootstrap`.
            missing: Likewise, or `None` for a caller that has no such argument to offer.
            paired: Likewise.
            labels: Whether the scheme takes labels, which may then be both numbers and words.
            drop_empty: Whether to set aside columns that are all NaN, as `on_failure="component"`
                does; `None` for a caller that has no such argument to offer.

        Returns:
            The checked data.
        """
        if missing is not None:
            checks.choice("missing", missing, ("raise", "omit", "keep"))
        if isinstance(data, Data):
            return data
        whole = container = Container.of(data, missing=missing, paired=paired, labels=labels)
        series, words = container.encode()
        value_checks.check_shape(series)
        names = container.columns if series.ndim == 2 else (container.name,)
        empty = () if drop_empty is None else value_checks.empty_columns(series)
        if empty and not drop_empty and missing != "keep":
            value_checks.refuse_empty(empty, names)
        if empty := empty if drop_empty else ():
            series, names = (
                np.ascontiguousarray(np.delete(series, empty, 1)),
                _without(names, empty),
            )
        holes = value_checks.find_holes(series, names, missing)
        kept, n_missing, by_column = None, len(container.omitted), ()
        if holes is not None:
            by_row = holes.reshape(len(series), -1)
            n_missing += int(by_row.any(axis=1).sum())
            if missing == "omit":
                kept = value_checks.complete_rows(by_row, names)
                by_column = tuple(by_row.sum(axis=0).tolist())
                container, series, holes = container.subset(kept), series[kept], None
            else:
                present = np.maximum((~holes).sum(axis=0), 1)
                fill = 0.0 if words is not None else np.nansum(series, axis=0) / present
                series = np.where(holes, fill, series)
        value_checks.check_magnitude(series, names)
        series.flags.writeable = False
        times = manager.call("serialboot_times", container=whole, kept=kept)
        return cls(series, container, words, holes, n_missing, times, empty, by_column)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rebuild" in state:  # Format 0 held floats, and a function that gave them a type.
            series, labels, rebuild = state["series"], state["labels"], state["rebuild"]
            values = series if labels is None else labels[series.astype(np.intp)]
            with muted():
                container = Container.of(rebuild(values) if rebuild else values, labels=True)
            if not rebuild:
                container.columns, container.name = state["columns"], state["name"]
            state = {"series": series, "container": container, "labels": labels}
        self.__dict__.update({k: v for k, v in state.items() if k in self.__dataclass_fields__})

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns; none for a single series."""
        return _without(self.container.columns, self.empty) if self.series.ndim > 1 else ()

    @property
    def name(self) -> str | None:
        """The name of a single series, if it has one."""
        return self.container.name

    @property
    def typed(self) -> bool:
        """Whether the rows hold more than `series` tells."""
        return self.container.typed or self.holes is not None

    def decode(self, values: Floats, rows: Any = None) -> NDArray[Any]:
        """Put labels back in place of their codes and, given the `rows`, any kept holes."""
        decoded = values if self.labels is None else self.labels[values.astype(np.intp)]
        if rows is None or self.holes is None:
            return decoded
        blank: Any = np.nan if self.labels is None else None
        return np.where(self.holes[rows], blank, decoded)

    def wrap(self, values: Floats, like: Floats | None = None, *, others: bool = True) -> Any:
        """Give new numbers the caller's type. See `Container.rebuild`."""
        values = self.decode(values)
        if self.empty:
            places = np.subtract(self.empty, range(len(self.empty)))
            values = np.insert(values, places, np.nan, axis=-1)
            like = None if like is None else np.insert(like, places, np.nan, axis=-1)
        return self.container.rebuild(values, values if like is None else like, others=others)

    def require_numbers(self, user: str) -> None:
        """Refuse, or warn of, what `user`, which sees `series` alone, cannot take account of."""
        if self.labels is not None:
            raise InputTypeError(
                f"{user} needs numbers, but the data are labels such as {self.labels[0]!r}. "
                "Convert them, or pass a function of the labels."
            )
        if self.holes is not None:
            raise InputError(
                f"{user} cannot take missing values. Use missing='omit', or keep them for a "
                "function of your own that skips them, such as np.nanmean."
            )
        if text := self.container.text:
            names = ", ".join("a series" if name is None else repr(name) for name in text)
            warn(
                f"{user} leaves out the text in {names}. Select the columns that you mean, or "
                "convert the text to numbers.",
                "text_left_out",
            )


def _without(names: tuple[Any, ...], positions: tuple[int, ...]) -> tuple[Any, ...]:
    return tuple(np.delete(np.array(names, object), positions)) if positions else names


def as_series(data: Any) -> Floats:
    """Check data as `bootstrap` does, and return their numbers.

    Args:
        data: Anything that `bootstrap` takes, with nothing missing.

    Returns:
        A read-only array of shape `(n,)` or `(n, columns)`.

    Examples:
        >>> import serialboot as sb
        >>> sb.as_series([1, 2, 4])
        array([1., 2., 4.])
    """
    checked = Data.of(data)
    checked.container.require_one_series()
    checked.require_numbers("this function")
    if checked.times is not None:
        checked.times.warn_if_uneven()
    return checked.series
