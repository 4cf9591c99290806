"""Choose some of a result's components, or make new ones by a function of them."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import checks
from serialboot.arrays import Floats, Integers
from serialboot.contracts.statistic import Axis
from serialboot.errors import InputError, InputTypeError
from serialboot.stored import Storable


class NoSuchComponent(InputError, KeyError, IndexError):
    """A label or a position that the result lacks."""

    __str__ = Exception.__str__


def select(axes: Sequence[Axis], labels: Sequence[str], key: Any) -> tuple[Integers, list[Axis]]:
    """The flat positions that `key` names, in their new shape, and the axes that are left."""
    keys = key if isinstance(key, tuple) else (key,)
    first = next(iter(key), None) if isinstance(key, list) else key
    if isinstance(first, str):  # A label may belong to any axis, or be a whole row's.
        place = next((k for k, axis in enumerate(axes) if first in axis.labels), None)
        keys = (*[slice(None)] * (place or 0), key)
        axes = [Axis("", tuple(labels))] if place is None else axes
    axes = axes or [Axis("", tuple(labels))]
    if len(keys) > len(axes):
        raise NoSuchComponent(f"{key!r} has {len(keys)} parts, for a result of {len(axes)} axes")
    chosen = [
        _positions(*pair) for pair in itertools.zip_longest(axes, keys, fillvalue=slice(None))
    ]
    grid = np.arange(len(labels)).reshape([len(axis.values) for axis in axes])
    left = [
        Axis(axis.name, tuple(axis.values[k] for k in each), axis.reference, axis.log_scale)
        for axis, each in zip(axes, chosen, strict=True)
        if each.ndim
    ]
    flat = grid[np.ix_(*map(np.atleast_1d, chosen))]
    return flat.reshape([len(axis.values) for axis in left]), left


def _positions(axis: Any, key: Any) -> Integers:
    labels = axis.labels

    def position(one: Any) -> Any:
        if isinstance(one, slice | int | np.integer | np.bool_):
            return one
        if one in axis.values or one in labels:
            return axis.values.index(one) if one in axis.values else labels.index(one)
        raise NoSuchComponent(
            f"no component is called {one!r}. {checks.suggestion(one, labels):.400}"
        )

    wanted = (
        list(map(position, key)) if isinstance(key, list | np.ndarray | range) else position(key)
    )
    try:
        found = np.asarray(np.arange(len(labels))[wanted])
    except (IndexError, TypeError):
        found = np.arange(0)
    if not found.size:
        raise NoSuchComponent(f"{key!r} picks none of the positions 0 to {len(labels) - 1}")
    return found


@dataclass(frozen=True)
class Taken(Storable):
    """Some components of the rows `(..., components)`."""

    chosen: Integers

    def __call__(self, rows: Floats) -> Floats:
        return rows[..., self.chosen]


@dataclass(frozen=True)
class OnComponents(Storable):
    """A transform of all the components, for rows that hold only the `chosen` ones."""

    function: Callable[[Floats], Floats]
    others: Floats
    chosen: Integers

    def __call__(self, values: Floats) -> Floats:
        whole = np.tile(self.others, (*values.shape[:-1], 1))
        whole[..., self.chosen] = values
        return self.function(whole)[..., self.chosen]


def scatter(flat: Floats, present: Any) -> Floats:
    """Rows of the components that stand, with NaN put in for those that failed."""
    if present is None:
        return flat
    whole = np.full((*flat.shape[:-1], len(present)), np.nan)
    whole[..., present] = flat
    return whole


@dataclass(frozen=True)
class Applied(Storable):
    """A user's function of one estimate, for rows of the flattened components that stand."""

    function: Callable[[Any], Any]
    shape: tuple[int, ...]
    present: Any

    def one(self, row: Floats) -> tuple[Floats, tuple[Any, ...]]:
        """Its value, and the names of that value's components if it has any."""
        given = np.array(scatter(row, self.present)).reshape(self.shape)
        with np.errstate(all="ignore"):
            returned = self.function(given if self.shape else float(given))
        returned = getattr(returned, "_asdict", lambda: returned)()
        names = tuple(returned) if isinstance(returned, Mapping) else ()
        try:
            values = [returned[name] for name in names] if names else returned
            return np.asarray(values).astype(np.float64, casting="same_kind"), names
        except (TypeError, ValueError):
            raise InputTypeError(
                f"the function must return a number, an array or a dict of numbers, got "
                f"{returned!r:.80}"
            ) from None

    def __call__(self, rows: Floats) -> Floats:
        flat = rows.reshape(math.prod(rows.shape[:-1]), -1)
        values = [self.one(row)[0] for row in flat]
        if len({each.shape for each in values}) > 1:
            raise InputError("the function must return the same shape every time")
        return np.reshape(values, (*rows.shape[:-1], -1))
