import random
import threading
from dataclasses import dataclass, field

import numpy as np

import serialboot as sb
from serialboot_crosscheck import parametrize_with_checks
from support.faulty import assert_caught, each_fault, overwrite, unexercised, variant


@dataclass(frozen=True)
class Sound(sb.Selector):
    """The cube root of the length."""

    name = "sound"
    kinds = ("block_length",)

    def select(self, series, resampler, *, statistic, rng):
        return len(series) ** (1 / 3)


def choosing(select, **members):
    return variant(Sound, select=lambda self, series, resampler, **_: select(series), **members)


FAULTS = [
    ("sign", "gives the width -5", choosing(lambda x: -5)),
    ("declarations", "Give a tuple of names", variant(Sound, kinds="block_length")),
    ("kinds", "'block_size'.*Mend the name", variant(Sound, kinds=("block_length", "block_size"))),
    ("kinds", "expected a finite number", choosing(lambda x: None)),
    (
        "selection",
        "one score for each candidate",
        choosing(lambda x: sb.Selection(3, candidates=np.arange(5), scores=np.ones(4))),
    ),
    ("seeding", "from the rng argument", choosing(lambda x: 3 + np.random.default_rng().random())),
    ("no_state", "the random module", choosing(lambda x: 3 + random.random())),
    ("input_untouched", "Copy it first", choosing(lambda x: overwrite(x) or 3)),
    (
        "pickling",
        "the selector does not pickle",
        variant(
            Sound, lock=field(default_factory=threading.Lock), __annotations__={"lock": object}
        ),
    ),
    ("units", "Standardize the series", choosing(np.std)),
    ("units", "expected 512", choosing(lambda x: 0.5, kinds=("bandwidth",))),
    ("units", "Subtract the mean", choosing(lambda x: np.abs(x).mean() / np.ptp(x))),
    ("awkward_series", "2 observations.*sb.InputError", choosing(lambda x: np.sum(x[4] > 0))),
]


@each_fault(FAULTS)
def test_a_fault_is_caught_with_its_remedy(check, message, plugin):
    assert_caught(plugin, check, message)


def test_every_check_can_fail():
    assert unexercised(FAULTS) == {"imported_first"}  # test_import_order.py has that.


@parametrize_with_checks(Sound)
def test_the_sound_original_passes(check):
    check()
