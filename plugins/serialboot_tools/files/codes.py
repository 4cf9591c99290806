"""Codes for a missing value: those that the user names, and those that stand apart."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from serialboot import Floats, InputError, InputTypeError, warn
from serialboot_tools.files import cells, columns
from serialboot_tools.files.cells import Column, Missing, quoted

# A file may have a code for each reason, such as 97, 98 and 99.
_MOST_AT_ONE_END = 3
# A gap counts if it is this share of the other values' range. Zero is often a true value.
_LEAST_GAP, _LEAST_GAP_TO_ZERO = 0.5, 1.5
# A scale of ratings may have unused grades, so a gap has to be this many of its steps too.
_LEAST_STEPS = 10
# The chances below which a gap, and a tie beyond it, are not put down to luck.
_CHANCE_OF_GAP, _CHANCE_OF_TIE = 1e-3, 2e-3
# No measurement lies this many ranges away, but the largest float may.
_ABSURD_GAP = 1e12
_NEIGHBOURS, _TOO_FEW_ROWS = 10, 20
_NINES = re.compile(r"-?9+\.?9*")


@dataclass(frozen=True)
class Codes:
    """Pairs of a column's key, or `None` for all columns, and a code. -99.9 matches "-99,90"."""

    pairs: tuple[tuple[Any, str], ...]

    @classmethod
    def of(cls, na: Any) -> "Codes":
        pairs = []
        for key, given in na.items() if isinstance(na, Mapping) else [(None, na)]:
            several = isinstance(given, Sequence | set | np.ndarray) and not isinstance(given, str)
            for code in given if several else [given]:
                if isinstance(code, bool) or not isinstance(code, str | int | float | np.number):
                    raise InputTypeError(
                        "na must be a number, a word, a list of them or a dict of them by column, "
                        f"got {na!r}"
                    )
                name, _, value = (text := str(code).strip()).rpartition("=")
                scoped = key is None and name.strip("<>=") and value
                pairs.append((name, value.strip()) if scoped else (key, text))
        return cls(tuple(pairs))

    def words(self, *, everywhere: bool = False) -> set[str]:
        texts = (code for key, code in self.pairs if key is None or not everywhere)
        return {text for text in texts if not cells.plain_numbers([text])}

    def located(self, found: list[Column]) -> "Codes":
        """With each key as the number of its column."""
        pairs: list[tuple[Any, str]] = []
        for key, code in self.pairs:
            try:
                named = [None] if key is None else columns.named(found, key, guessed=False)
            except InputError as error:
                if not any(f"{key}={code}" in column.cells for column in found):
                    raise InputError(f"{key}={code} cannot be a missing value: {error}") from None
                named, code = [None], f"{key}={code}"  # It is a word with an equals sign.
            pairs += [(column and column.number, code) for column in named]
        return Codes(tuple(pairs))

    def marked(self, column: Column, texts: Sequence[str]) -> Sequence[str]:
        """The texts, in which this column's words are missing and no other column's."""
        if not (words := self.words()):
            return texts
        own = set(self._of(column))
        return [(Missing(c) if c in own else str(c)) if c in words else c for c in texts]

    def numbers(self, column: Column) -> list[float]:
        exact = cells.plain_numbers(self._of(column))
        # A binary file may hold -99.9 in single precision.
        return exact + [float(np.float32(code)) for code in exact if code % 1 > 0]

    def _of(self, column: Column) -> list[str]:
        return [code for key, code in self.pairs if key in (None, column.number)]


def as_missing(code: str | float, gaps: bool = False) -> str:
    """The arguments that leave out the rows with this code."""
    shown = repr(code) if isinstance(code, str) else _exact(code)
    return f"na={shown}" + ("" if gaps else " missing='omit'")


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def warn_of_codes(column: Column, values: Floats, *, gaps: bool, alone: bool) -> None:
    """Beside other columns, the remedy names this one: the code may be a true value in those."""
    key = column.name if re.fullmatch(r"[^\W\d][\w .-]*", column.name) else column.number
    for code in find_codes(values):
        row = int((coded := values == code).argmax())
        warn(
            f"{column.at(row)}: {quoted(column.cells[row])} looks like a code for a missing value, "
            f"because it stands apart from the other values. It is read as a number in "
            f"{np.count_nonzero(coded):,} of {len(values):,} rows. If it is a code, pass "
            f"{as_missing(code if alone else f'{key}={_exact(code)}', gaps)}.",
            "missing_value_code",
        )


