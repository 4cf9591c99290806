"""Several series of one length, whose rows are drawn together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import Floats, Integers
from serialboot_plugins.times.stamps import Stamps
from serialboot_tools.containers.arrays import Typed


class Together(Typed):
    """It builds tuples."""

    def __init__(self, parts: Sequence[Typed]) -> None:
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
    def pieces(self) -> tuple[Typed, ...]:
        return self.parts

    def stamps(self) -> list[Stamps]:
        return [stamps for part in self.parts for stamps in part.stamps()]

    def columns_of(self, kinds: str) -> list[tuple[str | None, NDArray[Any]]]:
        return [column for part in self.parts for column in part.columns_of(kinds)]

    def split(self, values: Floats) -> list[Floats]:
        """Each series' own numbers."""
        edges = np.cumsum([shape[0] if shape else 1 for shape in self.shapes])[:-1]
        pieces = zip(np.split(values, edges, axis=-1), self.shapes, strict=True)
        return [np.ascontiguousarray(piece if shape else piece[..., 0]) for piece, shape in pieces]

    def take(self, positions: Integers) -> Any:
        return tuple(part.take(positions) for part in self.parts)

    def subset(self, positions: Integers) -> Typed:
        return Together([part.subset(positions) for part in self.parts])

    def with_numbers(self, values: Floats, kinds: str, dtype: type) -> Typed:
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

    def as_arrays(self) -> Typed:
        return type(self)([part.as_arrays() for part in self.parts])
