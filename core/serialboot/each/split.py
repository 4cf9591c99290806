"""Split the data of `bootstrap_each` into its series."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot.arrays import Floats, Integers
from serialboot.contracts.statistic import Statistic
from serialboot.errors import InputError, InputTypeError, SerialbootError, diverted, warn
from serialboot.inputs.columns import encode
from serialboot.inputs.containers import Array, Container
from serialboot.inputs.frames import Frame, Pandas
from serialboot.inputs.recognize import length_of, recognize
from serialboot.inputs.table import Table
from serialboot.inputs.time_index import EVEN, Spacing, find_spacing

_NONE = np.empty(0, np.intp)


@dataclass(frozen=True)
class Rows:
    """Some rows of a frame. They are taken only when their series is run."""

    frame: Container
    positions: Integers

    def __len__(self) -> int:
        return len(self.positions)

    def load(self) -> Any:
        part = self.frame.subset(self.positions)
        return part.native if isinstance(part, Frame) else part.take(np.arange(len(part)))


def split(data: Any, by: Any, statistic: Statistic | None) -> dict[Hashable, Any]:
    """Each key's series. `statistic` is `None` for a function, which gets the data's own types."""
    if by is not None:
        found = _groups(data, by, statistic)
    elif isinstance(data, Mapping):
        found = dict(data)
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
    if "o" in container.kinds:
        name = next(name for name, c in container.others().items() if Array(c).kinds == "o")
        warn(f"column {name!r} is text, and is left out. If it names the series, pass by={name!r}.")
    keys: list[Any] = list(container.columns)
    if isinstance(container, Pandas):
        keys = list(container.native.columns[container.numeric])
    elif isinstance(data, np.ndarray) and isinstance(container, Array):
        keys = list(range(len(keys)))
    if len(set(keys)) < len(keys):
        raise InputError("two columns have the same name, so their results would too. Rename one.")
    table = data if isinstance(data, Table) else Table(np.empty(0), ())
    spacing = find_spacing(container, table.times, None, np.array(table.omitted, np.intp))
    if statistic is None and isinstance(container, Frame):
        native = container.native
        own = (
            (native.iloc[:, j] for j in container.numeric)
            if isinstance(container, Pandas)
            else map(native.__getitem__, keys)
        )
        return dict(zip(keys, own, strict=True))
    if isinstance(container, Array) and not isinstance(data, Table):
        return dict(zip(keys, container.array.T, strict=True))
    _warn_if_ignored(spacing, statistic)
    return {
        key: Table(values, (name,), spacing.times, table.omitted)
        for key, name, values in zip(keys, container.columns, container.numbers().T, strict=True)
    }


def _warn_if_ignored(spacing: Spacing, statistic: Statistic | None) -> None:
    if spacing.times is not None and not (
        statistic and statistic.at_times(spacing.times) is not statistic
    ):
        spacing.warn()


def _groups(data: Any, by: Any, statistic: Statistic | None) -> dict[Hashable, Any]:
    labels, rest = _labels(data, by)
    frame = recognize(rest)
    for column in labels:
        if np.isnan(codes := encode(column)[1]).any():
            raise InputError(f"by has no label at position {np.isnan(codes).argmax()}. Fill it.")
    keys, codes = encode(labels[0] if len(labels) == 1 else list(zip(*labels, strict=True)))
    order = np.argsort(codes, kind="stable")
    groups = dict(
        zip(keys, np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), strict=True)
    )
    numbers = frame.numbers()
    if statistic is None or numbers[0].size != 1 or "o" in frame.kinds:
        return {key: Rows(frame, rows) for key, rows in groups.items()}
    return _plain_groups(frame, numbers.ravel(), groups, statistic)


def _plain_groups(
    frame: Container, numbers: Floats, groups: dict[Any, Integers], statistic: Statistic
) -> dict[Hashable, Any]:
    """One column of numbers for each group. Groups that share their times share one check."""
    columns = list(frame.others().values())
    if isinstance(frame, Pandas) and not hasattr(index := frame.native.index, "step"):
        columns += [np.asarray(index.get_level_values(k)) for k in range(index.nlevels)]
    stamps = [column if column.dtype.kind != "O" else encode(column)[1] for column in columns]
    names, known = frame.columns or (frame.name or "",), dict[bytes, Spacing | None]()
    found: dict[Hashable, Any] = {}
    for key, rows in groups.items():
        signature = b"".join(stamp[rows].tobytes() for stamp in stamps)
        if signature not in known:
            known[signature] = _quiet_spacing(frame.subset(rows)) if stamps else EVEN
        if (spacing := known[signature]) is None:
            found[key] = _Doubtful(frame, rows, names, statistic)
        else:
            found[key] = Table(numbers[rows], names, spacing.times)
    return found


def _quiet_spacing(part: Container) -> Spacing | None:
    """The rows' spacing, or `None` if their times call for an error or a warning."""
    messages: list[str] = []
    try:
        with diverted(messages.append):
            spacing = find_spacing(part, None, None, _NONE)
    except SerialbootError:
        return None
    return None if messages or spacing.irregular else spacing


@dataclass(frozen=True)
class _Doubtful(Rows):
    """A group whose own run gives the error or warning about its times."""

    names: tuple[str, ...]
    statistic: Statistic

    def load(self) -> Any:
        part = self.frame.subset(self.positions)
        spacing = find_spacing(part, None, None, _NONE)
        _warn_if_ignored(spacing, self.statistic)
        return Table(part.numbers().ravel(), self.names, spacing.times)


def _labels(data: Any, by: Any) -> tuple[list[Sequence[Any]], Any]:
    """The columns of labels that `by` names or gives, and the data without them."""
    if isinstance(data, Mapping):
        raise InputTypeError("by needs a long frame, but a mapping names its series already")
    if length_of(by) == length_of(data) > 1 and not _all_named(data, by):
        return [_listed(by)], data
    labels = []
    for name in by if isinstance(by, list) else [by]:
        if not isinstance(name, Hashable):
            raise InputError(f"by has {length_of(by)} labels, for {length_of(data)} rows")
        if name in getattr(data, "columns", ()) and not isinstance(data, Table):
            labels.append(_listed(data[name]))
            data = data.drop(columns=name) if hasattr(data, "iloc") else data.drop(name)
        elif name is not None and name in getattr(getattr(data, "index", None), "names", ()):
            labels.append(_listed(data.index.get_level_values(name)))
            data = data.droplevel(name) if data.index.nlevels > 1 else data.reset_index(drop=True)
        else:
            known = ", ".join(map(repr, getattr(data, "columns", ()))) or "none"
            raise InputError(
                f"by is {by!r:.60}, which is no column or index level, nor a label for each of "
                f"the {length_of(data)} rows. Columns: {known:.200}."
            )
    return labels, data


def _all_named(data: Any, by: Any) -> bool:
    return isinstance(by, list) and all(name in getattr(data, "columns", ()) for name in by)


def _listed(labels: Any) -> list[Any]:
    for method in "to_list", "tolist":
        if hasattr(labels, method):
            return list(getattr(labels, method)())
    return list(labels)
