"""How often the tests that compare models err, on dependent losses."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.losses import equal_losses
from serialboot_plugins import model_confidence_set, spa_test, stepm

_RESAMPLES = 200
# Half as much again as the level: 7.5% at 5%.
_ERROR = (0.0, 0.075)
# The periods, the models with the benchmark, the AR(1) coefficient, and whether losses are squares.
_Case = tuple[int, int, float, bool]
_CASES: tuple[_Case, ...] = (
    (250, 10, 0.5, False),
    (100, 10, 0.5, False),
    (250, 10, 0.8, False),
    (250, 10, 0.7, True),
    (250, 40, 0.5, False),
)
_MEASURES = {
    "spa_test, size at 5%": _ERROR,
    "spa_test, not studentized, size at 5%": _ERROR,
    "stepm, familywise error at 5%": _ERROR,
    "stepm, share of the better models found": None,
    "95% set by range misses one of the equal models": _ERROR,
    "95% set by max misses one of the equal models": _ERROR,
    "90% set by range misses one of the equal models": None,
    "90% set by max misses one of the equal models": None,
    "90% set by range, as in the paper, misses one of the equal models": None,
    "90% set by range misses a best model": (0.0, 0.1),
}


def _trial(rng: np.random.Generator, case: _Case) -> list[float]:
    n, models, phi, squared = case
    losses = equal_losses(rng, n, models, phi, squared=squared)
    options: dict[str, Any] = {"n_resamples": _RESAMPLES, "rng": rng, "workers": 1}
    benchmark, rivals = losses[:, 0], losses[:, 1:]
    sizes = [spa_test(benchmark, rivals, studentize=s, **options).pvalue for s in (True, False)]
    # A third of the rivals are better than the benchmark, and the rest are just as good.
    better = np.arange(models - 1) < (models - 1) // 3
    superior = stepm(benchmark, rivals - 0.5 * better, **options).pvalues < 0.05
    least = np.array(
        [model_confidence_set(losses, method=m, **options).pvalues.min() for m in ("range", "max")]
    )
    paper = model_confidence_set(losses, resampler="stationary", studentize=False, **options)
    graded = model_confidence_set(losses + np.linspace(0, 0.3, models), **options)
    return [
        *np.less(sizes, 0.05),
        bool(superior[~better].any()),
        superior[better].mean(),
        *(least < 0.05),
        *(least < 0.1),
        bool(paper.excluded),
        0 in graded.excluded,
    ]


def study(settings: Settings) -> Iterator[Row]:
    for case in _CASES:
        n, models, phi, squared = case
        name = f"{'squared ' * squared}AR(1) {phi}, n = {n}, {models} models"
        found = settings.trials(
            _trial, settings.pick(1000 if models <= 10 else 400, 4), case, stream=name
        )
        for outcomes, (measure, target) in zip(found.T, _MEASURES.items(), strict=True):
            if target is None:
                share, std_error = mean_and_error(outcomes)
                yield Row.reported(f"{name}: {measure}", share, error=std_error)
            else:
                yield Row.rate(f"{name}: {measure}", outcomes, target)
