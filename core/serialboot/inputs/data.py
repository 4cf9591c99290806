"""Turn whatever the user passes as data into a checked, read-only float array."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, InputTypeError, muted, warn
from serialboot.inputs.columns import encode, place
from serialboot.inputs.containers import Apart, Array, Container, Together
from serialboot.inputs.frames import Frame
from serialboot.inputs.recognize import SHAPE, recognize
from serialboot.inputs.table import Table
from serialboot.inputs.time_index import EVEN, Spacing, find_spacing
from serialboot.limits import MAX_MAGNITUDE, MIN_MAGNITUDE
from serialboot.stored import Storable

# Data with fewer rows and more columns than these were probably meant the other way round.
_FEW_ROWS, _MANY_COLUMNS = 20, 30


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

    def wrap(self, values: Floats, like: Floats | None = None, *, others: bool = True) -> Any:
        """Give new numbers the caller's type. See `Container.rebuild`."""
        values = self.decode(values)
        return self.container.rebuild(values, values if like is None else like, others=others)

    def with_floats(self, kinds: str) -> "Data":
        """The data with their integers ("i") or booleans ("b") as floats."""
        container = self.container
        return self.within(container.with_numbers(container.numbers(), kinds, np.float64))

    def within(self, container: Container) -> "Data":
        return dataclasses.replace(self, container=container)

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
        if "o" in self.container.kinds:
            others = self.container.others()
            names = [name for name, c in others.items() if Array(c).kinds == "o"]
            warn(
                f"{user} leaves out the text in {', '.join(map(repr, names))}. Select the "
                "columns that you mean, or convert the text to numbers."
            )


def check_data(data: Any, *, missing: str | None = None, paired: bool | None = None) -> Data:
    """Check the data. `missing=None` is for callers that have no such argument to offer."""
    if missing is not None:
        checks.choice("missing", missing, ("raise", "omit", "keep"))
    container = recognize(data, paired)
    if not isinstance(container, Apart):
        return _check(container, data, missing)
    parts = tuple(
        _check(part, own, missing) for part, own in zip(container.parts, data, strict=True)
    )
    container = Apart([part.container for part in parts])
    series = container.join([part.series[None] for part in parts])[0]
    series.flags.writeable = False
    kept = any(part.holes is not None for part in parts)
    holes = np.isnan(container.numbers()) if kept else None
    return Data(series, container, None, holes, sum(p.n_missing for p in parts), parts=parts)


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


def _check(container: Container, given: Any, missing: str | None) -> Data:
    n = len(container)
    series, labels = _numbers(container)
    if n < 2:
        hint = " Transpose a single row." if series.ndim == 2 and n else ""
        raise InputError(f"data has shape {series.shape}. {SHAPE}{hint}")
    names = container.columns if series.ndim == 2 else (container.name,)
    holes = _holes(series, names, missing)
    omitted = np.array(given.omitted if isinstance(given, Table) else (), np.intp)
    incomplete = (
        np.flatnonzero(holes.reshape(n, -1).any(axis=1)) if holes is not None else omitted[:0]
    )
    kept: Integers | None = None
    whole = container
    if holes is not None and missing == "omit":
        kept = np.delete(np.arange(n), incomplete)
        if len(kept) < 2:
            raise InputError(
                f"only {len(kept)} of {n} rows have no missing value. Leave out the emptiest "
                f"column, {names[int(holes.reshape(n, -1).sum(axis=0).argmax())]!r}, or fill it."
            )
        container, series, holes = container.subset(kept), series[kept], None
    elif holes is not None:
        present = np.maximum((~holes).sum(axis=0), 1)
        fill = 0.0 if labels is not None else np.nansum(series, axis=0) / present
        series = np.where(holes, fill, series)
    _check_magnitude(series, names)
    _warn_if_rounded(container)
    _warn_if_transposed(container, series)
    series.flags.writeable = False
    spacing = find_spacing(whole, given.times if isinstance(given, Table) else None, kept, omitted)
    return Data(series, container, labels, holes, len(incomplete) + len(omitted), spacing)


def _numbers(container: Container) -> tuple[Floats, NDArray[Any] | None]:
    """The numeric columns or, if there are none, the codes of the first column's labels."""
    if isinstance(container, Array) and container.array.ndim == 1 and container.kinds == "f":
        return container.array, None  # It is our own copy already.
    series = container.numbers()
    if series.size or not len(series):
        return np.ascontiguousarray(series), None
    column = next(iter(container.others().values()))
    if column.ndim > 1 or "o" not in container.kinds:
        raise InputTypeError(f"data has type {column.dtype}, and no numbers. {SHAPE}")
    labels, codes = encode(column.astype(object))
    return codes, labels


def _holes(
    series: Floats, names: tuple[str | None, ...], missing: str | None
) -> NDArray[np.bool_] | None:
    if np.isfinite(series).all():
        return None
    if (infinite := np.isinf(series)).any():
        raise InputError(
            f"data has an infinite value {place(int(infinite.argmax()), names)}. Mend it, or "
            "make it NaN if it marks a missing value."
        )
    holes: NDArray[np.bool_] = np.isnan(series)
    if missing in ("omit", "keep"):
        return holes
    remedy = (
        "Pass missing='omit' to leave such rows out, or missing='keep' to hand them to a "
        "function of your own"
        if missing
        else "Fill or trim it first"
    )
    raise InputError(
        f"data has a missing value (NaN, null or masked) {place(int(holes.argmax()), names)}. "
        f"Nothing is dropped unasked, since that would join distant times. {remedy}."
    )


def _warn_if_rounded(container: Container) -> None:
    if "i" not in container.kinds:
        return
    if isinstance(container, Together):
        for part in container.parts:
            _warn_if_rounded(part)
        return
    arrays = (
        container.arrays
        if isinstance(container, Frame)
        else [container.take(np.arange(len(container)))]
    )
    if any(a.dtype.kind in "iu" and max(int(a.max()), -int(a.min())) > 2**53 for a in arrays):
        warn("data has integers beyond 2**53, which are rounded to floats. Subtract an offset.")


def _warn_if_transposed(container: Container, series: Floats) -> None:
    rows, columns = len(series), series[0].size
    gridded = isinstance(container, Array) and container.array.ndim > 2
    if rows < _FEW_ROWS and columns >= max(_MANY_COLUMNS, 3 * rows) and not gridded:
        warn(
            f"data has {rows} rows and {columns} columns, and time must run down the rows. If "
            "each row is a series, transpose the data, or pass the series as a tuple."
        )


def _check_magnitude(series: Floats, names: tuple[str | None, ...]) -> None:
    # Nearly always the extremes and the first row decide it, without a pass over each column.
    huge = max(series.max(), -series.min()) > MAX_MAGNITUDE
    if not huge and np.abs(series[0]).min() >= MIN_MAGNITUDE:
        return
    sizes = np.abs(series.reshape(len(series), -1))
    for column, row in enumerate(sizes.argmax(axis=0)):
        largest = sizes[row, column]
        if largest and not MIN_MAGNITUDE <= largest <= MAX_MAGNITUDE:
            raise InputError(
                f"data has its largest size, {largest:.3g}, "
                f"{place(row * sizes.shape[1] + column, names)};"
                f" it must be from {MIN_MAGNITUDE:g} to {MAX_MAGNITUDE:g}. Change the units, or "
                "fill that value if it marks a missing one."
            )
