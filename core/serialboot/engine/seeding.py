"""The independent streams that are spawned from a run's seed."""

import enum
from collections.abc import Callable

import numpy as np


class Purpose(enum.IntEnum):
    """Each use of randomness has its own streams, so that none shifts another."""

    DRAWS = 0
    SELECTOR = 1
    CENTER = 2
    WIDENING = 3
    STATISTIC = 4
    STD_ERROR = 5
    ESTIMATE = 6
    SERIES = 7


def stream(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """The generator for one chunk, or for one other use."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), index))
    return np.random.Generator(np.random.PCG64(sequence))


def lazy_stream(seed: int, purpose: Purpose, index: int = 0) -> Callable[[], np.random.Generator]:
    """A stream that is made at its first use, since few statistics draw random numbers."""
    made: list[np.random.Generator] = []

    def get() -> np.random.Generator:
        if not made:
            made.append(stream(seed, purpose, index))
        return made[0]

    return get
