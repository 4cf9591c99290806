"""Politis (1991): the mean of the lynx trappings."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings, mean_and_error
from serialboot_plugins import long_run_variance

_PAPER = "Politis (1991)"
_WIDTH = 25
# Figures 6 and 7. By blocks per resample: the number of resamples, and the interval.
_HYBRID = {20: (500, (1233.37, 1826.07)), 5: (100, (1221.03, 1862.62))}
_Z = 1.959963984540054


def study(settings: Settings) -> Iterator[Row]:
    x, count = sb.datasets.lynx(), settings.pick(199_999, 9_999)
    yield from _closed_forms(x)
    yield from _variances(x, count, settings.seed)
    for blocks in _HYBRID:
        yield from _hybrid(x, blocks, count, settings.seed)


def _printed(what: str, ours: object, theirs: object, tolerance: float) -> Row:
    return Row.exact(what, ours, theirs, tolerance=tolerance, absolute=True, reference=_PAPER)


def _closed_forms(x: Floats) -> Iterator[Row]:
    mean = sb.get_statistic("mean")(x)
    yield _printed("the mean", mean, 1538.018, 0.0005)
    for method, width, printed in (
        ("block_jackknife", 25, 2_873_828),
        ("block_jackknife", 22, 2_853_373),
        ("stationary", 20, 2_335_502),
    ):
        ours = long_run_variance(x, method, width=width)
        yield _printed(
            f"variance of √n times the mean: {method}, width {width}", ours, printed, 0.5
        )

    lags = np.arange(1, 41)
    weighted = 2 * (lags * (1 - lags / 40)) @ sb.get_statistic("autocovariance", lags=40)(x)
    yield _printed("the weighted sum of 40 autocovariances", weighted, -30_533_255, 0.5)
    chosen = sb.select_width(x, "moving_block", "fixed_point").value
    yield _printed("the block length that it leads to", chosen, 22, 0)

    std_error = np.sqrt(long_run_variance(x, "block_jackknife", width=_WIDTH) / len(x))
    margins = np.array([-_Z, _Z]) * std_error
    yield _printed("95% normal interval", mean + margins, [1226.8, 1849.3], 0.1)
    yield _printed(
        "the same on the log scale", mean * np.exp(margins / mean), [1256.3, 1882.9], 0.1
    )


def _variances(x: Floats, count: int, seed: int) -> Iterator[Row]:
    block_means = np.convolve(x, np.ones(_WIDTH), "valid") / _WIDTH
    moving, stationary = _WIDTH * block_means.var(), 2_335_502
    yield Row.exact(
        f"variance of √n times the mean: moving_block, width {_WIDTH}",
        long_run_variance(x, "moving_block", width=_WIDTH),
        moving,
        reference="closed form",
    )
    # The closed form is for whole blocks.
    for scheme, width, size, target, reference in (
        ("moving_block", _WIDTH, 5 * _WIDTH, moving, "closed form"),
        ("stationary", 20, len(x), stationary, _PAPER),
    ):
        run = sb.bootstrap(x, resampler=scheme, width=width, size=size, n_resamples=count, rng=seed)
        _, std_error = mean_and_error(len(x) * run.deviations**2)
        what = f"the variance by resampling: {scheme}, width {width}"
        yield Row.figure(
            what, len(x) * run.standard_error**2, std_error, target, reference=reference
        )


def _hybrid(x: Floats, blocks: int, count: int, seed: int) -> Iterator[Row]:
    size, (their_count, printed) = blocks * _WIDTH, _HYBRID[blocks]
    run = sb.bootstrap(
        x, resampler="moving_block", width=_WIDTH, size=size, n_resamples=count, rng=seed
    )
    centre, exact = _exact_hybrid(x, blocks)
    what = f"95% hybrid interval, {blocks} blocks of {_WIDTH}"
    yield Row.exact(f"{what}: its centre", run.center, centre, reference="closed form")
    limits, std_errors = run.interval(method="basic"), run.monte_carlo_error(method="basic")
    for k, side in enumerate(("lower", "upper")):
        figure = (f"{what}: {side} limit", limits[k], std_errors[k])
        yield Row.figure(*figure, exact[k], reference="exact law, by convolution")
        yield Row.figure(
            *figure,
            printed[k],
            target_error=std_errors[k] * np.sqrt(count / their_count),
            reference=f"{_PAPER}, from {their_count} resamples",
        )


def _exact_hybrid(x: Floats, blocks: int) -> tuple[float, Floats]:
    """The exact centre and limits. The counts are whole, so block sums are too."""
    from scipy.fft import irfft, next_fast_len, rfft

    sums, size = np.convolve(x, np.ones(_WIDTH), "valid").astype(np.int64), _WIDTH * blocks
    law = np.bincount(sums - sums.min()) / len(sums)
    length = next_fast_len(blocks * len(law), real=True)
    cumulative = irfft(rfft(law, length) ** blocks, length).cumsum()
    means = (np.searchsorted(cumulative, [0.975, 0.025]) + blocks * sums.min()) / size
    centre = sums.mean() / _WIDTH
    return centre, x.mean() - np.sqrt(size / len(x)) * (means - centre)
