"""Choose the columns to read."""

import itertools
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from serialboot import InputError, InputTypeError, warn
from serialboot_tools.files import cells, roles
from serialboot_tools.files.cells import Column


def choose(
    columns: list[Column], column: Any, time: Any, guessed: bool
) -> tuple[list[Column], roles.Roles]:
    """The columns to read, and those that tell the time."""
    wanted = [] if column is None else named(columns, column, guessed)
    if time is None or time is True:
        timing = roles.find(columns) if len(columns) > 1 else []
        timing = [(role, c) for role, c in timing if c not in wanted]
        if len(timing) == len(columns):  # Then the last is the data, whatever its name.
            timing.pop()
    else:
        timing = [] if time is False else roles.given(named(columns, time, guessed))
    if column is not None:
        return wanted, timing
    rest = [
        c for c in columns[roles.has_row_names(columns) :] if all(c is not t for _, t in timing)
    ]
    wanted = [c for c in rest if _holds_numbers(c)]
    if not wanted:
        raise InputError(
            f"there is no column of numbers besides the time: {_listed(columns)}. Choose one to "
            f"see what is wrong with it, as in column={columns[-1].number}."
        )
    if left := [c for c in rest if c not in wanted]:
        warn(f"columns without numbers are left out: {_listed(left)}", "text_left_out")
    if 0 < len(labels := list(filter(roles.is_identifier, wanted))) < len(wanted):
        warn(f"constant identifiers are left out: {_listed(labels)}", "text_left_out")
        wanted = [c for c in wanted if c not in labels]
    for each in wanted if time is None and len(wanted) > 1 else ():
        roles.warn_if_like_time(each)
    return wanted, timing


def _holds_numbers(column: Column) -> bool:
    """Whether numbers outweigh words. Spoilt ones count, so that they are reported."""
    filled = (cell for cell in column.cells if not cells.is_missing(cell))
    sample = list(itertools.islice(filled, cells.SAMPLE))
    numbers = sum(cells.is_number(cell) or cells.is_spoilt_number(cell) for cell in sample)
    return 2 * numbers >= len(sample) > 0


def named(columns: list[Column], given: Any, guessed: bool) -> list[Column]:
    keys = [given] if isinstance(given, str | int | np.integer) else given
    if not isinstance(keys, Sequence) or not keys:
        raise InputTypeError(f"column must be a name, a number or a list of them, got {given!r}")
    found = []
    for key in keys:
        matches = _matches(columns, key)
        if not matches and isinstance(key, str) and "," in key:
            found += named(columns, key.split(","), guessed)
        elif not matches:
            hint = " Its code page is a guess: try encoding='cp1251' or the like." * guessed
            raise InputError(
                f"there is no column {key!r}. Give a number from 1 to {columns[-1].number}, or "
                f"one of: {_listed(columns)}.{hint}"
            )
        elif len(matches) > 1:
            places = " or ".join(f"column={match.number}" for match in matches)
            raise InputError(f"several columns are called {key!r}. Pass {places}.")
        found += matches
    return found


def _matches(columns: list[Column], key: object) -> list[Column]:
    """An exact name comes first, then a name in another case, then a number."""
    text = str(key).strip()
    numbered = [c for c in columns if str(c.number) == text]
    if not isinstance(key, str):
        return numbered
    exact = [c for c in columns if c.label == text]
    return exact or [c for c in columns if _folded(c.label) == _folded(text)] or numbered


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _listed(columns: list[Column]) -> str:
    return ", ".join(cells.quoted(c.label) for c in columns[:20]) + ", ..." * (len(columns) > 20)
