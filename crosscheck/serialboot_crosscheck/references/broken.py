"""Proof that the comparisons can fail: four schemes broken on purpose must each be caught."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import FALSE_ALARM, Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.arch import Arch
from serialboot_crosscheck.peers.base import Peer
from serialboot_crosscheck.peers.boot import Tsboot
from serialboot_crosscheck.peers.three_ways import independent_runs

_COUNT = 4000
# Low enough to fail in a report of ten thousand statistical rows.
_CAUGHT = FALSE_ALARM / 10_000


@dataclass(frozen=True)
class _Broken(sb.Resampler):
    name = "broken"
    width_kind = "block_length"


class _LastStartNeverDrawn(_Broken):
    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return _Unweighted(sb.get_resampler("moving_block").fit(series[:-1], width))


class _NoWrapAround(_Broken):
    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return sb.get_resampler("moving_block").fit(series, width)


class _BlocksTooLong(_Broken):
    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return sb.get_resampler("stationary").fit(series, 1.1 * width)


class _WrongCentring(_Broken):
    def fit(self, series: Floats, width: int) -> sb.Sampler:
        return _CentredOnEstimate(sb.get_resampler("moving_block").fit(series, width))


@dataclass(frozen=True)
class _Unweighted(sb.Sampler):
    inner: sb.Sampler

    def draw(self, *, count: int, size: int, rng: np.random.Generator) -> sb.Draw:
        return self.inner.draw(count=count, size=size, rng=rng)


class _CentredOnEstimate(_Unweighted):
    def center(self, statistic: sb.Statistic, estimate: Floats) -> Floats:
        return estimate


# The fault, the scheme that it poses as, and the width.
FAULTS = {
    "the last start never drawn": (_LastStartNeverDrawn(), "moving_block", 10),
    "no wrap-around": (_NoWrapAround(), "circular_block", 10),
    "the mean block length 10% too long": (_BlocksTooLong(), "stationary", 10),
    "centring on the estimate": (_WrongCentring(), "moving_block", 25),
}


def _catch(kind: type[Peer], seed: int) -> Iterator[Row]:
    for fault, (broken, scheme, width) in FAULTS.items():
        peer = kind(scheme, width)
        rows = independent_runs(peer, broken, sb.datasets.lynx(), _COUNT, seed)
        alarm = next((row for row in rows if row.pvalue is not None and row.pvalue < _CAUGHT), None)
        yield Row.check(
            f"lynx, {scheme} with {fault}: the fault is caught",
            alarm is not None,
            *(() if alarm is None else (alarm.ours, alarm.theirs)),
            closeness="it went unnoticed" if alarm is None else f"{alarm.what}: {alarm.closeness}",
            reference=peer.label,
        )


class BrokenAgainstTsboot(Reference):
    name = "broken_vs_tsboot"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        return _catch(Tsboot, settings.seed)


class BrokenAgainstArch(Reference):
    name = "broken_vs_arch"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        return _catch(Arch, settings.seed)
