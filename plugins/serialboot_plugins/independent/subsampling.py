"""Subsampling: the statistic on every window."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.blocks.windows import check_step, window_step
from serialboot_plugins.independent.mixtures import Mixture
from serialboot_plugins.independent.rates import Rate, check_rate, rate_at, rate_ratio
from serialboot_plugins.toolkit import StationaryResampler

# Extrapolation's second windows are this many times shorter. Nearer sizes would multiply the noise.
_WINDOW_RATIO = 4


@dataclass(frozen=True)
class Subsampling(StationaryResampler):
    """Compute the statistic once on every window of the width (Politis and Romano 1994b).

    With b the width, a window's value less the estimate, times rate(b) / rate(n), stands for the
    estimate's error. That is valid for nearly any statistic whose rate is known. The data set the
    number of replicates, so `n_resamples` plays no part.

    Attributes:
        rate: The statistic converges as n to this power. Or a function of the length, such as
            `lambda n: math.sqrt(n / math.log(n))`.
        step: The distance between the windows' starts, or "disjoint" for the subseries of
            Carlstein (1986). Observations after the last whole window are in none.
        finite_population: Allow for each window being a part of the data, by using the length
            b / (1 - b/n) in the rate. A `correction` always does.
        correction: Remove the leading error of the windows' law, which is of order 1 / rate(b).
            "interpolated" mixes that law, at the weight sqrt(b / (n - b)), with the normal law
            (Booth and Hall 1993). "extrapolated" combines it with the law of windows a quarter as
            long (Bertail and Politis 2001), and needs no normal limit. Intervals, bands and
            p-values follow the corrected law. The replicates and their standard error are those
            of the width.

    Examples:
        >>> import serialboot as sb
        >>> scheme = Subsampling(correction="interpolated")
        >>> result = sb.bootstrap(sb.datasets.sunspots(), "median", resampler=scheme, width=30)
        >>> result.n_resamples, [round(limit) for limit in result.interval()]
        (260, [29, 47])
    """

    name = "subsampling"
    width_kind = "subsample_size"
    default_selector = "politis_white"

    rate: Rate = 0.5
    step: int | str = 1
    finite_population: bool = False
    correction: str | None = None

    def __post_init__(self) -> None:
        check_rate(self.rate)
        check_step(self.step)
        sb.checks.flag("finite_population", self.finite_population)
        if self.correction is not None:
            sb.checks.choice("correction", self.correction, ("interpolated", "extrapolated"))
        if self.correction == "interpolated" and self.rate not in (0.5, math.sqrt, np.sqrt):
            raise sb.InputError(
                "correction='interpolated' needs a normal limit at the rate 0.5, but rate is "
                f"{self.rate!r}. Use correction='extrapolated', or leave it out."
            )

    @property
    def traits(self) -> sb.Traits:
        return sb.Traits(rate=functools.partial(rate_at, self.rate))

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        if self.correction == "extrapolated" and result.estimate_error is not None:
            sb.warn(
                "the standard errors of short windows are noisy, and extrapolation overcorrects "
                "for that, so studentized intervals may cover far too little. Use "
                "studentize=False, or correction='interpolated'.",
                "noisy_standard_errors",
            )

    def width_range(self, series: Floats) -> sb.WidthRange:
        if self.correction is None:
            return super().width_range(series)
        # At half of the data, a window's corrected length is the data's own.
        least = 2 * _WINDOW_RATIO if self.correction == "extrapolated" else 1
        return sb.WidthRange(least, len(series) // 2)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        n, finite = len(series), self.finite_population or self.correction is not None
        windows = _Windows(n, width, window_step(self.step, width, n), self.rate, finite)
        share = windows.rescale(n, width)
        if self.correction == "interpolated":
            return dataclasses.replace(windows, mixture=Mixture(share))
        if self.correction == "extrapolated":
            short = round(width / _WINDOW_RATIO)
            other = _Windows(n, short, window_step(self.step, short, n), self.rate, finite)
            # The errors are in the proportion far : near, and are to be 1, as at the data's length.
            far, near = 1 / other.rescale(n, short), 1 / share
            if far <= near:
                raise sb.InputError(f"rate must grow from length {short} to {width} to extrapolate")
            return dataclasses.replace(
                windows, mixture=Mixture((far - 1) / (far - near)), other=other
            )
        return windows


@dataclass(frozen=True)
class _Windows(sb.ExhaustiveSampler):
    n: int
    width: int
    step: int
    rate: Rate
    finite_population: bool = False
    mixture: Mixture | None = None
    other: sb.Sampler | None = None

    @property
    def size(self) -> int:
        return self.width

    def __len__(self) -> int:
        return (self.n - self.width) // self.step + 1

    def take(self, start: int, stop: int) -> sb.Blocks:
        return sb.Blocks(self.step * np.arange(start, stop)[:, None], self.width)

    def footprint(self, size: int) -> int:
        return 1

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate

    def rescale(self, n: int, size: int) -> float:
        return rate_ratio(self.rate, size * n / (n - size) if self.finite_population else size, n)

    def rescale_pivot(self, n: int, size: int) -> float:
        return self.rescale(n, size) / rate_ratio(self.rate, size, n)

    @property
    def correction(self) -> Mixture | None:
        return self.mixture

    @property
    def companion(self) -> sb.Sampler | None:
        return self.other
