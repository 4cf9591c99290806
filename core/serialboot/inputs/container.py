"""The contract of a container: one kind of data, as numbers and in the caller's own type."""

import copy
import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import manager
from serialboot._internal.limits import MAX_LENGTH, require_memory
from serialboot.arrays import Floats, Integers
from serialboot.errors import InputError, InputTypeError
from serialboot.stored import Storable


class Container(Storable):
    """Data as the `serialboot_container` hook returns them. A container never changes.

    This class holds plain numbers. To give functions a type of your own, override `rebuild`.

    Args:
        values: Numbers `(n[, columns])`, with NaN for what is missing. They are copied.
        columns: The name of each column.
        name: The name of a single series.
        times: The time of each row, as `datetime64` values or numbers.

    Attributes:
        typed: Whether the rows hold more than their numbers tell. Functions then get `take`.
        text: The names of the columns of text, which `encode` leaves out.
        omitted: The positions of rows that the data's source left out for a missing value.
        layout: For columns that are the cells of a grid, each axis's name and labels.

    Examples:
        >>> import serialboot as sb
        >>> flows = sb.Container(sb.datasets.nile(), name="flow", times=range(1871, 1971))
        >>> sb.bootstrap(flows, "median", resampler="stationary", rng=1).subject
        'median of flow'
    """

    columns: tuple[str, ...] = ()
    name: str | None = None
    times: NDArray[Any] | None = None
    omitted: tuple[int, ...] = ()

    def __init__(
        self,
        values: Any,
        columns: Sequence[str] = (),
        *,
        name: str | None = None,
        times: Any = None,
    ) -> None:
        try:
            self._values = np.ma.filled(np.ma.array(values, np.float64, copy=True), np.nan)
        except (TypeError, ValueError) as error:
            raise InputTypeError(f"data must be real numbers, got {values!r:.80}") from error
        shape = self._values.shape
        self.columns = tuple(columns or map(str, range(shape[1]))) if len(shape) == 2 else ()
        self.name, self.times = name, None if times is None else np.array(times)
        lengths = (len(self.columns),) * (len(shape) == 2)
        if not shape or shape != (shape[0] if times is None else len(times), *lengths):
            raise InputTypeError(
                f"values has shape {shape}. Expected (n,) or (n, columns), with a name for each "
                "column and a time for each row, if any are given."
            )

    @staticmethod
    def of(data: Any, **options: Any) -> "Container":
        """Ask the plugins for the data's container. `options` are handed to their hooks."""
        if isinstance(data, Container):
            return data
        shape = getattr(data, "shape", None) or (operator.length_hint(data),)
        shape = tuple(each for each in shape if isinstance(each, int))
        if shape and shape[0] > MAX_LENGTH:
            raise InputError(f"data has {shape[0]:,} observations; the limit is {MAX_LENGTH:,}")
        require_memory(16 * math.prod(shape), "a working copy of the data", "Use a shorter series.")
        found: Container | None = manager.call("serialboot_container", data=data, options=options)
        return Container(data) if found is None else found

    @property
    def typed(self) -> bool:
        return False

    @property
    def text(self) -> tuple[str | None, ...]:
        return ()

    @property
    def layout(self) -> tuple[tuple[str, tuple[Any, ...]], ...]:
        return ()

    def __len__(self) -> int:
        return len(self._values)

    def encode(self) -> tuple[Floats, NDArray[Any] | None]:
        """The numbers `(n[, columns])` and, if these are codes, the labels that they count."""
        return np.ascontiguousarray(self._values), None

    def subset(self, positions: Integers) -> "Container":
        """The data with only these rows."""
        part = copy.copy(self)
        part._values = self._values[positions]
        part.times = None if self.times is None else self.times[positions]
        return part

    def take(self, positions: Integers) -> Any:
        """The rows at these positions, in the caller's type."""
        values = self._values[positions]
        return self.rebuild(values, values, others=False)

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        """The caller's type around the numbers of one resample, which are yours to give away.

        A column of integers or booleans keeps its type if its values in `like` fit it. With
        `others`, the columns that hold no numbers stay as they are in the data.
        """
        return values

    def as_plain(self, values: NDArray[Any]) -> Any:
        """Resamples `(count, size[, columns])` as plain arrays of the data's own shape."""
        return values

    def as_positions(self, indices: Integers) -> Any:
        """Drawn positions `(count, size)`, as the caller counts rows."""
        return indices

    def adapt(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `prepare` for these data, if they need a scheme of their own."""
        return arguments

    def require_one_series(self) -> None:
        """Refuse a call that takes the numbers for the columns of one series, if they are not."""
