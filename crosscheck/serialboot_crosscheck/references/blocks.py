"""The block schemes and every interval, against boot, tseries and arch."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.laws import same_law
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.arch import Arch, ArchLocal
from serialboot_crosscheck.peers.base import ReplayTerms
from serialboot_crosscheck.peers.boot import Tsboot, Tseries
from serialboot_crosscheck.peers.three_ways import (
    independent_count,
    series_of,
    three_ways,
    usual_width,
)

_BLOCKS = ("moving_block", "circular_block", "stationary")
_WINDOW = 3


class TsbootBlocks(Reference):
    """`tsboot` and `boot.ci`, also with resamples shorter and longer than the data."""

    name = "tsboot"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, x in series_of(settings).items():
            for scheme in _BLOCKS:
                yield from three_ways(
                    Tsboot(scheme, usual_width(scheme, len(x))), name, x, settings
                )
        name, x = next(iter(series_of(settings).items()))
        for scheme, size in {"moving_block": 2 * len(x) // 3, "stationary": 2 * len(x)}.items():
            peer = Tsboot(scheme, usual_width(scheme, len(x)), size)
            yield from three_ways(peer, name, x, settings)


class ArchBlocks(Reference):
    """arch's four classes for stationary data, and its six intervals."""

    name = "arch"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, x in series_of(settings).items():
            for scheme in ("iid", *_BLOCKS):
                yield from three_ways(Arch(scheme, usual_width(scheme, len(x))), name, x, settings)


class ArchLocalBlocks(Reference):
    """arch's class for locally stationary data."""

    name = "arch_local_block"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, x in series_of(settings).items():
            peer = ArchLocal(usual_width("local_block", len(x)), radius=len(x) // 5)
            yield from three_ways(peer, name, x, settings)


class TseriesBlocks(Reference):
    """`tsbootstrap`, whose `m` above 1 is our `blocks_of_blocks`."""

    name = "tseries"
    requires = ("R:tseries",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, x in series_of(settings, columns=False).items():
            for scheme, blocks in {"moving_block": "moving", "stationary": "stationary"}.items():
                peer = Tseries(scheme, usual_width(scheme, len(x)))
                yield from three_ways(peer, name, x, settings)
                yield from _windows(peer, blocks, name, x, settings)


def _windows(peer: Tseries, blocks: str, name: str, x: Floats, settings: Settings) -> Iterator[Row]:
    # The statistic is not symmetric in time, and R's windows hold the newest value first.
    in_r = r.keep("function() function(w) mean((w[, 1] - w[, 2]) * (w[, 2] - w[, 3])^2)")
    statistic = sb.get_statistic(
        "window_mean",
        function=lambda w: (w[:, 2] - w[:, 1]) * (w[:, 1] - w[:, 0]) ** 2,
        window=_WINDOW,
        vectorized=True,
    )
    count, seed = independent_count(settings, len(x)), settings.seed
    theirs = peer.run(x, in_r, count, seed, _WINDOW)
    what = f"{name}, blocks_of_blocks ({blocks}), width {peer.width:g}"
    reference = f"{peer.label[:-1]}, m = {_WINDOW})"

    replay = ReplayTerms(peer.indices(len(x) - _WINDOW + 1, count, seed))
    fed = sb.bootstrap(x, statistic, resampler=replay, rng=seed)
    yield Row.exact(
        f"{what}: their resamples through our window_mean, and the standard error",
        [fed.standard_error, fed.estimate, *fed.replicates],
        np.hstack([theirs["se"], theirs["orig.statistic"], theirs["statistic"]]),
        reference=reference,
    )
    scheme = sb.get_resampler("blocks_of_blocks", blocks=blocks)
    own = sb.bootstrap(
        x, statistic, resampler=scheme, width=peer.width, n_resamples=count, rng=seed
    )
    yield same_law(
        f"{what}: independent runs, law of a window mean",
        own.replicates,
        theirs["statistic"],
        reference=reference,
    )
