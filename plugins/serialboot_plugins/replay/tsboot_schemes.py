"""The resamplers behind `tsboot`. Each lists the resamples of one call in R."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.replay.r_stream import RStream, later_states, seeded_state
from serialboot_plugins.replay.tsboot_blocks import check_length, draw_blocks
from serialboot_plugins.spectral.phase_scramble import PhaseScramble
from serialboot_plugins.toolkit.stationarity import StationaryResampler

_WORDS_BETWEEN_STATES = 2**15


@dataclass(frozen=True)
class _Tsboot(StationaryResampler):
    name = "tsboot"

    count: int
    seed: int
    reason: str


@dataclass(frozen=True)
class TsbootBlocks(_Tsboot):
    """`sim = "fixed"` and `sim = "geom"`."""

    width_kind = "block_length"

    sim: str
    endcorr: bool
    size: int | None

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        reason = self.reason
        if self.size not in (None, len(series)):
            reason += (
                f" As in R, the standard error and intervals are those of {self.size} "
                f"observations, and are not rescaled to the data's {len(series)}."
            )
        return sb.Plan(self, width, reason=reason, band="holds_intervals", convention="boot")

    def check_width(self, series: Floats, width: object) -> float:
        return check_length(width, self.sim, len(series))

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        n, size = len(series), self.size or len(series)
        blocks = draw_blocks(n, self.count, size, width, self.sim, self.endcorr, self.seed)
        return _ListedBlocks(self.count, size, blocks)


@dataclass(frozen=True)
class TsbootScramble(_Tsboot):
    """`sim = "scramble"`: the scheme `phase_scramble`, with phases from R's stream."""

    norm: bool

    def check(self, series: Floats) -> None:
        if series[0].size > 1:
            raise sb.InputError(
                f"R scrambles a single series only, but the data have {series[0].size} columns. "
                "Pass one, or use sb.bootstrap with resampler='phase_scramble'."
            )
        PhaseScramble().check(series)

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        reason = (
            f"{self.reason} They give the statistic's law if the series is linear and Gaussian, "
            "not a confidence interval."
        )
        return sb.Plan(self, width, reason=reason, band="holds_intervals", convention="boot")

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        n = len(series)
        step = max(1, _WORDS_BETWEEN_STATES // n)
        states = later_states(seeded_state(self.seed), step * n, -(-self.count // step))
        surrogates = PhaseScramble(exact=False, keep_values=not self.norm).fit(series, None)
        return _ListedPhases(self.count, n, surrogates, states, step)


@dataclass(frozen=True, eq=False)
class _ListedAsInR(sb.ExhaustiveSampler):
    """boot measures every replicate from the estimate, and rescales none."""

    count: int
    length: int

    @property
    def size(self) -> int:
        return self.length

    @property
    def complete(self) -> bool:
        return False

    def __len__(self) -> int:
        return self.count

    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate

    def rescale(self, n: int, size: int) -> float:
        return 1.0


@dataclass(frozen=True, eq=False)
class _ListedBlocks(_ListedAsInR):
    blocks: sb.Blocks

    def footprint(self, size: int) -> int:
        return int(self.blocks.starts.shape[1])

    def take(self, start: int, stop: int) -> sb.Blocks:
        lengths = self.blocks.lengths
        lengths = lengths[start:stop] if isinstance(lengths, np.ndarray) else lengths
        return sb.Blocks(self.blocks.starts[start:stop], lengths, self.blocks.wrap)


@dataclass(frozen=True, eq=False)
class _ListedPhases(_ListedAsInR):
    surrogates: sb.Sampler
    # The generator's state before every `step`-th resample. All the phases might not fit.
    states: list[Any]
    step: int

    def take(self, start: int, stop: int) -> sb.Draw:
        stream: Any = RStream(self.states[start // self.step])
        stream.skip(start % self.step * self.length)
        # The scheme asks its generator for one uniform for each coefficient, in R's order.
        return self.surrogates.draw(count=stop - start, size=self.length, rng=stream)
