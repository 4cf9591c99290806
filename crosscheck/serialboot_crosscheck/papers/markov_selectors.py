"""How well each bandwidth selector lets the local bootstrap estimate standard errors."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_crosscheck.processes.markov import DESIGN, HELD_OUT, PAPER, PROCESSES
from serialboot_plugins.markov.ar_reference import ARReference

_GROUPS = {"paper's": PAPER, "design": DESIGN, "held-out": HELD_OUT}
_SELECTORS: dict[str, str | sb.Selector] = {
    "capped_reference": "capped_reference",
    "ar_reference": "ar_reference",
    "0.65 x ar_reference": ARReference(scale=0.65),
    "cross_validation": "cross_validation",
    "pilot_plugin": "pilot_plugin",
    "silverman": "silverman",
}


def _statistics(batch: Floats) -> Floats:
    lagged = [
        sb.get_statistic("lag_reversibility", lags=2).compute(batch),
        sb.get_statistic("autocorrelation").compute(batch),
    ]
    return np.column_stack([*lagged, batch.mean(axis=1), batch.std(axis=1)])


def _trial(rng: np.random.Generator, name: str, n: int) -> Floats:
    process = PROCESSES[name]
    x, scheme = process.simulate(rng, n), sb.get_resampler("markov_local", order=process.order)
    std_errors = []
    for width in _SELECTORS.values():
        batch = sb.resample(x, scheme, width=width, n_resamples=100, rng=rng).values
        with np.errstate(invalid="ignore"):  # A trapped resample may be all ties.
            std_errors.append(np.nanstd(_statistics(batch), axis=0, ddof=1))
    return np.array(std_errors)


def _ratios(settings: Settings, name: str, n: int) -> Floats:
    """Bootstrap over true standard errors, `(trials, selectors, statistics)`."""
    stream = f"{name}{n}"
    paths = PROCESSES[name].simulate(settings.rng(stream), n, settings.pick(10_000, 500))
    found = settings.trials(_trial, settings.pick(40, 2), name, n, stream=stream)
    return np.asarray(found / _statistics(paths).std(axis=0))


def _summaries(group: str, ratios: Floats) -> Iterator[Row]:
    means, std_errors = mean_and_error(ratios)
    # A selector could have little bias and yet be far off on each single series.
    misses, miss_std_errors = mean_and_error(np.abs(ratios - 1).mean(axis=(2, 3)))
    for k, selector in enumerate(_SELECTORS):
        what = f"{group} models, {selector}: standard errors'"
        yield Row.reported(
            f"{what} mean absolute relative bias",
            np.abs(means[k] - 1).mean(),
            error=float(np.sqrt((std_errors[k] ** 2).mean() / std_errors[k].size)),
            closeness=f"ratios to the truth from {means[k].min():.2f} to {means[k].max():.2f}",
        )
        yield Row.reported(
            f"{what} mean absolute relative error", misses[k], error=miss_std_errors[k]
        )


def _contests(ratios: Floats) -> Iterator[Row]:
    """The default, which is the first selector, against each other one on the same series."""
    misses = np.abs(ratios - 1).mean(axis=2)
    for k, rival in enumerate(list(_SELECTORS)[1:], 1):
        gaps, std_errors = mean_and_error(misses[:, 0] - misses[:, k])
        what = f"all models: the default's mean absolute relative error, less that of {rival}"
        yield Row.figure(
            what, gaps.mean(), np.sqrt((std_errors**2).sum()) / len(gaps), (-np.inf, 0)
        )


def study(settings: Settings) -> Iterator[Row]:
    sizes, found = settings.pick((100, 300), (100,)), []
    for group, names in _GROUPS.items():
        found.append(np.stack([_ratios(settings, name, n) for name in names for n in sizes], -1))
        yield from _summaries(group, found[-1])
    yield from _contests(np.concatenate(found, axis=-1))
