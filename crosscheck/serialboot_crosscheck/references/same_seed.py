"""The same seed gives the same numbers as R's `tsboot` and as arch."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings
from serialboot_crosscheck.peers.arch import Arch
from serialboot_crosscheck.peers.base import quantities
from serialboot_crosscheck.peers.same_seed import compare_tsboot
from serialboot_crosscheck.peers.three_ways import series_of, usual_width
from serialboot_plugins import Replay, RStream, arch_indices

_KINDS = {
    "iid": "iid",
    "moving_block": "moving",
    "circular_block": "circular",
    "stationary": "stationary",
}
_SHUFFLE_IN_R = """function(x, n, args) {
  x <- as.matrix(x)
  drop(x[sample(nrow(x)), , drop = FALSE] * runif(n) + rnorm(n))
}"""
_DRAWS_IN_R = """
suppressWarnings(set.seed(s, sample.kind = kind))
list(runif = runif(n), rnorm = rnorm(n), with = sample(1e5, n, TRUE) - 1, without = sample(n) - 1)
"""


def _shuffle(series: Floats, size: int, stream: RStream) -> Floats:
    """A `ran_gen` that makes each kind of draw."""
    shuffled = series[stream.sample(size, size)]
    return np.transpose(shuffled.T * stream.runif(size) + stream.rnorm(size))


class TsbootSameSeed(Reference):
    """`serialboot_plugins.tsboot` against `tsboot` and `boot.ci`, from the seed alone."""

    name = "tsboot_same_seed"
    requires = ("R:boot",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for kind in ("Rejection", "Rounding"):
            yield from _draws(RStream(settings.seed, sample_kind=kind), settings.pick(10**5, 500))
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
        yield from _scripts(settings)


def _draws(stream: RStream, n: int) -> Iterator[Row]:
    theirs = r.evaluate(_DRAWS_IN_R, s=stream.seed, kind=stream.sample_kind, n=n, seed=0)
    pairs = {
        "runif": (stream.runif(n), theirs["runif"]),
        "rnorm": (stream.rnorm(n), theirs["rnorm"]),
        "sample with replacement": (stream.sample(10**5, n, True), theirs["with"]),
        "sample without replacement": (stream.sample(n, n), theirs["without"]),
    }
    for what, (a, b) in pairs.items():
        yield Row.exact(f"RStream, {stream.sample_kind}: {what}", a, b, reference=what.split()[0])


def _scripts(settings: Settings) -> Iterator[Row]:
    """Calls that follow each other on one stream."""
    generators = {"ran_gen": _shuffle, "r_ran_gen": _SHUFFLE_IN_R}
    calls: dict[str, dict[str, Any]] = {
        "a fractional l": {"sim": "fixed", "l": 7.3, "endcorr": False},
        "a model": {"sim": "model", **generators},
        "post-blackening": {"sim": "geom", "l": 5, **generators},
    }
    for name, x in series_of(settings).items():
        quantity, count = quantities(x)[1], settings.pick(500, 40)
        in_r = f"function(x) {quantity.in_r}"
        for kind in ("Rejection", "Rounding"):
            stream = RStream(settings.seed, sample_kind=kind)
            for number, (case, call) in enumerate(calls.items(), 1):
                with sb.muted():  # Shuffling destroys what the statistic measures.
                    rows = compare_tsboot(x, in_r, quantity.ours, count, seed=stream, **call)
                for row in rows:
                    what = f"{name}, {kind}, call {number} on one stream, {case}: {row.what}"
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
