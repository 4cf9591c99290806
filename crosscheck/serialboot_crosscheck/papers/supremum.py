"""Neumann (1997): the supremum test holds its level, on series that are not Markov too."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.processes.markov import PROCESSES
from serialboot_plugins.nonlinear.supremum_test import supremum_test

_PAPER = "Neumann (1997)"
_N, _LEVEL, _SIZES = 400, 0.05, (0.025, 0.08)
# Markov of no order; being Gaussian, it has a linear conditional mean at any lags.
_NOT_MARKOV = "MA(1) 0.8"


def _sine(x: Floats, height: float) -> Floats:
    return height * np.sin(x)


def _trial(rng: np.random.Generator, process: str, options: dict[str, Any]) -> bool:
    if process == _NOT_MARKOV:
        x = np.convolve(rng.standard_normal(_N + 1), [1, 0.8], "valid")
    else:
        x = PROCESSES[process].simulate(rng, _N)
    return supremum_test(x, rng=rng, **options).pvalue <= _LEVEL


def study(settings: Settings) -> Iterator[Row]:
    def rejections(process: str, count: int, **options: Any) -> Floats:
        # With 39 or 19 resamples, a p-value can equal the level exactly.
        options["n_resamples"] = settings.pick(39, 19)
        count = settings.pick(count, count // 40)
        return settings.trials(_trial, count, process, options, stream=process)

    nulls: list[tuple[str, str, int, dict[str, Any]]] = [
        ("AR 0.5", "Markov", 2000, {}),
        (_NOT_MARKOV, "not Markov", 2000, {}),
        ("AR with ARCH", "variance not constant", 1000, {}),
        ("sine", "a sine as the null", 1000, {"null": _sine}),
        (_NOT_MARKOV, "two lags", settings.pick(600, 160), {"lags": 2}),
    ]
    for process, note, count, options in nulls:
        what = f"size at 5%, n = {_N}: {process}, {note}"
        yield Row.rate(what, rejections(process, count, **options), _SIZES, reference=_PAPER)
    for process in ("threshold", "sine"):
        yield Row.rate(f"power at 5%, n = {_N}: {process}", rejections(process, 400), (0.5, 1.0))
