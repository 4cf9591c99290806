"""R's named vector."""

from collections.abc import Iterable
from typing import Any

import numpy as np


class NamedVector(np.ndarray[Any, Any]):
    """An array that keeps R's names. Slices and arithmetic give plain arrays.

    Attributes:
        names: One for each value; "" where R has none.

    Examples:
        >>> from serialboot_crosscheck.r import NamedVector
        >>> vector = NamedVector([1.5, 2.0], ["m", "s"])
        >>> float(vector["s"]), vector.names, vector + 1
        (2.0, ('m', 's'), array([2.5, 3. ]))
    """

    names: tuple[str, ...] = ()

    def __new__(cls, values: Any, names: Iterable[Any]) -> "NamedVector":
        vector = np.asarray(values).view(cls)
        vector.names = tuple(name if isinstance(name, str) else "" for name in names)
        return vector

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names:
                raise KeyError(f"{key!r} is not among the names {self.names}")
            key = self.names.index(key)
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedVector, (np.asarray(self), self.names)

    def __repr__(self) -> str:
        plain = np.asarray(self)
        return f"NamedVector({plain.tolist()}, {list(self.names)})" if self.names else repr(plain)
