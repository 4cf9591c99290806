"""The caller's data, as numbers for the schemes and in their own types for the caller's code."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats, Integers
from serialboot.inputs.columns import NUMERIC, classify, to_floats
from serialboot.stored import Storable


class Container(Storable):
    """One kind of data. A container never changes, and every object that it builds is a new one.

    Attributes:
        kinds: A letter for each column, as `classify` gives it.
        columns: The names of the numeric columns; empty for a single series.
        name: The name of a single series.
    """

    kinds: str
    columns: tuple[str, ...] = ()
    name: str | None = None

    def __len__(self) -> int:
        raise NotImplementedError

    @property
    def pieces(self) -> tuple["Container", ...]:
        """Each series of a tuple, or else the data themselves."""
        return (self,)

    def numbers(self) -> Floats:
        """A new array `(n[, columns])` of the numeric columns, with NaN for what is missing."""
        raise NotImplementedError

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        """The name and contents of each column of these kinds."""
        raise NotImplementedError

    def take(self, positions: Integers) -> Any:
        """The rows at these positions, in their own types."""
        raise NotImplementedError

    def subset(self, positions: Integers) -> "Container":
        """The data with only these rows."""
        raise NotImplementedError

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> "Container":
        """The data with the columns of these `kinds` taken from `values`, as `dtype`."""
        raise NotImplementedError

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        """The caller's type around new numbers, which are ours to give away.

        A column of integers or booleans keeps its type if its values in `like` fit it. With
        `others`, the columns that hold no numbers stay as they are in the data.
        """
        raise NotImplementedError

    def as_arrays(self) -> "Container":
        """What a vectorized function gets: the numbers or, if there are none, the labels."""
        if (numbers := self.numbers()).size:
            return Array(numbers, self.columns, self.name)
        return Array((self.columns_of("o") or self.columns_of("t"))[0][1], (), self.name)


class Array(Container):
    """An array of one type, with time along axis 0. Resamples may be stacked along a new first."""

    def __init__(
        self, array: NDArray[Any], columns: tuple[str, ...] = (), name: str | None = None
    ) -> None:
        places = itertools.product(*(map(str, range(length)) for length in array.shape[1:]))
        self.columns = columns or (tuple(map(", ".join, places)) if array.ndim > 1 else ())
        self.name = name
        self.kinds, self.array = classify(array, self.columns or (name,))

    def __len__(self) -> int:
        return len(self.array)

    def numbers(self) -> Floats:
        if self.kinds not in NUMERIC:
            return np.empty((len(self), 0))
        values = to_floats(self.array)
        return values.reshape(len(self), -1) if values.ndim > 2 else values

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        return [(self.name, self.array)] if self.kinds in kinds else []

    def take(self, positions: Integers) -> Any:
        return self.array.take(positions, axis=0)

    def subset(self, positions: Integers) -> Container:
        return Array(self.take(positions), self.columns, self.name)

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Container:
        if self.kinds not in kinds:
            return self
        return Array(values.reshape(self.array.shape).astype(dtype), self.columns, self.name)

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        if self.array.ndim > 2:
            values = values.reshape(*values.shape[:-1], *self.array.shape[1:])
        return values if self.kinds not in "ib" else cast_back(values, like, self.array.dtype)

    def as_arrays(self) -> Container:
        return self


class Together(Container):
    """Several series of one length, whose rows are drawn together. It builds tuples."""

    def __init__(self, parts: Sequence[Container]) -> None:
        self.parts = tuple(parts)
        self.kinds = "".join(part.kinds for part in parts)
        self.shapes = [part.numbers().shape[1:] for part in parts]
        names = [
            name
            for part, shape in zip(parts, self.shapes, strict=True)
            for name in (part.columns if shape else (part.name,))
        ]
        # The columns of plain arrays are numbered across all the series.
        self.columns = tuple(
            str(j) if name is None or name.isdecimal() else name for j, name in enumerate(names)
        )

    def __len__(self) -> int:
        return len(self.parts[0])

    def numbers(self) -> Floats:
        return np.column_stack([part.numbers() for part in self.parts])

    @property
    def pieces(self) -> tuple[Container, ...]:
        return self.parts

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        return [column for part in self.parts for column in part.columns_of(kinds)]

    def split(self, values: Floats) -> list[Floats]:
        """Each series' own numbers."""
        edges = np.cumsum([shape[0] if shape else 1 for shape in self.shapes])[:-1]
        pieces = zip(np.split(values, edges, axis=-1), self.shapes, strict=True)
        return [np.ascontiguousarray(piece if shape else piece[..., 0]) for piece, shape in pieces]

    def take(self, positions: Integers) -> Any:
        return tuple(part.take(positions) for part in self.parts)

    def subset(self, positions: Integers) -> Container:
        return Together([part.subset(positions) for part in self.parts])

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Container:
        pieces = zip(self.parts, self.split(values), strict=True)
        return type(self)([part.with_numbers(piece, kinds, dtype) for part, piece in pieces])

    def rebuild(self, values: Floats, like: Floats, *, others: bool) -> Any:
        pieces = self.split(values)
        models = pieces if like is values else self.split(like)
        return tuple(
            part.take(np.arange(len(part)))
            if others and shape == (0,)
            else part.rebuild(piece, model, others=others)
            for part, shape, piece, model in zip(
                self.parts, self.shapes, pieces, models, strict=True
            )
        )

    def as_arrays(self) -> Container:
        return type(self)([part.as_arrays() for part in self.parts])


class Apart(Together):
    """Several series that are each resampled by itself. Their numbers lie end to end."""

    def __init__(self, parts: Sequence[Container]) -> None:
        super().__init__(parts)
        self.edges = np.cumsum([0, *map(len, parts)])

    def __len__(self) -> int:
        return int(self.edges[-1])

    def numbers(self) -> Floats:
        return np.asarray(self.join([part.numbers()[None] for part in self.parts])[0])

    def join(self, batches: Sequence[Floats]) -> Floats:
        """Lay resamples of the series end to end, padded with zeros to the same columns."""
        batches = [np.atleast_3d(batch) for batch in batches]
        joined = np.zeros((len(batches[0]), len(self), max(b.shape[2] for b in batches)))
        for first, batch in zip(self.edges, batches, strict=False):
            joined[:, first : first + batch.shape[1], : batch.shape[2]] = batch
        return joined

    def split(self, values: Floats) -> list[Floats]:
        pieces = zip(np.split(values, self.edges[1:-1], axis=-2), self.shapes, strict=True)
        return [np.array(p[..., : shape[0]] if shape else p[..., 0]) for p, shape in pieces]

    def take(self, positions: Integers) -> Any:
        leading = (*positions.shape[:-1], -1)
        return tuple(
            part.take(positions[(first <= positions) & (positions < end)].reshape(leading) - first)
            for part, (first, end) in zip(self.parts, itertools.pairwise(self.edges), strict=True)
        )


def cast_back(values: Floats, like: Floats, dtype: Any) -> NDArray[Any]:
    """`values` in the data's own type, if that type holds all of `like`."""
    with np.errstate(invalid="ignore"):
        fits = np.dtype(dtype).kind in "iub" and (like.astype(dtype) == like).all()
        return values.astype(dtype) if fits else values
