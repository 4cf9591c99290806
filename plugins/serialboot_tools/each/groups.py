"""Which rows of a long frame belong to which series."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from serialboot import InputError, InputTypeError, Integers
from serialboot_tools.containers.arrays import Typed
from serialboot_tools.containers.columns import encode
from serialboot_tools.containers.frames import Frame, Pandas
from serialboot_tools.containers.recognize import length_of, recognize


def group_rows(data: Any, by: Any) -> tuple[Typed, dict[Hashable, Integers]]:
    """The data without the columns that `by` names, and each key's rows in order."""
    if isinstance(data, Mapping):
        raise InputTypeError("by needs a long frame, but a mapping names its series already")
    frame = recognize(data)
    # A list holds several keys, unless it has a label for each row.
    several = isinstance(by, list) and 0 < len(by) < len(frame)
    columns = []
    for each in by if several else [by]:
        labels, frame = _take_labels(frame, each)
        columns.append(labels)
    coded = [encode(labels) for labels in columns]
    for _, codes in coded:
        if np.isnan(codes).any():
            raise InputError(f"by has no label at position {np.isnan(codes).argmax()}. Fill it.")
    keys, codes = coded[0] if len(coded) == 1 else encode(list(zip(*columns, strict=True)))
    order = np.argsort(codes, kind="stable")
    rows = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return frame, dict(zip(keys, rows, strict=True))


def _names(frame: Typed) -> tuple[list[Any], list[Any]]:
    """The names of the columns, and of the index's levels."""
    columns = frame.keys if isinstance(frame, Frame) and not frame.single else []
    levels = frame.native.index.names if isinstance(frame, Pandas) else []
    return columns, [name for name in levels if name is not None]


def _is_name(frame: Typed, by: Any) -> bool:
    scalar = isinstance(by, tuple) or not length_of(by)
    return scalar and any(by in names for names in _names(frame))


def _take_labels(frame: Typed, by: Any) -> tuple[list[Any], Typed]:
    """The labels that `by` names or gives, and the data without them."""
    columns, levels = _names(frame)
    if _is_name(frame, by):
        assert isinstance(frame, Frame)
        if by in columns:
            j = columns.index(by)
            return _listed(frame.column(j)), frame.without([j])
        data = frame.native
        rest = data.droplevel(by) if data.index.nlevels > 1 else data.reset_index(drop=True)
        return _listed(data.index.get_level_values(by)), Pandas(rest)
    if not length_of(by):
        known = ", ".join(map(repr, columns + levels)) or "none"
        raise InputError(
            f"by is {by!r:.60}, which is no column or index level, nor a label for each of the "
            f"{len(frame)} rows. Columns: {known:.200}."
        )
    if len(by) != len(frame):
        raise InputError(f"by has {len(by)} labels, for {len(frame)} rows")
    if (
        isinstance(frame, Pandas)
        and hasattr(by, "iloc")
        and not by.index.equals(frame.native.index)
    ):
        raise InputError(
            "by has another index than the data, so its labels may be those of other rows. Pass "
            "by.reindex(data.index), or by.to_numpy() to take them in order."
        )
    return _listed(by), frame


def _listed(labels: Any) -> list[Any]:
    for method in "to_list", "to_pylist", "tolist":
        if hasattr(labels, method):
            return list(getattr(labels, method)())
    return list(labels)
