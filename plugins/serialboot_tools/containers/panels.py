"""Notice a long panel, whose rows are several entities over the same dates."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from serialboot import warn
from serialboot_plugins.times.order import PANEL_SHARE
from serialboot_plugins.times.stamps import Stamps, stamps_of
from serialboot_tools.containers.arrays import Typed
from serialboot_tools.containers.columns import encode
from serialboot_tools.containers.frames import Frame, Pandas

_PERIODS = re.compile(
    r"(?i)year|yr|season|semester|quarter|qtr|month|week|day|date|time|period|hour|minute|second"
    r"|wave|^t$"
)
# Names of whole numbers that run on, unlike months and hours, which start again.
_RUNNING_PERIODS = re.compile(r"(?i)f?year|yr|date|time|period|wave|t")


def warn_if_panel(container: Typed, candidates: list[Stamps]) -> None:
    """Look for a panel in data that have no rising dates."""
    for part in container.pieces:
        if isinstance(part, Pandas) and part.native.index.nlevels > 1:
            _warn_of_index(part.native.index)
        dated = [(each.name, each.instants) for each in candidates if not each.numeric]
        if _warn_of_columns(part, dated):
            return


def _is_dated(level: Any) -> bool:
    return (stamps := stamps_of(level)) is not None and not stamps.numeric


def _warn_of_index(index: Any) -> None:
    """Warn of a pandas index with levels for the time and for the entity."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    timelike = [
        _is_dated(level) or bool(_PERIODS.search(str(level.name or ""))) for level in levels
    ]
    # Unnamed, as `concat` leaves them: text for the entity, and then numbers for the time.
    if not any(timelike) and levels[0].dtype.kind == "O" and levels[-1].dtype.kind in "iuf":
        timelike[-1] = True
    times = [k for k, is_time in enumerate(timelike) if is_time]
    entities = [k for k, is_time in enumerate(timelike) if not is_time]
    if times and entities and not index.droplevel(entities).is_unique:
        by = times[0] if len(times) == 1 else times
        averaged = f"data.groupby(level={by}).mean(numeric_only=True)"
        _warn("the index", averaged, f"data.unstack({entities})")


def _warn_of_columns(container: Typed, dated: list[tuple[str | None, NDArray[Any]]]) -> bool:
    """Warn of dates that repeat, or of years that start again for each of some labels."""
    for name, times in dated or _restarting_years(container):
        if 1 < len(np.unique(times)) <= PANEL_SHARE * len(times):
            averaged = f"data.groupby({name!r}).mean()"
            if isinstance(container, Pandas):
                by = repr(name) if name in container.names else "level=0"
                averaged = f"data.groupby({by}).mean(numeric_only=True)"
            elif isinstance(container, Frame):
                averaged = (
                    f"data.group_by({name!r}).agg(pl.selectors.numeric().mean()).sort({name!r})"
                )
            _warn(
                "the index" if name is None else f"column {name!r}", averaged, "a pivot of the data"
            )
            return True
    return False


def _restarting_years(container: Typed) -> list[tuple[str | None, NDArray[Any]]]:
    return [
        (name, years)
        for name, years in container.columns_of("if" if "o" in container.kinds else "")
        if _RUNNING_PERIODS.fullmatch(name or "")
        and (years[1:] < years[:-1]).any()
        and any(
            len(set(zip(encode(labels)[1], years, strict=True))) == len(years)
            for _, labels in container.columns_of("o")
            if isinstance(labels[0], str)
        )
    ]


def _warn(where: str, averaged: str, widened: str) -> None:
    warn(
        f"dates repeat in {where}, as in a panel, but the rows are read as one series, so shocks "
        "that the entities share are missed and the interval may be far too narrow. Keep each "
        f"date's rows together: pass {averaged}, or {widened} for a column each.",
        "panel",
    )
