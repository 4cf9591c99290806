"""Tables of losses: a row for each period, and a named column for each model."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats

_FEWEST_PERIODS = 10
# Losses that differ by less than this share of their size are the same, but for rounding.
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Losses:
    """Checked losses `(periods, models)`, with the models' names and pandas' index, if any."""

    values: Floats
    names: tuple[Hashable, ...]
    index: Any = None

    @property
    def rounding(self) -> Floats:
        """The most that rounding may have changed a loss of each model."""
        return np.asarray(_ROUNDING * np.abs(self.values).max(axis=0))


def read_losses(argument: str, data: Any) -> Losses:
    """Check the data as `bootstrap` does. Errors name the `argument` that held them."""
    if isinstance(data, Mapping):
        return _from_mapping(argument, data)
    try:
        checked = sb.Data.of(data)
        series = sb.as_series(checked)
    except (sb.InputError, sb.InputTypeError) as error:
        raise type(error)(f"{argument}: {error}") from None
    if len(getattr(data, "shape", ())) > 2:
        raise sb.InputError(f"{argument} has shape {data.shape}. Expected (periods, models).")
    values = series.reshape(len(series), -1)
    if len(values) < _FEWEST_PERIODS:
        hint = " Transpose it if each row is a model." if values.shape[1] > len(values) else ""
        raise sb.InputError(
            f"{argument} has {len(values)} periods, and a comparison needs {_FEWEST_PERIODS} or "
            f"more.{hint}"
        )
    index = data.index if hasattr(getattr(data, "index", None), "equals") else None
    return Losses(values, _names(argument, data, checked), index)


def _names(argument: str, data: Any, checked: sb.Data) -> tuple[Hashable, ...]:
    """The caller's own labels, which may be numbers or tuples, and not only their text."""
    count = checked.series[0].size
    own = getattr(data, "name", None)
    names = tuple(getattr(data, "columns", ())) or ((own,) if own not in (None, "") else ())
    if len(names) > count:  # Columns of dates or text are not models.
        names = tuple(name for name in names if str(name) in checked.columns)
    if len(names) != count:
        return tuple(range(count))
    if len(set(names)) < count:
        repeated = next(name for name in names if names.count(name) > 1)
        raise sb.InputError(f"{argument} has two columns named {repeated!r}. Rename one.")
    return names


def _from_mapping(argument: str, data: Mapping[Hashable, Any]) -> Losses:
    if not data:
        raise sb.InputError(f"{argument} is empty")
    columns = {f"{argument}[{name!r}]": column for name, column in data.items()}
    read = {label: read_series(label, column) for label, column in columns.items()}
    first = next((label for label in read if read[label].index is not None), next(iter(read)))
    for label, column in read.items():
        require_same_periods(first, read[first], label, column)
    values = np.hstack([column.values for column in read.values()])
    return Losses(values, tuple(data), read[first].index)


def read_series(argument: str, data: Any) -> Losses:
    """Like `read_losses`, for the losses of one model."""
    losses = read_losses(argument, data)
    if len(losses.names) > 1:
        raise sb.InputError(
            f"{argument} has {len(losses.names)} columns, but must be the losses of one model"
        )
    return losses


def require_same_periods(first_name: str, first: Losses, second_name: str, second: Losses) -> None:
    """Refuse losses that cannot be paired row by row."""
    if len(first.values) != len(second.values):
        turned = second.values.shape[1] == len(first.values)
        raise sb.InputError(
            f"{first_name} has {len(first.values)} periods, but {second_name} has "
            f"{len(second.values)}. "
            + (f"Transpose {second_name}." if turned else "Keep the periods that they share.")
        )
    if (
        first.index is not None
        and second.index is not None
        and not first.index.equals(second.index)
    ):
        raise sb.InputError(
            f"{first_name} and {second_name} have different indexes, so their rows may be of "
            "different periods. Align them, or pass one as an array to pair the rows in order."
        )
