"""Politis (2003): the block estimates of the long-run variance are lag-window estimates."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins import long_run_variance

_PAPER = "Politis (2003)"
_N, _WIDTH, _PHI = 2000, 20, 0.5
_TRUTH = 1 / (1 - _PHI) ** 2
# The estimates weight the blocks at each end differently, which is this share of all blocks.
_END_SHARE = 2 * _WIDTH / _N


def _trial(rng: np.random.Generator) -> list[float]:
    from scipy.signal import lfilter

    x = lfilter([1], [1, -_PHI], rng.standard_normal(_N + 100))[100:]
    resampled = (
        sb.bootstrap(x, resampler=name, width=_WIDTH, n_resamples=999, rng=rng, workers=1)
        for name in ("moving_block", "subsampling")
    )
    methods = ("moving_block", "bartlett", "extrapolated", "flat_top")
    return [_N * run.standard_error**2 for run in resampled] + [
        long_run_variance(x, method, width=_WIDTH) for method in methods
    ]


def _negative(rng: np.random.Generator) -> list[bool]:
    x = np.diff(rng.standard_normal(201))
    return [long_run_variance(x, name, width=10) < 0 for name in ("extrapolated", "bartlett")]


def study(settings: Settings) -> Iterator[Row]:
    count = settings.pick(2000, 100)
    drawn, subsampled, moving, bartlett, extrapolated, flat_top = settings.trials(_trial, count).T
    setting = f"AR(1), n = {_N:,}, width {_WIDTH}"
    mean, std_error = mean_and_error(drawn / moving)
    yield Row.figure(f"{setting}: resampled over closed-form moving blocks", mean, std_error, 1.0)
    for name, ratios in {
        "moving blocks and Bartlett": moving / bartlett,
        "subsampling and Bartlett": subsampled / bartlett,
        "2V(b) - V(b/2) and flat-top": extrapolated / flat_top,
    }.items():
        mean, std_error = mean_and_error(np.abs(ratios - 1))
        what = f"{setting}: mean relative gap between {name}"
        yield Row.figure(what, mean, std_error, (0, _END_SHARE), reference=_PAPER)
    for name, estimates in {"moving blocks": moving, "2V(b) - V(b/2)": extrapolated}.items():
        mean, std_error = mean_and_error(estimates)
        yield Row.reported(
            f"{setting}: mean of {name}", mean, _TRUTH, error=std_error, reference="truth"
        )

    x = sb.datasets.sunspots()
    whole, half = (long_run_variance(x, "bartlett", width=width) for width in (20, 10))
    yield Row.exact(
        "sunspots: twice Bartlett at width 20, less that at 10, is flat-top at 20",
        2 * whole - half,
        long_run_variance(x, "flat_top", width=20),
        reference=_PAPER,
    )
    negative = settings.trials(_negative, count, stream="negative").mean(axis=0)
    yield Row.check(
        "differenced noise: 2V(b) - V(b/2) can be negative, and Bartlett's estimate cannot",
        negative[0] > 0 == negative[1],
        closeness=f"negative on {negative[0]:.0%} and {negative[1]:.0%} of {count:,} series",
        reference=_PAPER,
    )
