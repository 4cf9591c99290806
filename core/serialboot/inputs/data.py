"""Turn whatever the user passes as data into a checked, read-only float array."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, InputTypeError, muted, warn
from serialboot.inputs import values as value_checks
from serialboot.inputs.columns import encode, refuse_mixture
from serialboot.inputs.containers import Apart, Array, Container
from serialboot.inputs.recognize import SHAPE, recognize
from serialboot.inputs.table import Table
from serialboot.inputs.time_index import EVEN, Spacing, find_spacing
from serialboot.stored import Storable


@dataclass(frozen=True)
class Data(Storable):
    """Checked data, and the way back to the caller's own type.

    Attributes:
        series: What schemes, selectors and built-in statistics see: finite numbers.
        labels: For data that hold no numbers, the labels that `series` counts.
        holes: Under `missing="keep"`, where `series` holds a column's mean in place of NaN.
        n_missing: How many rows held a missing number.
        parts: The series of a tuple, if each is resampled by itself.
    """

    series: Floats
    container: Container
    labels: NDArray[Any] | None = None
    holes: NDArray[np.bool_] | None = None
    n_missing: int = 0
    spacing: Spacing = EVEN
    parts: tuple["Data", ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rebuild" in state:  # Format 0 held floats, and a function that gave them a type.
            series, labels, rebuild = state["series"], state["labels"], state["rebuild"]
            values = series if labels is None else labels[series.astype(np.intp)]
            with muted():
                container = recognize(rebuild(values)) if rebuild else None
            container = container or Array(values, state["columns"], state["name"])
            state = {"series": series, "container": container, "labels": labels}
        self.__dict__.update(state)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.container.columns if self.series.ndim > 1 and not self.parts else ()

    @property
    def name(self) -> str | None:
        return self.container.name

    @property
    def typed(self) -> bool:
        """Whether the rows hold more than `series` tells."""
        return bool(self.container.kinds.strip("f") or self.parts) or self.holes is not None

    def decode(self, values: Floats) -> NDArray[Any]:
        """Put labels back in place of their codes."""
        return values if self.labels is None else self.labels[values.astype(np.intp)]

    def restore(self, values: Floats, rows: Any) -> NDArray[Any]:
        """The numbers of these rows with their labels put back, and any holes that were kept."""
        blank: Any = np.nan if self.labels is None else None
        decoded = self.decode(values)
        return decoded if self.holes is None else np.where(self.holes[rows], blank, decoded)

    def wrap(self, values: Floats, like: Floats | None = None, *, others: bool = True) -> Any:
        """Give new numbers the caller's type. See `Container.rebuild`."""
        values = self.decode(values)
        return self.container.rebuild(values, values if like is None else like, others=others)

    def with_floats(self, kinds: str) -> "Data":
        """The data with their integers ("i") or booleans ("b") as floats."""
        container = self.container
        return self.within(container.with_numbers(container.numbers(), kinds, np.float64))

    def as_arrays(self) -> "Data":
        """The data as a vectorized function gets them."""
        return self.within(self.container.as_arrays())

    def within(self, container: Container) -> "Data":
        return dataclasses.replace(self, container=container)

    def require_numbers(self, user: str) -> None:
        """Refuse, or warn of, what `user`, which sees `series` alone, cannot take account of."""
        for labels in (data.labels for data in (self, *self.parts) if data.labels is not None):
            raise InputTypeError(
                f"{user} needs numbers, but the data are labels such as {labels[0]!r}. "
                "Convert them, or pass a function of the labels."
            )
        if self.holes is not None:
            raise InputError(
                f"{user} cannot take missing values. Use missing='omit', or keep them for a "
                "function of your own that skips them, such as np.nanmean."
            )
        if text := self.container.columns_of("o"):
            names = ", ".join("a series" if name is None else repr(name) for name, _ in text)
            warn(
                f"{user} leaves out the text in {names}. Select the columns that you mean, or "
                "convert the text to numbers.",
                "text_left_out",
            )


