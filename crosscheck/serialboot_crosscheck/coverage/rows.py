"""Tallies as the rows of a report."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from serialboot_crosscheck.coverage.contenders import PEERS
from serialboot_crosscheck.coverage.trial import Tally
from serialboot_crosscheck.harness.rows import Row

# With fewer trials, the ideal length is mostly noise.
_MIN_TRIALS_FOR_LENGTH = 400
_MIN_TRIALS_FOR_SPREAD = 100
_PHRASES = {
    "too_low": "{:.1%} too low",
    "too_high": "{:.1%} too high",
    "length": "length {:.2f} of the ideal",
    "score": "interval score {:.3g}",
    "rejected": "{:.1%} rejected",
    "warned": "{:.1%} warned",
    "silent_misses": "{:.1%} silent misses",
}


def cell_rows(tally: Tally, group: str = "coverage") -> Iterator[Row]:
    """A row for the cell's main figure with all the others, and one for each further promise."""
    cell = tally.cell
    what = f"{cell.scheme}{cell.detail}: {tally.statistic}, {cell.process}, n = {cell.n}"
    main = next(name for name in ("coverage", "rejected", "warned") if not math.isnan(tally[name]))
    figures = {name: tally[name] for name in ("coverage", *_PHRASES)}
    figures["std_error"] = tally.std_error(main)
    if tally.refused == tally.trials:
        figures = dict.fromkeys(figures, math.nan)
    parts = [
        text.format(x) for name, text in _PHRASES.items() if not math.isnan(x := figures[name])
    ]
    parts += [f"{tally.trials:,} trials", *[f"{tally.refused} refused"] * bool(tally.refused)]
    fields: dict[str, Any] = {
        "closeness": ". ".join(filter(None, [", ".join(parts), tally.note])),
        "group": group,
        "figures": {
            "scheme": cell.scheme,
            "statistic": tally.statistic,
            "process": cell.process,
            "n": cell.n,
            "level": cell.level,
            "trials": tally.trials,
            "refused": tally.refused,
            **{name: figure for name, figure in figures.items() if not math.isnan(figure)},
            "warnings": tally.codes,
        },
    }
    if main in cell.promises:
        yield _promise(what, tally, main, **fields)
    else:
        # Real stretches may overlap, and then the usual error would be too small.
        error = tally.std_error(main) if callable(cell.source) else None
        yield Row.reported(what, tally[main], error=error, **fields)
    for name in cell.promises:
        if name != main and (name != "length" or tally.trials >= _MIN_TRIALS_FOR_LENGTH):
            yield _promise(f"{what}: {name.replace('_', ' ')}", tally, name, group=group)


def _promise(what: str, tally: Tally, name: str, **fields: Any) -> Row:
    low, high = promised = tally.cell.promises[name]
    fields["reference"] = "the manual"
    if name not in tally.shares:
        return Row.check(what, low <= tally[name] <= high, tally[name], promised, **fields)
    if np.isin(tally.shares[name], (0, 1)).all():
        return Row.rate(what, tally.shares[name], promised, **fields)
    # Few trials misjudge their own spread, so they get the largest that a share can have.
    nearest = min(max(tally[name], low), high)
    widest = math.sqrt(nearest * (1 - nearest) / tally.trials)
    error = tally.std_error(name) if tally.trials >= _MIN_TRIALS_FOR_SPREAD else widest
    return Row.figure(what, tally[name], error, promised, **fields)


def summary_rows(tallies: Sequence[Tally]) -> Iterator[Row]:
    """Each scheme's mean distance from the level over the processes, beside the better peer's."""

    def key(tally: Tally) -> tuple[str, int, float]:
        return tally.statistic, tally.cell.n, tally.cell.level

    for (statistic, n, level), alike in itertools.groupby(sorted(tallies, key=key), key):
        found: dict[str, list[Tally]] = {}
        for tally in alike:
            found.setdefault(tally.cell.scheme + tally.cell.detail, []).append(tally)
        peers = {peer: _distance(found.pop(peer)) for peer in PEERS if peer in found}
        better = min(peers, key=peers.__getitem__, default="")
        for scheme, own in found.items():
            yield Row.reported(
                f"{scheme}: {statistic}, n = {n}",
                _distance(own),
                peers.get(better),
                reference=better,
                error=math.hypot(*(tally.std_error() for tally in own)) / len(own),
                group=f"distance from {100 * level:g}%",
            )


def _distance(tallies: Sequence[Tally]) -> float:
    return float(np.mean([abs(tally["coverage"] - tally.cell.level) for tally in tallies]))