def find_codes(values: Floats) -> list[float]:
    """The least and greatest values that stand apart from all the others."""
    values = values[~absent] if (absent := np.isnan(values)).any() else values
    if len(values) < 3 or _lacks_gaps(values):
        return []
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) == 1:  # A sensor that never worked.
        return [float(levels[0])] * (_nines(levels[0]) > 1)
    first = values[: 20 * cells.SAMPLE]
    starts = np.flatnonzero(np.append(True, first[1:] != first[:-1]))
    runs, of_runs = np.diff(starts, append=len(first)), first[starts]
    ends = itertools.product(range(_MOST_AT_ONE_END + 1), repeat=2)
    for low, high in sorted(ends, key=sum, reverse=True)[:-1]:
        if low + high >= len(levels):
            continue
        rest = slice(low, len(levels) - high)
        outer = [*range(low), *range(rest.stop, len(levels))]
        repeats, usual = counts[outer], runs[~np.isin(of_runs, levels[outer])]
        # Where values are carried forward, a run of a common length is a single observation.
        if len(usual) and np.median(usual) > 1:
            carried = [(runs[of_runs == level] - 1).sum() for level in levels[outer]]
            repeats = np.maximum(repeats - carried, repeats // usual.max())
        pairs = zip(levels[outer].tolist(), repeats.tolist(), strict=True)
        if all(_stands_apart(*pair, levels[rest], counts[rest]) for pair in pairs):
            return list(levels[outer].tolist())
    return []


def _lacks_gaps(values: Floats) -> bool:
    """Whether a sample shows that nothing stands apart, which saves sorting a long column."""
    inner = np.unique(values[:: len(values) // 20_000 + 1])[_MOST_AT_ONE_END:-_MOST_AT_ONE_END]
    if not len(inner):
        return False
    least, low, high, most = map(float, (values.min(), inner[0], inner[-1], values.max()))
    return max(low - least, most - high) < _LEAST_GAP * (high - low) and not least < 0 <= low


def _nines(value: float) -> int:
    return text.count("9") if _NINES.fullmatch(text := _exact(value)) else 0


def _stands_apart(value: float, repeats: float, levels: Floats, counts: Any) -> bool:
    """Whether an extreme value is unlike the rest, which have these distinct values and counts."""
    low, high = float(levels[0]), float(levels[-1])
    nearest = slice(_NEIGHBOURS) if value < low else slice(-_NEIGHBOURS, None)
    gap, spread = max(low - value, value - high), high - low
    lone_sign = value < 0 <= low
    # A run of nines is no likely outlier, so a long one need not even be repeated.
    far = lone_sign or gap > spread * (1 if value > 0 else _LEAST_GAP)
    if far and _nines(value) >= (2 if value < 0 or (repeats > 1 and len(levels) > 1) else 4):
        return True
    if len(levels) < 2 or counts.sum() + repeats <= _TOO_FEW_ROWS:
        return False
    if repeats <= 1:
        return len(levels) > _NEIGHBOURS and gap > _ABSURD_GAP * spread
    # A true tail thins out, so the only negative value is not the commonest of its neighbours.
    if lone_sign and len(levels) > 2 * _NEIGHBOURS and repeats > 4 * np.median(counts[nearest]) + 2:
        return True
    step = float(np.diff(levels[nearest]).min())
    least = _LEAST_GAP_TO_ZERO if value == 0 else _LEAST_GAP
    if gap < max(least * spread, _LEAST_STEPS * step):
        return False
    share = spread / (gap + spread)
    tie = share * (step / gap) ** (repeats - 1)
    return bool(share ** (len(levels) - 1) < _CHANCE_OF_GAP and tie < _CHANCE_OF_TIE)
