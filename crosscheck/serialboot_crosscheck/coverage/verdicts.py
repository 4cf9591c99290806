"""Cells as report rows, and the targets that the default call is held to."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from serialboot_crosscheck.coverage.contenders import PEERS
from serialboot_crosscheck.coverage.estimands import ESTIMANDS
from serialboot_crosscheck.coverage.study import Cell
from serialboot_crosscheck.harness.rows import Row

LEVEL = 0.95
_PARTS = ("used in choosing", "held out", "own")
_TARGET_N = 200
_TARGET_COVERAGE = (0.93, 0.97)
_TARGET_LENGTH = 1.25
# With fewer trials, the ideal length and a distance from 95% are mostly noise.
_TRIALS_TO_JUDGE = 400


def cell_rows(cell: Cell) -> Iterator[Row]:
    """Coverage, tail balance and length. The default's mean at n = 200 is judged."""
    what = f"{cell.contender}: {cell.statistic}, {cell.process.name}, n = {cell.n}"
    detail = (
        f"{cell.too_low / cell.trials:.1%} too low, {cell.too_high / cell.trials:.1%} too high, "
        f"length {cell.length:.2f} of the ideal, {cell.warned / cell.trials:.1%} warned, "
        f"{cell.silent_misses / cell.trials:.1%} silent misses, {cell.trials:,} trials"
    ) + (f", {cell.refused} refused" if cell.refused else "")
    detail += f". {cell.note}" if cell.note else ""
    group = f"coverage, {cell.process.group.replace('_', ' ')}"
    case = (cell.contender, cell.statistic, cell.n, cell.process.group)
    if case != ("auto", "mean", _TARGET_N, "target"):
        yield Row.reported(what, cell.coverage, error=_error(cell), closeness=detail, group=group)
        return
    hits = np.arange(cell.trials) < cell.covered
    yield Row.rate(what, hits, _TARGET_COVERAGE, closeness=detail, group=group)
    if cell.trials >= _TRIALS_TO_JUDGE:
        short = cell.length <= _TARGET_LENGTH
        yield Row.check(f"{what}: length", short, cell.length, _TARGET_LENGTH, group=group)


def _error(cell: Cell) -> float:
    return math.sqrt(cell.coverage * (1 - cell.coverage) / cell.trials)


def distance(cells: Sequence[Cell]) -> float:
    """The mean distance of the coverage from 95%."""
    return float(np.mean([abs(cell.coverage - LEVEL) for cell in cells]))


def summary_rows(cells: Sequence[Cell]) -> Iterator[Row]:
    """Each resampler's mean distance from 95% beside the better peer's, held-out apart."""

    def key(cell: Cell) -> tuple[int, str, int]:
        return {"held_out": 1, "own": 2}.get(cell.process.group, 0), cell.statistic, cell.n

    for (part, statistic, n), alike in itertools.groupby(sorted(cells, key=key), key):
        found: dict[str, list[Cell]] = {}
        for cell in alike:
            found.setdefault(cell.contender, []).append(cell)
        peers = {peer: distance(found.pop(peer)) for peer in PEERS if peer in found}
        better = min(peers, key=peers.__getitem__, default="")
        group = f"distance from 95%, {_PARTS[part]}"
        # The targets are set for the study's own statistics and processes.
        targeted = statistic in ESTIMANDS and _PARTS[part] != "own"
        for contender, own in found.items():
            what, ours = f"{contender}: {statistic}, n = {n}", distance(own)
            std_error = math.hypot(*map(_error, own)) / len(own)
            if better and targeted and contender == "auto" and own[0].trials >= _TRIALS_TO_JUDGE:
                reference = f"half of {better}'s {peers[better]:.3f}"
                limit = (0.0, peers[better] / 2)
                yield Row.figure(what, ours, std_error, limit, reference=reference, group=group)
            else:
                theirs = peers.get(better)
                yield Row.reported(
                    what, ours, theirs, reference=better, error=std_error, group=group
                )
