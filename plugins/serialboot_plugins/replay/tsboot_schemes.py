"""The resamplers behind `tsboot`. Each lists the resamples of one call in R."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_plugins.replay.r_stream import RStream, as_stream
from serialboot_plugins.replay.r_words import Place, Words
from serialboot_plugins.replay.tsboot_blocks import check_length, draw_blocks, positions_of
from serialboot_plugins.spectral.phase_scramble import PhaseScramble
from serialboot_plugins.toolkit import StationaryResampler

RanGen: TypeAlias = Callable[[Floats, int, RStream], Any]

_WORDS_BETWEEN_PLACES = 2**15


@dataclass(frozen=True)
class _Tsboot(sb.Resampler):
    """`fit` draws all the resamples, and leaves a stream where R's call would."""

    name = "tsboot"

    count: int
    seed: int | RStream
    reason: str
    size: int | None

    def plan(self, series: Floats, statistic: sb.Statistic, width: Any) -> sb.Plan:
        reason = self.reason
        if self.size not in (None, len(series)):
            reason += (
                f" As in R, the standard error and intervals are those of {self.size} "
                f"observations, and are not rescaled to the data's {len(series)}."
            )
        return sb.Plan(self, width, reason=reason, band="holds_intervals", convention="boot")


@dataclass(frozen=True)
class TsbootModel(_Tsboot):
    """`sim = "model"`."""

    ran_gen: RanGen

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        size = self.size or len(series)
        _require_room(self.count, size, series)
        copies = (series.copy() for _ in range(self.count))
        return _generate(self.ran_gen, copies, size, as_stream(self.seed))


@dataclass(frozen=True)
class TsbootBlocks(_Tsboot, StationaryResampler):
    """`sim = "fixed"` and `sim = "geom"`, post-blackened if there is a `ran_gen`."""

    width_kind = "block_length"

    sim: str
    endcorr: bool
    ran_gen: RanGen | None

    def check_result(self, series: Floats, statistic: sb.Statistic, result: sb.Result) -> None:
        if self.ran_gen is None:  # Otherwise the data are residuals, and the replicates are not.
            super().check_result(series, statistic, result)

    def check_width(self, series: Floats, width: object) -> float:
        return check_length(width, self.sim, len(series))

    def fit(self, series: Floats, width: float) -> sb.Sampler:
        n, size, stream = len(series), self.size or len(series), as_stream(self.seed)
        blocks = draw_blocks(n, self.count, size, width, self.sim, self.endcorr, stream)
        if self.ran_gen is None:
            return _ListedBlocks(self.count, size, blocks)
        _require_room(self.count, size, series)
        resamples = (series[row] for row in positions_of(blocks, n, size))
        return _generate(self.ran_gen, resamples, size, stream)


@dataclass(frozen=True)
class TsbootScramble(_Tsboot, StationaryResampler):
    """`sim = "scramble"`: the scheme `phase_scramble`, with phases from R's stream."""

    norm: bool

    def check(self, series: Floats) -> None:
        if series[0].size > 1:
            raise sb.InputError(
                f"R scrambles a single series only, but the data have {series[0].size} columns. "
                "Pass one, or use sb.bootstrap with resampler='phase_scramble'."
            )
        PhaseScramble().check(series)

    def fit(self, series: Floats, width: None) -> sb.Sampler:
        n, words, places = len(series), as_stream(self.seed)._words, []
        step = max(1, _WORDS_BETWEEN_PLACES // n)
        for first in range(0, self.count, step):  # The generator cannot jump.
            places.append(words.place())
            words.skip(min(step, self.count - first) * n)
        surrogates = PhaseScramble(exact=False, keep_values=not self.norm).fit(series, None)
        return _ListedPhases(self.count, n, surrogates, places, step)


def _require_room(count: int, size: int, series: Floats) -> None:
    what = f"the {count:,} series of ran_gen, which are all made in advance,"
    sb.require_memory(32 * count * size * series[0].size, what, "Lower R.")


def _generate(ran_gen: RanGen, inputs: Iterable[Floats], size: int, stream: RStream) -> sb.Sampler:
    """Call `ran_gen` on each input in turn. As in R, its series need not have length `size`."""
    made: list[Floats] = []
    for number, given in enumerate(inputs, 1):
        returned = ran_gen(given, size, stream)
        try:
            new = np.asarray(returned).astype(np.float64, casting="same_kind")
        except (TypeError, ValueError):
            raise sb.InputTypeError(f"ran_gen must return numbers, got {returned!r:.80}") from None
        expected = (len(made[0]) if made else len(np.atleast_1d(new)) or size, *given.shape[1:])
        if new.shape != expected:
            raise sb.InputError(
                f"ran_gen must return series of one length, with the data's columns, such as shape "
                f"{expected}. For replicate {number} it returned shape {new.shape}."
            )
        if not np.isfinite(new).all():
            raise sb.InputError(f"ran_gen returned NaN or infinity for replicate {number}")
        made.append(new)
    values = np.stack(made)
    values.flags.writeable = False
    return _ListedValues(len(values), values.shape[1], values)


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
class _ListedValues(_ListedAsInR):
    values: Floats

    def take(self, start: int, stop: int) -> sb.Values:
        return sb.Values(self.values[start:stop])


@dataclass(frozen=True, eq=False)
class _ListedPhases(_ListedAsInR):
    surrogates: sb.Sampler
    # The stream's place before every `step`-th resample. All the phases might not fit.
    places: list[Place]
    step: int

    def take(self, start: int, stop: int) -> sb.Draw:
        stream: Any = Words(self.places[start // self.step])
        stream.skip(start % self.step * self.length)
        # The scheme asks its generator for one uniform for each coefficient, in R's order.
        return self.surrogates.draw(count=stop - start, size=self.length, rng=stream)