def check_data(
    data: Any, *, missing: str | None = None, paired: bool | None = None, labels: bool = False
) -> Data:
    """Check the data.

    Args:
        data: As in `bootstrap`.
        missing: Likewise, or `None` for a caller that has no such argument to offer.
        paired: Likewise.
        labels: Whether the scheme takes labels, which may then be both numbers and words.
    """
    if missing is not None:
        checks.choice("missing", missing, ("raise", "omit", "keep"))
    container = recognize(data, paired)
    if not labels:
        for name, column in container.columns_of("o"):
            refuse_mixture(column, [name])
    if not isinstance(container, Apart):
        given = data if isinstance(data, tuple) else (data,)
        return _check(container, next((t for t in given if isinstance(t, Table)), None), missing)
    parts = []
    for number, (part, own) in enumerate(zip(container.parts, data, strict=True)):
        with naming_series(number):
            parts.append(_check(part, own if isinstance(own, Table) else None, missing))
    container = Apart([part.container for part in parts])
    series = container.join([part.series[None] for part in parts])[0]
    series.flags.writeable = False
    kept = any(part.holes is not None for part in parts)
    holes = np.isnan(container.numbers()) if kept else None
    return Data(series, container, None, holes, sum(p.n_missing for p in parts), parts=tuple(parts))


@contextlib.contextmanager
def naming_series(number: int) -> Iterator[None]:
    """Say in refusals and warnings which series of a tuple they are about."""
    try:
        with muted() as heard:
            yield
    except (InputError, InputTypeError) as error:
        raise type(error)(f"series {number}: {error}") from error.__cause__
    for warning in heard:
        warn(f"series {number}: {warning}", warning.code)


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
    checked = check_data(data)
    if checked.parts:
        lengths = [len(part.series) for part in checked.parts]
        raise InputError(f"the series have lengths {lengths}, so they cannot be columns of one")
    checked.require_numbers("this function")
    checked.spacing.warn()
    return checked.series


def _check(container: Container, table: Table | None, missing: str | None) -> Data:
    """`table` is the file that the data came from, which knows their times."""
    n = len(container)
    series, labels = _numbers(container)
    if n < 2:
        hint = " Transpose a single row." if series.ndim == 2 and n else ""
        raise InputError(f"data has shape {series.shape}. {SHAPE}{hint}")
    names = container.columns if series.ndim == 2 else (container.name,)
    holes = value_checks.find_holes(series, names, missing)
    times, omitted = (None, ()) if table is None else (table.times, table.omitted)
    whole, kept, n_missing = container, None, len(omitted)
    if holes is not None:
        by_row = holes.reshape(n, -1)
        n_missing += int(by_row.any(axis=1).sum())
        if missing == "omit":
            kept = _complete_rows(by_row, names)
            container, series, holes = container.subset(kept), series[kept], None
        else:
            present = np.maximum((~holes).sum(axis=0), 1)
            fill = 0.0 if labels is not None else np.nansum(series, axis=0) / present
            series = np.where(holes, fill, series)
    value_checks.check_magnitude(series, names)
    value_checks.warn_if_rounded(container)
    value_checks.warn_if_transposed(container, series, "pass the series as a tuple")
    series.flags.writeable = False
    return Data(
        series, container, labels, holes, n_missing, find_spacing(whole, times, kept, omitted)
    )


def _complete_rows(holes: NDArray[np.bool_], names: tuple[str | None, ...]) -> Integers:
    kept = np.flatnonzero(~holes.any(axis=1))
    if len(kept) < 2:
        emptiest = names[int(holes.sum(axis=0).argmax())]
        hint = f" Leave out the emptiest column, {emptiest!r}, or fill it." * (len(names) > 1)
        raise InputError(f"only {len(kept)} of {len(holes)} rows have no missing value.{hint}")
    return kept


def _numbers(container: Container) -> tuple[Floats, NDArray[Any] | None]:
    """The numeric columns or, if there are none, the codes of the first column's labels."""
    if isinstance(container, Array) and container.array.ndim == 1 and container.kinds == "f":
        return container.array, None  # It is our own copy already.
    series = container.numbers()
    if series.size or not len(series):
        return np.ascontiguousarray(series), None
    column = (container.columns_of("o") or container.columns_of("t"))[0][1]
    if column.ndim > 1 or "o" not in container.kinds:
        raise InputTypeError(f"data has type {column.dtype}, and no numbers. {SHAPE}")
    labels, codes = encode(column.astype(object))
    return codes, labels
