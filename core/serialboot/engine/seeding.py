"""The independent streams that are spawned from a run's seed."""

import enum

import numpy as np


class Purpose(enum.IntEnum):
    """Each use of randomness has its own streams, so that none shifts another."""

    DRAWS = 0
    SELECTOR = 1
    CENTER = 2
    WIDENING = 3
    STATISTIC = 4


def stream(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """The generator for one chunk, or for one other use."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), index))
    return np.random.Generator(np.random.PCG64(sequence))
