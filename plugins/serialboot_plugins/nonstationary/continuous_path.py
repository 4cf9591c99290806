"""The continuous-path block bootstrap."""

from dataclasses import dataclass, replace

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.nonstationary.nonstationary import (
    NonstationaryResampler,
    without_rounding_error,
)
from serialboot_plugins.toolkit import FixedBlocks, standardize

# The fall is in standard deviations of the noise, and the move in those of the statistic.
_PROBES, _PROBE_STEP, _MIN_RESPONSE = 8, 6.0, 3.0


@dataclass(frozen=True)
class ContinuousPath(NonstationaryResampler):
    """Add moving blocks of the differences to the first value (Paparoditis and Politis 2001b).

    It is for a series with a unit root, and every resample has one. Intervals hold for functions
    of the differences. A statistic of the levels, such as the mean, has a sampling distribution
    but no fixed parameter to cover. To test the unit root, or that columns are not cointegrated,
    pass the scheme to `null_test`.

    Attributes:
        drift: Whether resamples keep the mean difference. By default it is removed.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample([0, 1, 3, 2, 4, 7, 6], ContinuousPath(drift=True), width=2, rng=0).values
        array([[0., 3., 2., 5., 4., 5., 7.]])
    """

    name = "continuous_path"

    drift: bool = False

    def __post_init__(self) -> None:
        sb.checks.flag("drift", self.drift)

    @property
    def traits(self) -> sb.Traits:
        return replace(super().traits, integrated=True, obeys_null=True)

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        if not statistic.traits.calls_user_code and _is_of_levels(series, statistic):
            sb.warn(
                f"statistic {statistic.name!r} is computed from the levels of an integrated "
                "series. The replicates show how it varies between paths from the same start, but "
                "its interval is no confidence interval. Use a function of the differences.",
                "no_parameter",
            )

    def stationary_part(self, series: Floats) -> Floats:
        steps = np.diff(standardize(series)[0], axis=0)
        return without_rounding_error(steps - steps.mean(axis=0))

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        steps = np.diff(series, axis=0)
        if not self.drift:
            steps -= standardize(steps)[1]
        return _Paths(series[0], steps, FixedBlocks(len(steps), width))


def _is_of_levels(series: Floats, statistic: sb.Statistic) -> bool:
    """Whether a lasting fall in the level of noise moves the statistic. It is one difference."""
    _, level, sd = standardize(series)
    noise = np.random.default_rng(0).standard_normal((_PROBES, *series.shape))
    fallen = noise.copy()
    fallen[:, len(series) // 2 :] -= _PROBE_STEP
    with np.errstate(all="ignore"), sb.muted():
        before, after = (
            statistic.compute(level + sd * each).reshape(_PROBES, -1) for each in (noise, fallen)
        )
        moved = np.abs(np.mean(after - before, axis=0)) > _MIN_RESPONSE * standardize(before)[2]
    return bool(sd.any() and moved.any())


@dataclass(frozen=True)
class _Paths(sb.Sampler):
    origin: Floats
    steps: Floats
    blocks: FixedBlocks

    @property
    def extendable(self) -> bool:
        return False

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Values:
        paths = np.zeros((count, size, *self.steps.shape[1:]))
        if size > 1:
            blocks = self.blocks.draw(count=count, size=size - 1, rng=rng)
            steps = sb.Batch(blocks, self.steps, count=count, size=size - 1).values
            np.cumsum(steps, axis=1, out=paths[:, 1:])
        paths += self.origin
        return sb.Values(paths)

    def rescale(self, n: int, size: int) -> float:
        if size != n:
            raise sb.InputError(
                f"size is {size}, but statistics of an integrated series have no common rate by "
                f"which to rescale them to {n} observations. Leave size out, or call resample."
            )
        return 1.0
