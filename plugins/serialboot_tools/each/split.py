"""Split the data of `bootstrap_each` into its series."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import (
    Floats,
    InputError,
    InputTypeError,
    Integers,
    SerialbootError,
    Statistic,
    Table,
    muted,
    warn,
)
from serialboot_plugins.times.spacing import EVEN, Spacing
from serialboot_tools.containers.arrays import Array, Typed
from serialboot_tools.containers.columns import encode
from serialboot_tools.containers.frames import Frame, Pandas
from serialboot_tools.containers.recognize import length_of, recognize, warn_if_transposed
from serialboot_tools.containers.time_index import find_spacing
from serialboot_tools.each.groups import group_rows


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
        return part.native if isinstance(part, Frame) else part.take(np.arange(len(part)))


def split(data: Any, by: Any, statistic: Statistic | None) -> dict[Hashable, Any]:
    """Each key's series. `statistic` is `None` for a function, which gets the data's own types."""
    if isinstance(data, Iterator):
        data = list(data)
    if by is not None:
        found = _groups(data, by, statistic)
    elif isinstance(data, Mapping):
        found = dict(data)
    elif hasattr(type(data), "get_group"):  # What pandas' `groupby` returns.
        raise InputTypeError("data is grouped already. Pass the frame itself, and its keys as by=.")
    elif isinstance(data, list | tuple) and any(map(length_of, data)):
        found = dict(enumerate(data))
    else:
        found = _columns(data, statistic)
    if not found:
        raise InputError("data holds no series")
    return found


def _columns(data: Any, statistic: Statistic | None) -> dict[Hashable, Any]:
    container = recognize(data)
    if not container.columns or (isinstance(container, Array) and container.array.ndim > 2):
        raise InputError(
            "data must hold several series: a list or mapping of them, the columns of a table, or "
            "a long frame with by=. For a single series, use bootstrap."
        )
    if text := container.columns_of("o"):
        name = text[0][0]
        warn(
            f"column {name!r} is text, and is left out. If it names the series, pass by={name!r}.",
            "text_left_out",
        )
    if isinstance(container, Array) and not isinstance(data, Table):
        warn_if_transposed(container, "pass list(data)")
        return dict(enumerate(container.array.T))
    keys: list[Any] = list(container.columns)
    if isinstance(container, Frame):
        own = container.keys
        keys = [own[j] for j in container.numeric]
    if len(set(keys)) < len(keys):
        raise InputError("two columns have the same name, so their results would too. Rename one.")
    spacing, omitted = find_spacing(container), container.omitted
    if statistic is None and isinstance(container, Frame):
        if "t" in container.kinds:  # An index goes with each column, but other dates stay behind.
            spacing.warn_if_uneven()
        return dict(zip(keys, map(container.column, container.numeric), strict=True))
    _warn_if_ignored(spacing, statistic)
    return {
        key: Table(values, (name,), spacing.steps, omitted)
        for key, name, values in zip(keys, container.columns, container.numbers().T, strict=True)
    }


def _warn_if_ignored(spacing: Spacing, statistic: Statistic | None) -> None:
    if spacing.steps is not None and not (
        statistic and statistic.at_times(spacing.steps) is not statistic
    ):
        spacing.warn_if_uneven()


def _groups(data: Any, by: Any, statistic: Statistic | None) -> dict[Hashable, Any]:
    frame, groups = group_rows(data, by)
    numbers = frame.numbers()
    if statistic is None or numbers[0].size != 1 or "o" in frame.kinds:
        return {key: Rows(frame, rows) for key, rows in groups.items()}
    return _plain_groups(frame, numbers.ravel(), groups, statistic)


def _has_row_numbers(frame: Typed) -> bool:
    """Whether a long frame's index only counts its rows, and so is no time within a group."""
    index = frame.native.index if isinstance(frame, Pandas) else None
    return index is None or (index.name is None and index.dtype.kind in "iu" and index.is_unique)


def _plain_groups(
    frame: Typed, numbers: Floats, groups: dict[Any, Integers], statistic: Statistic
) -> dict[Hashable, Any]:
    """One column of numbers for each group. Groups that share their times share one check."""
    columns = [column for _, column in frame.columns_of("t")]
    if isinstance(frame, Pandas) and not _has_row_numbers(frame):
        index = frame.native.index
        columns += [np.asarray(index.get_level_values(k)) for k in range(index.nlevels)]
    stamps = [column if column.dtype.kind != "O" else encode(column)[1] for column in columns]
    names, known = frame.columns or (frame.name or "",), dict[bytes, Spacing | None]()
    found: dict[Hashable, Any] = {}
    for key, rows in groups.items():
        signature = b"".join(stamp[rows].tobytes() for stamp in stamps)
        if signature not in known:
            known[signature] = _quiet_spacing(Rows(frame, rows)) if stamps else EVEN
        if (spacing := known[signature]) is None:
            found[key] = _RowsWithDoubtfulTimes(frame, rows, names, statistic)
        else:
            found[key] = Table(numbers[rows], names, spacing.steps)
    return found


def _quiet_spacing(rows: Rows) -> Spacing | None:
    """The rows' spacing, or `None` if their times call for an error or a warning."""
    try:
        with muted() as messages:
            spacing = find_spacing(recognize(rows.load()))
    except SerialbootError:
        return None
    return None if messages or spacing.irregular else spacing


@dataclass(frozen=True)
class _RowsWithDoubtfulTimes(Rows):
    """A group whose own run gives the error or warning about its times."""

    names: tuple[str, ...]
    statistic: Statistic

    def load(self) -> Any:
        part = recognize(super().load())
        spacing = find_spacing(part)
        _warn_if_ignored(spacing, self.statistic)
        return Table(part.numbers().ravel(), self.names, spacing.steps)
