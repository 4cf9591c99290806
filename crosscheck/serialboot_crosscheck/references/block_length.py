"""`politis_white` in its two conventions."""

from collections.abc import Iterator

import numpy as np

import serialboot as sb
from serialboot import Floats
from serialboot_crosscheck import r
from serialboot_crosscheck.harness.hooks import Reference
from serialboot_crosscheck.harness.rows import Row
from serialboot_crosscheck.harness.settings import Settings

# Stationary and circular lengths, from np 0.70-4 and arch 9.0.0. Only LakeHuron separates them.
_NP = {
    "lynx": (2.804072, 3.209861),
    "log10(lynx)": (0.462464, 0.529389),
    "sunspot.year": (19.003200, 21.753233),
    "Nile": (12.333494, 14.118327),
    "LakeHuron": (10.866911, 12.439508),
    "nhtemp": (5.404836, 6.186993),
}
_RECORDED = {
    "np": ("np::b.star 0.70-4, as recorded", _NP),
    "arch": ("arch 9.0.0, as recorded", _NP | {"LakeHuron": (11.109814, 12.717563)}),
}


def _lengths(x: Floats, convention: str) -> list[float]:
    selector = sb.get_selector("politis_white", convention=convention)
    return [sb.select_width(x, name, selector).raw for name in ("stationary", "circular_block")]


def _simulated(rng: np.random.Generator) -> Floats:
    """An ARMA(1, 1) series of any length and sign, so that every branch of the rule is met."""
    from scipy.signal import lfilter

    noise = rng.standard_normal(int(np.geomspace(11, 2000, 100)[rng.integers(100)]))
    return np.asarray(lfilter([1, rng.uniform(-0.9, 0.9)], [1, rng.uniform(-0.95, 0.95)], noise))


class LiveBlockLength(Reference):
    """Against `optimal_block_length`."""

    name = "block_length_arch"
    requires = ("arch",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        from arch.bootstrap import optimal_block_length

        rng, count = settings.rng(), settings.pick(500, 50)
        sets = {name: [x] for name, x in settings.series().items()}
        sets[f"{count} ARMA series of 11 to 2,000 values"] = [_simulated(rng) for _ in range(count)]
        for name, members in sets.items():
            yield Row.exact(
                f"{name}: stationary and circular block lengths",
                [_lengths(x, "arch") for x in members],
                [optimal_block_length(x).to_numpy()[0] for x in members],
                reference="arch optimal_block_length",
            )


class RecordedBlockLength(Reference):
    """Against figures recorded to six decimals, on series taken from R."""

    name = "block_length_recorded"
    requires = ("R",)

    def compare(self, settings: Settings) -> Iterator[Row]:
        for convention, (reference, figures) in _RECORDED.items():
            for code, theirs in figures.items():
                yield Row.exact(
                    f"{code}: stationary and circular block lengths, convention {convention}",
                    _lengths(r.evaluate(code), convention),
                    theirs,
                    tolerance=5e-7,
                    absolute=True,
                    reference=reference,
                )
