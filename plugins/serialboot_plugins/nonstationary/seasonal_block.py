"""The seasonal block bootstrap, and its generalisation to any block length."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats, Integers
from serialboot_plugins.nonstationary.nonstationary import (
    NonstationaryResampler,
    without_rounding_error,
)
from serialboot_plugins.nonstationary.placed_blocks import PlacedBlocks
from serialboot_plugins.toolkit import diagnose, standardize, warn_if_unit_root

# With k cycles the variance is too small by about 1/k, since each season has its own mean.
_MIN_CYCLES_WITHOUT_WARNING = 5
_MIN_CYCLES_FOR_DETECTION = 3


@dataclass(frozen=True)
class SeasonalBlock(NonstationaryResampler):
    """Replace each block by one that starts in the same season, so every position keeps its season.

    A width that is a multiple of the period gives the scheme of Politis (2001). Any other gives
    the generalised scheme of Dudek, Leśkow, Paparoditis and Politis (2014).

    Attributes:
        period: The number of observations in a cycle. If it is left out, a warning names the
            period that was found in the seasonal means, or says that there was none.
        circular: Let blocks wrap from the end of the data to the start, so that each position
            averages to its season's mean. The data must be whole cycles.

    Examples:
        >>> import serialboot as sb
        >>> sb.resample(range(15), SeasonalBlock(period=3), width=2, rng=0).indices % 3
        array([[0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2]])
    """

    name = "seasonal_block"

    period: int | None = None
    circular: bool = False

    def __post_init__(self) -> None:
        sb.checks.flag("circular", self.circular)
        if self.period is not None:
            object.__setattr__(self, "period", sb.checks.integer("period", self.period, 1))

    def check(self, series: Floats) -> None:
        if self.period is None:
            return
        n = len(series)
        if n < 2 * self.period:
            raise sb.InputError(
                f"period is {self.period}, but {n} observations hold fewer than two cycles, so "
                "some seasons have nothing to be exchanged with. Use a shorter period or more data."
            )
        if self.circular and (rest := n % self.period):
            raise sb.InputError(
                f"circular=True needs whole cycles, but {n} observations of period {self.period} "
                f"leave {rest} over. Drop that many from one end, or use circular=False."
            )
        if self.period > 1 and n < _MIN_CYCLES_WITHOUT_WARNING * self.period:
            sb.warn(
                f"{n} observations hold only {n / self.period:.1f} cycles of period {self.period}, "
                f"so variances are too small by {self.period / n:.0%} or more. Use more data.",
                "few_cycles",
            )
        warn_if_unit_root(self.stationary_part(series))

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        if self.period is not None:
            return super().plan(series, statistic, width)
        settled = dataclasses.replace(self, period=self._period(series))
        reason = (
            f"the seasonal means repeat every {settled.period} observations, so that is the period"
            if settled.period != 1
            else "the series has no clear cycle, so blocks start anywhere, as in 'moving_block'"
        )
        sb.warn(
            f"'seasonal_block' was given no period; {reason}. "
            "Set it with get_resampler('seasonal_block', period=...).",
            "period_guessed",
        )
        return dataclasses.replace(
            settled.plan(series, statistic, width), reason=reason, band="holds_intervals"
        )

    def _period(self, series: Floats) -> int:
        if self.period:
            return self.period
        # Blocks keep their place in the longest cycle, and so in any that divides it.
        found = (round(period) for period in diagnose(series).periods)
        return max((p for p in found if _MIN_CYCLES_FOR_DETECTION * p <= len(series)), default=1)

    def stationary_part(self, series: Floats) -> Floats:
        scores, period = standardize(series)[0], self._period(series)
        means = _season_means(scores, period)
        return without_rounding_error(scores - means[np.arange(len(series)) % period])

    def width_range(self, series: Floats) -> sb.WidthRange:
        return sb.WidthRange(1, len(series) - self._period(series))

    @property
    def traits(self) -> sb.Traits:
        return dataclasses.replace(super().traits, seasonal=True)

    def fit(self, series: Floats, width: int) -> sb.Sampler:
        blocks = _WrappedSameSeason if self.circular else _SameSeason
        return blocks(len(series), width, stride=self._period(series))


def _season_means(series: Floats, period: int) -> Floats:
    """The mean of each season, `(period[, columns])`."""
    cycles, rest = divmod(len(series), period)
    sums = series[: cycles * period].reshape(cycles, period, *series.shape[1:]).sum(axis=0)
    sums[:rest] += series[cycles * period :]
    return np.asarray((sums.T / (cycles + (np.arange(period) < rest))).T)


class _SameSeason(PlacedBlocks):
    def ranges(self, places: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        if lengths.sum() < self.stride:
            raise sb.InputError(
                f"size is {lengths.sum()}, which leaves out some seasons of period {self.stride}. "
                "Use a multiple of the period, or leave size out."
            )
        seasons = places % self.stride
        return seasons, (self.n - lengths - seasons) // self.stride + 1


class _WrappedSameSeason(_SameSeason):
    wrap = True

    def ranges(self, places: Integers, lengths: Integers) -> tuple[Integers, Integers]:
        seasons = super().ranges(places, lengths)[0]
        return seasons, np.full_like(seasons, self.n // self.stride)

    def weights(self, size: int) -> Floats:
        cycles = self.n // self.stride
        return np.tile(np.bincount(np.arange(size) % self.stride) / (size * cycles), cycles)
