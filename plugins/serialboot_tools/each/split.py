"""Split the data of `bootstrap_each` into its series."""

import itertools
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, InputError, InputTypeError, Integers, Table
from serialboot_tools.containers.arrays import Array, Typed
from serialboot_tools.containers.columns import encode
from serialboot_tools.containers.frames import Frame, Pandas
from serialboot_tools.containers.recognize import length_of, recognize, warn_if_transposed
from serialboot_tools.containers.time_index import find_spacing
from serialboot_tools.each.groups import group_rows

Series = dict[Hashable, Any]


@dataclass(frozen=True)
class Rows:
    """Some rows of a frame. They are taken only when their series is run."""

    frame: Typed
    positions: Integers

    def __len__(self) -> int:
        return len(self.positions)

    def load(self) -> Any:
        part = self.frame.subset(self.positions)
        if isinstance(part, Pandas) and _has_row_numbers(self.frame):
            return part.native.reset_index(drop=True)
        return part.native if isinstance(part, Frame) else part


@dataclass(frozen=True)
class Column:
    """One column, at the times of the data that it came from.

    Attributes:
        even: Whether those times are known to be even, and to call for no warning.
    """

    values: Any
    name: str | None
    dated_by: Typed
    even: bool

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values, dtype=dtype, copy=copy)

    def load(self) -> Typed:
        series = recognize(self.values)
        series.name, series.dated_by = self.name, self.dated_by
        series.omitted = self.dated_by.omitted
        return series


def split(data: Any, by: Any, *, own_types: bool) -> tuple[Series, tuple[sb.Axis, ...]]:
    """Each key's series and, for a field, the axes that the keys lie on.

    Without `own_types`, which a function needs, the series may be plain numbers.
    """
    if isinstance(data, Iterator):
        data = list(data)
    axes: tuple[sb.Axis, ...] = ()
    if by is not None:
        found = _groups(data, by, own_types)
    elif isinstance(data, Mapping):
        found = dict(data)
    elif hasattr(type(data), "get_group"):  # What pandas' `groupby` returns.
        raise InputTypeError("data is grouped already. Pass the frame itself, and its keys as by=.")
    elif isinstance(data, list | tuple) and any(map(length_of, data)):
        found = dict(enumerate(data))
    else:
        container = recognize(data)
        found = _columns(container, own_types)
        axes = tuple(itertools.starmap(sb.Axis, container.layout))
    if not found:
        raise InputError("data holds no series")
    return found, axes


def _columns(container: Typed, own_types: bool) -> Series:
    if not container.columns:
        raise InputError(
            "data must hold several series: a list or mapping of them, the columns of a table, the "
            "cells of a field, or a long frame with by=. For a single series, use bootstrap."
        )
    if text := container.columns_of("o"):
        name = text[0][0]
        sb.warn(
            f"column {name!r} is text, and is left out. If it names the series, pass by={name!r}.",
            "text_left_out",
        )
    keys: list[Any] = list(container.columns)
    names: list[Any] = list(container.columns)
    if isinstance(container, Frame):
        own = container.keys
        keys = [own[j] for j in container.numeric]
        columns = map(container.column, container.numeric) if own_types else container.numbers().T
    elif isinstance(container, Array) and not container.from_file:
        columns = container.array.reshape(len(container), -1).T
        labels = [values for _, values in container.layout] or [tuple(range(len(keys)))]
        keys = list(labels[0] if len(labels) == 1 else itertools.product(*labels))
        if not any(name for name, _ in container.layout):
            warn_if_transposed(container, "pass list(data)")
            return dict(zip(keys, columns, strict=True))
    else:
        columns = container.numbers().T
    if len(set(keys)) < len(keys):
        raise InputError("two columns have the same name, so their results would too. Rename one.")
    even = _is_even(container)
    found = zip(keys, columns, names, strict=True)
    return {key: Column(values, name, container, even) for key, values, name in found}


def _is_even(container: Typed) -> bool:
    """Any error or warning about the times is left to each series' own run."""
    try:
        with sb.muted() as heard:
            spacing = find_spacing(container)
    except sb.SerialbootError:
        return False
    return not (heard or container.omitted) and spacing.steps is None


def _groups(data: Any, by: Any, own_types: bool) -> Series:
    frame, groups = group_rows(data, by)
    numbers = frame.numbers()
    if own_types or numbers[0].size != 1 or "o" in frame.kinds:
        return {key: Rows(frame, rows) for key, rows in groups.items()}
    return _plain_groups(frame, numbers.ravel(), groups)


def _has_row_numbers(frame: Typed) -> bool:
    """Whether a long frame's index only counts its rows, and so is no time within a group."""
    index = frame.native.index if isinstance(frame, Pandas) else None
    return index is None or (index.name is None and index.dtype.kind in "iu" and index.is_unique)


def _plain_groups(frame: Typed, numbers: Floats, groups: dict[Any, Integers]) -> Series:
    """One column of numbers for each group. Groups that share their times share one check."""
    columns = [column for _, column in frame.columns_of("t")]
    if not isinstance(frame, Frame):
        columns += [each.instants for each in frame.stamps()]
    if isinstance(frame, Pandas) and not _has_row_numbers(frame):
        index = frame.native.index
        columns += [np.asarray(index.get_level_values(k)) for k in range(index.nlevels)]
    stamps = [column if column.dtype.kind != "O" else encode(column)[1] for column in columns]
    names = frame.columns or (frame.name or "",)
    if not stamps:
        return {key: Table(numbers[rows], names) for key, rows in groups.items()}
    known = dict[bytes, tuple[Typed, bool]]()
    found: Series = {}
    for key, rows in groups.items():
        signature = b"".join(stamp[rows].tobytes() for stamp in stamps)
        if signature not in known:
            first = recognize(Rows(frame, rows).load())
            known[signature] = first, _is_even(first)
        found[key] = Column(numbers[rows], names[0] or None, *known[signature])
    return found
