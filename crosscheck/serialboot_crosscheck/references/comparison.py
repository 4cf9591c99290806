"""The tests that compare models, against arch's on arch's own resamples."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.processes.losses import equal_losses
from serialboot_plugins import Replay, arch_indices, model_confidence_set, spa_test, stepm

_BLOCKS = {"stationary": "stationary", "circular": "circular", "moving": "moving block"}
_BLOCK_SIZE, _LONGEST_AVERAGE = 7, 8


def _tables(settings: Settings) -> Iterator[tuple[str, Floats]]:
    """Losses whose first column is the benchmark's. Their p-values spread from 0 to 1."""
    simulated = equal_losses(settings.rng(), 250, 9, 0.5, squared=True)
    yield "simulated losses", simulated + np.array([0, -0.45, -0.3, -0.2, -0.1, 0, 0.1, 0.3, 0.9])
    if settings.quick and settings.data is None:
        return
    for name, x in settings.series().items():
        windows = np.lib.stride_tricks.sliding_window_view(x, _LONGEST_AVERAGE + 1)
        lengths = np.roll(np.arange(1, _LONGEST_AVERAGE + 1), -1)
        errors = [windows[:, -1] - windows[:, -1 - k : -1].mean(axis=1) for k in lengths]
        # Absolute errors would tie, and arch counts a tie as a smaller value.
        yield f"{name}, forecast by moving averages", np.column_stack(errors) ** 2


class ArchComparison(Reference):
    """`SPA`, `StepM` and `MCS`, under each of arch's three bootstraps."""

    name = "arch_comparison"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        count = settings.pick(1000, 100)
        for (name, losses), kind in itertools.product(_tables(settings), _BLOCKS):
            shared: dict[str, Any] = {"block_size": _BLOCK_SIZE, "seed": settings.seed}
            replay = Replay(arch_indices(len(losses), count, kind=kind, **shared))
            shared |= {"reps": count, "bootstrap": _BLOCKS[kind]}
            yield from _against_benchmark(f"{name}, {kind}", losses, replay, shared)
            yield from _confidence_sets(f"{name}, {kind}", losses, replay, shared)


def _against_benchmark(
    name: str, losses: Floats, replay: Replay, shared: dict[str, Any]
) -> Iterator[Row]:
    from arch.bootstrap import SPA, StepM

    for studentize, first in itertools.product((True, False), (0, 3)):
        what = f"{name}, benchmark {first}, studentize={studentize}"
        data = losses[:, first], np.delete(losses, first, axis=1)
        spa, step = (
            SPA(*data, studentize=studentize, **shared),
            StepM(*data, size=0.2, studentize=studentize, **shared),
        )
        spa.compute()
        step.compute()
        options: dict[str, Any] = {
            "studentize": studentize,
            "resampler": replay,
            "width": _BLOCK_SIZE,
        }
        ours = spa_test(*data, **options).pvalues
        yield Row.exact(
            f"{what}: three p-values", ours, spa.pvalues, absolute=True, reference="arch SPA"
        )
        found, theirs = stepm(*data, level=0.8, **options).superior, step.superior_models
        yield Row.check(
            f"{what}: superior models",
            found == theirs,
            str(found),
            str(theirs),
            reference="arch StepM",
        )


def _confidence_sets(
    name: str, losses: Floats, replay: Replay, shared: dict[str, Any]
) -> Iterator[Row]:
    from arch.bootstrap import MCS

    methods: dict[str, Any] = {"range": "r", "max": "max"}
    for method, own_name in methods.items():
        peer = MCS(losses, 0.1, method=own_name, **shared)
        peer.compute()
        ours, what = (
            model_confidence_set(losses, method=method, resampler=replay),
            f"{name}, {method}",
        )
        theirs = peer.pvalues["Pvalue"].sort_index()
        yield Row.exact(
            f"{what}: p-values", ours.pvalues, theirs, absolute=True, reference="arch MCS"
        )
        same, shown = ours.included == peer.included, (str(ours.included), str(peer.included))
        yield Row.check(f"{what}: confidence set", same, *shown, reference="arch MCS")
