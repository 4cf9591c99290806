"""Theiler et al. (1992): a surrogate test of linearity, beside a plain block bootstrap."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

_N, _BURN_IN, _LEVEL = 256, 100, 0.05
_SCHEMES = {
    "phase_scramble": ("phase_scramble", {}),
    "phase_scramble, keep_values": ("phase_scramble", {"keep_values": True}),
    "moving_block": ("moving_block", {}),
}
_SIZE, _POWER = (0.03, 0.07), (0.8, 1.0)
# For each process, the target of each scheme that is meant for it.
_TARGETS = {
    "Gaussian AR(1)": (_SIZE, _SIZE, None),
    "exp of a Gaussian AR(1)": (None, _SIZE, None),
    "threshold AR(1)": (_POWER, _POWER, None),
}


def _third_moment(batch: Floats) -> Floats:
    """The mean of x[t]² x[t + 1], standardized: 0 for every linear Gaussian series."""
    z = (batch - batch.mean(axis=1, keepdims=True)) / batch.std(axis=1, keepdims=True)
    return np.asarray((z[:, :-1] ** 2 * z[:, 1:]).mean(axis=1))


def _trial(rng: np.random.Generator, process: str) -> list[bool]:
    x = rng.standard_normal(_BURN_IN + _N)
    below = -0.5 if process.startswith("threshold") else 0.6
    for t in range(1, len(x)):
        x[t] += (below if x[t - 1] < 0 else 0.6) * x[t - 1]
    x = np.exp(x[_BURN_IN:] / 2) if process.startswith("exp") else x[_BURN_IN:]
    rejected = []
    for name, options in _SCHEMES.values():
        scheme = sb.get_resampler(name, **options)
        result = sb.bootstrap(
            x, _third_moment, resampler=scheme, n_resamples=199, rng=rng, vectorized=True
        )
        rejected.append(result.pvalue(result.center) <= _LEVEL)
    return rejected


def study(settings: Settings) -> Iterator[Row]:
    count = settings.pick(1000, 30)
    for process, targets in _TARGETS.items():
        rejected = settings.trials(_trial, count, process, stream=process)
        for scheme, hits, target in zip(_SCHEMES, rejected.T, targets, strict=True):
            what = f"{process}, n = {_N}: 5% test of linearity rejects, {scheme}"
            if target is None:
                yield Row.reported(what, hits.mean(), error=hits.std() / np.sqrt(count))
            else:
                yield Row.rate(what, hits, target, reference="the nominal level, or high power")
