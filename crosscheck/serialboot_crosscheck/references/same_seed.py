"""The same seed gives the same numbers as R's `tsboot` and as arch."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.arch import Arch
from serialboot_crosscheck.peers.base import quantities
from serialboot_crosscheck.peers.same_seed import compare_tsboot
from serialboot_crosscheck.peers.three_ways import series_of, usual_width
from serialboot_plugins import Replay, arch_indices

_KINDS = {
    "iid": "iid",
    "moving_block": "moving",
    "circular_block": "circular",
    "stationary": "stationary",
}


class TsbootSameSeed(Reference):
    """`serialboot_plugins.tsboot` against `tsboot` and `boot.ci`, from the seed alone."""

    name = "tsboot_same_seed"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for name, x in series_of(settings).items():
            n, length = len(x), round(2 * len(x) ** (1 / 3))
            calls: list[dict[str, Any]] = [
                {"sim": "fixed", "l": length},
                {"sim": "fixed", "l": length, "endcorr": False, "n_sim": 2 * n // 3},
                {"sim": "geom", "l": length + 0.5},
                {"sim": "geom", "l": 2, "n_sim": 2 * n},
            ]
            if x.ndim == 1:
                calls += [{"sim": "scramble"}, {"sim": "scramble", "norm": False}]
            # It depends on the order of the values, so every scheme moves it.
            quantity = quantities(x)[1]
            in_r, count = f"function(x) {quantity.in_r}", settings.pick(1000, 50)
            for call in calls:
                options = ", ".join(f"{key} {value}" for key, value in call.items())
                for row in compare_tsboot(
                    x, in_r, quantity.ours, count, seed=settings.seed, **call
                ):
                    what = f"{name}, {quantity.name}, {options}: {row.what}"
                    yield dataclasses.replace(row, what=what)


class ArchSameSeed(Reference):
    """`arch_indices` and `Replay` against arch's classes, from the seed alone."""

    name = "arch_same_seed"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        count, seed = settings.pick(1000, 50), settings.seed
        for name, x in series_of(settings).items():
            quantity = quantities(x)[1]
            for scheme, kind in _KINDS.items():
                peer, n = Arch(scheme, usual_width(scheme, len(x))), len(x)
                indices = arch_indices(n, count, kind=kind, block_size=peer.width, seed=seed)
                ours = sb.bootstrap(x, quantity.ours, resampler=Replay(indices))
                theirs = peer.replicate(x, quantity, count, seed, intervals=False).replicates
                pairs = {
                    "the positions": (indices, peer.indices(n, count, seed)),
                    f"the replicates of the {quantity.name}": (np.ravel(ours.replicates), theirs),
                }
                for what, (a, b) in pairs.items():
                    yield Row.exact(f"{name}, {scheme}: {what}", a, b, reference=peer.label)
