"""Numbers with column names, for those who have no data frame library."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot.arrays import Floats
from serialboot.stored import Storable


@dataclass(frozen=True, eq=False)
class Table(Storable):
    """The numbers of a file. `read` makes it, and `bootstrap` and NumPy take it as data.

    Your own statistic gets plain arrays.

    Attributes:
        values: Shape `(n,)` for one column, and `(n, columns)` for several.
        columns: The name of each column.
        times: The time of each row, as `datetime64` values or numbers, if the file gives it.
        omitted: The positions, from 0, of rows that were left out for a missing value.

    Examples:
        >>> import serialboot as sb
        >>> table = sb.read("nile")
        >>> table.values.shape, len(table.columns)
        ((100,), 1)
    """

    values: Floats
    columns: tuple[str, ...]
    times: NDArray[Any] | None = None
    omitted: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)
