"""The caller's data, as numbers for the schemes and in their own types for the caller's code."""

import dataclasses
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.times.stamps import Stamps, stamps_of
from serialboot_tools.containers.columns import NUMERIC, SHAPE, classify, encode, to_floats

Layout = tuple[tuple[str, tuple[Any, ...]], ...]


class Typed(sb.Container):
    """Data whose columns have kinds. Every object that it builds is a new one.

    Attributes:
        kinds: A letter for each column, as `classify` gives it.
        from_file: Whether a reader has checked `times` already.
        dated_by: For a column that was split off, the data whose times it has.
    """

    kinds: str
    from_file = False
    dated_by: "Typed | None" = None

    def __getstate__(self) -> dict[str, Any]:
        # The times are checked by now, and `Data` holds them.
        return {key: value for key, value in vars(self).items() if key != "dated_by"}

    def __len__(self) -> int:
        raise NotImplementedError

    @property
    def typed(self) -> bool:
        return bool(self.kinds.strip("f"))

    @property
    def text(self) -> tuple[str | None, ...]:
        return tuple(name for name, _ in self.columns_of("o"))

    def encode(self) -> tuple[Floats, NDArray[Any] | None]:
        """The numeric columns or, if there are none, the codes of the first column's labels."""
        series = self.numbers()
        if series.size or not len(series):
            return np.ascontiguousarray(series), None
        column = (self.columns_of("o") or self.columns_of("t"))[0][1]
        if column.ndim > 1 or "o" not in self.kinds:
            raise sb.InputTypeError(f"data has type {column.dtype}, and no numbers. {SHAPE}")
        labels, codes = encode(column.astype(object))
        return codes, labels

    @property
    def pieces(self) -> tuple["Typed", ...]:
        """Each series of a tuple, or else the data themselves."""
        return (self,)

    def stamps(self) -> list[Stamps]:
        """Whatever may be the rows' times, the likeliest first."""
        if self.times is None:
            return []
        if (found := stamps_of(self.times)) is None:
            raise sb.InputTypeError(
                f"times must be dates, durations or numbers, got {self.times!r:.60}"
            )
        return [dataclasses.replace(found, source="file" if self.from_file else "index")]

    def numbers(self) -> Floats:
        """A new array `(n[, columns])` of the numeric columns, with NaN for what is missing."""
        raise NotImplementedError

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        """The name and contents of each column of these kinds."""
        raise NotImplementedError

    def take(self, positions: Integers) -> Any:
        """The rows at these positions, in their own types."""
        raise NotImplementedError

    def subset(self, positions: Integers) -> "Typed":
        """The data with only these rows."""
        raise NotImplementedError

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> "Typed":
        """The data with the columns of these `kinds` taken from `values`, as `dtype`."""
        raise NotImplementedError

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        """The caller's type around new numbers, which are ours to give away.

        A column of integers or booleans keeps its type if its values in `like` fit it. With
        `others`, the columns that hold no numbers stay as they are in the data.
        """
        raise NotImplementedError

    def as_arrays(self) -> "Typed":
        """What a vectorized function gets: the numbers or, if there are none, the labels."""
        if (numbers := self.numbers()).size:
            return Array(numbers, self.columns, self.name)
        return Array((self.columns_of("o") or self.columns_of("t"))[0][1], (), self.name)


class Array(Typed):
    """An array of one type, with time along axis 0. Resamples may be stacked along a new first."""

    def __init__(
        self, array: NDArray[Any], columns: tuple[str, ...] = (), name: str | None = None
    ) -> None:
        if array.ndim > 1 and not columns:
            places = itertools.product(*(map(str, range(length)) for length in array.shape[1:]))
            columns = tuple(map(", ".join, places))
        self.columns, self.name = columns, name
        self.kinds, self.array = classify(array, self.columns or (name,))

    def __len__(self) -> int:
        return len(self.array)

    @property
    def layout(self) -> Layout:
        lengths = self.array.shape[1:] if self.array.ndim > 2 else ()
        return tuple(("", tuple(range(length))) for length in lengths)

    def encode(self) -> tuple[Floats, NDArray[Any] | None]:
        if self.array.ndim == 1 and self.kinds == "f":
            return self.array, None  # It is our own copy already.
        return super().encode()

    def as_plain(self, values: NDArray[Any]) -> Any:
        return values.reshape(*values.shape[:2], *self.array.shape[1:])

    def numbers(self) -> Floats:
        if self.kinds not in NUMERIC:
            return np.empty((len(self), 0))
        values = to_floats(self.array)
        return values.reshape(len(self), -1) if values.ndim > 2 else values

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        return [(self.name, self.array)] if self.kinds in kinds else []

    def take(self, positions: Integers) -> Any:
        return self.array.take(positions, axis=0)

    def subset(self, positions: Integers) -> Typed:
        part = self._around(self.take(positions))
        part.times = None if self.times is None else self.times[positions]
        return part

    def _around(self, array: NDArray[Any]) -> "Array":
        return Array(array, self.columns, self.name)

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Typed:
        if self.kinds not in kinds:
            return self
        return self._around(values.reshape(self.array.shape).astype(dtype))

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        if self.array.ndim > 2:
            values = values.reshape(*values.shape[:-1], *self.array.shape[1:])
        return values if self.kinds not in "ib" else cast_back(values, like, self.array.dtype)

    def as_arrays(self) -> Typed:
        return self


class _Foreign(Typed):
    """A third party's container, as one of several series."""

    kinds = "f"

    def __init__(self, container: sb.Container) -> None:
        self._own = container
        self.columns, self.name, self.times = container.columns, container.name, container.times

    def __len__(self) -> int:
        return len(self._own)

    def numbers(self) -> Floats:
        return np.array(self._own.encode()[0])

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        return []

    def take(self, positions: Integers) -> Any:
        return self._own.take(positions)

    def subset(self, positions: Integers) -> Typed:
        return _Foreign(self._own.subset(positions))

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Typed:
        return self

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        return self._own.rebuild(values, like, others=others)


def as_typed(container: sb.Container) -> Typed:
    return container if isinstance(container, Typed) else _Foreign(container)


def as_arrays(container: sb.Container) -> Typed:
    return as_typed(container).as_arrays()


def pieces_of(container: sb.Container) -> tuple[Typed, ...]:
    return as_typed(container).pieces


def cast_back(values: Floats, like: Floats, dtype: Any) -> NDArray[Any]:
    """`values` in the data's own type, if that type holds all of `like`."""
    with np.errstate(invalid="ignore"):
        fits = np.dtype(dtype).kind in "iub" and (like.astype(dtype) == like).all()
        return values.astype(dtype) if fits else values
